"""Who lives beside the track: the three exposure methods, in one form for the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array, vstack

from railrisk.arrays import Bools, Floats, Ints
from railrisk.exposure import overlay
from railrisk.exposure.cache import LinkCache
from railrisk.network.paths import Path
from railrisk.notes import Notes
from railrisk.progress import stage
from railrisk.reference.materials import Material
from railrisk.reference.rates import population_classes
from railrisk.risk import consequence
from railrisk.risk.scenarios import Conditions, Scenario, scenarios
from railrisk.study.region import Region
from railrisk.study.study import Study
from railrisk.study.whereabouts import lines_of
from railrisk.units import M_PER_MI

if TYPE_CHECKING:
    from railrisk.study.footprints import Footprints

SIZES = ("small", "large")


@dataclass(frozen=True)
class Exposure:
    """The people beside each of some links, or routes. Rows that are not `known` hold zeros."""

    known: Bools
    shares: Floats
    """Of each population class."""
    density_actual: Floats
    people: Floats
    """Expected people affected by one release: the part from each of `SIZES`."""
    people_actual: Floats
    """The same in all, by ERG area x actual density, whatever the study's method."""
    outcomes: Callable[[Floats], tuple[Floats, Floats]]
    """From releases a year on each row, to head counts and how often each happens."""


class Neighbours:
    """Works out exposure for one study, only where it is asked for."""

    def __init__(self, study: Study, region: Region, notes: Notes) -> None:
        self._study, self._region = study, region
        self._cache = LinkCache(region.cache_dir, notes)
        self._covered = region.link_table["covered"].to_numpy()
        self._route_rows: dict[tuple[float, bytes], csr_array] = {}
        given = study.conditions
        wind_mix = tuple(share / sum(given.wind_mix) for share in given.wind_mix)
        self.conditions = Conditions(given.large_spill, given.night, given.fire, wind_mix)

    def scenarios(self, material: Material) -> list[Scenario]:
        """Return what may follow a release of the material."""
        return scenarios(material, self.conditions)

    def covered(self, links: Ints) -> Ints:
        """Return those of the links that the census covers."""
        return np.extract(self._covered[links], links)

    def along(self, material: Material, links: Ints) -> tuple[Ints, Exposure]:
        """Return those of the links that the census covers, and the exposure of each."""
        links = self.covered(links)
        region, radius_m = self._region, material.radius_mi * M_PER_MI
        by_tract = self._cache.rows(
            f"{region.manifest['fingerprint']} tracts {overlay.METHOD_VERSION} {radius_m!r}",
            links,
            lambda missing: overlay.tract_shares(
                lines_of(region, missing), radius_m, region.tracts
            ),
        )
        exposure = self._from_tracts(material, by_tract)
        if self._study.exposure != "footprint":
            return links, exposure
        counts = self.footprints.counts(self.scenarios(material), links)
        known = exposure.known & counts.known
        people = np.column_stack([counts.people(size) for size in SIZES])
        return links, replace(exposure, known=known, people=people, outcomes=counts.outcomes)

    def around(self, material: Material, paths: Sequence[Path]) -> Exposure:
        """Return the exposure of one dissolved buffer round each path, as published."""
        rows = []
        with stage(f"Buffering {material.name} routes", len(paths)) as advance:
            for path in paths:
                rows.append(self._route_row(path, material.radius_mi * M_PER_MI))
                advance(1)
        return self._from_tracts(material, csr_array(vstack(rows)))

    def _route_row(self, path: Path, radius_m: float) -> csr_array:
        key = radius_m, path.links.tobytes()
        if key not in self._route_rows:
            lines = lines_of(self._region, self.covered(np.unique(path.links)))
            self._route_rows[key] = overlay.route_shares([lines], radius_m, self._region.tracts)
        return self._route_rows[key]

    def _from_tracts(self, material: Material, by_tract: csr_array) -> Exposure:
        classes, possible = population_classes(), self.scenarios(material)
        # Tracts of unknown population take no share, so their stand-in density is never used.
        actual = np.nan_to_num(self._region.tracts["density"].to_numpy())
        tract_class = classes.of(actual)
        shares = by_tract @ np.eye(len(classes.names))[tract_class]
        if self._study.density == "class":
            weights, densities = shares, np.array(classes.densities)
        else:
            weights, densities = by_tract, actual
        density, density_actual = weights @ densities, by_tract @ actual
        by_size = ([s for s in possible if s.size == size] for size in SIZES)
        return Exposure(
            known=np.diff(by_tract.indptr) > 0,
            shares=shares,
            density_actual=density_actual,
            people=np.column_stack([consequence.expected_people(s, density) for s in by_size]),
            people_actual=consequence.expected_people(possible, density_actual),
            outcomes=lambda releases: consequence.outcomes(possible, densities, releases @ weights),
        )

    @cached_property
    def footprints(self) -> "Footprints":
        """The population grid and the wind."""
        from railrisk.study.footprints import Footprints  # rasterio is slow to load

        return Footprints(self._region, self._cache, self._study.conditions.wind_rose)
