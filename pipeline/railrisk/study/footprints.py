"""The footprint method: each scenario's own zone, in every wind, on the population grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from railrisk.arrays import Bools, Floats, Ints
from railrisk.exposure import footprint
from railrisk.exposure.cache import LinkCache
from railrisk.exposure.grid import PopulationGrid
from railrisk.exposure.zones import DIRECTIONS, WIND_FROM_DEG
from railrisk.reference.materials import Zone
from railrisk.risk.fn import merged
from railrisk.risk.scenarios import Scenario
from railrisk.study.region import Region
from railrisk.study.whereabouts import lines_of


@dataclass(frozen=True)
class HeadCounts:
    """People in each zone: (links, release points, wind directions), 0 where not `known`."""

    scenarios: Sequence[Scenario]
    by_zone: dict[Zone, Floats]
    wind_rose: Floats
    known: Bools

    def people(self, size: str) -> Floats:
        """Return the part of each link's expected head count that comes from one size of spill."""
        total = np.zeros(len(self.known))
        for scenario in (s for s in self.scenarios if s.size == size):
            by_wind = self.by_zone[scenario.zone].mean(axis=1, dtype=float)
            total += scenario.probability * (by_wind @ self.wind_rose)
        return total

    def outcomes(self, releases: Floats) -> tuple[Floats, Floats]:
        """Return head counts, and how often each happens, for releases a year on each link."""
        parts = []
        for zone, counts in self.by_zone.items():
            chance = sum(s.probability for s in self.scenarios if s.zone == zone) / counts.shape[1]
            often = np.broadcast_to(releases[:, None, None] * chance * self.wind_rose, counts.shape)
            parts.append(merged(counts.ravel(), often.ravel()))
        people, frequency = zip(*parts, strict=True)
        return np.concatenate(people), np.concatenate(frequency)


@dataclass(frozen=True)
class WorstCase:
    """The release that would affect the most people."""

    people: float
    x: float
    y: float
    wind_from_deg: float
    zone: Zone


class Footprints:
    """Head counts for one Region and one wind rose."""

    def __init__(self, region: Region, cache: LinkCache, wind_rose: Sequence[float] | None) -> None:
        self._region, self._cache = region, cache
        self.grid = PopulationGrid(region.tracts, region.population_grid)
        rose = np.array(wind_rose or [1.0] * DIRECTIONS)
        self.wind_rose = rose / rose.sum()

    def counts(self, scenarios: Sequence[Scenario], links: Ints) -> HeadCounts:
        """Count the people in each scenario's zone along the links."""
        by_zone = {zone: self._count(zone, links) for zone in sorted({s.zone for s in scenarios})}
        known = ~np.any([np.isnan(counts[:, 0, 0]) for counts in by_zone.values()], axis=0)
        by_zone = {zone: np.where(known[:, None, None], c, 0) for zone, c in by_zone.items()}
        return HeadCounts(scenarios, by_zone, self.wind_rose, known)

    def worst_case(self, scenarios: Sequence[Scenario], links: Ints) -> WorstCase:
        """Find the place, wind and zone that hold the most people, among winds that blow."""
        cases = []
        for zone, counts in self.counts(scenarios, links).by_zone.items():
            possible = counts * (self.wind_rose > 0)
            link, point, wind = np.unravel_index(possible.argmax(), possible.shape)
            x, y = footprint.release_points(lines_of(self._region, links[[link]]), zone)[0, point]
            bearing = float(WIND_FROM_DEG[wind])
            cases.append(WorstCase(float(possible.max()), x, y, bearing, zone))
        return max(cases, key=lambda case: case.people)

    def unknown_share(self, scenarios: Sequence[Scenario], links: Ints) -> Floats:
        """Return, for each link, the share of the largest zone that lies beyond the census data."""
        zone = max((scenario.zone for scenario in scenarios), key=lambda zone: zone.area_sq_mi)
        return footprint.unknown_share(self._rows(zone, links))

    def _count(self, zone: Zone, links: Ints) -> Floats:
        return footprint.people_affected(self._rows(zone, links), zone)

    def _rows(self, zone: Zone, links: Ints) -> csr_array:
        fingerprint = self._region.manifest["fingerprint"]
        return self._cache.rows(
            f"{fingerprint} footprint {footprint.METHOD_VERSION} {zone!r}",
            links,
            lambda missing: footprint.head_counts(lines_of(self._region, missing), zone, self.grid),
        )
