import math

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box
from shapely.ops import substring

from railrisk.exposure.overlay import residents_in, route_buffer, route_shares, tract_shares
from railrisk.units import M_PER_MI, SQ_M_PER_SQ_MI

NARROW_AND_WIDE = [100, 1_000]
FAR = 100_000
CLASS_LIMITS = [20, 100, 1_000, 3_000, 10_000]
CLASS_DENSITIES = np.array([10, 60, 550, 2_000, 6_500, 10_000])


def tracts_of(*polygons, population=1_000.0):
    return gpd.GeoDataFrame(geometry=list(polygons)).assign(population=population)


def plain_overlay(buffers, tracts):
    """Shares as an analyst would get them, buffers x tracts."""
    left = gpd.GeoDataFrame({"row": range(len(buffers))}, geometry=list(buffers), crs=tracts.crs)
    right = tracts[["geometry"]].assign(column=range(len(tracts)))
    pieces = gpd.overlay(left, right, keep_geom_type=False)
    areas = np.zeros((len(buffers), len(tracts)))
    np.add.at(areas, (pieces["row"], pieces["column"]), pieces.area)
    return areas / areas.sum(axis=1, keepdims=True)


@pytest.fixture(scope="module")
def patchwork():
    """Uneven tracts, from a city block to a township."""
    seeds = np.random.default_rng(0).standard_t(2, (400, 2)) * 1_500
    land = box(-30_000, -30_000, 30_000, 30_000)
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=land).geoms
    return tracts_of(*(cell & land for cell in cells if cell.intersects(land)))


def wandering_lines(count, seed=1):
    rng = np.random.default_rng(seed)
    heading = rng.uniform(0, 7, (count, 1)) + rng.normal(0, 0.5, (count, 8)).cumsum(axis=1)
    steps = 200 * np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    return shapely.linestrings(rng.normal(0, 4_000, (count, 1, 2)) + steps.cumsum(axis=1))


@pytest.mark.parametrize("radius", NARROW_AND_WIDE)
def test_a_border_beside_the_track_cuts_off_a_strip_and_a_segment_of_a_circle(radius):
    length, offset = 1_500, radius / 2
    tracts = tracts_of(box(-FAR, -FAR, FAR, offset), box(-FAR, offset, FAR, FAR))
    beyond = length * offset + radius**2 * (math.pi / 3 - math.sqrt(3) / 4)
    share = beyond / (2 * radius * length + math.pi * radius**2)
    shares = tract_shares([LineString([(0, 0), (length, 0)])], radius, tracts)
    assert shares.toarray()[0] == pytest.approx([1 - share, share], abs=0.001)


@pytest.mark.parametrize("radius", [100, 400, 1_600, 11_000])
def test_winding_lines_agree_with_a_plain_overlay(patchwork, radius):
    lines = wandering_lines(25)
    expected = plain_overlay(shapely.buffer(lines, radius, quad_segs=16), patchwork)
    shares = tract_shares(lines, radius, patchwork).toarray()
    assert shares == pytest.approx(expected, abs=0.004)
    assert shares.sum(axis=1) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    "shape",
    [
        Point(300, 200),
        LineString([(300, 200), (300, 200)]),
        LineString([(0, 0), (0, 4_000), (3_000, 4_000), (3_000, 0)]),
        LineString([(0, 0), (100, 0), (100, 100), (0, 0)]),
        Point(0, 0).buffer(2_000).exterior,
        shapely.MultiLineString([[(0, 0), (500, 0)], [(4_000, 3_000), (4_500, 3_000)]]),
        LineString([(0, 0), (1_200, 900)]),
    ],
    ids=["point", "no length", "horseshoe", "small loop", "wide loop", "two parts", "along a band"],
)
def test_odd_shapes_agree_with_a_plain_overlay(patchwork, shape):
    expected = plain_overlay([shape.buffer(800)], patchwork)
    assert tract_shares([shape], 800, patchwork).toarray() == pytest.approx(expected, abs=0.004)


def test_holes_islands_overlaps_and_mended_tracts_agree_with_a_plain_overlay():
    enclave, island = box(-300, -300, 300, 300), box(500, 500, 700, 700)
    islands = shapely.MultiPolygon([island, box(-900, 0, -800, 90)])
    mended = shapely.GeometryCollection([islands, LineString([(0, 0), (900, 0)])])
    country = box(-FAR, -FAR, FAR, FAR) - enclave - islands
    overlapping = box(0, -2_000, 2_000, -500)
    polygons = [country, enclave, islands, overlapping]
    line = LineString([(0, 0), (500, 0)])
    areas = shapely.area(shapely.intersection(polygons, line.buffer(1_000)))
    shares = tract_shares([line], 1_000, tracts_of(country, enclave, mended, overlapping))
    assert shares.toarray()[0] == pytest.approx(areas / areas.sum(), abs=0.001)


def test_a_city_block_counts_in_full_in_a_wide_buffer():
    blocks = [box(x, 0, x + 40, 40) for x in range(0, 2_000, 100)]
    country = box(-FAR, -FAR, FAR, FAR) - shapely.union_all(blocks)
    shares = tract_shares([Point(0, 0)], 11_000, tracts_of(country, *blocks)).toarray()[0]
    assert shares[1:] == pytest.approx(40**2 / (math.pi * 11_000**2), rel=0.002)


