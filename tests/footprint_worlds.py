"""Small invented landscapes for the footprint tests. Distances are in miles from the origin."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from railrisk.units import M_PER_MI

CENTRE = CRS("+proj=laea +lat_0=40 +lon_0=-96 +datum=WGS84")
EVEN_WIND = np.full(16, 1 / 16)


def box(west, south, east, north):
    return shapely.box(*np.array([west, south, east, north]) * M_PER_MI)


def track(*corners):
    return shapely.LineString(np.array(corners) * M_PER_MI)


def tracts(*people_in):
    """Build tracts from (population, polygon) pairs."""
    population, polygons = zip(*people_in, strict=True)
    return gpd.GeoDataFrame(
        {"population": np.array(population, dtype=float)}, geometry=list(polygons), crs=CENTRE
    )


def town_on_empty_land(population, town):
    return tracts((population, town), (0, town.centroid.buffer(40 * M_PER_MI) - town))


def patchwork(seed=0):
    """Sixty ragged tracts of 4,000 people that fill a 30 mi square, the smallest in the middle."""
    seeds = shapely.multipoints(np.random.default_rng(seed).normal(0, 3 * M_PER_MI, (60, 2)))
    land = box(-15, -15, 15, 15)
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=land))
    return tracts(*((4000, cell & land) for cell in cells))


def people_inside(polygons, tracts):
    """Count by exact Shapely overlay, which shares no code with the grid."""
    polygons = np.atleast_1d(polygons)
    polygon, tract = tracts.sindex.query(polygons, predicate="intersects")
    area = shapely.area(shapely.intersection(polygons[polygon], tracts.geometry.to_numpy()[tract]))
    density = (tracts["population"] / tracts.area).to_numpy()
    return np.bincount(polygon, area * density[tract], len(polygons))


def wind_from(direction):
    return np.eye(16)[direction]
