"""The user's table of station codes, such as SPLCs, and where each one is."""

import re
from pathlib import Path

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.coordinates import LATITUDE, LONGITUDE, read_coordinates
from railrisk.readers.tables import read_rows, require_columns

_WANTED = {
    "code": ("splc", "splc code", "splc6", "station code", "fsac", "station id", "station", "id"),
    "lat": LATITUDE,
    "lon": LONGITUDE,
}
_SAME_PLACE_DEGREES = 0.02  # about a mile


def station_code(text: str) -> str:
    """Spell a code one way: 38000, 038000, 38000.0 and the nine-digit 038000000 are all 038000."""
    code = re.sub(r"^SPLC[:\s]*", "", text.strip().upper())
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0{1,2})?", code)
    if not number:
        return code
    digits = number[1]
    return (digits.removesuffix("000") if len(digits) in (8, 9) else digits).zfill(6)


def read_stations(path: Path, notes: Notes) -> dict[str, tuple[float, float]]:
    """Return each code's latitude and longitude. Unusable rows are left out, with a warning."""
    table, faults = read_rows(path, _WANTED, notes, needed=list(_WANTED))
    require_columns(table, list(_WANTED), path)
    points = read_coordinates(table, "lat", "lon").assign(code=table["code"].map(station_code))
    points.loc[points["code"] == "", "reason"] = "the code is blank"
    points.loc[faults.index, "reason"] = faults

    by_code = points[points["reason"] == ""].groupby("code")[["lat", "lon"]]
    spread = (by_code.transform("max") - by_code.transform("min")).max(axis=1)
    torn = spread.index[spread > _SAME_PLACE_DEGREES]
    points.loc[torn, "reason"] = [
        f"{c} is listed at different places" for c in points["code"][torn]
    ]

    good = points[points["reason"] == ""].drop_duplicates("code")
    bad = points["reason"][points["reason"] != ""]
    first = f" Row {bad.index[0]}: {bad.iloc[0]}." if len(bad) else ""
    if good.empty:
        mend = first or " Add a row for each under its header."
        raise InputError(f"{path} has no station with a usable location.{mend}")
    if len(bad):
        notes.warn(f"{path.name}: {len(bad):,} of {len(points):,} rows were left out.{first}")
    notes.tell(f"{path.name}: read {len(good):,} stations.")
    return {code: (lat, lon) for code, lat, lon in good[["code", "lat", "lon"]].to_numpy()}
