"""A shipment's origin or destination, from whichever columns a table gives it in."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import pandas as pd

from railrisk.readers.coordinates import LATITUDE, LONGITUDE, read_coordinates
from railrisk.readers.numerals import plain_codes
from railrisk.readers.stations import station_code
from railrisk.reference.areas import why_unlocated
from railrisk.reference.states import state_code

ENDS = {
    "origin": ("origin", "orig", "from", "ship from", "start"),
    "destination": ("destination", "dest", "to", "ship to", "termination", "end"),
}
# Too short to mean an end on their own, but clear in o_lat or term_splc.
_PREFIXES = {"origin": ("org", "o"), "destination": ("dst", "term", "d")}
_PARTS = {
    "lat": LATITUDE,
    "lon": LONGITUDE,
    "node": ("node", "node id", "fra node"),
    "city": ("city", "town", "city name"),
    "state": ("state", "st", "state code"),
    "splc": ("splc", "splc code", "station code", "fsac"),
    "bea": ("bea", "bea area", "bea code"),
}
_WHOLE = ("", "location", "place", "name", "station")


def headers() -> dict[str, list[str]]:
    """Return the columns that can hold an end of a shipment, each with its synonyms."""
    wanted = {}
    for end, words in ENDS.items():
        wanted[end] = [f"{word} {noun}" for noun, word in product(_WHOLE, words)]
        for part, nouns in _PARTS.items():
            pairs = product(words + _PREFIXES[end], nouns)
            spellings = (text for word, noun in pairs for text in (word + noun, noun + word))
            wanted[f"{end}_{part}"] = [text for text in spellings if len(text) > 3]  # not "tox"
    return wanted


def needed_columns(table: pd.DataFrame, end: str) -> list[str]:
    """Name the columns that a table must have, given how it sets out to locate `end`."""
    pair = [f"{end}_lat", f"{end}_lon"]
    if any(column in table for column in pair):
        return pair
    others = (f"{end}_{part}" for part in ("node", "city", "splc", "bea"))
    return [next((column for column in others if column in table), end)]


def read_endpoints(table: pd.DataFrame, end: str) -> pd.DataFrame:
    """Return each row's `location` as text, the `column` it came from, and any `reason` against.

    Where a row gives the same end in several ways, the sharpest is used.
    """
    blank = f"{needed_columns(table, end)[0].removesuffix('_lat')} is blank"
    found = pd.DataFrame({"location": "", "column": "", "reason": blank}, table.index, dtype=object)
    for column, locations, reasons in _spellings(table, end):
        take = (found["location"] == "") & (locations != "")
        found["location"] = found["location"].mask(take, locations)
        found["column"] = found["column"].mask(take, column)
        found["reason"] = found["reason"].mask(take, reasons)
    return found


def _spellings(table: pd.DataFrame, end: str) -> Iterator[tuple[str, pd.Series, pd.Series | str]]:
    lat, lon, node, city, state, splc, bea = (f"{end}_{part}" for part in _PARTS)
    if lat in table:
        points = read_coordinates(table, lat, lon)
        text = points["lat"].map(repr).astype(str) + "," + points["lon"].map(repr).astype(str)
        yield f"{lat} and {lon}", text.where(table[lat] + table[lon] != "", ""), points["reason"]
    if node in table:
        yield node, _prefixed("node", plain_codes(table[node])), ""
    for column in (end, city):
        if column in table:
            places = plain_codes(table[column])
            if state in table:
                joined = map(cache(_with_state), places.tolist(), table[state].tolist())
                places = pd.Series(list(joined), table.index, str)
            yield column, places, ""
    if splc in table:
        yield splc, _prefixed("splc", table[splc].map(station_code)), ""
    if bea in table:
        codes = plain_codes(table[bea]).str.replace(r"(?i)^bea[:\s]*", "", regex=True)
        codes = codes.mask(codes.str.fullmatch("[0-9]+"), codes.str.zfill(3))
        faults = {code: why_unlocated(code) for code in codes.unique()}
        yield (
            bea,
            _prefixed("bea", codes),
            codes.map({c: f and f"{end} {f}" for c, f in faults.items()}),
        )


def _prefixed(kind: str, codes: pd.Series) -> pd.Series:
    return codes.mask(
        (codes != "") & ~codes.str.lower().str.startswith(f"{kind}:"), f"{kind}:" + codes
    )


def _with_state(place: str, state: str) -> str:
    """Add the state to a bare name, but not to "Gary, IN", "GARY IN" or "node:12"."""
    code = state_code(state) or state
    complete = "," in place or ":" in place or place.upper().endswith(f" {code}")
    return f"{place}, {code}" if place and code and not complete else place
