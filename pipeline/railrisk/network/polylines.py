"""Turning, cutting and extending many lines at once, on their coordinate arrays."""

import numpy as np
import shapely

from railrisk.arrays import Bools, Floats, Ints, ranges
from railrisk.readers.layers import Shapes


def vertices(lines: Shapes) -> tuple[Floats, Ints, Ints]:
    """Return all coordinates, and the position among them of each line's first and last."""
    counts = shapely.get_num_coordinates(lines).astype(np.int64)
    last = np.cumsum(counts) - 1
    return shapely.get_coordinates(lines), last - counts + 1, last


def end_points(lines: Shapes) -> Floats:
    """Return an array of shape (lines, 2, 2): the start and the end of each line."""
    xy, first, last = vertices(lines)
    return np.stack([xy[first], xy[last]], axis=1)


def runs_backwards(lines: Shapes) -> Bools:
    """Say which lines start at the greater of their ends. A ring is judged one vertex in."""
    xy, first, last = vertices(lines)
    ring = (xy[first] == xy[last]).all(axis=1)
    start, end = xy[first + ring], xy[last - ring]
    return np.asarray(np.where(start[:, 0] == end[:, 0], (start > end)[:, 1], (start > end)[:, 0]))


def cut(lines: Shapes, which: Ints, at: Floats, steps: Floats | None = None) -> Shapes:
    """Cut line `which[i]` at the distance `at[i]` along it, and return all pieces in order.

    The cuts are sorted and lie strictly inside their lines. Distance is measured in the plane,
    unless `steps` gives the distance from each coordinate to the next.
    """
    xy, first, last = vertices(lines)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T) if steps is None else steps)]
    target = along[first[which]] + at
    after = np.clip(np.searchsorted(along, target), first[which] + 1, last[which])
    share = (target - along[after - 1]) / np.maximum(along[after] - along[after - 1], 1e-12)
    points = (xy[after - 1] + share[:, None] * (xy[after] - xy[after - 1])).round(3)

    starts_piece = np.zeros(len(xy), dtype=bool)
    starts_piece[first] = True
    twice = np.repeat(after, 2)  # each cut ends one piece and starts the next
    xy = np.insert(xy, twice, np.repeat(points, 2, axis=0), axis=0)
    starts_piece = np.insert(starts_piece, twice, np.tile([False, True], len(after)))
    return np.asarray(shapely.linestrings(xy, indices=np.cumsum(starts_piece) - 1))


def number_pieces(ends: Ints, cuts: Ints, first_new_node: int) -> tuple[Ints, Ints]:
    """Return each piece's line and its two nodes, given how many `cuts` each line has.

    The cuts become new nodes, numbered in order from `first_new_node`.
    """
    line = np.repeat(np.arange(len(ends)), cuts + 1)
    position = ranges(np.zeros_like(cuts), cuts + 1)
    next_cut = first_new_node + np.arange(len(line)) - line
    start = np.where(position == 0, ends[line, 0], next_cut - 1)
    end = np.where(position == cuts[line], ends[line, 1], next_cut)
    return line, np.column_stack([start, end])


def extend_to(lines: Shapes, targets: Floats) -> Shapes:
    """Lengthen lines to start and end at `targets`, so that a closed gap counts as track."""
    lines = lines.copy()
    misses = (end_points(lines) != targets).any(axis=2)
    for line in np.flatnonzero(misses.any(axis=1)):
        before, after = (targets[line, [end]][: int(misses[line, end])] for end in (0, 1))
        lines[line] = shapely.linestrings(
            np.vstack([before, shapely.get_coordinates(lines[line]), after])
        )
    return lines
