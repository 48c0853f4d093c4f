"""Small rail and tract layers, drawn in metres east and north of 40 N, 86 W."""

import geopandas as gpd
import shapely

from railrisk.network.topology import build_network
from railrisk.notes import Notes
from railrisk.readers.rail import read_rail

PLANE = "+proj=laea +lat_0=40 +lon_0=-86 +datum=WGS84 +units=m"
MILE = 1609.344


def rail(*lines, **columns):
    shapes = [s if isinstance(s, shapely.Geometry) else shapely.LineString(s) for s in lines]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=PLANE)


def squares(count=2, side=10_000, **columns):
    """Squares in a row along the x axis, from x = 0."""
    boxes = [shapely.box(n * side, -side / 2, (n + 1) * side, side / 2) for n in range(count)]
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=PLANE)


def network(frame, notes=None, **options):
    notes = notes or Notes()
    return build_network(read_rail(frame, notes), notes, **options)


def islands(built):
    return built.nodes.component.nunique()


def said(notes):
    return " ".join(notes.facts + notes.warnings + notes.assumptions)
