"""A study, worked out: everything from which its tables are drawn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from railrisk.arrays import Floats, Ints
from railrisk.network.avoidance import ClosedArea
from railrisk.notes import Notes
from railrisk.reference.cars import Car
from railrisk.reference.materials import Material
from railrisk.risk.release import releases_per_year, shipment_multiplier
from railrisk.study.flows import Traffic
from railrisk.study.neighbours import Neighbours
from railrisk.study.region import Region
from railrisk.study.routings import Routing
from railrisk.study.study import Study
from railrisk.study.tally import Tally
from railrisk.study.track import Track

MOST_ROUTES_DRAWN = 200


@dataclass(frozen=True)
class Loading:
    """A car, and the baseline car in which the material's carloads are counted."""

    car: Car
    baseline: Car

    @property
    def multiplier(self) -> float:
        """Trips for each baseline carload."""
        return shipment_multiplier(self.car, self.baseline)

    @property
    def releases(self) -> float:
        """Releases for each derailment that the baseline car would have."""
        return releases_per_year(1.0, self.car, self.baseline)


@dataclass(frozen=True)
class Assessment:
    """The routings, the tallies and the cars of one study."""

    study: Study
    region: Region
    notes: Notes
    traffic: Traffic
    neighbours: Neighbours
    areas: list[ClosedArea]
    routings: list[Routing]
    tallies: list[Tally]
    loadings: dict[tuple[str, str], Loading]
    """By the name of the material and the study's name for the car."""

    @property
    def cars(self) -> list[str]:
        """The study's cars, the one that the others are compared with first."""
        return list({name.casefold(): name for name in self.study.car}.values())

    @cached_property
    def materials(self) -> list[Material]:
        """The materials that move."""
        return [tally.material for tally in self.tallies_of(self.routings[0])]

    @property
    def distinct_routings(self) -> list[Routing]:
        """The routings that have paths of their own."""
        return [routing for routing in self.routings if not routing.is_upgrade]

    @property
    def few_routes(self) -> bool:
        """Whether there are few enough routes to draw each one."""
        return len(self.traffic.flows) * len(self.distinct_routings) <= MOST_ROUTES_DRAWN

    @cached_property
    def links_used(self) -> Ints:
        """The links that any routing uses."""
        return np.flatnonzero(sum(self.carloads(routing) for routing in self.distinct_routings))

    def alternatives(self) -> Iterator[tuple[Routing, str]]:
        """Yield every routing with every car."""
        return product(self.routings, self.cars)

    def tallies_of(self, routing: Routing) -> list[Tally]:
        """Return a routing's tallies, one for each material."""
        return [tally for tally in self.tallies if tally.routing is routing]

    def loading(self, tally: Tally, car: str) -> Loading:
        """Return the car that the tally's material rides in."""
        return self.loadings[tally.material.name, car]

    def carloads(self, routing: Routing) -> Floats:
        """Return the baseline carloads a year on every link of the Region."""
        return self._by_link(routing, lambda tally: tally.carloads)

    def derailments(self, routing: Routing, car: str) -> Floats:
        """Return the cars derailed a year on every link of the Region."""
        trips = self._by_link(routing, lambda t: t.carloads * self.loading(t, car).multiplier)
        return trips * routing.track.derailments

    def releases(self, routing: Routing, car: str) -> Floats:
        """Return the releases a year on every link of the Region."""
        if_derailed = self._by_link(routing, lambda t: t.carloads * self.loading(t, car).releases)
        return if_derailed * routing.track.derailments

    def risk(self, routing: Routing, car: str, track: Track | None = None) -> Floats:
        """Return the people affected a year by releases on every link of the Region."""
        return self._by_link(routing, lambda t: t.affected(track) * self.loading(t, car).releases)

    def _by_link(self, routing: Routing, figure: Callable[[Tally], Floats]) -> Floats:
        total = np.zeros(len(routing.track.length_mi))
        for tally in self.tallies_of(routing):
            total[tally.links] += figure(tally)
        return total
