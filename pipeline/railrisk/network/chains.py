"""Shrinking a network: dead ends go, and each run of links between junctions becomes a chain."""

from dataclasses import dataclass

import numpy as np

from railrisk.arrays import Bools, Floats, Ints, ranges


@dataclass(frozen=True)
class Chains:
    """Runs of links. Chain `c` is `links[bounds[c]:bounds[c + 1]]`, from `ends[c, 0]` onward."""

    links: Ints
    bounds: Ints
    ends: Ints

    def __len__(self) -> int:
        return len(self.ends)

    def total(self, by_link: Floats) -> Floats:
        """Sum a figure over each chain's links."""
        return np.add.reduceat(by_link[self.links], self.bounds[:-1])

    def expand(self, steps: Ints) -> Ints:
        """Return the links of a walk. Step 2c runs along chain c, and step 2c + 1 against it."""
        chain, backward = steps // 2, steps % 2
        counts = self.bounds[chain + 1] - self.bounds[chain]
        # Counting up through negative positions walks a chain from its far end.
        starts = np.where(backward, 1 - self.bounds[chain + 1], self.bounds[chain])
        return self.links[np.abs(ranges(starts, counts))]


def without_dead_ends(link_ends: Ints, wanted: Bools) -> Ints:
    """Return the links that are left when every branch with no `wanted` node is cut off."""
    kept = link_ends[:, 0] != link_ends[:, 1]
    links = np.flatnonzero(kept)
    degree = np.bincount(link_ends[links].ravel(), minlength=len(wanted))
    # Where one link is left at a node, the sum of the node's link numbers is that link.
    link_sum = np.zeros(len(wanted), dtype=np.int64)
    np.add.at(link_sum, link_ends[links].ravel(), np.repeat(links, 2))
    leaves = np.flatnonzero((degree == 1) & ~wanted)
    while len(leaves):
        cut = np.unique(link_sum[leaves])
        kept[cut] = False
        touched = link_ends[cut].ravel()
        np.subtract.at(degree, touched, 1)
        np.subtract.at(link_sum, touched, np.repeat(cut, 2))
        leaves = touched[(degree[touched] == 1) & ~wanted[touched]]
    return np.flatnonzero(kept)


def chains(link_ends: Ints, links: Ints, kind: Ints, stops: Bools) -> Chains:
    """Join `links` into chains that end at junctions, at `stops` and where `kind` changes."""
    tail = link_ends[links].ravel()  # step 2i runs along links[i], and step 2i + 1 against it
    onward = _onward_steps(tail, np.repeat(kind[links], 2), stops)
    first = np.flatnonzero(onward[np.arange(len(tail)) ^ 1] < 0)
    walk, step, last = _walks(first, onward)
    if len(step) < len(tail):  # a ring with no junction has nowhere to start
        stops = stops.copy()
        stops[np.delete(tail, step)] = True
        return chains(link_ends, links, kind, stops)
    forward = first < (last ^ 1)  # each chain was walked from both ends
    sizes = np.bincount(walk, minlength=len(first))[forward]
    return Chains(
        links=links[step[forward[walk]] // 2].astype(np.int32),
        bounds=np.concatenate([[0], np.cumsum(sizes)]),
        ends=np.column_stack([tail[first[forward]], tail[last[forward] ^ 1]]),
    )


def _onward_steps(tail: Ints, kind: Ints, stops: Bools) -> Ints:
    """Return the step that follows each step, or -1 where its chain ends."""
    through = (np.bincount(tail, minlength=len(stops)) == 2) & ~stops
    leaving = np.flatnonzero(through[tail])
    one, other = leaving[np.argsort(tail[leaving], kind="stable")].reshape(-1, 2).T
    alike = kind[one] == kind[other]
    onward = np.full(len(tail), -1)
    onward[one[alike] ^ 1] = other[alike]
    onward[other[alike] ^ 1] = one[alike]
    return onward


def _walks(first: Ints, onward: Ints) -> tuple[Ints, Ints, Ints]:
    """Follow all chains at once. Return each step's walk, the steps, and each walk's last."""
    walks, steps, last = [np.arange(len(first))], [first], first.copy()
    while len(steps[-1]):
        following = onward[steps[-1]]
        walks.append(walks[-1][following >= 0])
        steps.append(following[following >= 0])
        last[walks[-1]] = steps[-1]
    walk = np.concatenate(walks)
    order = np.argsort(walk, kind="stable")
    return walk[order], np.concatenate(steps)[order], last
