"""Cheapest paths over the routing graph: NetworkX, or SciPy when there is much to do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railrisk.arrays import Floats, Ints
from railrisk.network.graph import Arcs

# About a second's work for NetworkX.
_MOST_ARCS_FOR_NETWORKX = 200_000


@dataclass(frozen=True)
class Tree:
    """The cheapest way to every state. A path starts where `previous` is past the last state."""

    cost: Floats
    previous: Ints

    def path_to(self, state: int) -> list[int]:
        """Return the states on the way to a reachable state, in order."""
        root, previous, states = len(self.cost) - 1, self.previous.item, []
        while state != root:
            states.append(state)
            state = previous(state)
        return states[::-1]


Search = Callable[[Ints, Floats], Tree]
"""Grows a tree from several starting states, each with a cost already paid."""


def search_for(arcs: Arcs, tree_count: int) -> Search:
    """Return the search that suits the amount of work. Both find the same costs."""
    small = tree_count * len(arcs.cost) <= _MOST_ARCS_FOR_NETWORKX
    return networkx_search(arcs) if small else compiled_search(arcs)


def networkx_search(arcs: Arcs) -> Search:
    """Search a NetworkX graph."""
    import networkx as nx  # slow to load, and a national batch does without it

    root = arcs.state_count
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        zip(arcs.tail.tolist(), arcs.head.tolist(), arcs.cost.tolist(), strict=True)
    )

    def search(starts: Ints, paid: Floats) -> Tree:
        graph.add_node(root)
        graph.add_weighted_edges_from(
            (root, *start) for start in zip(starts.tolist(), paid.tolist(), strict=True)
        )
        before, reached = nx.dijkstra_predecessor_and_distance(graph, root)
        graph.remove_node(root)
        cost, previous = np.full(root + 1, np.inf), np.full(root + 1, -1)
        cost[list(reached)] = list(reached.values())
        del before[root]
        previous[list(before)] = [ways[0] for ways in before.values()]
        return Tree(cost, previous)

    return search


def compiled_search(arcs: Arcs) -> Search:
    """Search the same arcs with SciPy."""
    root = arcs.state_count
    row_starts = np.searchsorted(arcs.tail, np.arange(root + 1)).astype(np.int32)
    heads = arcs.head.astype(np.int32)

    def search(starts: Ints, paid: Floats) -> Tree:
        graph = csr_array(
            (
                np.concatenate([arcs.cost, paid]),
                np.concatenate([heads, starts], dtype=np.int32),
                np.concatenate([row_starts, [len(heads) + len(starts)]], dtype=np.int32),
            ),
            shape=(root + 1, root + 1),
        )
        return Tree(*dijkstra(graph, indices=root, return_predecessors=True))

    return search
