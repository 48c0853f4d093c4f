"""The BEA economic areas by which public waybills give their origin and destination."""

from dataclasses import dataclass
from functools import cache

from railrisk.reference.tables import load_csv

_WITHHELD = "000"


@dataclass(frozen=True)
class BeaArea:
    """An area and the point that stands for it."""

    name: str
    lat: float
    lon: float


@cache
def bea_areas() -> dict[str, BeaArea]:
    """Return the areas in the states by three-digit code. The result is shared."""
    return {
        code: BeaArea(row["name"], float(row["lat"]), float(row["lon"]))
        for code, row in _rows().items()
        if row["lat"]
    }


def why_unlocated(code: str) -> str:
    """Say why a three-digit area has no location, or return "" if it has one."""
    if code in bea_areas():
        return ""
    if code == _WITHHELD:
        return f"area {code} is withheld in the public sample"
    if code in _rows():
        return f"area {code} ({_rows()[code]['name']}) lies outside the states"
    return f"area {code!r} is not a BEA area (001 to {max(_rows())})"


@cache
def _rows() -> dict[str, dict[str, str]]:
    return {row["area"]: row for row in load_csv("bea_areas.csv")}
