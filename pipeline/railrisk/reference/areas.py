"""The BEA economic areas by which public waybills give their origin and destination."""

import math
from dataclasses import dataclass
from functools import cache

from railrisk.reference.tables import load_csv

WITHHELD = "000"


@dataclass(frozen=True)
class BeaArea:
    """An area and the point that stands for it, which is NaN for an area outside the states."""

    name: str
    lat: float
    lon: float


@cache
def bea_areas() -> dict[str, BeaArea]:
    """Return the areas by three-digit code. The result is shared, so do not change it."""
    return {
        row["area"]: BeaArea(
            row["name"], float(row["lat"] or math.nan), float(row["lon"] or math.nan)
        )
        for row in load_csv("bea_areas.csv")
    }


def why_unlocated(code: str) -> str:
    """Say why a three-digit area has no location, or return "" if it has one."""
    area = bea_areas().get(code)
    if code == WITHHELD:
        return f"area {WITHHELD} is withheld to keep the shipper confidential"
    if area is None:
        return f"area {code!r} is not a BEA area (001 to {max(bea_areas())})"
    if math.isnan(area.lat):
        return f"area {code} ({area.name}) lies outside the states"
    return ""
