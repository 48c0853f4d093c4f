"""The places and tracts of the invented region, in miles east and north of its corner."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.random import Generator
from scipy.interpolate import make_interp_spline
from shapely.ops import split

from railrisk.arrays import Floats

STATE = "ZZ"
_STATE_FIPS = "99"
_LAND = (-11, -11, 101, 71)
_RIVER = [(27, 73), (36, 58), (44, 49), (47, 42), (51, 34), (49, 24), (52, 13), (47, 0), (50, -13)]
_TRACT_PEOPLE = 7_000
_TRACT_SQ_MI = 90
_SLIVER_SQ_MI = 0.1
_GRID_MI = 0.001


class Town(NamedTuple):
    """A place's centre, its rough radius, and the people per square mile at its centre."""

    x: float
    y: float
    radius_mi: float
    density: float


# Where two outlines overlap the earlier one keeps the land, so the first lies inside the city.
TOWNS = {
    "Linden Park": Town(42.3, 41.7, 0.8, 1_000),
    "Marlowe": Town(45, 42, 4.8, 14_000),
    "Westmere": Town(38.3, 41.5, 2.6, 3_000),
    "Ferris Heights": Town(51.8, 43.5, 2.8, 3_400),
    "Northcote": Town(45.5, 48.2, 2.4, 2_600),
    "Ashby": Town(13, 37, 2.0, 2_900),
    "Calder": Town(77, 38, 2.2, 3_000),
    "Harlow Grove": Town(26, 40.5, 1.0, 1_900),
    "Tamsin": Town(65, 41.5, 1.1, 2_000),
    "Pell Creek": Town(15, 26, 1.1, 2_100),
    "Orrin Junction": Town(22, 15, 1.9, 2_700),
    "Wexley": Town(37, 12.5, 1.4, 2_500),
    "Sayer's Ferry": Town(53, 14, 2.1, 2_600),
    "Dunmoor": Town(68, 22, 1.8, 2_800),
    "Kestrel": Town(30, 55, 1.1, 1_800),
    "Brandt": Town(84, 52, 1.2, 2_000),
    "Ellery": Town(83, 14, 1.0, 1_700),
}
CITY = "Marlowe"


def invent_places(rng: Generator) -> GeoDataFrame:
    """Draw each place's limits, with the Census Bureau's field names."""
    outlines: list[shapely.Geometry] = []
    for town in TOWNS.values():
        free = _annexed(town, rng).difference(shapely.union_all(outlines))
        outlines.append(max(shapely.get_parts(free), key=shapely.area))
    kinds = ["city" if town.radius_mi >= 1.5 else "town" for town in TOWNS.values()]
    fields = {
        "GEOID": [f"{_STATE_FIPS}{1_000 * (n + 1):05d}" for n in range(len(TOWNS))],
        "NAME": list(TOWNS),
        "NAMELSAD": [f"{name} {kind}" for name, kind in zip(TOWNS, kinds, strict=True)],
        "STUSPS": STATE,
    }
    return GeoDataFrame(fields, geometry=outlines)


def invent_tracts(places: GeoDataFrame, rng: Generator) -> GeoDataFrame:
    """Divide the land along town limits, the river and survey lines into tracts of like size."""
    districts = _faces([shapely.box(*_LAND).boundary, _river(), *places.boundary])
    tracts = _faces([tract.boundary for district in districts for tract in _divide(district, rng)])
    people = np.array([_people(tract) for tract in tracts]) * rng.lognormal(0, 0.2, len(tracts))
    fields = {
        "GEOID": [f"{_STATE_FIPS}001{100 * (n + 1):06d}" for n in range(len(tracts))],
        "STUSPS": STATE,
        "population": people.round().astype(int),
    }
    return GeoDataFrame(fields, geometry=tracts)


