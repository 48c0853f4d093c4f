"""Putting the ends of a shipment on usable, connected track."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from railrisk.arrays import Bools, Floats, Ints
from railrisk.errors import InputError, NoRouteError
from railrisk.network.locations import Location
from railrisk.units import M_PER_MI

# How much farther than the nearest track we look: for a main line, another railroad or track that
# connects; for a railroad that the shipment names; and for track that passes a via point.
_SLACK_MI = 2.0
_CARRIER_SLACK_MI = 5.0
_VIA_SLACK_MI = 0.25
_MOST_SLACK_OF_A_TRIP = 0.15  # so that a short trip cannot shrink to nothing
# A piece of the network is a stranded spur if it is both this short and this small a part.
_STRANDED_MI = 10.0
_STRANDED_SHARE = 0.1


@dataclass(frozen=True)
class Stop:
    """A location, the node that stands for it, and any others that may."""

    location: Location
    node: int
    x: float
    y: float
    snap_mi: Mapping[int, float]
    """From the location to each node at which a route may start or end."""


class Snapper:
    """Chooses the nodes at which shipments start, end and call."""

    def __init__(self, links: pd.DataFrame, nodes: pd.DataFrame, max_snap_mi: float) -> None:
        self._links = links
        self._max_snap_mi = max_snap_mi
        self._xy = nodes[["x", "y"]].to_numpy()
        self._component = nodes["component"].to_numpy()
        self._choices: dict[Location, dict[int, Stop]] = {}
        self._railroads: dict[tuple[Location, int], dict[str, tuple[int, float]]] = {}

    def ends(
        self, origin: Location, destination: Location, carriers: frozenset[str]
    ) -> tuple[Stop, Stop]:
        """Return the nearest pair of stops that track joins."""
        starts, ends = self._stops(origin), self._stops(destination)
        pairs = [(start, ends[piece]) for piece, start in starts.items() if piece in ends]
        if not pairs:
            raise NoRouteError(
                f"No path from {origin.label} to {destination.label}: they lie on parts of the "
                "network that do not meet. The Region's inspect.gpkg shows the islands."
            )
        start, end = min(pairs, key=lambda pair: sum(stop.snap_mi[stop.node] for stop in pair))
        if start.node == end.node:
            raise NoRouteError(
                f"{origin.label} and {destination.label} are the same point on the network, so "
                "the route, and its risk, are unknown. Give more exact locations."
            )
        start = self._on_any_railroad(start, end, carriers)
        return start, self._on_any_railroad(end, start, carriers)

    def via(self, location: Location, start: Stop) -> tuple[int, ...]:
        """Return the nodes, any one of which counts as passing through `location`."""
        piece = self._component[start.node]
        stop = self._stops(location).get(piece)
        if stop is None:
            raise NoRouteError(f"No path from {start.location.label} to {location.label}.")
        if location.node is not None:
            return (location.node,)
        nodes = self._within(location, stop.snap_mi[stop.node] + _VIA_SLACK_MI)
        if location.outline is not None:
            nodes = np.union1d(nodes, self._inside(location))
        return tuple(nodes[self._component[nodes] == piece].tolist())

    def _on_any_railroad(self, stop: Stop, other: Stop, carriers: frozenset[str]) -> Stop:
        """Add each railroad's nearest main line in a town, and that of any named carrier."""
        if stop.location.node is not None or (stop.location.exact and not carriers):
            return stop
        apart_mi = math.dist((stop.x, stop.y), (other.x, other.y)) / M_PER_MI
        slack_mi = min(
            _CARRIER_SLACK_MI if carriers else _SLACK_MI, _MOST_SLACK_OF_A_TRIP * apart_mi
        )
        more = {
            node: miles
            for mark, (node, miles) in self._nearest_of_each_railroad(stop).items()
            if miles <= stop.snap_mi[stop.node] + slack_mi
            and node not in other.snap_mi
            and (not carriers or mark in carriers)
        }
        return replace(stop, snap_mi={**stop.snap_mi, **more})

    def _nearest_of_each_railroad(self, stop: Stop) -> dict[str, tuple[int, float]]:
        key = stop.location, stop.node
        if key not in self._railroads:
            nodes = self._within(stop.location, stop.snap_mi[stop.node] + _CARRIER_SLACK_MI)
            nodes = nodes[self._component[nodes] == self._component[stop.node]]
            miles = self._miles(stop.location, nodes)
            found = self._railroads[key] = {}
            for away_mi, node in sorted(zip(miles.tolist(), nodes.tolist(), strict=True)):
                for mark in self._main_line_marks.get(node, "").split("|"):
                    found.setdefault(mark, (node, away_mi))
            found.pop("", None)
        return self._railroads[key]

    def _stops(self, location: Location) -> dict[int, Stop]:
        """Return the best node of each connected piece of the network that is close enough."""
        if location not in self._choices:
            self._choices[location] = self._find_stops(location)
        return self._choices[location]

    def _find_stops(self, location: Location) -> dict[int, Stop]:
        if location.node is not None:
            return {self._component[location.node]: self._stop(location, location.node, 0.0)}
        nearest_mi = self._connected_tree.query((location.x, location.y))[0] / M_PER_MI
        limit_mi = self._max_snap_mi
        if location.outline is not None and nearest_mi > limit_mi and len(self._inside(location)):
            limit_mi = math.inf  # a vast municipality, whose middle is wilderness
        nodes = self._within(location, min(nearest_mi + _SLACK_MI, limit_mi))
        if not len(nodes):
            raise InputError(
                f"{location.label} is {nearest_mi:,.0f} miles from the nearest connected track, "
                f"and the limit is {limit_mi:g}. Check the location, or raise --max-snap-mi."
            )
        snap_mi = self._miles(location, nodes)
        # A town's centre is no reason to start in a yard, where a mile derails as much as twenty.
        off_main = ~self._on_main[nodes] & (not location.exact)
        order = np.lexsort((nodes, snap_mi, off_main))
        pieces, first = np.unique(self._component[nodes[order]], return_index=True)
        return {
            piece: self._stop(location, int(nodes[best]), float(snap_mi[best]))
            for piece, best in zip(pieces.tolist(), order[first], strict=True)
        }

    def _stop(self, location: Location, node: int, snap_mi: float) -> Stop:
        x, y = self._xy[node].tolist()
        return Stop(location, node, x, y, {node: snap_mi})

    def _miles(self, location: Location, nodes: Ints) -> Floats:
        return np.asarray(np.hypot(*(self._xy[nodes] - (location.x, location.y)).T) / M_PER_MI)

    def _within(self, location: Location, radius_mi: float) -> Ints:
        found = self._tree.query_ball_point((location.x, location.y), radius_mi * M_PER_MI)
        return np.array(found, dtype=int)

    def _inside(self, location: Location) -> Ints:
        west, south, east, north = shapely.bounds(location.outline)
        nodes = self._within(location, math.hypot(east - west, north - south) / M_PER_MI)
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

    @cached_property
    def _main_line_marks(self) -> dict[int, str]:
        """The railroads on the main lines at each node, joined by "|"."""
        main = self._links[self._links["line_type"].isin(["main", "unknown"])]
        marks: dict[int, str] = {}
        for end in ("from_node", "to_node"):
            for node, joined in zip(main[end].tolist(), main["operators"].tolist(), strict=True):
                marks[node] = f"{marks[node]}|{joined}" if node in marks else joined
        return marks
