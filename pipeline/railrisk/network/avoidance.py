"""Detours round places that a shipment may not enter."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import shapely
from shapely import Geometry

from railrisk.arrays import Bools, Ints
from railrisk.network.paths import Path, Trip
from railrisk.network.routing import Router
from railrisk.network.tariff import Tariff


class Outcome(StrEnum):
    """What avoiding does to one shipment. All but the first two keep their route."""

    REROUTED = "rerouted"
    PARTLY_REROUTED = "rerouted, but starts or ends inside"
    NOT_AFFECTED = "not affected"
    ENDS_INSIDE = "starts or ends inside"
    NO_WAY_ROUND = "no way round"


@dataclass(frozen=True)
class ClosedArea:
    """A place to avoid, with its enclaves and its stand-off, and the links that enter it."""

    name: str
    outline: Geometry
    links: Ints


def closed_areas(
    shapes: Mapping[str, Geometry], standoff_m: float, lines: Sequence[Geometry]
) -> list[ClosedArea]:
    """Return the areas to keep out of."""
    tree = shapely.STRtree(lines)
    outlines = {
        name: _filled(shape.buffer(standoff_m) if standoff_m else shape)
        for name, shape in shapes.items()
    }
    return [
        ClosedArea(name, outline, tree.query(outline, predicate="intersects"))
        for name, outline in outlines.items()
    ]


def _filled(shape: Geometry) -> Geometry:
    """Fill the holes: an enclave cannot be reached without entering the city around it."""
    shells = shapely.get_exterior_ring(shapely.get_parts(shape))
    return shapely.union_all(shapely.polygons(shells))


def detours(
    router: Router,
    tariff: Tariff,
    usual: Mapping[Trip, Path],
    areas: Sequence[ClosedArea],
    asked: Iterable[tuple[Trip, frozenset[int]]],
) -> dict[tuple[Trip, frozenset[int]], tuple[Path, Outcome]]:
    """Return each trip's way round all the areas but those, by number, that it must serve."""
    by_served = defaultdict(list)
    for trip, served in asked:
        by_served[served].append(trip)
    found = {}
    for exempt, trips in by_served.items():
        barred = _barred(areas, exempt, len(tariff.link_cost))
        affected = {trip for trip in trips if barred[usual[trip].links].any()}
        ways_round = router.paths((t for t in trips if t in affected), tariff.barring(barred))
        for trip in trips:
            outcome = _outcome(trip in affected, trip in ways_round, bool(exempt))
            found[trip, exempt] = ways_round.get(trip, usual[trip]), outcome
    return found


def _barred(areas: Sequence[ClosedArea], exempt: frozenset[int], link_count: int) -> Bools:
    barred = np.zeros(link_count, dtype=bool)
    for number, area in enumerate(areas):
        if number not in exempt:
            barred[area.links] = True
    return barred


def _outcome(affected: bool, has_way_round: bool, ends_inside: bool) -> Outcome:
    if has_way_round:
        return Outcome.PARTLY_REROUTED if ends_inside else Outcome.REROUTED
    if affected:
        return Outcome.NO_WAY_ROUND
    return Outcome.ENDS_INSIDE if ends_inside else Outcome.NOT_AFFECTED
