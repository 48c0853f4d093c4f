"""The errors that railrisk raises on purpose. The command line prints them and exits 2."""

from collections.abc import Iterable
from difflib import get_close_matches


class RailriskError(Exception):
    """Base class. The message names the file, the row or field, the cause and the mend."""


class InputError(RailriskError, ValueError):
    """A file, option or setting cannot be used as given."""


class NoRouteError(RailriskError):
    """No usable track joins an origin to its destination."""


class DownloadError(RailriskError):
    """A download could not be completed."""


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    """Return ' Did you mean ...?' for the nearest known names, or '' if none is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(typed.casefold(), by_folded, n=3, cutoff=0.7)
    return f" Did you mean {' or '.join(repr(by_folded[n]) for n in near)}?" if near else ""
