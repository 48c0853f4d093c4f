"""Detours round places that a shipment may not enter."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import shapely
from shapely import Geometry

from railrisk.arrays import Ints
from railrisk.network.paths import Path, Trip
from railrisk.network.routing import Router
from railrisk.network.tariff import Tariff
from railrisk.units import M_PER_MI


class Outcome(StrEnum):
    """What avoiding does to one shipment. All but the first two keep their route."""

    REROUTED = "rerouted"
    PARTLY_REROUTED = "partly rerouted"
    NOT_AFFECTED = "not affected"
    ENDS_INSIDE = "starts or ends inside"
    NO_WAY_ROUND = "no way round"


@dataclass(frozen=True, eq=False)
class ClosedArea:
    """A place to avoid with its enclaves, or the stand-off round one, and the links in it."""

    name: str
    outline: Geometry
    links: Ints
    is_standoff: bool = False


@dataclass(frozen=True)
class Request:
    """A trip, and the areas in which it starts or ends and so cannot avoid."""

    trip: Trip
    served: frozenset[ClosedArea]


@dataclass(frozen=True)
class Detour:
    """The path that avoids all it can, and the areas that it still enters."""

    path: Path
    outcome: Outcome
    entered: tuple[str, ...]


def closed_areas(
    shapes: Mapping[str, Geometry], standoff_mi: float, lines: Sequence[Geometry]
) -> list[ClosedArea]:
    """Return the places, then their stand-offs: a trip may be able to avoid only the first."""
    tree = shapely.STRtree(lines)

    def area(name: str, shape: Geometry, *, is_standoff: bool) -> ClosedArea:
        outline = _filled(shape)
        return ClosedArea(name, outline, tree.query(outline, predicate="intersects"), is_standoff)

    return [area(name, shape, is_standoff=False) for name, shape in shapes.items()] + [
        area(f"the stand-off round {name}", shape.buffer(standoff_mi * M_PER_MI), is_standoff=True)
        for name, shape in shapes.items()
        if standoff_mi
    ]


def _filled(shape: Geometry) -> Geometry:
    """Fill the holes: an enclave cannot be reached without entering the city around it."""
    shells = shapely.get_exterior_ring(shapely.get_parts(shape))
    return shapely.union_all(shapely.polygons(shells))


class Diverter:
    """Sends trips round as many of some areas as each can avoid."""

    def __init__(self, router: Router, tariff: Tariff, areas: Sequence[ClosedArea]) -> None:
        self._router, self._tariff, self._areas = router, tariff, areas

    def detours(self, usual: Mapping[Request, Path]) -> dict[Request, Detour]:
        """Return the detour of each request, given its usual path."""
        entered = {request: self._entered(path) for request, path in usual.items()}
        wanted = {
            request: frozenset(self._areas) - request.served
            for request in usual
            if set(entered[request]) - request.served
        }
        found = self._paths(wanted)
        # With no way round them all, close one at a time, and never enter an area that was clear.
        closed = {r: wanted[r] - set(entered[r]) for r in wanted if r not in found}
        for area in self._areas:
            tried = {r: closed[r] | {area} for r in closed if area in wanted[r] - closed[r]}
            for request, path in self._paths(tried).items():
                found[request], closed[request] = path, tried[request]
        return {request: self._detour(request, usual[request], found) for request in usual}

    def _entered(self, path: Path) -> list[ClosedArea]:
        used = np.zeros(len(self._tariff.link_cost), dtype=bool)
        used[path.links] = True
        return [area for area in self._areas if used[area.links].any()]

    def _paths(self, closed: Mapping[Request, frozenset[ClosedArea]]) -> dict[Request, Path]:
        alike = defaultdict(list)
        for request, areas in closed.items():
            alike[areas].append(request)
        found: dict[Request, Path] = {}
        for areas, requests in alike.items():
            barred = np.zeros(len(self._tariff.link_cost), dtype=bool)
            barred[np.concatenate([area.links for area in areas])] = True
            paths = self._router.paths((r.trip for r in requests), self._tariff.barring(barred))
            found |= {r: paths[r.trip] for r in requests if r.trip in paths}
        return found

    def _detour(self, request: Request, usual: Path, found: Mapping[Request, Path]) -> Detour:
        path = found.get(request, usual)
        entered = self._entered(path)
        if request in found:
            outcome = Outcome.PARTLY_REROUTED if entered else Outcome.REROUTED
        elif set(entered) - request.served:
            outcome = Outcome.NO_WAY_ROUND
        else:
            outcome = Outcome.ENDS_INSIDE if request.served else Outcome.NOT_AFFECTED
        return Detour(path, outcome, tuple(area.name for area in entered))
