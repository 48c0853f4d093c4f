"""What lies under the routes on the interactive map: people, places, other track, state lines."""

import base64
import io
import json
from typing import Any

import numpy as np
import shapely
from PIL import Image, ImageColor
from rasterio import Affine
from rasterio.features import rasterize

from railrisk.reference.rates import population_classes
from railrisk.report.basemap import density_ranges
from railrisk.report.comparison import Comparison
from railrisk.report.style import SANDS
from railrisk.study.region import Region
from railrisk.units import M_PER_MI

GRID_M = 5
"""Coordinates are whole multiples of this."""
_PIXELS = 4000
_MOST_OUTLINES, _MOST_LABELS, _MOST_OTHER_LINKS = 600, 5000, 60_000
_NO_DATA = "#DFE7EE"


def backdrop(study: Comparison) -> dict[str, Any]:
    """Return the context of a result's routes, for a frame with room to pan."""
    region = study.result.region
    west, south, east, north = used = study.result.layers["links"].total_bounds
    reach_m = M_PER_MI * max(m["radius_mi"] for m in study.result.summary["materials"])
    span_m = max(east - west, north - south) + 2 * reach_m
    frame = _grown(used, reach_m + min(0.4 * span_m, 150 * M_PER_MI))
    box, detail_m = shapely.box(*frame), span_m / _PIXELS
    places = region.places[region.places.intersects(box)].sort_values("population", ascending=False)
    others = region.links.geometry.values[region.links.sindex.query(box)]
    others = others if len(others) <= _MOST_OTHER_LINKS else others[:0]
    labelled = places[:_MOST_LABELS]
    spots = shapely.get_coordinates(labelled.representative_point()).round().astype(int).tolist()
    return {
        "home": _grown(used, reach_m),
        "frame": frame,
        "population": _population(region, frame),
        "shades": _shades(),
        "states": _lines(region.states.boundary.values, frame, detail_m / 2),
        "rails": _lines([shapely.line_merge(shapely.multilinestrings(others))], frame, detail_m),
        "outlines": _lines(places[:_MOST_OUTLINES].boundary.values, frame, min(detail_m, 300)),
        "labels": [[name, *spot] for name, spot in zip(labelled["name"], spots, strict=True)],
        "ends": _ends(study),
    }


def encoded(shapes: Any, simplify_m: float = 0.0) -> list[list[list[int]]]:
    """Return each shape's lines or rings, as x, y, then the steps to each next point, on a grid."""
    shapes = shapely.simplify(np.asarray(shapes), simplify_m)
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    points = np.round(shapely.get_coordinates(parts) / GRID_M).astype(np.int64)
    counts = shapely.get_num_coordinates(parts)
    starts = (np.cumsum(counts) - counts)[counts > 0]
    steps = np.diff(points, axis=0, prepend=[[0, 0]])
    steps[starts] = points[starts]
    flat = steps.ravel().tolist()
    found: list[list[list[int]]] = [[] for _ in shapes]
    for owner, start, count in zip(owners[counts > 0], starts, counts[counts > 0], strict=True):
        found[owner].append(flat[2 * start : 2 * (start + count)])
    return found


def _lines(shapes: Any, frame: list[float], simplify_m: float) -> list[list[int]]:
    inside = shapely.clip_by_rect(np.asarray(shapes, dtype=object), *frame)
    return [line for shape in encoded(inside, simplify_m) for line in shape]


def _grown(bounds: Any, margin_m: float) -> list[float]:
    return [round(edge) for edge in bounds + margin_m * np.array([-1, -1, 1, 1])]


def _population(region: Region, frame: list[float]) -> str:
    """Return the tracts by population class as one picture, which is far lighter than polygons."""
    west, south, east, north = frame
    pixel_m = max(east - west, north - south) / _PIXELS
    width, height = round((east - west) / pixel_m), round((north - south) / pixel_m)
    tracts = region.tracts.cx[west:east, south:north].dropna(subset="density")
    outlines = shapely.simplify(tracts.geometry.values, pixel_m / 3, preserve_topology=False)
    shades = population_classes().of(tracts["density"].to_numpy())
    drawn = ~shapely.is_empty(outlines)
    pixels = np.full((height, width), len(SANDS), dtype=np.uint8)
    # GEOS writes GeoJSON many times faster than Shapely builds the same in Python.
    shapes = json.loads(f"[{','.join(shapely.to_geojson(outlines[drawn]))}]")
    where = Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    # Once to close the cracks between simplified neighbours, and once for the true edges.
    for touching in (True, False) if shapes else ():
        burnt = zip(shapes, shades[drawn].tolist(), strict=True)
        rasterize(burnt, out=pixels, transform=where, all_touched=touching)
    picture, packed = Image.fromarray(pixels), io.BytesIO()
    picture.putpalette([part for shade in (*SANDS, _NO_DATA) for part in ImageColor.getrgb(shade)])
    picture.save(packed, "PNG")
    return f"data:image/png;base64,{base64.b64encode(packed.getvalue()).decode()}"


def _shades() -> list[dict[str, str]]:
    keys = zip((*density_ranges(), "No data, or water"), (*SANDS, _NO_DATA), strict=True)
    return [{"label": label, "colour": colour} for label, colour in keys]


def _ends(study: Comparison) -> list[list[Any]]:
    """Return where a single shipment starts and ends, as label, x and y."""
    if study.shipments > 1:
        return []
    line = shapely.get_coordinates(study.result.layers["routes"].geometry.iloc[0])
    first = study.result.routes.iloc[0]
    ends = zip((first["origin"], first["destination"]), line[[0, -1]], strict=True)
    return [[study.place(name), round(x), round(y)] for name, (x, y) in ends]
