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
    meanings = _meanings(wanted)
    ranks = {spelling: rank for rank, spelling in enumerate(meanings)}
    known = [(fold(name), place) for place, name in enumerate(header) if fold(name) in meanings]
    found: dict[str, list[int]] = {}
    for spelling, place in sorted(known, key=lambda pair: ranks[pair[0]]):
        found.setdefault(meanings[spelling], []).append(place)
    return found


def _meanings(wanted: Wanted) -> dict[str, str]:
    """Map each folded spelling to the column that it means, the best spellings first."""
    meanings = {fold(name): name for name in wanted}
    for name, synonyms in wanted.items():
        for synonym in synonyms:
            meanings.setdefault(fold(synonym), name)
    return meanings


def find_header(rows: Sequence[Sequence[str]], wanted: Wanted) -> tuple[tuple[int, int], int]:
    """Return how good the best header row is, and its position.

    It is the first that names the most wanted columns. Failing any, it is the first of the
    fullest rows, since a title has fewer cells than a header.
    """
    top = rows[:SEARCHED_ROWS]
    meanings = _meanings(wanted)
    named = [len({meanings.get(fold(cell)) for cell in row} - {None}) for row in top]
    filled = [sum(1 for cell in row if cell.strip()) for row in top]
    if not top:
        return (0, 0), 0
    position = named.index(max(named)) if any(named) else filled.index(max(filled))
    return (named[position], filled[position]), position
