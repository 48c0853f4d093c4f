"""The user's table of commodity codes (STCC) and the material that each one stands for."""

import re
from pathlib import Path

import pandas as pd

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.numerals import plain_codes
from railrisk.readers.tables import read_table, require_columns

STCC_HEADERS = ("stcc code", "stcc7", "stcc5", "hazmat stcc", "hmrc", "commodity code")
UN_HEADERS = ("un", "un no", "un code", "un id", "un na", "un na number")

_WANTED = {
    "stcc": (*STCC_HEADERS, "code"),
    "material": ("un number", *UN_HEADERS, "name", "commodity", "product", "description"),
}


def stcc_codes(cells: pd.Series) -> pd.Series:
    """Drop the spaces and hyphens in codes, and put back a leading zero that Excel took."""
    codes = plain_codes(cells).str.replace(r"(?i)^stcc:?|[\s-]", "", regex=True)
    codes = codes.where(codes.str.fullmatch("[0-9]+"), cells)
    return codes.mask(codes.str.fullmatch("[0-9]{4}|[0-9]{6}"), "0" + codes)


def read_stcc_table(path: Path, notes: Notes) -> dict[str, str]:
    """Return the material, as typed, for each code of five or seven digits."""
    table = read_table(path, _WANTED, notes)
    require_columns(table, list(_WANTED), path)
    if (blank := table["material"] == "").any():
        notes.warn(
            f"{path.name}: {blank.sum():,} of {len(table):,} rows name no material and were "
            f"left out. The first is row {blank.idxmax()}."
        )
    table = table[~blank]
    materials: dict[str, str] = {}
    for row, code, material in zip(
        table.index, stcc_codes(table["stcc"]), plain_codes(table["material"]), strict=True
    ):
        if not re.fullmatch("[0-9]{5}|[0-9]{7}", code):
            raise InputError(
                f"{path}, row {row}: stcc {table['stcc'][row]!r} is not a code. "
                "Give five or seven digits."
            )
        if materials.setdefault(code, material).casefold() != material.casefold():
            raise InputError(
                f"{path}, row {row}: stcc {code} is {material!r} here and {materials[code]!r} "
                "above. Keep one."
            )
    if not materials:
        raise InputError(f"{path} maps no code to a material. Add a row under its header.")
    return materials