def _annexed(town: Town, rng: Generator) -> shapely.Geometry:
    """Grow a town as real ones grow, by annexing one rectangle after another."""
    count = 6 + round(6 * town.radius_mi)
    bearing = np.linspace(0, 2 * np.pi, count, endpoint=False)
    reach = town.radius_mi * rng.uniform(0.35, 0.8, count)
    centres = np.array([[town.x], [town.y]]) + reach * [np.cos(bearing), np.sin(bearing)]
    half = town.radius_mi * rng.uniform(0.14, 0.34, (2, count))
    parcels = shapely.box(*np.round([*(centres - half), *(centres + half)], 1))
    old_town = shapely.Point(town.x, town.y).buffer(town.radius_mi / 2).envelope
    whole = shapely.union_all([old_town, *parcels], grid_size=0.1)
    return shapely.Polygon(max(shapely.get_parts(whole), key=shapely.area).exterior)


def _river() -> shapely.Geometry:
    along = np.linspace(0, len(_RIVER) - 1, 320)
    course = make_interp_spline(range(len(_RIVER)), _RIVER)(along)
    course[:, 0] += 0.6 * np.sin(17 * along) * np.sin(2.3 * along) + 0.3 * np.sin(29 * along)
    return shapely.LineString(course)


def _faces(borders: list[shapely.Geometry]) -> list[shapely.Geometry]:
    """Give the polygons that the borders enclose. Neighbours share every vertex."""
    noded = shapely.union_all(borders, grid_size=_GRID_MI)
    faces = sorted(shapely.polygonize([noded]).geoms, key=lambda face: (-face.area, face.bounds))
    while faces[-1].area < _SLIVER_SQ_MI:
        sliver = faces.pop()
        host = shapely.length(shapely.intersection(faces, sliver)).argmax()
        faces[host] = faces[host].union(sliver)
    return faces


def _divide(land: shapely.Geometry, rng: Generator) -> Iterator[shapely.Geometry]:
    if land.area > _TRACT_SQ_MI or _people(land) > _TRACT_PEOPLE:
        for smallest in np.geomspace(min(land.area / 5, 20), _SLIVER_SQ_MI, 12):
            parts = split(land, _survey_line(land, rng)).geoms
            if len(parts) > 1 and min(part.area for part in parts) > smallest:
                for part in parts:
                    yield from _divide(part, rng)
                return
    yield land


def _survey_line(land: shapely.Geometry, rng: Generator) -> shapely.Geometry:
    """Draw a road with one jog in it across the longer side of the land."""
    low, high = np.reshape(land.bounds, (2, 2))
    size = high - low
    before = rng.uniform(0.35, 0.65)
    after, jog = before + rng.uniform(-0.15, 0.15), rng.uniform(0.25, 0.75)
    road = np.array([(before, -0.1), (before, jog), (after, jog), (after, 1.1)])
    step = 0.5 if size.min() > 5 else 0.1
    corners = low + size * (road if size[0] > size[1] else road[:, ::-1])
    return shapely.LineString(np.round(corners / step) * step)


def _people(land: shapely.Geometry) -> float:
    west, south, east, north = land.bounds
    steps = (np.arange(8) + 0.5) / 8
    x, y = np.meshgrid(west + (east - west) * steps, south + (north - south) * steps)
    inside = shapely.contains_xy(land, x, y)
    return float(land.area * _density(x, y)[inside].mean()) if inside.any() else 0.0


def _density(x: Floats, y: Floats) -> Floats:
    """People per square mile: farms that thin out toward the hills, and a peak at each town."""
    town_x, town_y, radius, peak = np.array(list(TOWNS.values())).T
    away = np.hypot(x[..., None] - town_x, y[..., None] - town_y) / radius
    hills = ((x - 55) / 75) ** 2 + ((y - 15) / 50) ** 2
    farms = 65 * np.exp(0.3 * np.sin(x / 9) * np.cos(y / 8) - hills)
    towns = peak * (np.exp(-((away / 0.58) ** 1.6)) + 0.03 * np.exp(-away / 0.9))
    neighbourhoods = np.exp(0.4 * np.sin(x / 1.9 + y / 3.1) * np.cos(y / 1.6 - x / 4.3 + 3))
    return np.asarray(farms + neighbourhoods * towns.sum(axis=-1))
