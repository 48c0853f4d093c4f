"""Shipments from a table or a waybill sample. Every row is kept, rejected or counted as skipped."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers import endpoints
from railrisk.readers.decoding import unpacked
from railrisk.readers.headers import fold
from railrisk.readers.itineraries import split_carriers, split_places
from railrisk.readers.numerals import plain_codes, why_unreadable
from railrisk.readers.stcc import STCC_HEADERS, UN_HEADERS, stcc_codes
from railrisk.readers.tables import clean_table, numbers, read_rows, require_columns
from railrisk.readers.waybills import is_waybill_sample, read_waybills

# In order of trust: a description is often a shipping name that matches no material.
_MATERIAL = {
    "material": ("material name", "hazardous material"),
    "un_number": UN_HEADERS,
    "stcc": STCC_HEADERS,
    "commodity": ("product", "chemical", "commodity name", "lading", "substance"),
}
_CARLOADS = {
    "expanded_carloads": ("expanded cars", "exp carloads"),
    "carloads": (
        *("annual carloads", "carloads per year", "carloads a year", "carloads yr", "carload"),
        *("number of carloads", "num carloads", "total carloads", "cars", "cars per year"),
        *("annual cars", "tank cars", "railcars", "number of cars", "num cars", "car count"),
        "loads",
    ),
}
_OPTIONAL = {
    "id": ("shipment id", "shipment", "waybill id", "waybill number", "waybill", "lane id", "lane"),
    "via": ("through", "waypoints", "via points"),
    "carriers": ("carrier", "railroads", "railroad", "rr"),
    "expansion_factor": ("expansion", "exp factor", "theoretical expansion factor"),
    "stated_miles": ("miles", "route miles", "shortline miles", "estimated shortline miles"),
}
_KEPT = ["row", "id", "origin", "destination", "material", "carloads", "via", "carriers"]
# "Grand total" and "Total for 2024", but not a refinery that belongs to Total.
_TOTAL = r"(?:.*\W)?(?:(?:sub)?totals?|sum)(?:\W+(?:all|cars|carloads|for|of|[0-9]+)\b.*)?\W*"
_MOST_CARLOADS = 1e8


@dataclass(frozen=True)
class ShipmentTable:
    """The rows that can be routed, those that cannot and why, and the non-hazardous count."""

    shipments: pd.DataFrame
    rejected: pd.DataFrame
    skipped: int = 0


def read_shipments(source: Path | pd.DataFrame, notes: Notes) -> ShipmentTable:
    """Read shipments. Only a fault of the whole file raises; a bad row is rejected by name."""
    wanted = endpoints.headers() | _MATERIAL | _CARLOADS
    if isinstance(source, pd.DataFrame):
        name = "The shipment table"
        table, faults = clean_table(source, wanted | _OPTIONAL), pd.Series(dtype=str)
    else:
        name = source.name
        with unpacked(source) as file:
            if is_waybill_sample(file):
                records, skipped = read_waybills(file, source, notes)
                return _sorted_out(records.assign(id=records.index.astype(str)), skipped)
        table, faults = read_rows(source, wanted | _OPTIONAL, notes, [*wanted, "expansion_factor"])
    needed = [column for end in endpoints.ENDS for column in endpoints.needed_columns(table, end)]
    needed += [next((c for c in _MATERIAL if c in table), "material")]
    needed += [next((c for c in _CARLOADS if c in table), "carloads")]
    require_columns(table, needed, source if isinstance(source, Path) else name)
    if table.empty:
        raise InputError(f"{name} has a header and no shipments. Add a row for each.")
    _report_unused(table, name, notes)
    return _sorted_out(_interpret(table, faults, name, notes), 0)


def _sorted_out(rows: pd.DataFrame, skipped: int) -> ShipmentTable:
    def lists(column: str, split: Callable[[str], tuple[str, ...]]) -> pd.Series:
        cells = rows[column].tolist() if column in rows else [""] * len(rows)
        return pd.Series(list(map(cache(split), cells)), rows.index, object)

    rows = rows.assign(via=lists("via", split_places), carriers=lists("carriers", split_carriers))
    if "other_materials" not in rows:
        rows["other_materials"] = pd.Series([()] * len(rows), rows.index, object)
    texts = dict.fromkeys(("id", "origin", "destination", "material", "reason"), str)
    types = texts | {"row": int, "carloads": float, "stated_miles": float}
    rows = rows.rename_axis("row").reset_index().astype(types)
    good = rows["reason"] == ""
    return ShipmentTable(
        rows.loc[good, [*_KEPT, "stated_miles", "other_materials"]].reset_index(drop=True),
        rows.loc[~good, ["row", "id", "reason", "carloads"]].reset_index(drop=True),
        skipped,
    )


def _interpret(table: pd.DataFrame, faults: pd.Series, name: str, notes: Notes) -> pd.DataFrame:
    """Return every row in our terms, with a `reason` on those that cannot be used."""
    rows = table.filter(["via", "carriers"]).assign(id=_unique_ids(table, name, notes))
    reasons = []
    for end in endpoints.ENDS:
        found = endpoints.read_endpoints(table, end)
        rows[end] = found["location"]
        reasons.append(found["reason"])
        if used := [column for column in found["column"].unique() if column not in ("", end)]:
            notes.tell(f"{name}: each {end} was read from {', or else '.join(used)}.")
    named = _materials(table)
    rows["material"] = pd.Series([names[0] if names else "" for names in named], rows.index, str)
    rows["other_materials"] = pd.Series([names[1:] for names in named], rows.index, object)
    reasons.append(pd.Series("material is blank", rows.index).where(rows["material"] == "", ""))
    rows["carloads"], carload_reasons = _carloads(table, name, notes)
    miles = numbers(table, "stated_miles") if "stated_miles" in table else pd.Series(dtype=float)
    rows["stated_miles"] = miles[miles > 0]
    by_row = zip(*(column.tolist() for column in reasons + carload_reasons), strict=True)
    rows["reason"] = ["; ".join(filter(None, found)) for found in by_row]

    totals = _total_rows(table)
    rows.loc[faults.index, "reason"] = faults
    rows.loc[faults.index, "carloads"] = np.nan  # the cell may have come from another column
    rows.loc[totals, "reason"] = "it is a total of other rows, not a shipment"
    rows.loc[totals, "carloads"] = 0.0  # its traffic is counted in those rows
    return rows


def _materials(table: pd.DataFrame) -> list[tuple[str, ...]]:
    """Return all that each row says of its material."""
    columns = [
        (stcc_codes if column == "stcc" else plain_codes)(table[column]).tolist()
        for column in _MATERIAL
        if column in table
    ]
    return [tuple(filter(None, cells)) for cells in zip(*columns, strict=True)]


def _carloads(table: pd.DataFrame, name: str, notes: Notes) -> tuple[pd.Series, list[pd.Series]]:
    """Return carloads a year, expanded exactly once, and the reasons against each factor."""
    column = next(column for column in _CARLOADS if column in table)
    carloads, reasons = _positive(table, column, notes)
    if column == "expanded_carloads":
        notes.tell(f"{name}: carloads were read from {column}, and not expanded again.")
    if column == "expanded_carloads" or "expansion_factor" not in table:
        return carloads, [reasons]
    if (blank := table["expansion_factor"] == "").any():
        notes.assume(
            f"{name}: expansion_factor was taken as 1 where it is blank, in {blank.sum():,} of "
            f"{len(table):,} rows. The first is row {blank.idxmax()}."
        )
    factors, factor_reasons = _positive(table, "expansion_factor", notes)
    notes.tell(f"{name}: carloads were multiplied by expansion_factor.")
    expanded = carloads * factors.where(factors > 0).mask(blank, 1.0)
    return expanded, [reasons, factor_reasons.mask(blank, "")]


def _positive(table: pd.DataFrame, column: str, notes: Notes) -> tuple[pd.Series, pd.Series]:
    def why(text: str, value: float) -> str:
        if np.isnan(value):
            return why_unreadable(text)
        if value > _MOST_CARLOADS:
            return f"{text!r} is over the limit of {_MOST_CARLOADS:,.0f}"
        return f"{text!r} is {'negative' if value < 0 else 'zero'}"

    values = numbers(table, column, notes)
    bad = ~values.between(1 / _MOST_CARLOADS**2, _MOST_CARLOADS)
    reasons = pd.Series("", table.index, object)
    reasons[bad] = [f"{column} {text}" for text in map(why, table[column][bad], values[bad])]
    return values.where(~bad | (values == 0)), reasons


def _total_rows(table: pd.DataFrame) -> pd.Index:
    """Find the rows that name no place, and either say "Total" or add up all the others."""
    placeless = table
    for column in table.columns.intersection(list(endpoints.headers())):
        placeless = placeless[placeless[column].str.fullmatch(f"(?i)|-|all|{_TOTAL}")]
    if placeless.empty:
        return placeless.index
    labelled = placeless.apply(lambda cells: cells.str.fullmatch(f"(?i){_TOTAL}")).any(axis=1)
    stated = numbers(table, next(column for column in _CARLOADS if column in table))
    bare = (placeless.filter(list(_MATERIAL)) == "").all(axis=1)
    adds_up = bare & np.isclose(stated[placeless.index], stated.sum() / 2)
    return placeless.index[labelled | adds_up]


def _unique_ids(table: pd.DataFrame, name: str, notes: Notes) -> pd.Series:
    row_numbers = pd.Series(table.index.astype(str), table.index)
    if "id" not in table:
        return row_numbers
    given = table["id"] != ""
    ids = table["id"].where(given, row_numbers)
    if (repeated := ids[given].duplicated()).any():
        row = repeated.idxmax()
        notes.warn(
            f"{name}: the id repeats an earlier one in {repeated.sum():,} of {len(ids):,} rows. "
            f"All are kept and counted, under ids such as {f'{ids[row]} (row {row})'!r}."
        )
    given_first = given.sort_values(ascending=False, kind="stable").index
    while (clash := ids[given_first].duplicated().sort_index()).any():
        ids = ids.mask(clash, ids + " (row " + row_numbers + ")")
    return ids


def _report_unused(table: pd.DataFrame, name: str, notes: Notes) -> None:
    """Name the columns that play no part, since a misspelt optional one would change the result."""
    unused = [c for c in table.columns if c not in table.attrs["found"] and table[c].ne("").any()]
    if unused:
        notes.tell(f"{name}: these columns were not used: {', '.join(map(repr, unused))}.")
    absent = {fold(c): c for c in ("via", "carriers", "expansion_factor") if c not in table}
    for column in unused:
        for near in get_close_matches(fold(column), absent, n=1, cutoff=0.75):
            notes.warn(
                f"{name}: the column {column!r} was not used. Did you mean {absent[near]!r}?"
            )
