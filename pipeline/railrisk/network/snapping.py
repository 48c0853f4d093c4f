"""Putting the ends of a shipment on usable, connected track."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from railrisk.arrays import Bools, Ints
from railrisk.errors import InputError, NoRouteError
from railrisk.network.locations import Location
from railrisk.units import M_PER_MI

# How much farther than the nearest track we look for a main line, or for track that connects.
_SLACK_M = 2 * M_PER_MI
_VIA_SLACK_M = 0.25 * M_PER_MI
# A piece of the network is a stranded spur if it is both this short and this small a part.
_STRANDED_MI = 10.0
_STRANDED_SHARE = 0.1


@dataclass(frozen=True)
class Stop:
    """A location, and the node that stands for it."""

    location: Location
    node: int
    snap_mi: float
    x: float
    y: float


class Snapper:
    """Chooses the nodes at which shipments start, end and call."""

    def __init__(self, links: pd.DataFrame, nodes: pd.DataFrame, max_snap_mi: float) -> None:
        self._links = links
        self._max_snap_mi = max_snap_mi
        self._xy = nodes[["x", "y"]].to_numpy()
        self._component = nodes["component"].to_numpy()
        self._choices: dict[Location, dict[int, Stop]] = {}

    def ends(self, origin: Location, destination: Location) -> tuple[Stop, Stop]:
        """Return the nearest pair of nodes that track joins."""
        starts, ends = self._stops(origin), self._stops(destination)
        pairs = [(start, ends[piece]) for piece, start in starts.items() if piece in ends]
        if not pairs:
            raise NoRouteError(
                f"No path from {origin.label} to {destination.label}: they lie on parts of the "
                "network that do not meet. The Region's inspect.gpkg shows the islands."
            )
        start, end = min(pairs, key=lambda pair: pair[0].snap_mi + pair[1].snap_mi)
        if start.node == end.node:
            raise NoRouteError(
                f"{origin.label} and {destination.label} are the same point on the network, so "
                "the route, and its risk, are unknown. Give more exact locations."
            )
        return start, end

    def via(self, location: Location, start: Stop) -> tuple[int, ...]:
        """Return the nodes, any one of which counts as passing through `location`."""
        piece = self._component[start.node]
        stop = self._stops(location).get(piece)
        if stop is None:
            raise NoRouteError(f"No path from {start.location.label} to {location.label}.")
        if location.node is not None:
            return (location.node,)
        nodes = self._within(location, stop.snap_mi * M_PER_MI + _VIA_SLACK_M)
        if location.outline is not None:
            nodes = np.union1d(nodes, self._inside(location))
        return tuple(nodes[self._component[nodes] == piece].tolist())

    def _stops(self, location: Location) -> dict[int, Stop]:
        """Return the best node of each connected piece of the network that is close enough."""
        if location not in self._choices:
            self._choices[location] = self._find_stops(location)
        return self._choices[location]

    def _find_stops(self, location: Location) -> dict[int, Stop]:
        if location.node is not None:
            return {self._component[location.node]: self._stop(location, location.node, 0.0)}
        nearest_m = self._connected_tree.query((location.x, location.y))[0]
        limit_m = self._max_snap_mi * M_PER_MI
        if location.outline is not None and nearest_m > limit_m and len(self._inside(location)):
            limit_m = nearest_m + _SLACK_M  # a vast municipality, whose middle is wilderness
        nodes = self._within(location, min(nearest_m + _SLACK_M, limit_m))
        if not len(nodes):
            raise InputError(
                f"{location.label} is {nearest_m / M_PER_MI:,.0f} miles from the nearest connected "
                f"track, and the limit is {self._max_snap_mi:g}. Check the location, "
                "or raise --max-snap-mi."
            )
        snap_mi = np.hypot(*(self._xy[nodes] - (location.x, location.y)).T) / M_PER_MI
        # A town's centre is no reason to start in a yard, where a mile derails as much as twenty.
        off_main = ~self._on_main[nodes] & (not location.exact)
        order = np.lexsort((nodes, snap_mi, off_main))
        pieces, first = np.unique(self._component[nodes[order]], return_index=True)
        return {
            piece: self._stop(location, int(nodes[best]), float(snap_mi[best]))
            for piece, best in zip(pieces.tolist(), order[first], strict=True)
        }

    def _stop(self, location: Location, node: int, snap_mi: float) -> Stop:
        return Stop(location, node, snap_mi, *self._xy[node].tolist())

    def _within(self, location: Location, radius_m: float) -> Ints:
        return np.array(self._tree.query_ball_point((location.x, location.y), radius_m), dtype=int)

    def _inside(self, location: Location) -> Ints:
        west, south, east, north = shapely.bounds(location.outline)
        nodes = self._within(location, np.hypot(east - west, north - south))
        return np.asarray(nodes[shapely.intersects_xy(location.outline, self._xy[nodes])])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._xy, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _connected_tree(self) -> KDTree:
        piece_mi = np.bincount(self._component[self._links["from_node"]], self._links["length_mi"])
        stranded = piece_mi < min(_STRANDED_MI, _STRANDED_SHARE * piece_mi.max())
        connected = self._xy[~stranded[self._component]]
        return KDTree(connected, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _on_main(self) -> Bools:
        main = self._links.loc[self._links["line_type"] == "main", ["from_node", "to_node"]]
        return np.bincount(main.to_numpy().ravel(), minlength=len(self._xy)) > 0
