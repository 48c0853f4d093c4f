"""The routing graph: a layer of chains for each railroad, joined by interchanges."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railrisk.arrays import Bools, Floats, Ints
from railrisk.network.carriers import is_class_one
from railrisk.network.chains import Chains
from railrisk.network.tariff import TIE_BREAK, Tariff


@dataclass(frozen=True)
class Arcs:
    """Directed, priced arcs between states, sorted, and at most one for each pair of states."""

    tail: Ints
    head: Ints
    cost: Floats
    state_count: int


def cheapest_of_parallel(tail: Ints, head: Ints, cost: Floats) -> Ints:
    """Return the cheapest arc between each pair of states, in order of tail and head."""
    pair = tail.astype(np.int64) << 32 | head
    order = np.argsort(pair, kind="stable")
    new_pair = np.diff(pair[order], prepend=-1) != 0
    group = np.cumsum(new_pair) - 1
    least = np.flatnonzero(
        cost[order] == np.minimum.reduceat(cost[order], np.flatnonzero(new_pair))[group]
    )
    return np.asarray(order[least[np.diff(group[least], prepend=-1) != 0]])


class LayeredGraph:
    """A graph whose vertices are states: a node, and the railroad that has the car there.

    Each railroad below Class I has a second layer, for cars that came from a Class I. Without
    it two cheap interchanges with a short line would undercut the one between two Class I's.
    """

    def __init__(self, chains: Chains, operators: list[tuple[str, ...]]) -> None:
        self._chains = chains
        runs = _runs(chains, operators)
        runs["operator"], marks = pd.factorize(runs["mark"], sort=True)
        self.marks: list[str] = list(marks)
        self._class_one = np.array([is_class_one(mark) for mark in self.marks], dtype=bool)
        second_layer = runs[~self._class_one[runs["operator"]] & self._class_one.any()]
        runs = pd.concat([runs.assign(relayed=0), second_layer.assign(relayed=1)])

        chain = runs["chain"].to_numpy()
        layer = (2 * runs["operator"] + runs["relayed"]).to_numpy()
        layer_count = 2 * len(self.marks)
        keys = chains.ends[chain].astype(np.int64) * layer_count + layer[:, None]
        keys, states = np.unique(keys.ravel(), return_inverse=True)
        self.node, state_layer = np.divmod(keys, layer_count)
        self.operator, self._relayed = np.divmod(state_layer, 2)

        self._run_tail, self._run_head = states, states.reshape(-1, 2)[:, ::-1].ravel()
        self._run_step = np.column_stack([2 * chain, 2 * chain + 1]).ravel()
        # Of railroads that share a track, the owner comes first.
        self._run_markup = 1 + TIE_BREAK * np.repeat(runs["rank"].to_numpy(), 2)
        self._giver, self._taker = self._interchanges()

    def states_at(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return the first state at each node and how many there are."""
        first = np.searchsorted(self.node, nodes)
        return first, np.searchsorted(self.node, nodes, side="right") - first

    def open_to(self, carriers: Collection[str]) -> Bools:
        """Find the states that a shipment may use. With no carriers named, that is all."""
        allowed = np.array([not carriers or mark in carriers for mark in self.marks], dtype=bool)
        return np.asarray(allowed[self.operator])

    def arcs(self, tariff: Tariff, open_states: Bools) -> tuple[Arcs, Ints]:
        """Price the open arcs, and give each its step for `Chains.expand`: -1 to interchange."""
        run_cost = self._chains.total(tariff.link_cost)[self._run_step // 2] * self._run_markup
        tail = np.concatenate([self._run_tail, self._giver])
        head = np.concatenate([self._run_head, self._taker])
        cost = np.concatenate([run_cost, self._interchange_cost(tariff)])
        step = np.concatenate([self._run_step, np.full(len(self._giver), -1)])
        usable = np.flatnonzero(
            np.isfinite(cost) & open_states[tail] & open_states[head] & (tail != head)
        )
        kept = usable[cheapest_of_parallel(tail[usable], head[usable], cost[usable])]
        return Arcs(tail[kept], head[kept], cost[kept], len(self.node)), step[kept]

    def _interchanges(self) -> tuple[Ints, Ints]:
        states = pd.DataFrame({"node": self.node, "state": np.arange(len(self.node))})
        pairs = states.merge(states, on="node")
        giver, taker = pairs["state_x"].to_numpy(), pairs["state_y"].to_numpy()
        from_class_one = self._class_one[self.operator[giver]] | (self._relayed[giver] == 1)
        relayed = from_class_one & ~self._class_one[self.operator[taker]]
        valid = (self.operator[giver] != self.operator[taker]) & (self._relayed[taker] == relayed)
        return giver[valid], taker[valid]

    def _interchange_cost(self, tariff: Tariff) -> Floats:
        direct, other = tariff.class_one_interchange, tariff.other_interchange
        to_class_one = self._class_one[self.operator[self._taker]]
        return np.select(
            [
                to_class_one & self._class_one[self.operator[self._giver]],
                to_class_one & (self._relayed[self._giver] == 1),
            ],
            [direct, max(other, (direct - other) * (1 + TIE_BREAK))],
            other,
        )


def _runs(chains: Chains, operators: list[tuple[str, ...]]) -> pd.DataFrame:
    """Return a row for each chain and each railroad that may run on it."""
    runs = pd.DataFrame(
        [(c, mark, rank) for c, marks in enumerate(operators) for rank, mark in enumerate(marks)],
        columns=["chain", "mark", "rank"],
    )
    unowned = np.flatnonzero([not marks for marks in operators])
    if not len(unowned):
        return runs
    shared = _unowned_runs(chains, unowned, runs)
    return pd.concat([runs, shared], ignore_index=True) if len(runs) else shared


def _unowned_runs(chains: Chains, unowned: Ints, runs: pd.DataFrame) -> pd.DataFrame:
    """Open each patch of private or unowned track to every railroad that touches it."""
    size = int(chains.ends.max()) + 1
    tail, head = chains.ends[unowned].T
    patches = coo_array((np.ones(len(unowned)), (tail, head)), shape=(size, size))
    patch = connected_components(patches, directed=False)[1]
    touching = pd.DataFrame(
        {
            "patch": patch[chains.ends[runs["chain"].to_numpy(int)].ravel()],
            "mark": np.repeat(runs["mark"].to_numpy(), 2),
        }
    ).drop_duplicates()
    shared = pd.DataFrame({"chain": unowned, "patch": patch[tail]}).merge(touching, how="left")
    return shared.drop(columns="patch").fillna({"mark": ""}).assign(rank=0)
