"""Terminal areas: the track over which a car is switched to whichever railroad suits."""

import heapq
from dataclasses import dataclass

import numpy as np

from railrisk.arrays import Floats, Ints
from railrisk.network.chains import Chains


@dataclass(frozen=True)
class TerminalArea:
    """The nodes near a terminal, and the cheapest way out to each."""

    nodes: Ints
    cost: Floats
    arrival: dict[int, tuple[int, int]]
    """For each node, the node before it and the step between them."""

    def steps_to(self, node: int) -> tuple[int, list[int]]:
        """Return the terminal from which one of the nodes is reached, and the steps from there."""
        steps = []
        while (came := self.arrival[node])[1] >= 0:
            node, step = came
            steps.append(step)
        return node, steps[::-1]


class Switching:
    """Finds terminal areas. It limits miles while it minimises cost, which no library does."""

    def __init__(self, chains: Chains, chain_mi: Floats, reach_mi: float) -> None:
        tails, heads = chains.ends.ravel(), chains.ends[:, ::-1].ravel()
        steps = np.argsort(tails, kind="stable")
        self._bounds = np.searchsorted(tails[steps], np.arange(tails.max() + 2))
        self._steps, self._heads = steps.tolist(), heads[steps].tolist()
        self._miles = chain_mi[steps // 2].tolist()
        self._reach_mi = reach_mi

    def area(self, terminals: tuple[int, ...], chain_cost: list[float]) -> TerminalArea:
        """Return the area around the nodes of one location."""
        arrival: dict[int, tuple[int, int]] = {}
        costs = []
        frontier = [(0.0, 0.0, terminal, -1, -1) for terminal in sorted(terminals)]
        while frontier:
            cost, miles, node, before, step = heapq.heappop(frontier)
            if node in arrival or cost == np.inf:
                continue
            arrival[node] = before, step
            costs.append(cost)
            for way in range(self._bounds.item(node), self._bounds.item(node + 1)):
                onward_mi, head = miles + self._miles[way], self._heads[way]
                if onward_mi <= self._reach_mi and head not in arrival:
                    onward_cost = cost + chain_cost[self._steps[way] // 2]
                    heapq.heappush(frontier, (onward_cost, onward_mi, head, node, self._steps[way]))
        return TerminalArea(np.array(list(arrival)), np.array(costs), arrival)
