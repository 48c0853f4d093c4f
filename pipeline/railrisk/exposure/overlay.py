"""Buffers round track, overlaid with census tracts."""

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

METHOD_VERSION = "exact-1"
"""Part of every cache key. Change it whenever `tract_shares` would give different numbers."""

_QUAD_SEGS = 16


def tract_shares(lines: ArrayLike, radius_m: float, tracts: GeoDataFrame) -> csr_array:
    """Give each tract's share of each line's buffer, as lines x tracts."""
    buffers = shapely.buffer(np.asarray(lines, dtype=object), radius_m, quad_segs=_QUAD_SEGS)
    return _shares(_exact_areas(buffers, tracts))


def route_shares(routes: Sequence[ArrayLike], radius_m: float, tracts: GeoDataFrame) -> csr_array:
    """Give each tract's exact share of one dissolved buffer round each route: routes x tracts."""
    return _shares(_exact_areas([route_buffer(lines, radius_m) for lines in routes], tracts))


def route_buffer(lines: ArrayLike, radius_m: float) -> shapely.Geometry:
    """Dissolve the buffers round lines, or points, into one geometry."""
    parts = shapely.get_parts(np.asarray(lines, dtype=object))
    is_line = shapely.get_dimensions(parts) == 1
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[is_line])))
    pieces = np.concatenate([chains, parts[~is_line]])
    return shapely.union_all(shapely.buffer(pieces, radius_m, quad_segs=_QUAD_SEGS))


def residents_within(lines: ArrayLike, radius_m: float, tracts: GeoDataFrame) -> float:
    """Count the people who live within `radius_m` of any of the lines or points, each once."""
    areas = _exact_areas([route_buffer(lines, radius_m)], tracts)
    touched = tracts.iloc[areas.indices]
    return float(np.sum(touched["population"].to_numpy() * areas.data / touched.area.to_numpy()))


def _exact_areas(buffers: ArrayLike, tracts: GeoDataFrame) -> csr_array:
    shapes = np.asarray(buffers, dtype=object)
    buffer, tract = tracts.sindex.query(shapes, predicate="intersects")
    known = tracts["population"].notna().to_numpy()[tract]
    buffer, tract = buffer[known], tract[known]
    polygons = np.asarray(tracts.geometry.array)[tract]
    shapely.prepare(shapes)
    cut = ~shapely.contains_properly(shapes[buffer], polygons)
    polygons[cut] = shapely.intersection(shapes[buffer[cut]], polygons[cut])
    areas = csr_array((shapely.area(polygons), (buffer, tract)), shape=(len(shapes), len(tracts)))
    areas.eliminate_zeros()
    return areas


def _shares(areas: csr_array) -> csr_array:
    areas.data /= np.repeat(areas.sum(axis=1), np.diff(areas.indptr))
    return areas