@pytest.mark.parametrize("radius", NARROW_AND_WIDE)
def test_shares_are_of_the_land_whose_population_is_known(radius):
    quarters = box(0, 0, FAR, FAR), box(-FAR, 0, 0, FAR), box(-FAR, -FAR, 0, 0)
    tracts = tracts_of(*quarters, population=[10, 0, np.nan])
    spots = [Point(0, 0), Point(-5_000, -5_000), Point(5_000, -5_000), Point(9 * FAR, 0)]
    shares = tract_shares(spots, radius, tracts)
    assert shares.toarray()[0] == pytest.approx([0.5, 0.5, 0], abs=0.001)
    assert np.diff(shares.indptr).tolist() == [2, 0, 0, 0]


@pytest.mark.parametrize("radius", NARROW_AND_WIDE)
def test_nothing_to_measure_gives_empty_rows(patchwork, radius):
    assert tract_shares([], radius, patchwork).shape == (0, len(patchwork))
    assert route_shares([], radius, patchwork).shape == (0, len(patchwork))
    assert tract_shares([Point(9 * FAR, 0)], radius, patchwork).nnz == 0
    assert residents_in(route_buffer([], radius), patchwork) == 0


@pytest.mark.parametrize("radius", [100, 800, 4_000])
def test_a_row_is_the_same_to_the_bit_in_any_company_and_either_direction(patchwork, radius):
    lines = wandering_lines(1_100)
    together = tract_shares(lines, radius, patchwork)
    for some in [7], [1_099], np.random.default_rng(2).permutation(1_100)[:60]:
        apart = tract_shares(shapely.reverse(lines[some]), radius, patchwork)
        assert np.array_equal(apart.indices, together[some].indices)
        assert np.array_equal(apart.data, together[some].data)


def test_route_shares_are_those_of_one_dissolved_buffer(patchwork):
    x = np.linspace(-25_000, 25_000, 601)
    winding = np.column_stack([x, 3_000 * np.sin(x / 1_000)])
    links = [LineString(winding[n : n + 11]) for n in range(0, 600, 10)]
    expected = plain_overlay([LineString(winding).buffer(300), links[0].buffer(300)], patchwork)
    shares = route_shares([links, links[:1]], 300, patchwork)
    # The two polygons stand for the same arcs with different chords.
    assert shares.toarray() == pytest.approx(expected, abs=1e-7)


def test_a_route_buffer_takes_points_and_lines_together():
    buffer = route_buffer([LineString([(0, 0), (1_000, 0)]), Point(500, 0), Point(5_000, 0)], 100)
    assert buffer.area == pytest.approx(200 * 1_000 + 2 * math.pi * 100**2, rel=0.001)


@pytest.mark.parametrize("radius", NARROW_AND_WIDE)
def test_residents_are_counted_once_however_many_links_pass_them(radius):
    one_per_100_sq_m = 2 * FAR * FAR / 100
    halves = box(-FAR, 0, FAR, FAR), box(-FAR, -FAR, FAR, 0)
    tracts = tracts_of(*halves, population=[one_per_100_sq_m, np.nan])
    links = [LineString([(x, 0), (x + 1_000, 0)]) for x in (0, 1_000, 1_000, 2_000)]
    north_half = radius * 3_000 + math.pi * radius**2 / 2
    residents = residents_in(route_buffer([*links, Point(10, 0)], radius), tracts)
    assert residents == pytest.approx(north_half / 100, rel=0.002)


@pytest.fixture(scope="module")
def indiana(real_data):
    """Tracts, and 40 three-mile routes of four links each on Indiana's main lines."""
    crs = "+proj=laea +lat_0=40 +lon_0=-86"
    rail = gpd.read_parquet(real_data / "rail" / "indiana_narn.parquet").to_crs(crs)
    tracts = gpd.read_parquet(real_data / "census" / "us_tracts.parquet")
    tracts = tracts.cx[-88.4:-84.5, 37.5:42].to_crs(crs).reset_index(drop=True)
    tracts = tracts.set_geometry(tracts.make_valid())
    main = shapely.multilinestrings(rail[rail["TRACKS"] > 0].explode().geometry.to_numpy())
    lines = [line for line in shapely.line_merge(main).geoms if line.length > 3 * M_PER_MI]
    chosen = np.random.default_rng(3).choice(lines, 40, replace=False)
    link_m = 0.75 * M_PER_MI
    links = [substring(line, n * link_m, (n + 1) * link_m) for line in chosen for n in range(4)]
    return tracts, links


@pytest.mark.parametrize("radius_mi", [0.5, 1.0, 2.6, 7.0])
def test_short_real_routes_are_within_half_a_point_of_share_and_1_percent_of_risk(
    indiana, radius_mi
):
    tracts, links = indiana
    density = (tracts["population"] / tracts.area * SQ_M_PER_SQ_MI).to_numpy()
    in_class = np.eye(6)[np.searchsorted(CLASS_LIMITS, density)]
    radius = radius_mi * M_PER_MI
    ours = tract_shares(links, radius, tracts).toarray()
    exact = plain_overlay(shapely.buffer(links, radius, quad_segs=16), tracts)
    assert ours @ in_class == pytest.approx(exact @ in_class, abs=0.005)
    ours, exact = (shares.reshape(40, 4, -1).mean(axis=1) for shares in (ours, exact))
    for people in density, in_class @ CLASS_DENSITIES:
        assert ours @ people == pytest.approx(exact @ people, rel=0.01)
