"""Lists typed into one cell: the places that a shipment passes and the railroads that carry it."""

import re

_NOTHING = {"", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "none", "null"}
_BETWEEN_PLACES = re.compile(r"[;|\n]")
_BETWEEN_CARRIERS = re.compile(
    r"[;|\n/→]|-*>|\s[-\u2013]\s|,(?!\s*(?:inc|llc|ltd|co)\b)", re.IGNORECASE
)
_MARK = re.compile("[A-Z]{2,4}|[a-z]{2,4}")
# Short words that show a railroad's name rather than a run of reporting marks.
_WORDS = {
    "and",
    "belt",
    "co",
    "corp",
    "inc",
    "line",
    "llc",
    "ltd",
    "rail",
    "road",
    "rr",
    "rwy",
    "ry",
}


def split_places(cell: str) -> tuple[str, ...]:
    """Split "Gary, IN; Muncie, IN". A comma belongs to the place."""
    return _items(_BETWEEN_PLACES.split(cell))


def split_carriers(cell: str) -> tuple[str, ...]:
    """Split "UP-NS", "UP NS" or "Union Pacific > NS". "Union Pacific" and "CP Rail" stay whole."""
    if not _items([cell]):
        return ()
    return tuple(mark for name in _items(_BETWEEN_CARRIERS.split(cell)) for mark in _marks(name))


def _items(pieces: list[str]) -> tuple[str, ...]:
    return tuple(piece.strip() for piece in pieces if piece.strip().casefold() not in _NOTHING)


def _marks(name: str) -> list[str]:
    pieces = re.split(r"[\s\u2013-]+", name)
    if all(_MARK.fullmatch(piece) and piece.lower() not in _WORDS for piece in pieces):
        return pieces
    return [name]
