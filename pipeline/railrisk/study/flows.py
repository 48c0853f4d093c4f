"""From rows of a shipment table to flows on the network. Every row is kept or rejected."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import pandas as pd

from railrisk.errors import InputError, RailriskError, did_you_mean
from railrisk.network.carriers import normalise_mark
from railrisk.network.locations import Gazetteer
from railrisk.network.paths import Trip
from railrisk.network.snapping import Snapper, Stop
from railrisk.notes import Notes
from railrisk.progress import stage
from railrisk.readers.shipments import read_shipments
from railrisk.readers.stations import read_stations
from railrisk.reference.materials import Material
from railrisk.study.catalogue import Catalogue
from railrisk.study.region import Region
from railrisk.study.study import Study

_Key = TypeVar("_Key", bound=Hashable)
_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Flow:
    """A shipment whose material and ends are known."""

    row: int
    id: str
    material: Material
    carloads: float
    origin: Stop
    destination: Stop
    trip: Trip
    stated_miles: float
    assumption: str


@dataclass
class Traffic:
    """The flows of a study, and the rows that have fallen out so far."""

    flows: list[Flow] = field(default_factory=list)
    rejected: list[tuple[int, str, str, float]] = field(default_factory=list)
    """Row, id, reason and carloads."""
    skipped: int = 0
    first_error: RailriskError | None = None

    def reject(self, row: Any, error: RailriskError) -> None:
        """Record why a row or a flow has no result."""
        self.rejected.append((row.row, row.id, str(error), row.carloads))
        self.first_error = self.first_error or error

    def keep(self, objection: Callable[[Flow], RailriskError | None]) -> None:
        """Reject every flow to which there is an objection."""
        flows, self.flows = self.flows, []
        for flow in flows:
            if error := objection(flow):
                self.reject(flow, error)
            else:
                self.flows.append(flow)

    def by_material(self) -> dict[str, list[Flow]]:
        """Group the flows by the name of their material."""
        groups: dict[str, list[Flow]] = {}
        for flow in self.flows:
            groups.setdefault(flow.material.name, []).append(flow)
        return dict(sorted(groups.items()))


def gazetteer_for(study: Study, region: Region, notes: Notes) -> Gazetteer:
    """Return the Region's places, with the study's station codes."""
    return Gazetteer(
        region.places,
        region.nodes,
        region.crs,
        stations=read_stations(study.stations, notes) if study.stations else None,
        distant_places=region.distant_places,
    )


def read_traffic(
    study: Study, region: Region, gazetteer: Gazetteer, catalogue: Catalogue, notes: Notes
) -> Traffic:
    """Read the study's shipments and put each on the network."""
    source = study.shipments
    if isinstance(source, list):
        source = pd.DataFrame([shipment.model_dump() for shipment in source])
        source[["via", "carriers"]] = source[["via", "carriers"]].map(";".join)
    table = read_shipments(source, notes)
    traffic = Traffic(skipped=table.skipped)
    traffic.rejected += table.rejected[["row", "id", "reason", "carloads"]].itertuples(False, None)
    clerk = _Clerk(study, region, gazetteer, catalogue)
    with stage("Locating shipments", len(table.shipments)) as advance:
        for row in table.shipments.itertuples(index=False):
            try:
                traffic.flows.append(clerk.flow(row))
            except RailriskError as error:
                traffic.reject(row, error)
            advance(1)
    return traffic


class _Clerk:
    """Turns rows into flows, looking each distinct text up once."""

    def __init__(
        self, study: Study, region: Region, gazetteer: Gazetteer, catalogue: Catalogue
    ) -> None:
        self._snapper = Snapper(region.link_table, region.nodes, study.max_snap_mi)
        self._location = _remembering(gazetteer.find)
        self._lading = _remembering(catalogue.lading)
        self._carrier = _remembering(self._known_carrier)
        joined = region.link_table["operators"].unique()
        self._marks = {mark for marks in joined for mark in marks.split("|") if mark}

    def flow(self, row: Any) -> Flow:
        lading = self._lading((row.material, *row.other_materials))
        carriers = frozenset(map(self._carrier, row.carriers))
        origin, destination = self._location(row.origin), self._location(row.destination)
        start, end = self._snapper.ends(origin, destination, carriers)
        via = tuple(self._snapper.via(self._location(text), start) for text in row.via)
        trip = Trip(tuple(start.snap_mi), tuple(end.snap_mi), via, carriers)
        stated_miles = row.stated_miles if row.stated_miles > 0 else math.nan
        return Flow(
            row.row, row.id, lading.material, row.carloads, start, end, trip, stated_miles,
            lading.assumption,
        )  # fmt: skip

    def _known_carrier(self, text: str) -> str:
        mark = normalise_mark(text)
        if mark not in self._marks:
            hint = did_you_mean(mark, self._marks) if self._marks else " Its lines name no owners."
            raise InputError(f"No freight railroad {text!r} runs in this Region.{hint}")
        return mark


def _remembering(lookup: Callable[[_Key], _Found]) -> Callable[[_Key], _Found]:
    """Cache failures too: suggesting a near match is slow, and a bad name recurs."""

    @cache
    def attempt(text: _Key) -> _Found | InputError:
        try:
            return lookup(text)
        except InputError as error:
            return error

    def remembered(text: _Key) -> _Found:
        found = attempt(text)
        if isinstance(found, InputError):
            raise InputError(str(found))
        return found

    return remembered
