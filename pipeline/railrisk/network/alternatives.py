"""Other ways to go: routes that really differ, and the frontier of miles against risk."""

import numpy as np

from railrisk.arrays import Floats
from railrisk.network.paths import Path, Trip
from railrisk.network.routing import Router
from railrisk.network.tariff import Tariff, minimising

MOST_SHARED = 0.7
"""Two routes really differ if neither has more than this share of its miles on the other."""
_PENALTY = 1.5
_TRIES_EACH = 8
_MOST_FRONTIER_ROUTES = 6
_WORTH_SHOWING = 0.002


def different_paths(
    router: Router, trip: Trip, tariff: Tariff, length_mi: Floats, count: int
) -> list[Path]:
    """Return up to `count` paths unlike the cheapest and each other, by making used track dear."""
    kept: list[Path] = []
    dearer = np.ones(len(length_mi))
    for _ in range(_TRIES_EACH * (count + 1)):
        path = router.paths([trip], tariff.scaled(dearer))[trip]
        if all(_shared(path, other, length_mi) <= MOST_SHARED for other in kept):
            kept.append(path)
        if len(kept) > count:
            break
        dearer[path.links] *= _PENALTY
    return kept[1:]


def _shared(one: Path, other: Path, length_mi: Floats) -> float:
    common_mi = length_mi[np.intersect1d(one.links, other.links)].sum()
    return float(common_mi / min(length_mi[one.links].sum(), length_mi[other.links].sum()))


def frontier_paths(router: Router, trip: Trip, length_mi: Floats, link_risk: Floats) -> list[Path]:
    """Return the best trades of miles for risk that lie between the shortest and the safest.

    Each is the cheapest path at the price of risk that makes its two neighbours cost the same,
    so they lie on the convex hull of the frontier.
    """

    def cheapest(mile_price: float, risk_price: float) -> Path:
        tariff = minimising(mile_price * length_mi + risk_price * link_risk, length_mi)
        return router.paths([trip], tariff)[trip]

    def figures(path: Path) -> Floats:
        return np.array([length_mi[path.links].sum(), link_risk[path.links].sum()])

    found: list[Path] = []
    gaps = [(cheapest(1, 0), cheapest(0, 1))]
    while gaps and len(found) < _MOST_FRONTIER_ROUTES:
        shorter, safer = gaps.pop(0)
        prices = np.abs(figures(shorter) - figures(safer))[::-1]
        between = cheapest(*prices)
        if prices @ figures(between) < (1 - _WORTH_SHOWING) * (prices @ figures(shorter)):
            found.append(between)
            gaps += [(shorter, between), (between, safer)]
    return sorted(found, key=lambda path: figures(path)[0])
