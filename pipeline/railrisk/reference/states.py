"""The states, their codes and their neighbours."""

import re
from dataclasses import dataclass
from functools import cache

from railrisk.reference.tables import load_csv


@dataclass(frozen=True)
class State:
    """A state. `neighbours` are the postal codes of those that a buffer in it can reach."""

    code: str
    name: str
    fips: str
    neighbours: tuple[str, ...]


@cache
def states() -> tuple[State, ...]:
    """Return the 50 states, the District of Columbia and Puerto Rico, in FIPS order."""
    return tuple(
        State(row["code"], row["name"], row["fips"], tuple(row["neighbours"].split()))
        for row in load_csv("states.csv")
    )


def state_code(text: str) -> str | None:
    """Return the postal code for a postal code, a name or a FIPS code, or None if it is none."""
    if fips := re.fullmatch(r"([0-9]{1,2})(?:\.0+)?", text.strip()):
        text = fips[1].zfill(2)
    return _spellings().get(_folded(text))


@cache
def _spellings() -> dict[str, str]:
    return {_folded(text): s.code for s in states() for text in (s.code, s.name, s.fips)}


def _folded(text: str) -> str:
    return "".join(text.casefold().replace(".", "").split())
