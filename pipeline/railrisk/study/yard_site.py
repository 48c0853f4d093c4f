"""A yard's impact circles on the ground, and the people who live in them."""

import math
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd
import shapely

from railrisk import limits
from railrisk.errors import InputError
from railrisk.exposure.overlay import residents_in, route_buffer
from railrisk.network.locations import Gazetteer, Location
from railrisk.notes import Notes
from railrisk.study.region import Region
from railrisk.units import M_PER_MI

_FULLY_COVERED = 0.99
_FAR_FROM_TRACK_M = 1000


@dataclass(frozen=True)
class YardSite:
    """A yard in a Region."""

    region: Region
    location: Location
    circles: gpd.GeoDataFrame
    """The yard's table, with `residents` (NaN if unknown) and the share of area `covered`."""


def place_yard(region: Region, where: str, yard: pd.DataFrame, notes: Notes) -> YardSite:
    """Draw each row's `radius_m` round a location, and count the residents inside."""
    limits.require_within(yard["radius_m"].max() / M_PER_MI, limits.RADIUS_MI, "A radius", "mi")
    places = Gazetteer(
        region.places, region.nodes, region.crs, distant_places=region.distant_places
    )
    location = places.find(where)
    centre = shapely.Point(location.x, location.y)
    shapes = [route_buffer([centre], radius_m) for radius_m in yard["radius_m"]]
    circles = gpd.GeoDataFrame(yard, geometry=shapes, crs=region.crs)
    known = region.tracts[region.tracts["population"].notna()]
    circles["covered"] = [min(known.clip(shape).area.sum() / shape.area, 1) for shape in shapes]
    circles["residents"] = [
        residents_in(shape, region.tracts) if covered else math.nan
        for shape, covered in zip(shapes, circles["covered"], strict=True)
    ]
    if not circles["covered"].any():
        raise InputError(
            f"The Region has no population data at {location.label}. Check the location "
            "(latitude comes first), or prepare a Region whose tracts cover it."
        )
    _add_caveats(region, location, circles, notes)
    return YardSite(region, location, circles)


def _add_caveats(region: Region, location: Location, circles: pd.DataFrame, notes: Notes) -> None:
    notes.assume(
        "Residents are spread evenly over each census tract, which is coarse for a circle a few "
        "hundred metres wide. People at work in the yard are not counted."
    )
    for row in circles[circles["covered"] < _FULLY_COVERED].itertuples():
        notes.warn(
            f"Tracts of known population cover only {row.covered:.0%} of the circle for "
            f"{row.material}. Anyone in the rest of it is not counted."
        )
    if not location.exact:
        notes.warn(f"The circles are at the centre of {location.label}. Give the yard's lat,lon.")
    centre = shapely.Point(location.x, location.y)
    _, (to_track_m, *_) = region.links.sindex.nearest(centre, return_distance=True)
    if to_track_m > _FAR_FROM_TRACK_M:
        notes.warn(f"{location.label} is {to_track_m / M_PER_MI:.1f} mi from the nearest track.")
    if region.manifest["invented"]:
        notes.warn("This Region is invented, and so are its residents.")
