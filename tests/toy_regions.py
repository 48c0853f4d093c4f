"""Regions small enough to work out by hand, drawn in miles east and north of 40 N, 86 W."""

import math

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Transformer

from drawn_layers import MILE, PLANE
from railrisk import Region, Study

_TO_DEGREES = Transformer.from_crs(PLANE, "EPSG:4326", always_xy=True)

# ERG 2004 chlorine: 0.2213 of releases are small, and half of each size happen at night.
_SMALL = (0.2**2 + 0.8**2) / 2 + math.pi / 2 * (100 / 5280) ** 2
_LARGE = (1.5**2 + 4.6**2) / 2 + math.pi / 2 * (800 / 5280) ** 2
CHLORINE_SQ_MI = 0.2213 * _SMALL + 0.7787 * _LARGE
CHLORINE_CPR = 0.0509


def at(x, y):
    lon, lat = _TO_DEGREES.transform(x * MILE, y * MILE)
    return f"{lat:.7f},{lon:.7f}"


def box(west, south, east, north):
    return shapely.box(*np.array([west, south, east, north]) * MILE).segmentize(MILE)


def rails(*lines):
    """Each line is its points and a dict of fields."""
    shapes = [shapely.LineString(np.array(points) * MILE) for points, _ in lines]
    return gpd.GeoDataFrame([fields for _, fields in lines], geometry=shapes, crs=PLANE)


def tracts(*areas):
    """Each area is a polygon and its people per square mile."""
    shapes = [shape for shape, _ in areas]
    fields = {
        "GEOID": [f"18001{n:06d}" for n in range(100, 100 + len(areas))],
        "population": [density * shape.area / MILE**2 for shape, density in areas],
    }
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=PLANE)


def places(**shapes):
    fields = {"NAME": list(shapes), "state": "IN"}
    return gpd.GeoDataFrame(fields, geometry=list(shapes.values()), crs=PLANE)


def main_line(track_class, owner="NS"):
    return {"NET": "M", "RROWNER1": owner, "TRACK_CLASS": track_class}


def two_ways(out, detour_class=3):
    """West to East is 100 mi of class 4 through City, or 160 mi round it on another railroad.

    City is 20 mi square at 2,000 people a square mile, with Enclave in it. The rest has 60.
    """
    city, enclave = box(-10, -10, 10, 10), box(-3, -3, 3, 3)
    return Region.prepare(
        rail=rails(
            ([(-50, 0), (0, 0)], main_line(4)),
            ([(0, 0), (50, 0)], main_line(4)),
            ([(-50, 0), (-50, 30), (50, 30), (50, 0)], main_line(detour_class, "CSXT")),
            ([(0, 0), (0, -30)], main_line(4)),
        ),
        tracts=tracts((city, 2000), (box(-80, -60, 80, 60) - city, 60)),
        places=places(
            City=city - enclave,
            Enclave=enclave,
            West=box(-51, -1, -49, 1),
            East=box(49, -1, 51, 1),
            North=box(-5, 29, 5, 31),
            South=box(-1, -31, 1, -29),
        ),
        out=out,
    )


def shipment(origin="West, IN", destination="East, IN", **more):
    usual = {"material": "chlorine", "carloads": 1000}
    return {"origin": origin, "destination": destination} | usual | more


def run(region, shipments=None, **keys):
    shipments = shipment() if shipments is None else shipments
    return Study(region=region, shipments=shipments, **{"erg": "2004"} | keys).run()


def row(table, routing="practical", car="baseline"):
    return table[(table["routing"] == routing) & (table["car"] == car)].squeeze(axis=0)
