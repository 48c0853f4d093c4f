"""Buffers round track, overlaid with census tracts.

Tracts of unknown population are treated as no tract at all: unknown land is never empty land.
"""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from railrisk.exposure.scanlines import scanned_areas

# Part of every cache key. Change it whenever `tract_shares` would give different numbers.
METHOD_VERSION = "scanlines-1"

# A narrower buffer would cross thousands of bands, and is quick to intersect exactly.
_NARROWEST_SCANNED_M = 400
_LINES_AT_ONCE = 1_024
_MOST_THREADS = 4
_QUAD_SEGS = 16
_TILE_VERTICES = 500


def tract_shares(lines: ArrayLike, radius_m: float, tracts: GeoDataFrame) -> csr_array:
    """Give each tract's share of the covered part of each line's buffer, as lines x tracts.

    A row sums to 1, or is empty where no tract of known population reaches the buffer. It depends
    on its own line alone, whichever way that runs. Lines in spatial order are measured fastest.
    """
    shapes, index = np.asarray(lines, dtype=object), tracts.sindex
    if radius_m < _NARROWEST_SCANNED_M:
        buffers = shapely.buffer(shapely.normalize(shapes), radius_m, quad_segs=_QUAD_SEGS)
        return _shares(_exact_areas(buffers, tracts), tracts)
    chunks = np.split(shapes, range(_LINES_AT_ONCE, len(shapes), _LINES_AT_ONCE))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        areas = list(pool.map(lambda chunk: scanned_areas(chunk, radius_m, index), chunks))
    return _shares(vstack(areas, format="csr"), tracts)


def route_shares(routes: Sequence[ArrayLike], radius_m: float, tracts: GeoDataFrame) -> csr_array:
    """Give each tract's exact share of one dissolved buffer round each route: routes x tracts."""
    areas = [_exact_areas([route_buffer(lines, radius_m)], tracts) for lines in routes]
    return _shares(vstack([csr_array((0, len(tracts))), *areas], format="csr"), tracts)


def route_buffer(lines: ArrayLike, radius_m: float) -> shapely.Geometry:
    """Dissolve the buffers round lines, or points, into one geometry."""
    parts = shapely.get_parts(np.asarray(lines, dtype=object))
    is_line = shapely.length(parts) > 0
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[is_line])))
    pieces = [*(piece for chain in chains for piece in _short_pieces(chain)), *parts[~is_line]]
    return shapely.union_all(shapely.buffer(pieces, radius_m, quad_segs=_QUAD_SEGS))


def _short_pieces(line: shapely.LineString) -> list[shapely.LineString]:
    """Cut a long line, since buffering it whole takes more than twice as long."""
    xy = shapely.get_coordinates(line)
    starts = range(0, len(xy) - 1, _TILE_VERTICES)
    return [shapely.LineString(xy[start : start + _TILE_VERTICES + 1]) for start in starts]


def residents_in(area: shapely.Geometry, tracts: GeoDataFrame) -> float:
    """Count the people known to live in an area."""
    areas = _exact_areas([area], tracts)
    touched = tracts.iloc[areas.indices]
    return float(np.nansum(touched["population"].to_numpy(float) * areas.data / touched.area))


def _exact_areas(buffers: ArrayLike, tracts: GeoDataFrame) -> csr_array:
    shapes = np.asarray(buffers, dtype=object)
    tiled = [list(_tiles(buffer)) for buffer in shapes]
    row = np.repeat(np.arange(len(shapes)), [len(tiles) for tiles in tiled])
    tiles = np.array([tile for tiles in tiled for tile in tiles], dtype=object)
    shapely.prepare(tiles)
    tile, tract = tracts.sindex.query(tiles, predicate="intersects")
    pieces = tracts.sindex.geometries[tract]
    cut = ~shapely.contains_properly(tiles[tile], pieces)
    pieces[cut] = shapely.intersection(tiles[tile[cut]], pieces[cut])
    return csr_array((shapely.area(pieces), (row[tile], tract)), shape=(len(shapes), len(tracts)))


def _tiles(shape: shapely.Geometry) -> Iterator[shapely.Geometry]:
    """Halve a large buffer again and again, since every intersection with it reads all of it."""
    if shapely.get_num_coordinates(shape) <= _TILE_VERTICES:
        yield shape
        return
    west, south, east, north = shape.bounds
    x, y = (west + east) / 2, (south + north) / 2
    wide = east - west > north - south
    near = (west, south, x, north) if wide else (west, south, east, y)
    far = (x, south, east, north) if wide else (west, y, east, north)
    for half in near, far:
        parts = shapely.get_parts(shape.intersection(shapely.box(*half)))
        yield from _tiles(shapely.multipolygons(parts[shapely.area(parts) > 0]))


def _shares(areas: csr_array, tracts: GeoDataFrame) -> csr_array:
    areas.data[tracts["population"].isna().to_numpy()[areas.indices]] = 0
    areas.eliminate_zeros()
    row = np.repeat(np.arange(areas.shape[0]), np.diff(areas.indptr))
    areas.data /= np.bincount(row, areas.data)[row]
    return areas
