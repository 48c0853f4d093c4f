import numpy as np
import pytest
import rasterio
import shapely

from drawn_layers import MILE, PLANE
from railrisk import InputError, Region
from toy_regions import (
    CHLORINE_CPR,
    CHLORINE_SQ_MI,
    at,
    box,
    main_line,
    rails,
    row,
    run,
    shipment,
    tracts,
)

ACROSS = shipment(at(-50, 0), at(50, 0))


def line_through(out, *areas, fields=None):
    line = [(-50, 0), (50, 0)], main_line(4) if fields is None else fields
    return Region.prepare(rail=rails(line), tracts=tracts(*areas), out=out)


@pytest.fixture(scope="module")
def even(tmp_path_factory):
    return line_through(tmp_path_factory.mktemp("even"), (box(-80, -30, 80, 30), 300))


@pytest.mark.parametrize(
    ("exposure", "density", "people_per_sq_mi"),
    [
        ("link", "class", 550),
        ("link", "actual", 300),
        ("route", "class", 550),
        ("footprint", "class", 300),
    ],
)
def test_risk_on_an_even_population_is_releases_x_area_x_density(
    even, exposure, density, people_per_sq_mi
):
    routes = run(even, ACROSS, exposure=exposure, density=density).routes
    releases = 1000 * 100 * 77e-9 * CHLORINE_CPR
    assert row(routes)["releases_per_year"] == pytest.approx(releases, rel=1e-4)
    assert row(routes)["risk"] == pytest.approx(
        releases * CHLORINE_SQ_MI * people_per_sq_mi, rel=2e-3
    )
    by_census = releases * CHLORINE_SQ_MI * 300
    assert row(routes)["risk_actual_density"] == pytest.approx(by_census, rel=2e-3)
    cut = 0.0190 / 0.0509 * 16043 / 17160
    assert row(routes, car="enhanced")["risk"] == pytest.approx(row(routes)["risk"] * cut)
    assert row(routes)["share_suburban"] == pytest.approx(1)


def test_yard_releases_count_both_ends_and_stay_out_of_the_risk(even):
    assert row(run(even, ACROSS).routes)["yard_releases_per_year"] == pytest.approx(
        1000 * 2 * 2.63e-7, rel=0.005
    )


def test_a_layer_with_no_fields_gets_the_national_mean_and_unknown_interchanges(tmp_path):
    result = run(line_through(tmp_path, (box(-80, -30, 80, 30), 300), fields={"n": 1}), ACROSS)
    found = row(result.routes)
    assert found["derailments_per_year"] == pytest.approx(1000 * 100 * 128e-9, rel=1e-4)
    assert found["miles_class_national_mean"] == pytest.approx(found["miles"])
    assert result.routes["interchanges"].isna().all()
    for mean in (10, 9000):  # beyond any class's rate
        own = row(run(result.region, ACROSS, rates={"national_mean": mean}).routes)
        assert own["derailments_per_year"] == pytest.approx(1000 * 100 * mean * 1e-9, rel=1e-4)


@pytest.mark.parametrize("exposure", ["link", "route", "footprint"])
def test_track_without_coverage_counts_at_the_mean_of_the_rest(tmp_path, even, exposure):
    half = line_through(tmp_path, (box(-80, -30, 0, 30), 300))
    result = run(half, ACROSS, exposure=exposure)
    assert row(result.routes)["uncovered_miles"] == pytest.approx(50, abs=1)
    whole = row(run(even, ACROSS, exposure=exposure).routes)["risk"]
    assert row(result.routes)["risk"] == pytest.approx(whole, rel=0.01)
    assert result.alternatives["residents"].isna().all()
    assert any("no census coverage" in warning for warning in result.summary["warnings"])
    assert_parts_add_up(result)


def test_footprints_that_reach_past_the_census_data_draw_a_warning(tmp_path, even):
    shore = line_through(tmp_path, (box(-80, -30, 80, 0.5), 300))
    warnings = [run(r, ACROSS, exposure="footprint").summary["warnings"] for r in (shore, even)]
    assert ["On 100.0 miles of track" in " ".join(said) for said in warnings] == [True, False]


def test_a_users_grid_replaces_the_tracts_and_doubtful_units_draw_a_warning(tmp_path):
    corner = rasterio.Affine(MILE, 0, -80 * MILE, 0, -MILE, 30 * MILE)
    with rasterio.open(
        tmp_path / "grid.tif", "w", "GTiff", 160, 60, 1, PLANE, corner, "float32"
    ) as raster:
        raster.write(np.full((60, 160), 900, "float32"), 1)
    region = Region.prepare(
        rail=rails(([(-50, 0), (50, 0)], main_line(4))),
        tracts=tracts((box(-80, -30, 80, 30), 300)),
        population_grid=tmp_path / "grid.tif",
        grid_units="counts",
        out=tmp_path / "region",
    )
    result = run(region, ACROSS, exposure="footprint")
    found = row(result.routes)
    assert found["risk"] / found["releases_per_year"] == pytest.approx(900 * CHLORINE_SQ_MI, 2e-3)
    assert "units" in " ".join(result.summary["warnings"])


def test_a_route_that_no_tract_covers_is_refused_and_not_zero(tmp_path):
    region = line_through(tmp_path, (box(-80, -30, 0, 30), 300))
    with pytest.raises(InputError, match="risk is unknown"):
        run(region, shipment(at(20, 0), at(50, 0)))


