"""The routings that a study compares, and the path of each flow under each."""

from dataclasses import dataclass, field

import numpy as np

from railrisk.arrays import Bools, Floats
from railrisk.errors import InputError, NoRouteError
from railrisk.network.alternatives import different_paths, frontier_paths
from railrisk.network.avoidance import ClosedArea, Detour, Diverter
from railrisk.network.paths import Path
from railrisk.network.routing import Router
from railrisk.network.tariff import Practice, Tariff, minimising, practical_tariff
from railrisk.notes import Notes
from railrisk.reference.materials import Material
from railrisk.study.avoided import requests
from railrisk.study.flows import Flow, Traffic
from railrisk.study.neighbours import Neighbours
from railrisk.study.region import Region
from railrisk.study.study import Study
from railrisk.study.track import Track

AVOID = "avoid"
UPGRADE = "+upgrade"
_BY_PEOPLE = ("least-risk", "least-exposure")


@dataclass(frozen=True)
class Routing:
    """One way to move all the traffic."""

    name: str
    paths: dict[Flow, Path]
    track: Track
    detours: dict[Flow, Detour] = field(default_factory=dict)
    """What avoiding did to each flow, if this is the detour."""

    @property
    def is_upgrade(self) -> bool:
        """Whether this repeats another routing's paths on better track."""
        return self.track.upgrade_on is not None


class Planner:
    """Finds the routings of one study, and rejects the flows that have no path."""

    def __init__(
        self, study: Study, region: Region, track: Track, around: Neighbours, traffic: Traffic
    ) -> None:
        self._study, self._track, self._around, self._traffic = study, track, around, traffic
        self._links = region.link_table
        practice = Practice(**study.practical.model_dump())
        self._practical = practical_tariff(self._links, practice)
        self._router = Router(self._links, {f.trip for f in traffic.flows}, practice.terminal_mi)

    def routings(self, areas: list[ClosedArea], notes: Notes) -> list[Routing]:
        """Return the study's routings, the one that the others are compared with first."""
        study = self._study
        if (study.alternatives or study.frontier) and len(self._traffic.flows) > 1:
            raise InputError("Alternatives and the frontier are for one shipment at a time.")
        names = [*study.routing, *(["shortest", "least-risk"] if study.frontier else [])]
        found = [self._named(name) for name in dict.fromkeys(names)]
        if not self._traffic.flows:
            return []
        found += self._further_choices(notes)
        if study.exposure == "route":
            self._settle_by_whole_route(found)
        if areas:
            found.insert(1, self._avoiding(found[0], areas))
        if study.upgrade_class:
            better = self._track.upgrade(study.upgrade_class, self._upgrade_on(areas))
            chosen = [r for r in found if r is found[0] or r.name == AVOID]
            found += [Routing(r.name + UPGRADE, r.paths, better, r.detours) for r in chosen]
        return found

    def _named(self, name: str) -> Routing:
        paths: dict[Flow, Path] = {}
        for tariff, flows in self._tariffs(name):
            found = self._router.paths((flow.trip for flow in flows), tariff)
            paths |= {flow: found[flow.trip] for flow in flows if flow.trip in found}
        self._traffic.keep(lambda flow: None if flow in paths else _no_route(flow))
        return Routing(name, paths, self._track)

    def _tariffs(self, name: str) -> list[tuple[Tariff, list[Flow]]]:
        """Return the tariff of a routing, or one for each material where it depends on people."""
        length_mi = self._track.length_mi
        if name not in _BY_PEOPLE:
            tariff = self._practical if name == "practical" else minimising(length_mi, length_mi)
            return [(tariff, self._traffic.flows)]
        return [
            (minimising(self._weight(name) * self._people(flows[0].material), length_mi), flows)
            for flows in self._traffic.by_material().values()
        ]

    def _weight(self, name: str) -> Floats:
        return self._track.derailments if name == "least-risk" else self._track.length_mi

    def _people(self, material: Material) -> Floats:
        """Return people per release on each link, taking the worst where that is unknown."""
        links, exposure = self._around.along(material, np.sort(self._router.chains.links))
        known = exposure.people.sum(axis=1)[exposure.known]
        people = np.full(len(self._links), known.max(initial=0.0))
        people[links[exposure.known]] = known
        return people

    def _avoiding(self, usual: Routing, areas: list[ClosedArea]) -> Routing:
        detours: dict[Flow, Detour] = {}
        for tariff, flows in self._tariffs(usual.name):
            asked = requests(flows, areas)
            diverter = Diverter(self._router, tariff, areas)
            found = diverter.detours({asked[flow]: usual.paths[flow] for flow in flows})
            detours |= {flow: found[asked[flow]] for flow in flows}
        return Routing(
            AVOID, {f: detour.path for f, detour in detours.items()}, self._track, detours
        )

    def _further_choices(self, notes: Notes) -> list[Routing]:
        flow, length_mi = self._traffic.flows[0], self._track.length_mi
        kinds: dict[str, list[Path]] = {}
        if wanted := self._study.alternatives:
            others = different_paths(self._router, flow.trip, self._practical, length_mi, wanted)
            if len(others) < wanted:
                notes.warn(
                    f"Found {len(others)} of the {wanted} really different routes asked for."
                )
            kinds["alternative"] = others
        if self._study.frontier:
            link_risk = self._track.derailments * self._people(flow.material)
            kinds["frontier"] = frontier_paths(self._router, flow.trip, length_mi, link_risk)
        return [
            Routing(f"{kind}-{number}", {flow: path}, self._track)
            for kind, paths in kinds.items()
            for number, path in enumerate(paths, 1)
        ]

    def _settle_by_whole_route(self, routings: list[Routing]) -> None:
        """Give least-risk the best path found: one buffer round a route is no sum over links."""
        uncovered_mi = self._track.length_mi * ~self._links["covered"].to_numpy()
        for routing in (r for r in routings if r.name in _BY_PEOPLE):
            weight = self._weight(routing.name)
            for flow in self._traffic.flows:
                own = routing.paths[flow]
                limit_mi = uncovered_mi[own.links].sum()
                rivals = [own, *(other.paths[flow] for other in routings)]
                rivals = [path for path in rivals if uncovered_mi[path.links].sum() <= limit_mi]
                people = self._around.around(flow.material, rivals).people.sum(axis=1)
                totals = people * [weight[path.links].sum() for path in rivals]
                routing.paths[flow] = rivals[int(totals.argmin())]

    def _upgrade_on(self, areas: list[ClosedArea]) -> Bools:
        if self._study.upgrade_where == "route":
            return np.ones(len(self._links), dtype=bool)
        inside = [area.links for area in areas if not area.is_standoff]
        return np.isin(np.arange(len(self._links)), np.concatenate(inside))


def _no_route(flow: Flow) -> NoRouteError:
    ends = f"No path from {flow.origin.location.label} to {flow.destination.location.label}"
    if not flow.trip.carriers:
        return NoRouteError(f"{ends}.")
    return NoRouteError(
        f"{ends} on {', '.join(sorted(flow.trip.carriers))} alone: they do not reach both ends, "
        "or their track does not join. Name more carriers, or use rail data with trackage rights."
    )
