"""What a yard receives: the paper's six chemicals, or the user's table."""

import math
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from railrisk.errors import InputError, did_you_mean
from railrisk.mitigation.yard import CARS, PROPERTIES, Chemical, toxic_materials
from railrisk.notes import Notes
from railrisk.readers.tables import numbers, read_table, require_columns
from railrisk.reference.tables import load_csv

_WORDS = ("chemical", "car", "hazard")
_FIGURES = [each.name for each in fields(Chemical) if each.name not in _WORDS]
_WANTED: dict[str, tuple[str, ...]] = dict.fromkeys([*_WORDS, *_FIGURES], ()) | {
    "chemical": ("material", "name"),
    "car": ("car type", "tank car type"),
    "cars_before": ("before",),
    "cars_after": ("after",),
}


def published_chemicals() -> list[Chemical]:
    """Return the chemicals of the paper's yard."""
    return [
        Chemical(*(row[c] for c in _WORDS), *(float(row[c] or "nan") for c in _FIGURES))  # type: ignore[arg-type]
        for row in load_csv("yard_chemicals.csv")
    ]


def read_chemicals(path: Path, notes: Notes) -> list[Chemical]:
    """Read a row per chemical. One of the paper's, or a toxic gas, needs only its volumes."""
    table = read_table(path, _WANTED, notes)
    require_columns(table, ["chemical", "cars_before", "cars_after"], path)
    if table.empty:
        raise InputError(f"{path} has no rows. Give one for each chemical.")
    parsed = {column: numbers(table, column, notes) for column in _FIGURES if column in table}
    chemicals = []
    for row, cells in table.iterrows():
        given: dict[str, Any] = {c: _spelled(c, cells[c]) for c in _WORDS if cells.get(c)}
        given |= {column: float(parsed[column][row]) for column in parsed if cells[column]}
        try:
            chemicals.append(_completed(given, notes))
        except InputError as error:
            raise InputError(f"{path}, row {row}: {error}") from None
    return chemicals


def _spelled(column: str, text: str) -> str:
    """Accept the paper's own words, such as "Non-pressurized"."""
    if column == "chemical":
        return text
    return text.casefold().replace("pressurized", "pressure").replace("direct contact", "pool")


def _completed(given: dict[str, Any], notes: Notes) -> Chemical:
    name = given.get("chemical", "")
    if not name:
        raise InputError("chemical is blank. Name it.")
    known: dict[str, Any] = {}
    if published := [each for each in published_chemicals() if each.chemical == name.casefold()]:
        known = {k: v for k, v in asdict(published[0]).items() if isinstance(v, str) or v > 0}
        del known["cars_before"], known["cars_after"]
    elif name.casefold() in toxic_materials():
        known = {"car": "pressure", "hazard": "toxic"}
    elif not {"car", "hazard"} <= given.keys():
        built_in = [*toxic_materials(), *(each.chemical for each in published_chemicals())]
        raise InputError(
            f"{name!r} has no built-in yard hazard.{did_you_mean(name, built_in)} Give its car "
            f"({' or '.join(CARS)}), hazard ({', '.join(PROPERTIES)}), gallons and properties."
        )
    if taken := [
        f"{k} {v}" if k in _WORDS else f"{k} {v:g}" for k, v in known.items() if k not in given
    ]:
        notes.assume(f"For {name}, taken as built in: {', '.join(taken)}.")
    blank: dict[str, Any] = dict.fromkeys(_WORDS, "") | dict.fromkeys(_FIGURES, math.nan)
    return Chemical(**(blank | known | given))
