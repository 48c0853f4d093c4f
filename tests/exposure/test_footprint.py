import math

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from footprint_worlds import (
    CENTRE,
    box,
    patchwork,
    people_inside,
    town_on_empty_land,
    track,
    tracts,
)
from railrisk.exposure.footprint import head_counts, people_affected, release_points, unknown_share
from railrisk.exposure.grid import PopulationGrid
from railrisk.exposure.zones import WIND_FROM_DEG, zone_polygon
from railrisk.reference.materials import Zone
from railrisk.units import M_PER_MI, SQ_M_PER_SQ_MI

LARGE = [Zone(0.57, 7.0), Zone(0.19, 2.6), Zone(0.19, 1.0), Zone(1.0)]
SMALL = [Zone(0.5), Zone(0.3, 0.2), Zone(0.02, 0.1), Zone(0.01)]
LINES = [track((0.013, 0.1), (0.5, 0.9)), track((-2, 1), (-2.1, 1.03)), track((3, -3), (3.7, -3))]


def counts(lines, zone, world):
    return people_affected(head_counts(lines, zone, PopulationGrid(world)), zone)


def overlay_counts(lines, zone, world):
    points = release_points(lines, zone)
    zones = [
        zone_polygon(x, y, zone, bearing, world.crs)
        for x, y in points.reshape(-1, 2)
        for bearing in WIND_FROM_DEG
    ]
    return people_inside(zones, world).reshape(*points.shape[:2], 16)


@pytest.mark.parametrize("zone", LARGE + SMALL)
def test_on_an_even_population_every_count_is_area_times_density(zone):
    halves = tracts((500 * 800, box(-20, -20, 0, 20)), (500 * 800, box(0, -20, 20, 20)))
    assert np.allclose(counts(LINES, zone, halves), zone.area_sq_mi * 500, rtol=1e-6)


@pytest.mark.parametrize("zone", LARGE)
def test_counts_match_exact_overlay(zone):
    expected = overlay_counts(LINES, zone, patchwork())
    assert counts(LINES, zone, patchwork()) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("zone", LARGE + SMALL[:2])
@pytest.mark.parametrize("shore", [False, True])
def test_no_release_affects_more_people_than_live_within_reach(zone, shore):
    world = patchwork()
    if shore:  # a spit of land, so that most of each zone lies over unknown ground
        world = gpd.clip(world, box(-15, -0.1, 0.6, 1.1))
    points = shapely.points(release_points(LINES[:2], zone))
    reach = shapely.buffer(points, zone.reach_mi * M_PER_MI, quad_segs=64)
    within = people_inside(reach.ravel(), world).reshape(points.shape)
    assert (counts(LINES[:2], zone, world).max(axis=2) <= within * 1.01).all()


def test_a_town_east_of_the_track_is_hit_only_by_winds_from_the_west():
    world = town_on_empty_land(5000, box(2.2, -0.1, 2.4, 0.1))
    by_wind = counts([track((0, -0.05), (0, 0.05))], Zone(0.2, 4.0), world)[0, 0]
    # The square is 2 mi to each side of the wind: from SW or NW the town is under 1.8 mi off it,
    # and from N or S at least 2.2 mi.
    assert by_wind[10:15] == pytest.approx(5000, rel=0.01)
    assert by_wind[:9].tolist() == [0] * 9


def test_winds_are_true_bearings_far_from_the_middle_of_the_map():
    """In Maine this map's y axis is 18 degrees off north. The town is due south of the track."""
    to_map = Transformer.from_crs("EPSG:4326", CENTRE, always_xy=True)
    x, y = to_map.transform(-69, 45)
    lon, lat, _ = Geod(ellps="WGS84").fwd(-69, 45, 180, 6.6 * M_PER_MI)
    town = shapely.Point(to_map.transform(lon, lat)).buffer(50)
    line, zone = shapely.LineString([(x - 1, y), (x + 1, y)]), Zone(0.1, 7.0)
    by_wind = counts([line], zone, town_on_empty_land(100, town))[0, 0]
    assert np.flatnonzero(by_wind).tolist() == [0, 1, 15]
    drawn = zone_polygon(x, y, zone, 0, CENTRE)
    lon, lat = to_map.transform(drawn.centroid.x, drawn.centroid.y, direction="INVERSE")
    assert Geod(ellps="WGS84").inv(-69, 45, lon, lat)[0] % 360 == pytest.approx(180, abs=0.1)


