"""Census GEOIDs, restored from what spreadsheets and exports make of them."""

from decimal import Decimal

import pandas as pd

from railrisk.errors import InputError
from railrisk.reference.states import state_code

TRACT_DIGITS, BLOCK_GROUP_DIGITS = 11, 12

GEOID_COLUMNS = {
    "geoid": [
        *("GEOID", "GEOID20", "GEOID10", "AFFGEOID", "GEOIDFQ", "FIPS"),
        *("tract_fips", "tract_geoid", "tract_id", "Geography"),
    ],
    "state": ["STATEFP", "STATEFP20", "STATEFP10", "STUSPS", "state", "STATE_ABBR"],
    "county": ["COUNTYFP", "COUNTYFP20", "COUNTYFP10", "county"],
    "tract": ["TRACTCE", "TRACTCE20", "TRACTCE10", "tract"],
    "block_group": ["BLKGRPCE", "BLKGRPCE20", "BLKGRPCE10", "block group"],
}
# How block groups of California, Colorado and Connecticut begin once they lose their zero.
_SHIFTED_STATES = ["60", "61", "80", "81", "90", "91"]
_PART_DIGITS = {"state": 2, "county": 3, "tract": 6, "block_group": 1}


def read_geoids(table: pd.DataFrame, name: str) -> pd.Series | None:
    """Return full GEOIDs from the column `geoid` or from its parts; None if there are neither."""
    if "geoid" in table:
        return _padded(_bare(table["geoid"], name))
    if not {"state", "county", "tract"} <= set(table):
        return None
    parts = [
        _bare(table[part], name).str.zfill(digits).where(table[part] != "", "?")
        for part, digits in _PART_DIGITS.items()
        if part in table
    ]
    joined = sum(parts[1:], parts[0])
    return joined.where(joined.str.fullmatch(r"\d+"), "")


def states_of(geoids: pd.Series, stated: pd.Series | None) -> pd.Series:
    """Return postal codes from the `stated` states, else from the GEOIDs; "" if neither helps."""
    prefix = geoids.str[:2].where(geoids.str.fullmatch(r"\d{7}|\d{11,12}"), "")
    text = prefix if stated is None else stated.mask(stated == "", prefix)
    # A province or an invented state keeps its own two letters.
    own = {t: t.upper() if len(t) == 2 and t.isalpha() else "" for t in text.unique()}
    return text.map({t: state_code(t) or letters for t, letters in own.items()})


def _bare(cells: pd.Series, name: str) -> pd.Series:
    """Strip a summary-level prefix, and undo a trip through floating point."""
    cells = cells.str.replace(r"^\d{3}[0-9A-Z]{2,4}US|[.,]0+$", "", regex=True)
    grouped = cells.str.fullmatch(r"\d{1,3}([,.' \xa0]\d{3}){3}")
    cells = cells.mask(grouped, cells[grouped].str.replace(r"\D", "", regex=True))
    floats = cells[cells.str.fullmatch(r"\d[.,]?\d*[eE]\+?\d\d")].str.replace(",", ".")
    values = [Decimal(text) for text in floats]
    # Trailing zeros may be left off, but a column in which none has all its digits was rounded.
    if values and min(int(value.as_tuple().exponent) for value in values) > 2:
        raise InputError(
            f"{name}, row {floats.index[0]}: the GEOID {floats.iloc[0]} has lost its last digits, "
            "as happens in a spreadsheet. Get the file again and keep that column as text."
        )
    return cells.mask(
        cells.index.isin(floats.index), pd.Series([str(int(v)) for v in values], floats.index, str)
    )


def _padded(geoids: pd.Series) -> pd.Series:
    """Put back the leading zero of the states numbered under 10."""
    numeric = geoids[geoids.str.fullmatch(r"[1-9]\d{9,11}")]
    digits = numeric.str.len()
    zeros_kept = geoids.str.startswith("0").any()
    shifted = (digits == TRACT_DIGITS) & numeric.str[:2].isin(_SHIFTED_STATES)
    block_groups = ((digits == BLOCK_GROUP_DIGITS) | shifted).mean() > 0.5
    width = BLOCK_GROUP_DIGITS if block_groups and not zeros_kept else TRACT_DIGITS
    return geoids.mask(geoids.index.isin(numeric.index), numeric.str.zfill(width))
