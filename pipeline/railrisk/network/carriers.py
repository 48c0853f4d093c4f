"""Railroads: one mark for each, and which of them may haul freight over a link."""

import re
from collections.abc import Iterable
from functools import cache

from railrisk.reference.tables import load_toml

_CORPORATE_WORDS = re.compile(
    r"( (RAILROAD|RAILWAY|RAILWAYS|RR|RY|RWY|TRANSPORTATION|COMPANY|CO|CORP|CORPORATION|INC|LLC))+$"
)


def _plain(text: str) -> str:
    return _CORPORATE_WORDS.sub("", " ".join(re.sub(r"[^\w&]+", " ", text.upper()).split()))


@cache
def _marks_by_spelling() -> dict[str, str]:
    railroads = load_toml("railroads.toml")
    renamed = {
        _plain(old).replace(" ", ""): mark
        for mark, olds in railroads["same_as"].items()
        for old in olds
    }
    return renamed | dict.fromkeys(railroads["unnamed"], "")


def normalise_mark(text: str) -> str:
    """Return a railroad's current mark, or "" if the text is blank, unknown or private."""
    plain, known = _plain(text), _marks_by_spelling()
    if is_passenger(agency := known.get(plain.partition(" ")[0], "")):  # "SEPTA line 34"
        return agency
    return known.get(plain.replace(" ", ""), plain)


def is_class_one(mark: str) -> bool:
    """Say whether a normalised mark is that of a Class I railroad."""
    return mark in load_toml("railroads.toml")["class_one"]


def is_passenger(mark: str) -> bool:
    """Say whether a normalised mark is that of a railroad that hauls no freight."""
    return mark in load_toml("railroads.toml")["passenger"]


def freight_operators(owners: Iterable[str], rights: Iterable[str]) -> tuple[str, ...]:
    """Return the normalised marks of the freight railroads on a link, owners first."""
    marks = dict.fromkeys(normalise_mark(text) for text in (*owners, *rights))
    return tuple(mark for mark in marks if mark and not is_passenger(mark))


def passenger_only(owners: Iterable[str], rights: Iterable[str]) -> bool:
    """Say whether a passenger railroad owns a link on which no freight railroad has rights."""
    owners = tuple(owners)
    owned_by_one = any(is_passenger(normalise_mark(text)) for text in owners)
    return owned_by_one and not freight_operators(owners, rights)
