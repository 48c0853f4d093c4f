import math

import geopandas as gpd
import numpy as np
import pytest
import rasterio

from footprint_worlds import (
    CENTRE,
    EVEN_WIND,
    box,
    patchwork,
    town_on_empty_land,
    track,
    tracts,
    wind_from,
)
from railrisk.errors import InputError
from railrisk.exposure.footprint import head_counts, people_affected
from railrisk.exposure.grid import PopulationGrid
from railrisk.exposure.individual import IndividualRisk, Source, individual_risk
from railrisk.exposure.residence import risk_by_residence
from railrisk.reference.materials import Zone
from railrisk.risk.scenarios import Scenario
from railrisk.units import M_PER_MI, SQ_M_PER_SQ_MI

NORTHWARD = [track((0, n), (0, n + 1)) for n in range(-5, 5)]
PER_MILE = np.full(10, 1e-3)


def source(lines, per_year, *zones):
    outcomes = [Scenario("large", "day", 1 / len(zones), zone) for zone in zones]
    return Source(lines, np.array(per_year), outcomes)


def at(risk, east_mi, north_mi):
    col, row = ~risk.transform @ (east_mi * M_PER_MI, north_mi * M_PER_MI)
    return risk.per_year[int(row), int(col)]


def places(*polygons):
    return gpd.GeoDataFrame(geometry=list(polygons), crs=CENTRE)


@pytest.mark.parametrize("apart_mi", [3, 1500])
def test_the_sum_over_cells_is_releases_times_mean_zone_area(apart_mi):
    far = [track((apart_mi, apart_mi / 2), (apart_mi + 1, apart_mi / 2))]
    gas, fire = [Zone(0.02, 0.1), Zone(0.2, 2.0), Zone(0.2, 2.0)], Zone(0.01)
    sources = [source(NORTHWARD, PER_MILE, *gas), source(far, [5.0], fire)]
    risk = individual_risk(sources, EVEN_WIND, CENTRE)
    expected = 0.01 * np.mean([zone.area_sq_mi for zone in gas]) + 5 * fire.area_sq_mi
    found = risk.per_year.sum(dtype=float) * risk.transform.a**2 / SQ_M_PER_SQ_MI
    assert found == pytest.approx(expected, rel=1e-6)
    assert risk.per_year.size < 7e6


def test_beside_a_straight_track_it_is_the_chord_of_the_circle_times_the_rate():
    risk = individual_risk([source(NORTHWARD, PER_MILE, Zone(1.0))], EVEN_WIND, CENTRE)
    assert at(risk, 0.6, 0) == pytest.approx(2 * math.sqrt(1 - 0.6**2) * 1e-3, rel=0.01)
    assert at(risk, 0.9, 5.9) == 0


def test_a_west_wind_carries_the_risk_east():
    risk = individual_risk([source(NORTHWARD, PER_MILE, Zone(0.1, 2.0))], wind_from(12), CENTRE)
    assert at(risk, 1.5, 0) == pytest.approx(2e-3, rel=0.01)
    assert at(risk, -0.3, 0) == 0


def test_the_geotiff_reads_back(tmp_path):
    risk = individual_risk([source(NORTHWARD, PER_MILE, Zone(0.5))], EVEN_WIND, CENTRE)
    risk.write(tmp_path / "risk.tif")
    back = IndividualRisk.read(tmp_path / "risk.tif")
    assert np.array_equal(back.per_year, risk.per_year)
    assert back.transform == risk.transform
    with rasterio.open(tmp_path / "risk.tif") as raster:
        assert raster.lnglat() == pytest.approx((-96, 40), abs=1e-3)


def test_no_releases_cannot_be_mapped():
    with pytest.raises(InputError, match="no releases"):
        individual_risk([source(NORTHWARD, np.zeros(10), Zone(0.5))], EVEN_WIND, CENTRE)


def test_a_release_outside_a_town_reaches_its_residents():
    town, upwind = box(1, -0.3, 1.5, 0.3), box(-2, -1, -1, 1)
    grid = PopulationGrid(town_on_empty_land(5000, town))
    sources = [source(NORTHWARD, PER_MILE, Zone(0.1, 2.0))]
    found = risk_by_residence(sources, wind_from(12), grid, places(upwind, town.buffer(150)))
    # Each resident is downwind of 2 mi of track.
    assert found == pytest.approx([0, 5000 * 2e-3, 0], abs=0.05)


def test_a_place_smaller_than_a_cell_gets_its_share():
    grid = PopulationGrid(tracts((1600 * 100, box(-20, -20, 20, 20))))
    hamlet = box(0.001, 0.001, 0.011, 0.011)
    found = risk_by_residence(
        [source(NORTHWARD, PER_MILE, Zone(1.0))], EVEN_WIND, grid, places(hamlet)
    )
    assert found[0] == pytest.approx(100 * 0.01**2 * 2e-3, rel=0.01)


@pytest.mark.parametrize("zone", [Zone(0.57, 7.0), Zone(0.19, 1.0), Zone(0.5), Zone(0.02, 0.1)])
@pytest.mark.parametrize("land", [box(-15, -15, 15, 15), box(-15, -15, 0.3, 15)])
@pytest.mark.parametrize("towns", [[], [box(-1, -1, 2, 1)]])
def test_risk_by_residence_adds_up_to_the_footprint_risk(zone, land, towns):
    grid, rose = PopulationGrid(gpd.clip(patchwork(), land)), np.arange(16) / 120
    counts = people_affected(head_counts(NORTHWARD, zone, grid), zone)
    found = risk_by_residence([source(NORTHWARD, PER_MILE, zone)], rose, grid, places(*towns))
    assert found.sum() == pytest.approx(PER_MILE @ counts.mean(axis=1) @ rose, rel=0.005)
