"""Routing: the cheapest path for each trip under a tariff."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from railrisk.arrays import Bools, Floats, Ints, ranges
from railrisk.network.chains import chains, without_dead_ends
from railrisk.network.graph import LayeredGraph
from railrisk.network.paths import Path, Trip
from railrisk.network.search import Tree, search_for
from railrisk.network.tariff import TIE_BREAK, Tariff
from railrisk.network.terminals import Switching, TerminalArea
from railrisk.progress import stage

# Switching costs a shade more than line haul, so a railroad is named for all the track it can be.
_SWITCHING_MARKUP = 1 + 20 * TIE_BREAK


class Router:
    """The network, shrunk to what matters for a set of trips."""

    def __init__(self, links: pd.DataFrame, trips: Collection[Trip], terminal_mi: float) -> None:
        link_ends = links[["from_node", "to_node"]].to_numpy()
        wanted = np.zeros(link_ends.max() + 1, dtype=bool)
        wanted[list({node for trip in trips for node in _nodes_of(trip)})] = True
        kind, joined_marks = pd.factorize(links["operators"])
        marks_of_kind = [tuple(filter(None, joined.split("|"))) for joined in joined_marks]

        self.chains = chains(link_ends, without_dead_ends(link_ends, wanted), kind, wanted)
        chain_kind = kind[self.chains.links[self.chains.bounds[:-1]]]
        self.operators = [marks_of_kind[k] for k in chain_kind.tolist()]
        self.graph = LayeredGraph(self.chains, self.operators)
        chain_mi = self.chains.total(links["length_mi"].to_numpy())
        self.switching = Switching(self.chains, chain_mi, terminal_mi)

    def paths(self, trips: Iterable[Trip], tariff: Tariff) -> dict[Trip, Path]:
        """Return the cheapest path of each trip that has one."""
        by_carriers = defaultdict(list)
        for trip in dict.fromkeys(trips):
            by_carriers[trip.carriers].append(trip)
        found = {}
        with stage("Routing", sum(map(len, by_carriers.values()))) as advance:
            for carriers, alike in by_carriers.items():
                for trip, path in _Dispatcher(self, tariff, carriers, alike).paths():
                    found[trip] = path
                    advance(1)
        return found


def _nodes_of(trip: Trip) -> Iterator[int]:
    yield trip.origin
    yield trip.destination
    for nodes in trip.via:
        yield from nodes


@dataclass(frozen=True)
class _Gates:
    """The states at which line haul may start or end, and the cost of switching to each."""

    area: TerminalArea
    states: Ints
    cost: Floats


class _Dispatcher:
    """Routes trips that share a tariff and a set of carriers, with one tree for each origin."""

    def __init__(
        self, router: Router, tariff: Tariff, carriers: frozenset[str], trips: list[Trip]
    ) -> None:
        self._router, self._graph = router, router.graph
        self._trips = sorted(trips, key=lambda trip: trip.origin)
        self._open = self._graph.open_to(carriers)
        self._arcs = self._graph.arcs(tariff, self._open)
        self._arc_keys = self._arcs.tail * self._arcs.state_count + self._arcs.head
        tree_count = len({trip.origin for trip in trips}) + sum(len(trip.via) for trip in trips)
        self._search = search_for(self._arcs, tree_count)
        self._switching_cost = (router.chains.total(tariff.link_cost) * _SWITCHING_MARKUP).tolist()
        self._owned: Bools = np.array([bool(marks) for marks in router.operators])
        self._gates: dict[int, _Gates] = {}

    def paths(self) -> Iterator[tuple[Trip, Path]]:
        for origin, trips in groupby(self._trips, key=lambda trip: trip.origin):
            start = self._gates_at(origin)
            tree = self._search(start.states, start.cost)
            for trip in trips:
                legs = [tree]
                for nodes in trip.via:
                    states = self._states_at(np.array(nodes))[0]
                    states = states[np.isfinite(legs[-1].cost[states])]
                    legs.append(self._search(states, legs[-1].cost[states]))
                end = self._gates_at(trip.destination)
                totals = legs[-1].cost[end.states] + end.cost
                if np.isfinite(totals).any():
                    states = _trace(legs, int(end.states[totals.argmin()]))
                    yield trip, self._path(trip, states, float(totals.min()))

    def _gates_at(self, terminal: int) -> _Gates:
        if terminal not in self._gates:
            area = self._router.switching.area(terminal, self._switching_cost)
            states, position = self._states_at(area.nodes)
            self._gates[terminal] = _Gates(area, states, area.cost[position])
        return self._gates[terminal]

    def _states_at(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return the open states at the nodes, and the position of each one's node."""
        first, counts = self._graph.states_at(nodes)
        states, position = ranges(first, counts), np.repeat(np.arange(len(nodes)), counts)
        return states[self._open[states]], position[self._open[states]]

    def _path(self, trip: Trip, states: Ints, cost: float) -> Path:
        arcs = np.searchsorted(self._arc_keys, states[:-1] * self._arcs.state_count + states[1:])
        arcs = arcs[self._arcs.step[arcs] >= 0]
        haul = self._arcs.step[arcs]
        first_node, last_node = self._graph.node[states[[0, -1]]].tolist()
        outbound = self._gates[trip.origin].area.steps_to(first_node)
        inbound = [step ^ 1 for step in self._gates[trip.destination].area.steps_to(last_node)][
            ::-1
        ]
        steps = np.concatenate([np.array(outbound, int), haul, np.array(inbound, int)])

        carriers, interchanges = self._carriers(self._arcs.tail[arcs[self._owned[haul // 2]]])
        switched_over = (self._router.operators[step // 2] for step in outbound + inbound)
        switchers = (marks[0] for marks in switched_over if marks and not {*marks} & {*carriers})
        links = self._router.chains.expand(steps)
        return Path(trip.origin, links, cost, carriers, interchanges, (*dict.fromkeys(switchers),))

    def _carriers(self, states: Ints) -> tuple[tuple[str, ...], tuple[int, ...]]:
        """Name the railroads that haul from these states, and the nodes where they change."""
        takes_over = states[np.diff(self._graph.operator[states], prepend=-1) != 0]
        marks = tuple(self._graph.marks[number] for number in self._graph.operator[takes_over])
        return marks, tuple(self._graph.node[takes_over[1:]].tolist())


def _trace(legs: list[Tree], last_state: int) -> Ints:
    """Follow the trees back from the last leg to the first."""
    states = [last_state]
    for tree in reversed(legs):
        states = tree.path_to(states[0]) + states[1:]
    return np.array(states)
