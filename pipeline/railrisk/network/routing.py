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
from railrisk.network.shortcuts import core_of
from railrisk.network.tariff import Tariff
from railrisk.network.terminals import Switching, TerminalArea
from railrisk.progress import stage

_FEWEST_TREES_FOR_SHORTCUTS = 20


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
        self.owned: Bools = np.array([bool(marks) for marks in marks_of_kind])[chain_kind]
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
    for nodes in (trip.origins, trip.destinations, *trip.via):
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
        self._trips = sorted(trips, key=lambda trip: trip.origins)
        self._switch_cost = tariff.switch
        self._open = self._graph.open_to(carriers)
        self._arcs, self._steps = self._graph.arcs(tariff, self._open)
        chain_cost = router.chains.total(tariff.link_cost).tolist()
        terminals = {ends for trip in trips for ends in (trip.origins, trip.destinations)}
        self._gates = {n: self._gates_of(router.switching.area(n, chain_cost)) for n in terminals}
        self._vias = {via: self._states_at(np.array(via))[0] for t in trips for via in t.via}

        tree_count = len({trip.origins for trip in trips}) + sum(len(trip.via) for trip in trips)
        kept = np.full(self._arcs.state_count, tree_count < _FEWEST_TREES_FOR_SHORTCUTS)
        for states in (*(gates.states for gates in self._gates.values()), *self._vias.values()):
            kept[states] = True
        self._core = core_of(self._arcs, kept)
        self._search = search_for(self._core.arcs, tree_count)

    def paths(self) -> Iterator[tuple[Trip, Path]]:
        number = self._core.number
        for origin, trips in groupby(self._trips, key=lambda trip: trip.origins):
            start = self._gates[origin]
            tree = self._search(number[start.states], start.cost)
            for trip in trips:
                legs = [tree]
                for via in trip.via:
                    states = number[self._vias[via]]
                    states = states[np.isfinite(legs[-1].cost[states])]
                    legs.append(self._search(states, legs[-1].cost[states]))
                end = self._gates[trip.destinations]
                totals = legs[-1].cost[number[end.states]] + end.cost
                if np.isfinite(totals).any():
                    last = end.states[totals.argmin()]
                    arcs = self._core.original_arcs(_trace(legs, int(number[last])))
                    yield trip, self._path(trip, arcs, last, float(totals.min()))

    def _gates_of(self, area: TerminalArea) -> _Gates:
        """Find where each railroad is first met. Beyond that it can haul the car itself."""
        states, position = self._states_at(area.nodes)
        operators, marks = self._router.operators, self._graph.marks
        came_over = [operators[step // 2] if step >= 0 else () for _, step in area.arrival.values()]
        first = [
            marks[operator] not in came_over[at]
            for operator, at in zip(
                self._graph.operator[states].tolist(), position.tolist(), strict=True
            )
        ]
        switched = np.array([step >= 0 for _, step in area.arrival.values()])
        cost = area.cost + self._switch_cost * switched
        return _Gates(area, states[first], cost[position[first]])

    def _states_at(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return the open states at the nodes, and the position of each one's node."""
        first, counts = self._graph.states_at(nodes)
        states, position = ranges(first, counts), np.repeat(np.arange(len(nodes)), counts)
        return states[self._open[states]], position[self._open[states]]

    def _path(self, trip: Trip, arcs: Ints, last_state: int, cost: float) -> Path:
        first_state = self._arcs.tail[arcs[0]] if len(arcs) else last_state
        first_node, last_node = self._graph.node[[first_state, last_state]].tolist()
        origin, outbound = self._gates[trip.origins].area.steps_to(first_node)
        destination, inbound = self._gates[trip.destinations].area.steps_to(last_node)
        inbound = [step ^ 1 for step in reversed(inbound)]
        arcs = arcs[self._steps[arcs] >= 0]
        haul = self._steps[arcs]
        steps = np.concatenate([np.array(outbound, int), haul, np.array(inbound, int)])

        owned = arcs[self._router.owned[haul // 2]]
        carriers, interchanges = self._carriers(self._arcs.tail[owned])
        switched_over = (self._router.operators[step // 2] for step in outbound + inbound)
        switchers = (marks[0] for marks in switched_over if marks and not {*marks} & {*carriers})
        links = self._router.chains.expand(steps)
        switched_by = tuple(dict.fromkeys(switchers))
        return Path(origin, destination, links, cost, carriers, interchanges, switched_by)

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
