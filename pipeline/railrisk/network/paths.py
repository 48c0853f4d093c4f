"""Trips, the paths that they take, and sums over many paths at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from railrisk.arrays import Bools, Floats, Ints

_PATHS_AT_A_TIME = 2000


@dataclass(frozen=True)
class Trip:
    """What a route must do: go from any origin to any destination, by one node of each `via`."""

    origins: tuple[int, ...]
    destinations: tuple[int, ...]
    via: tuple[tuple[int, ...], ...] = ()
    carriers: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Path:
    """The links of a route in order, and the railroads that move the car over them."""

    origin: int
    destination: int
    links: Ints
    cost: float
    carriers: tuple[str, ...]
    """The line-haul railroads in order; empty if the data names none."""
    interchanges: tuple[int, ...]
    """The nodes at which one hands over to the next."""
    switched_by: tuple[str, ...]
    """Other railroads whose track it uses within the two terminal areas."""

    def runs_backward(self, link_ends: Ints) -> Bools:
        """Find the links that the path runs over from their end to their start."""
        node, backward = self.origin, []
        for start, end in link_ends[self.links].tolist():
            backward.append(node != start)
            node = end if node == start else start
        return np.array(backward)


def path_totals(paths: Sequence[Path], by_link: Floats) -> Floats:
    """Sum each column of `by_link` over each path."""
    by_link = np.ascontiguousarray(by_link)
    return np.concatenate([uses @ by_link for _, uses in _uses(paths, len(by_link))])


def link_totals(paths: Sequence[Path], by_path: Floats, link_count: int) -> Floats:
    """Sum each column of `by_path` over the paths that use each link."""
    totals = np.zeros((link_count, *by_path.shape[1:]))
    for rows, uses in _uses(paths, link_count):
        totals += uses.T @ by_path[rows]
    return totals


def links_used(paths: Sequence[Path], link_count: int) -> Ints:
    """Return the links that any of the paths uses, in order."""
    used = np.zeros(link_count, dtype=bool)
    for path in paths:
        used[path.links] = True
    return np.flatnonzero(used)


def _uses(paths: Sequence[Path], link_count: int) -> Iterator[tuple[slice, csr_array]]:
    """Yield the path-by-link matrix in blocks: a national one would take gigabytes."""
    for start in range(0, len(paths), _PATHS_AT_A_TIME):
        rows = slice(start, start + _PATHS_AT_A_TIME)
        links = np.concatenate([path.links for path in paths[rows]])
        bounds = np.cumsum([0, *(len(path.links) for path in paths[rows])], dtype=np.int32)
        yield rows, csr_array((np.ones(len(links)), links, bounds), (len(bounds) - 1, link_count))