def test_the_drawn_zone_is_a_square_downwind_and_half_a_circle_upwind():
    drawn = zone_polygon(0, 0, Zone(0.5, 2.0), 270, CENTRE)
    assert np.array(drawn.bounds) / M_PER_MI == pytest.approx([-0.5, -1, 2, 1], abs=1e-3)
    assert drawn.area / SQ_M_PER_SQ_MI == pytest.approx(4 + math.pi / 8)


def test_a_zone_smaller_than_a_cell_is_right_on_average():
    stripes = [(100 * (n % 2), shapely.box(n * 70, -500, n * 70 + 70, 500)) for n in range(-9, 110)]
    lines = [shapely.LineString([(n * 7, 3), (n * 7 + 7, 3)]) for n in range(1000)]
    zone = Zone(0.005)
    expected = zone.area_sq_mi * SQ_M_PER_SQ_MI * 50 / (70 * 1000)
    assert counts(lines, zone, tracts(*stripes)).mean() == pytest.approx(expected, rel=1e-3)


def test_ground_beyond_the_data_takes_the_density_within_reach_and_is_reported():
    zone, border = Zone(0.2, 2.0), tracts((300 * 800, box(-20, -20, 20, 0)))
    rows = head_counts(
        [track((0, 0), (1, 0)), track((0, -9), (1, -9))], zone, PopulationGrid(border)
    )
    assert np.allclose(people_affected(rows, zone), zone.area_sq_mi * 300, rtol=1e-5)
    assert unknown_share(rows) == pytest.approx([0.5, 0], abs=1e-3)


def test_a_line_with_nothing_known_within_reach_is_unknown_not_zero():
    zone, land = Zone(0.01), tracts((300 * 800, box(-20, -20, 20, 0)))
    bridge, abroad = track((0, -0.5), (0, 0.5)), track((0, 5), (0, 6))
    rows = head_counts([bridge, abroad], zone, PopulationGrid(land))
    assert people_affected(rows, zone)[0] == pytest.approx(zone.area_sq_mi * 300, rel=0.02)
    assert np.isnan(people_affected(rows, zone)[1]).all()
    assert unknown_share(rows) == pytest.approx([0.5, 1], abs=0.01)


@pytest.mark.parametrize("zone", [Zone(0.19, 2.6), Zone(0.5)])
def test_a_row_depends_only_on_its_own_line(zone):
    alone = [counts([line], zone, patchwork())[0] for line in LINES]
    assert np.array_equal(counts(LINES, zone, patchwork()), alone)
    assert counts([], zone, patchwork()).shape == (0, len(alone[0]), 16)


def test_release_points_stand_for_equal_stretches():
    points = release_points([track((0, 0), (1, 0)), track((0, 0), (0.1, 0))], Zone(0.2, 2.0))
    assert points[..., 0] / M_PER_MI == pytest.approx(np.array([[1, 3, 5, 7], [0.4] * 4]) / 8)


@pytest.mark.parametrize("zone", LARGE)
def test_counts_on_real_tracts_are_within_3_percent_of_exact_overlay(real_data, zone):
    indiana = [("GEOID", ">=", "18"), ("GEOID", "<", "19")]
    world = gpd.read_parquet(real_data / "census/us_tracts.parquet", filters=indiana).to_crs(CENTRE)
    world.geometry = world.make_valid()
    rail = gpd.read_parquet(real_data / "rail/indiana_narn.parquet").cx[-86.6:-85.6, 39.4:40.3]
    lines = rail.to_crs(CENTRE).explode().geometry.sample(8, random_state=0).to_numpy()
    expected = overlay_counts(lines, zone, world)
    assert counts(lines, zone, world) == pytest.approx(expected, rel=0.03)
