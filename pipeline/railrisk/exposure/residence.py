"""Risk by where the affected people live, since a release outside a city reaches into it."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from railrisk import progress
from railrisk.arrays import Floats
from railrisk.exposure.cells import Block, Cover, cell_at_least, tiles
from railrisk.exposure.footprint import count_in_window, releases_for
from railrisk.exposure.grid import PopulationGrid
from railrisk.exposure.individual import Source, hits_per_year, releases_by_zone
from railrisk.exposure.zones import DIRECTIONS, north_deg
from railrisk.reference.materials import Zone
from railrisk.units import M_PER_MI

_TILE_CELLS = 256


def risk_by_residence(
    sources: Sequence[Source], wind_rose: Floats, grid: PopulationGrid, places: gpd.GeoDataFrame
) -> Floats:
    """Return the people affected a year who live in each place, and last all the others.

    It is individual risk x people, cell by cell. People assumed for ground beyond the population
    data count among the others. Lines with no known population within reach add nothing.
    """
    risk = np.zeros(len(places) + 1)
    tree = shapely.STRtree(places.geometry.to_numpy())
    by_zone = releases_by_zone(sources)
    with progress.stage("Finding where the affected people live", len(by_zone)) as advance:
        for zone, (lines, frequency) in by_zone.items():
            releases = releases_for(lines, zone)
            each = (frequency / releases.per_line)[releases.line]
            cell_m = _cell_m(zone, shapely.length(lines).sum() / M_PER_MI)
            for tile in tiles(releases.x, releases.y, _TILE_CELLS * cell_m):
                x, y = releases.x[tile], releases.y[tile]
                block, hits = hits_per_year(x, y, each[tile], zone, wind_rose, cell_m, grid.crs)
                people = grid.window(block)
                _share_out(hits * people.residents, block, tree, risk)
                if people.known.min() < 0.999:
                    found = count_in_window(x, y, north_deg(x, y, grid.crs), zone, block, people)
                    assumed = np.broadcast_to(found.assumed, (len(x), DIRECTIONS))
                    risk[-1] += each[tile] @ assumed @ wind_rose
            advance(1)
    return risk


def _share_out(by_cell: Floats, block: Block, places: shapely.STRtree, risk: Floats) -> None:
    near = places.query(shapely.box(*block.bounds))
    in_places = Cover.of(places.geometries[near], block).totals(by_cell)
    risk[near] += in_places
    risk[-1] += max(by_cell.sum() - in_places.sum(), 0.0)


def _cell_m(zone: Zone, track_mi: float) -> float:
    """Use cells of 50 m for a route and 200 m for a nation, and larger ones for a large zone."""
    return cell_at_least(max(50.0, track_mi**0.5 / 2, zone.reach_mi * M_PER_MI / 64))
