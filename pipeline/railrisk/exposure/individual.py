"""Individual risk: how often a year each spot lies inside a protective action zone."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import numpy as np
import rasterio
import shapely
from affine import Affine
from numpy.typing import ArrayLike
from pyproj import CRS
from scipy.signal import fftconvolve

from railrisk import progress
from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.exposure.cells import Block, cell_at_least, tiles, without_rounding
from railrisk.exposure.footprint import between_centres, block_for, releases_along
from railrisk.exposure.zones import north_deg, reach_cells, stencils, turns_deg
from railrisk.files import whole_file
from railrisk.reference.materials import Zone
from railrisk.units import M_PER_MI

_MOST_CELLS = 6_000_000
_TILE_M = 50_000.0  # true north turns by about half a degree across one


class Outcome(Protocol):
    """A scenario, as far as its geometry goes."""

    @property
    def probability(self) -> float:
        """Its probability, given a release."""

    @property
    def zone(self) -> Zone:
        """The area that it affects."""


class Source(NamedTuple):
    """One material's releases."""

    lines: ArrayLike
    releases_per_year: Floats
    """For each line."""
    scenarios: Sequence[Outcome]


@dataclass(frozen=True)
class IndividualRisk:
    """Times a year inside a zone, averaged over each cell. The first row is the northernmost."""

    per_year: Floats
    transform: Affine
    crs: CRS

    def write(self, path: Path) -> None:
        """Save as a GeoTIFF."""
        height, width = self.per_year.shape
        layout = {"height": height, "width": width, "count": 1, "dtype": "float32"}
        place = {"crs": self.crs.to_wkt(), "transform": self.transform}
        with (
            whole_file(path) as scratch,
            rasterio.open(scratch, "w", "GTiff", compress="deflate", **layout, **place) as raster,
        ):
            raster.write(self.per_year, 1)
            raster.set_band_description(1, "times a year inside a protective action zone")

    @classmethod
    def read(cls, path: Path) -> Self:
        """Load a GeoTIFF that `write` saved."""
        with rasterio.open(path) as raster:
            return cls(raster.read(1), raster.transform, CRS.from_wkt(raster.crs.to_wkt()))


def individual_risk(sources: Sequence[Source], wind_rose: Floats, crs: CRS) -> IndividualRisk:
    """Add up the zones of every release. `wind_rose` is the chance of wind from each direction.

    Cells are as small as the extent allows. Summed over them, frequency x cell area equals
    releases x mean zone area.
    """
    by_zone = releases_by_zone(sources)
    if not by_zone:
        raise InputError("There are no releases to map. Give at least one shipment with a route.")
    whole = _extent(by_zone)
    per_year = np.zeros(whole.shape)
    with progress.stage("Mapping individual risk", len(by_zone)) as advance:
        for zone, (lines, frequency) in by_zone.items():
            per_line = np.ceil(2 * shapely.length(lines) / whole.cell_m).clip(1).astype(np.int64)
            releases = releases_along(lines, per_line)
            each = (frequency / per_line)[releases.line]
            for tile in tiles(releases.x, releases.y, max(_TILE_M, 32 * whole.cell_m)):
                x, y = releases.x[tile], releases.y[tile]
                block, hits = hits_per_year(x, y, each[tile], zone, wind_rose, whole.cell_m, crs)
                per_year[whole.overlap(block)] += hits[block.overlap(whole)]
            advance(1)
    return IndividualRisk(per_year.astype(np.float32), whole.transform, CRS.from_user_input(crs))


def releases_by_zone(sources: Sequence[Source]) -> dict[Zone, tuple[Floats, Floats]]:
    """Return, for each zone, the lines on which it occurs and how often a year on each."""
    parts = defaultdict(list)
    for lines, per_year, scenarios in sources:
        used = per_year != 0
        for zone in dict.fromkeys(scenario.zone for scenario in scenarios) if used.any() else ():
            chance = sum(scenario.probability for scenario in scenarios if scenario.zone == zone)
            parts[zone].append((np.asarray(lines)[used], per_year[used] * chance))
    return {
        zone: (np.concatenate([p[0] for p in found]), np.concatenate([p[1] for p in found]))
        for zone, found in parts.items()
    }


def hits_per_year(
    x: Floats, y: Floats, per_year: Floats, zone: Zone, wind_rose: Floats, cell_m: float, crs: CRS
) -> tuple[Block, Floats]:
    """Return how often a year each cell is in the zone of releases that lie near each other."""
    centres = Block.around(x, y, cell_m, margin=1)
    row, col, weights = between_centres(x, y, centres)
    releases = np.zeros(centres.shape)
    for south, east in np.ndindex(2, 2):
        np.add.at(releases, (row + south, col + east), per_year * weights[:, south, east])
    north = north_deg(x.mean(keepdims=True), y.mean(keepdims=True), crs)
    by_wind = stencils(zone, cell_m, float(turns_deg(zone, cell_m, north)[0]))
    chance = np.einsum("d,dij->ij", wind_rose, by_wind) if zone.downwind_mi else by_wind[0]
    hits = fftconvolve(releases, chance)
    return block_for(x, y, zone, cell_m), without_rounding(hits, hits.max())


def _extent(by_zone: dict[Zone, tuple[Floats, Floats]]) -> Block:
    lines = np.concatenate([lines for lines, _ in by_zone.values()])
    west, south, east, north = shapely.total_bounds(lines)
    widest = max(by_zone, key=lambda zone: zone.reach_mi)
    across_m = 2 * widest.reach_mi * M_PER_MI
    area_sq_m = (east - west + across_m) * (north - south + across_m)
    cell_m = cell_at_least(max(math.sqrt(area_sq_m / _MOST_CELLS), across_m / 512))
    return Block.around([west, east], [south, north], cell_m, reach_cells(widest, cell_m) + 1)
