"""Which line ends are the same node: by node id where it can be trusted, else by position."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railrisk.arrays import Floats, Ints
from railrisk.network.polylines import end_points
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.layers import Shapes

Texts = NDArray[np.object_]

_ID_SPREAD_M = 100.0


@dataclass(frozen=True)
class Joined:
    """Lines and the nodes at their ends."""

    lines: Shapes
    row: Ints  # of each line, in the table of attributes
    ends: Ints  # (lines, 2) node numbers
    node_xy: Floats
    node_id: Texts  # "" where the node has no id that can be trusted

    @property
    def degree(self) -> Ints:
        """The number of line ends at each node."""
        return np.bincount(self.ends.ravel(), minlength=len(self.node_xy))


def components(pairs: Ints, count: int) -> Ints:
    """Label `count` nodes so that those joined by `pairs` share a label."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def join_ends(lines: Shapes, ids: Texts, notes: Notes) -> Joined:
    """Join ends that share an id, and ends with no id to whatever ends at the same point."""
    xy = end_points(lines).reshape(-1, 2)
    point = pd.factorize(xy[:, 0] + 1j * xy[:, 1])[0]
    code, names = pd.factorize(np.where(ids == "", None, ids).ravel())  # type: ignore[call-overload]
    code = _turn_ids(code.reshape(-1, 2), point.reshape(-1, 2)).ravel()
    code = _forget_scattered(code, xy, names, notes)

    known = code >= 0
    id_at_point = np.full(point.max() + 1, -1)
    id_at_point[point[known][::-1]] = code[known][::-1]
    if (apart := len(np.unique(point[known & (code != id_at_point[point])]))) > 0:
        notes.tell(f"Kept apart different node ids that coincide at {counted(apart, 'point')}.")
    code = np.where(known, code, id_at_point[point])
    node = pd.factorize(np.where(code >= 0, code, -1 - point))[0]
    first = np.unique(node, return_index=True)[1]
    node_id = np.append(names, "").astype(object)[code[first]]
    return Joined(lines, np.arange(len(lines)), node.reshape(-1, 2), xy[first], node_id)


def _turn_ids(code: Ints, point: Ints) -> Ints:
    """Swap a line's two ids where its neighbours show that it was drawn the other way."""
    as_given = code * (point.max() + 1) + point
    swapped = code * (point.max() + 1) + point[:, ::-1]
    _, claim, claims = np.unique([as_given, swapped], return_inverse=True, return_counts=True)
    support = (claims[claim].reshape(2, -1, 2) * (code >= 0)).sum(axis=2)
    return np.where((support[1] > support[0])[:, None], code[:, ::-1], code)


def _forget_scattered(code: Ints, xy: Floats, names: Texts, notes: Notes) -> Ints:
    """Drop any id that is used at points far apart, which would let a train jump between them."""
    by_id = pd.DataFrame(xy[code >= 0]).groupby(code[code >= 0])
    extent = by_id.max() - by_id.min()
    scattered = extent.index[np.hypot(extent[0], extent[1]) > _ID_SPREAD_M].to_numpy()
    if len(scattered):
        notes.warn(
            f"Ignored {counted(len(scattered), 'node id')} used at points over "
            f"{_ID_SPREAD_M:.0f} m apart, such as {min(names[scattered])}. Those lines were "
            "joined by position."
        )
    return np.where(np.isin(code, scattered), -1, code)