def test_least_risk_gains_nothing_from_track_without_coverage(tmp_path):
    region = Region.prepare(
        rail=rails(
            ([(-50, 0), (50, 0)], main_line(4)),
            ([(-50, 0), (-50, 20), (50, 20), (50, 0)], main_line(4)),
        ),
        tracts=tracts((box(-80, -30, 80, 10), 2000)),
        out=tmp_path,
    )
    found = row(run(region, ACROSS, routing="least-risk").routes, "least-risk")
    assert (found["miles"], found["uncovered_miles"]) == pytest.approx((100, 0), abs=0.1)


def assert_parts_add_up(result):
    for whole in result.alternatives.itertuples():
        for table in (result.routes, result.places, result.stretches, result.materials):
            part = table[(table["routing"] == whole.routing) & (table["car"] == whole.car)]
            assert part["risk"].sum() == pytest.approx(whole.risk)
            if "risk_to_residents" in part:
                assert part["risk_to_residents"].sum() == pytest.approx(whole.risk)
        curve = row(result.fn, whole.routing, whole.car)
        assert np.diff(curve["people"], prepend=0) @ curve["frequency"] == pytest.approx(whole.risk)
        assert curve["frequency"].iloc[0] == pytest.approx(whole.releases_per_year)
    assert result.routes.filter(like="share_").sum(axis=1).tolist() == pytest.approx(
        [1] * len(result.routes)
    )
    links = result.layers["links"].query("routing == @result.alternatives.routing[0]")
    assert links["risk_per_mile"] @ links["length_mi"] == pytest.approx(
        result.alternatives["risk"][0]
    )


def random_region(seed, out):
    """A jittered lattice of mixed track over a patchwork of tracts."""
    rng = np.random.default_rng(seed)
    nodes = {(i, j): np.array([i, j]) * 12 + rng.uniform(-3, 3, 2) for i, j in np.ndindex(4, 4)}
    lines = [
        (
            [nodes[i, j], nodes[end]],
            main_line(rng.integers(2, 6), rng.choice(["NS", "CSXT", "INRD"])),
        )
        for i, j in nodes
        for end in ((i + 1, j), (i, j + 1))
        if end in nodes
    ]
    cells = [(x, y) for x in range(-14, 50, 8) for y in range(-14, 50, 8)]
    areas = [(box(x, y, x + 8, y + 8), rng.lognormal(5, 2)) for x, y in cells]
    region = Region.prepare(rail=rails(*lines), tracts=tracts(*areas), out=out)
    ends = [rng.choice(list(nodes.values()), 2, replace=False) for _ in range(5)]
    materials = ["chlorine", "ammonia"] * 3
    return region, [
        shipment(at(*a), at(*b), material=m) for (a, b), m in zip(ends, materials, strict=False)
    ]


@pytest.mark.parametrize(
    ("seed", "exposure", "density"),
    [(1, "link", "class"), (2, "link", "actual"), (3, "route", "class"), (4, "footprint", "class")],
)
def test_properties_of_random_regions(tmp_path, seed, exposure, density):
    region, shipments = random_region(seed, tmp_path)
    routings = ["practical", "shortest", "least-risk", "least-exposure"]
    result = run(region, shipments, routing=routings, exposure=exposure, density=density)
    assert_parts_add_up(result)
    baseline = result.routes.query("car == 'baseline'")
    best_at = {"shortest": "miles", "least-risk": "risk", "least-exposure": "person_miles"}
    for routing, figure in best_at.items():
        table = baseline.pivot(index="id", columns="routing", values=figure)
        assert (table[routing] <= table.min(axis=1) * (1 + 1e-6)).all()

    tripled = [one | {"carloads": 3000} for one in shipments]
    more = run(region, tripled, exposure=exposure, density=density).routes["risk"]
    assert more.tolist() == pytest.approx(3 * result.routes.query("routing == 'practical'")["risk"])


def test_the_route_layer_runs_from_origin_to_destination(two_ways):
    for origin, destination, east in (("West", "East", 1), ("East", "West", -1)):
        layers = run(two_ways, shipment(origin, destination)).layers
        x = shapely.get_coordinates(layers["routes"].geometry)[:, 0]
        assert (east * np.diff(x) > 0).all()
        buffer_sq_mi = layers["buffers"].area[0] / MILE**2
        assert buffer_sq_mi == pytest.approx(100 * 2 * 4.6 + np.pi * 4.6**2, rel=0.002)


def test_a_study_can_define_its_own_material_car_and_rates(even):
    result = run(
        even,
        ACROSS | {"material": "Gunk"},
        materials={
            "gunk": {
                "small": {"isolate_ft": 5280},
                "large": {"isolate_ft": 5280},
                "cars": "ethanol",
            }
        },
        cars={"DOT-117": {"cpr": 0.1, "capacity_gal": 16000}},
        car="dot 117",
        rates={"by_class": [5, 4, 3, 2, 1]},
    )
    releases = 1000 * 100 * 2e-9 * 0.1 * 32000 / 16000
    assert result.routes["risk"].item() == pytest.approx(releases * np.pi * 550, rel=1e-4)


def test_a_designed_car_can_be_named_and_is_labelled_a_stand_in(even):
    result = run(even, ACROSS, car=["baseline", "design:1.136/0.981"])
    assert result.alternatives["risk_change_pct"][1] == pytest.approx(-65.1, abs=1.5)
    assert "stand-in" in result.summary["cars"][1]["source"]
