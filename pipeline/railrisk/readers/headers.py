"""Finding a table's header row, and telling which of its columns are the ones that we want."""

import re
from collections.abc import Mapping, Sequence

Wanted = Mapping[str, Sequence[str]]

SEARCHED_ROWS = 100


def fold(name: str) -> str:
    """Reduce a column name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", name.casefold())


def match_columns(header: Sequence[str], wanted: Wanted) -> dict[str, list[int]]:
    """Return the positions that could be each wanted column: its own name, then its synonyms."""
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        positions.setdefault(fold(name), []).append(position)
    positions.pop("", None)
    found = {name: positions.pop(fold(name), []) for name in wanted}
    for name, synonyms in wanted.items():
        for synonym in synonyms:
            found[name] += positions.pop(fold(synonym), [])
    return {name: places for name, places in found.items() if places}


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> tuple[tuple[int, int], int]:
    """Return how good the best header row is, and its position.

    It is the first that names the most wanted columns. Failing any, it is the first of the
    fullest rows, since a title has fewer cells than a header.
    """
    top = rows[:SEARCHED_ROWS]
    named = [len(match_columns(row, wanted)) for row in top]
    filled = [sum(1 for cell in row if cell.strip()) for row in top]
    if not top:
        return (0, 0), 0
    position = named.index(max(named)) if any(named) else filled.index(max(filled))
    return (named[position], filled[position]), position
