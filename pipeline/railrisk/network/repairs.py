"""Joining lines that were meant to meet, where no node ids say whether they do.

Only a line's end ever makes a junction, so lines that merely cross stay apart.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from railrisk.arrays import Floats, Ints
from railrisk.network.junctions import Joined, components
from railrisk.network.polylines import cut, end_points, number_pieces, vertices
from railrisk.readers.layers import Shapes

_TOUCH_M = 0.5
_ROUNDING_M = 0.002
_BOW_PER_M = 1.5 / (8 * 6.371e6)  # up to latitude 56
GAP = "gap closed"
JUNCTION = "joined to the middle of a line"


def repair(joined: Joined, gap_m: float) -> tuple[Joined, pd.DataFrame]:
    """Close gaps of up to `gap_m`. Also return each repair: `x`, `y`, `repair`, `gap_m`."""
    if (joined.node_id != "").all():
        return joined, _log(np.empty((0, 2)), GAP, np.empty(0))
    dead_end = joined.degree == 1
    pairs = _facing_dead_ends(joined, gap_m)
    closed, group = _merge(joined, pairs)
    moved_m = np.hypot(*(joined.node_xy - closed.node_xy[group]).T)
    gaps = _log(joined.node_xy[moved_m > 0], GAP, moved_m[moved_m > 0])

    reach_m = np.full(len(closed.node_xy), min(_TOUCH_M, gap_m))
    reach_m[group[dead_end]] = gap_m
    attached, junctions = _attach(closed, _lines_in_reach(closed, reach_m, gap_m))
    return attached, pd.concat([gaps, junctions], ignore_index=True)


def _facing_dead_ends(joined: Joined, gap_m: float) -> Ints:
    """Pair the dead ends with no id that lie within `gap_m`, but not a short line's own two."""
    loose = np.flatnonzero((joined.degree == 1) & (joined.node_id == ""))
    pairs = loose[KDTree(joined.node_xy[loose]).query_pairs(gap_m, output_type="ndarray")]
    line_at = np.empty(len(joined.node_xy), dtype=np.int64)
    line_at[joined.ends] = np.arange(len(joined.ends))[:, None]
    return np.asarray(pairs[line_at[pairs[:, 0]] != line_at[pairs[:, 1]]])


def _lines_in_reach(joined: Joined, reach_m: Floats, gap_m: float) -> pd.DataFrame:
    """Find the nearest other line within each node's reach, and any others that it touches."""
    points = shapely.points(joined.node_xy)
    slack_m = _bow_m(joined.lines)
    line, node = shapely.STRtree(points).query(joined.lines, "dwithin", gap_m + slack_m)
    loose = joined.node_id == ""
    unsettled = loose[node] | loose[joined.ends[line]].all(axis=1)
    found = pd.DataFrame({"node": node, "line": line})[unsettled]
    if len(found):
        found = found[_own_lines(joined, gap_m)[found.node.to_numpy(), found.line.to_numpy()] == 0]
    lines, points = joined.lines[found.line], points[found.node]
    found = found.assign(
        gap_m=shapely.distance(points, lines),
        at=shapely.line_locate_point(lines, points).round(2),
        length=shapely.length(lines),
        reach_m=reach_m[found.node],
    )
    found = found[found.gap_m <= found.reach_m + slack_m[found.line]]
    nearest = found.groupby("node").gap_m.transform("min")
    return found[found.gap_m <= np.maximum(nearest, _TOUCH_M)].sort_values(["line", "at", "node"])


def _bow_m(lines: Shapes) -> Floats:
    """Return how far each line's longest straight may have bowed in the CRS it was drawn in.

    A straight in degrees leaves the geodesic by length^2 * tan(latitude) / (8 * Earth's radius).
    """
    xy, first, last = vertices(lines)
    steps_m = np.hypot(*np.diff(xy, axis=0).T)
    steps_m[last[:-1]] = 0
    return np.asarray(np.maximum.reduceat(steps_m, first) ** 2 * _BOW_PER_M + _ROUNDING_M)


def _own_lines(joined: Joined, gap_m: float) -> csr_array:
    """Nodes x lines: those that end at the node, or one very short line away from it."""
    count = len(joined.lines)
    meets = csr_array(
        (np.ones(2 * count), (joined.ends.ravel(), np.repeat(np.arange(count), 2))),
        shape=(len(joined.node_xy), count),
    )
    short = meets[:, shapely.length(joined.lines) <= gap_m]
    return meets + short @ short.T @ meets


def _attach(joined: Joined, found: pd.DataFrame) -> tuple[Joined, pd.DataFrame]:
    """Join each node to its line: at the line's end if that is near, else at a new node."""
    node, line, at = (found[column].to_numpy() for column in ("node", "line", "at"))
    to_end_m = found.length.to_numpy() - at
    middle = np.minimum(at, to_end_m) > np.maximum(found.reach_m.to_numpy(), _TOUCH_M)
    target = joined.ends[line, (to_end_m < at).astype(int)]

    # Ends that arrive at the same spot share one cut.
    cut_line, cut_at = line[middle], at[middle]
    fresh = (np.diff(cut_line, prepend=-1) != 0) | (np.diff(cut_at, prepend=0) > _TOUCH_M)
    target[middle] = len(joined.node_xy) + np.cumsum(fresh) - 1
    split = _split(joined, cut_line[fresh], cut_at[fresh])
    log = _log(joined.node_xy[node], np.where(middle, JUNCTION, GAP), found.gap_m.to_numpy())
    return _merge(split, np.column_stack([node, target]))[0], log


def _split(joined: Joined, line: Ints, at: Floats) -> Joined:
    pieces = cut(joined.lines, line, at)
    old_nodes = len(joined.node_xy)
    source, ends = number_pieces(
        joined.ends, np.bincount(line, minlength=len(joined.lines)), old_nodes
    )
    new_xy = end_points(pieces[ends[:, 0] >= old_nodes])[:, 0]
    node_id = np.append(joined.node_id, np.full(len(line), "", dtype=object))
    return Joined(pieces, joined.row[source], ends, np.vstack([joined.node_xy, new_xy]), node_id)


def _merge(joined: Joined, pairs: Ints) -> tuple[Joined, Ints]:
    """Make paired nodes one, at the one with an id or the most lines. Also map old to new."""
    group = components(pairs, len(joined.node_xy))
    order = np.lexsort((-joined.degree, joined.node_id == "", group))
    kept = order[np.unique(group[order], return_index=True)[1]]
    merged = replace(
        joined, ends=group[joined.ends], node_xy=joined.node_xy[kept], node_id=joined.node_id[kept]
    )
    return merged, group


def _log(xy: Floats, kind: object, gap_m: Floats) -> pd.DataFrame:
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "repair": kind, "gap_m": gap_m.round(2)})
