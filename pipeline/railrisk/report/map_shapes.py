"""Turning geometry into paths that are light enough to draw, at a map's scale."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.path import Path
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from railrisk.arrays import Floats, ranges

_FINEST_PT = 0.25  # one pixel at 300 dpi
_BEND_PT = 9  # the length over which a route changes lane
_PARALLEL = 0.7  # the cosine above which two routes run together, and do not merely cross


def line_path(lines: ArrayLike, m_per_pt: float) -> Path:
    """Return many lines as one path. Links that meet are joined, so that dashes run on."""
    merged = shapely.line_merge(shapely.multilinestrings(shapely.get_parts(lines)))
    parts = shapely.get_parts(merged)
    parts = shapely.simplify(parts, _FINEST_PT * m_per_pt, preserve_topology=False)
    xy, line = shapely.get_coordinates(parts, return_index=True)
    return Path(xy, np.where(np.diff(line, prepend=-1), Path.MOVETO, Path.LINETO))


def area_path(polygons: ArrayLike, m_per_pt: float) -> Path:
    """Return many polygons as one path, with their holes, and without detail under a pixel."""
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(polygons)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    first, last = np.diff(ring, prepend=-1) != 0, np.diff(ring, append=-1) != 0
    # Snapping keeps neighbours' borders together, which simplifying each one would not.
    xy = np.round(xy / (_FINEST_PT * m_per_pt)) * (_FINEST_PT * m_per_pt)
    keep = first | last | (xy != np.roll(xy, 1, axis=0)).any(axis=1)
    codes = np.select([first, last], [Path.MOVETO, Path.CLOSEPOLY], Path.LINETO)
    return Path(xy[keep], codes[keep])


def points_along(path: Path, step_m: float) -> Floats:
    """Return points about `step_m` apart along a path, for labels to keep clear of."""
    xy, joined = np.asarray(path.vertices), np.asarray(path.codes)[1:] != Path.MOVETO
    start, stride = xy[:-1][joined], np.diff(xy, axis=0)[joined]
    counts = (np.hypot(*stride.T) / step_m).astype(np.int64) + 1
    segment = np.repeat(np.arange(len(counts)), counts)
    along = ranges(np.zeros_like(counts), counts) / counts[segment]
    points = start[segment] + stride[segment] * along[:, None]
    cells = np.round(points / step_m) @ np.array([1, 1j])
    return np.asarray(points[np.unique(cells, return_index=True)[1]])


def lanes(routes: Sequence[shapely.LineString], m_per_pt: float, lane_pt: float) -> list[Floats]:
    """Return each route's points, moved side by side wherever routes would hide each other."""
    points = [_evenly(route, m_per_pt) for route in routes]
    headings = [_headings(xy) for xy in points]
    trees = [KDTree(xy) for xy in points]
    moved = []
    for own, (xy, heading) in enumerate(zip(points, headings, strict=True)):
        lane, flip = np.zeros(len(xy)), np.ones(len(xy))
        for other in reversed(range(len(routes))):
            apart_m, nearest = trees[other].query(xy)
            cosine = (heading * headings[other][nearest]).sum(axis=1)
            together = (apart_m < lane_pt * m_per_pt) & (np.abs(cosine) > _PARALLEL)
            lane += together * np.sign(own - other) / 2
            # Left and right are those of the first route there, whichever way this one runs.
            flip = np.where(together, np.sign(cosine), flip)
        shift = heading[:, ::-1] * [-1, 1] * (lane * flip * lane_pt * m_per_pt)[:, None]
        moved.append(xy + uniform_filter1d(shift, _BEND_PT, axis=0))
    return moved


def _evenly(route: shapely.LineString, step_m: float) -> Floats:
    xy = shapely.get_coordinates(route)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    at = np.linspace(0, along[-1], int(along[-1] / step_m) + 2)
    return np.column_stack([np.interp(at, along, axis) for axis in xy.T])


def _headings(xy: Floats) -> Floats:
    steps = uniform_filter1d(np.gradient(xy, axis=0), _BEND_PT, axis=0)
    return np.asarray(steps / np.hypot(*steps.T).clip(1e-9)[:, None])
