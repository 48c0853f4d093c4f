"""Latitudes and longitudes in two columns of a table."""

import numpy as np
import pandas as pd

from railrisk.readers.numerals import why_unreadable
from railrisk.readers.tables import numbers

LATITUDE = ("lat", "latitude", "y")
LONGITUDE = ("lon", "long", "lng", "longitude", "x")

_ANTARCTIC_LAT = -56  # south of every railway, and where North America lands if swapped


def read_coordinates(table: pd.DataFrame, lat: str, lon: str) -> pd.DataFrame:
    """Return `lat` and `lon` in degrees, and the `reason` where a row's cannot be used."""
    y, x = _degrees(table[lat], "N", "S"), _degrees(table[lon], "E", "W")
    reasons = pd.Series("", table.index, object)
    bad = ~(y.between(_ANTARCTIC_LAT, 90) & x.between(-180, 180)) | ((y == 0) & (x == 0))
    reasons[bad] = [
        _why_bad(lat, lon, *cells)
        for cells in zip(table[lat][bad], table[lon][bad], y[bad], x[bad], strict=True)
    ]
    return pd.DataFrame({"lat": y, "lon": x, "reason": reasons})


def _degrees(cells: pd.Series, positive: str, negative: str) -> pd.Series:
    """Read -87.35, -87,35, 87.35 W and 87.35° W."""
    cells = cells.str.upper()
    bare = cells.str.replace(f" ?°? ?[{positive}{negative}]?$", "", regex=True)
    values = numbers(bare.to_frame("degrees"), "degrees", small=True)
    return values.mask(cells.str.endswith(negative), -values.abs())


def _why_bad(lat: str, lon: str, lat_text: str, lon_text: str, y: float, x: float) -> str:
    both = f"{lat} {lat_text!r} and {lon} {lon_text!r}"
    lettered = lat_text.upper().endswith("W") and lon_text.upper().endswith("N")
    if lettered or (-180 <= y < _ANTARCTIC_LAT and 0 < x <= 90):
        return f"{both} look swapped: in North America latitude is positive and longitude negative"
    if np.isnan(y):
        return f"{lat} {why_unreadable(lat_text)}"
    if np.isnan(x):
        return f"{lon} {why_unreadable(lon_text)}"
    if x == y == 0:
        return f"{both} are a placeholder, not a location"
    return f"{both} are out of range; give decimal degrees, such as 41.59 and -87.35"
