"""Shrinking the routing graph before many searches, without changing any cheapest cost.

A state that no trip starts or ends at can be bypassed: an arc from each of its predecessors to
each of its successors stands for the two that it joins. That pays while the state has few arcs.
"""

from dataclasses import dataclass

import numpy as np

from railrisk.arrays import Bools, Floats, Ints, ranges
from railrisk.network.graph import Arcs, cheapest_of_parallel

# Both were tuned on a national network. Most added arcs prove parallel to others, and go again.
_MOST_ARCS_ADDED = 200
_LEAST_PROGRESS = 0.005
_SCRAMBLE = 2654435761  # spreads state numbers evenly, so that neighbours rarely wait in a queue


@dataclass(frozen=True)
class Core:
    """What is left of a graph, with its states numbered afresh."""

    arcs: Arcs
    number: Ints
    """Each original state's number in the core. It means nothing for one that was bypassed."""
    keys: Ints
    members: Ints
    bounds: Ints

    def original_arcs(self, states: Ints) -> Ints:
        """Return the arcs of the original graph along a path through the core."""
        arcs = np.searchsorted(self.keys, states[:-1] * self.arcs.state_count + states[1:])
        first = self.bounds[arcs]
        return self.members[ranges(first, self.bounds[arcs + 1] - first)]


def core_of(arcs: Arcs, kept: Bools) -> Core:
    """Bypass as many of the states that are not `kept` as is worth it."""
    tail, head, cost, name = arcs.tail, arcs.head, arcs.cost, np.arange(len(arcs.cost))
    alive = np.ones(arcs.state_count, dtype=bool)
    halves = [np.full((len(cost), 2), -1)]
    while (going := _to_bypass(tail, head, alive & ~kept)).sum() > _LEAST_PROGRESS * alive.sum():
        alive &= ~going
        into, out = _through(tail, head, going)
        stays = ~going[tail] & ~going[head]
        new_names = sum(map(len, halves)) + np.arange(len(into))
        halves.append(np.column_stack([name[into], name[out]]))
        tail, head = np.append(tail[stays], tail[into]), np.append(head[stays], head[out])
        joined_cost: Floats = np.append(cost[stays], cost[into] + cost[out])
        best = cheapest_of_parallel(tail, head, joined_cost)
        tail, head, cost = tail[best], head[best], joined_cost[best]
        name = np.append(name[stays], new_names)[best]
    number, count = np.cumsum(alive) - 1, int(alive.sum())
    tail, head = number[tail], number[head]
    members, bounds = _unpacked(name, halves)
    return Core(Arcs(tail, head, cost, count), number, tail * count + head, members, bounds)


def _to_bypass(tail: Ints, head: Ints, allowed: Bools) -> Bools:
    """Choose states that are cheap to bypass, no two of them neighbours."""
    ins, outs = (np.bincount(end, minlength=len(allowed)) for end in (head, tail))
    added = ins * outs - np.minimum(ins, outs) - ins - outs
    going: Bools = allowed & (added <= _MOST_ARCS_ADDED)
    turn = (added << 32) + np.arange(len(allowed)) * _SCRAMBLE % 2**32
    clash = going[tail] & going[head]
    going[np.where(turn[tail[clash]] > turn[head[clash]], tail[clash], head[clash])] = False
    return going


def _through(tail: Ints, head: Ints, going: Bools) -> tuple[Ints, Ints]:
    """Pair each arc into a state that goes with each arc out of it, but for U-turns."""
    into = np.flatnonzero(going[head])
    outs = np.bincount(tail, minlength=len(going))
    first, counts = (np.cumsum(outs) - outs)[head[into]], outs[head[into]]
    into, out = np.repeat(into, counts), ranges(first, counts)
    onward = tail[into] != head[out]
    return into[onward], out[onward]


def _unpacked(names: Ints, rounds: list[Ints]) -> tuple[Ints, Ints]:
    """Split shortcuts into their halves until only original arcs are left.

    `rounds` holds the two halves of every arc, by the round that made it.
    """
    size = np.ones(sum(map(len, rounds)), dtype=np.int64)
    done = len(rounds[0])
    for pairs in rounds[1:]:
        size[done : done + len(pairs)] = size[pairs].sum(axis=1)
        done += len(pairs)
    halves, bounds = np.concatenate(rounds), np.append(0, np.cumsum(size[names]))
    members, position = np.empty(bounds[-1], dtype=np.int64), bounds[:-1]
    while len(names):
        members[position] = names
        split = size[names] > 1
        (first, second), position = halves[names[split]].T, position[split]
        names, position = np.append(first, second), np.append(position, position + size[first])
    return members, bounds
