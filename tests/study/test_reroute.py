import geopandas as gpd
import numpy as np
import pytest

import toy_regions
from drawn_layers import PLANE
from toy_regions import CHLORINE_CPR, CHLORINE_SQ_MI, at, box, row, run, shipment


@pytest.fixture(scope="module")
def study(two_ways):
    return run(two_ways, avoid="City, IN", upgrade_class=4, density="actual")


def test_the_detour_and_its_upgrade_match_a_hand_calculation(study):
    detour = row(study.alternatives, "avoid")
    releases = 1000 * 160 * 300e-9 * CHLORINE_CPR
    assert (detour["miles"], detour["extra_miles"]) == pytest.approx((160, 60), rel=1e-3)
    assert detour["risk"] == pytest.approx(releases * CHLORINE_SQ_MI * 60, rel=1e-3)
    upgraded = row(study.alternatives, "avoid+upgrade")
    assert upgraded["risk"] == pytest.approx(detour["risk"] * 77 / 300)
    assert study.summary["best"] | {"risk": 0} == {
        "routing": "avoid+upgrade",
        "car": "enhanced",
        "risk": 0,
    }


def test_risk_moves_from_the_city_to_the_town_on_the_detour(study):
    change = row(study.places, "avoid").set_index("place")["risk_change"]
    ten_miles = 1000 * 10 * 300e-9 * CHLORINE_CPR * CHLORINE_SQ_MI * 60
    assert change["North, IN"] == pytest.approx(ten_miles, rel=1e-3)
    assert change["City, IN"] == -row(study.places).set_index("place")["risk"]["City, IN"]
    assert change.sum() == pytest.approx(row(study.alternatives, "avoid")["risk_change"])


def test_residents_are_counted_once_however_many_shipments_pass(two_ways, study):
    strip_sq_mi, city_sq_mi = 100 * 9.2 + np.pi * 4.6**2, 20 * 9.2
    residents = 2000 * city_sq_mi + 60 * (strip_sq_mi - city_sq_mi)
    assert row(study.alternatives)["residents"] == pytest.approx(residents, rel=1e-3)
    both = run(two_ways, [shipment(), shipment(material="ammonia")], avoid="City")
    assert row(both.alternatives)["residents"] == pytest.approx(residents, rel=1e-3)


def test_the_fn_curves_cross_at_the_largest_rural_release(study):
    crossing = study.summary["fn_crossings"][-1]
    assert (crossing["people"], crossing["above"]) == (
        pytest.approx(21.196 * 60, rel=1e-3),
        "lower",
    )


def test_shipments_that_cannot_go_round_keep_their_route_and_their_risk(two_ways):
    ends = {
        "through": "East",
        "into": "City",
        "enclave": "Enclave",
        "beyond": "South",
        "away": "North",
    }
    result = run(
        two_ways, [shipment("West", to, id=name) for name, to in ends.items()], avoid="City"
    )
    usual, detour = (row(result.routes, name).set_index("id") for name in ("practical", "avoid"))
    assert detour["detour"].to_dict() == {
        "through": "rerouted",
        "into": "starts or ends inside",
        "enclave": "starts or ends inside",
        "beyond": "no way round",
        "away": "not affected",
    }
    assert detour["risk"].drop("through").equals(usual["risk"].drop("through"))


def test_a_stand_off_and_a_polygon_file_close_track_too(two_ways, tmp_path):
    gpd.GeoSeries([box(20, 2, 24, 6)], crs=PLANE).to_crs(4326).to_file(tmp_path / "park.geojson")
    for standoff_mi, miles in ((1.9, 100), (2.1, 160)):
        result = run(two_ways, avoid=tmp_path / "park.geojson", standoff_mi=standoff_mi)
        assert row(result.routes, "avoid")["miles"] == pytest.approx(miles, rel=1e-3)


def test_a_shipment_from_one_avoided_place_still_goes_round_another(two_ways):
    found = row(run(two_ways, avoid=["West", "City"]).routes, "avoid")
    assert (found["miles"], found["detour"]) == (
        pytest.approx(160, 1e-3),
        "partly rerouted",
    )


def test_a_place_with_no_way_round_does_not_cancel_the_detour_round_another(two_ways, tmp_path):
    gpd.GeoSeries([box(30, -40, 32, 40)], crs=PLANE).to_crs(4326).to_file(tmp_path / "wall.geojson")
    found = row(run(two_ways, avoid=[tmp_path / "wall.geojson", "City"]).routes, "avoid")
    assert (found["detour"], found["not_avoided"]) == ("partly rerouted", "wall")
    assert found["miles"] == pytest.approx(160, rel=1e-3)


def test_a_shipment_from_within_the_stand_off_still_keeps_out_of_the_place(two_ways):
    found = row(run(two_ways, shipment(at(-14, 0)), avoid="City", standoff_mi=5).routes, "avoid")
    assert found["not_avoided"] == "the stand-off round City, IN"
    assert found["miles"] == pytest.approx(36 + 160, abs=0.6)


def test_two_polygon_files_of_one_name_both_count(two_ways, tmp_path):
    for folder, shape in (("a", box(20, -1, 22, 1)), ("b", box(20, 10, 22, 12))):
        (tmp_path / folder).mkdir()
        gpd.GeoSeries([shape], crs=PLANE).to_crs(4326).to_file(tmp_path / folder / "zone.geojson")
    result = run(two_ways, avoid=sorted(tmp_path.glob("*/zone.geojson")))
    assert row(result.routes, "avoid")["detour"] == "rerouted"


def test_an_upgrade_inside_the_place_touches_only_its_track(two_ways):
    result = run(two_ways, avoid="City", upgrade_class=5, upgrade_where="place")
    mean_rate = row(result.routes, "practical+upgrade")["derailments_per_year"] / 1e5 * 1e9
    assert mean_rate == pytest.approx(
        0.8 * 77 + 0.2 * 42, abs=0.8
    )  # a link may straddle each limit
    assert row(result.routes, "avoid+upgrade")["risk"] == row(result.routes, "avoid")["risk"]


def test_via_and_carriers_fix_the_route(two_ways):
    for fixed in ({"via": "North"}, {"via": at(0, 30)}, {"carriers": "csx"}):
        assert row(run(two_ways, shipment(**fixed)).routes)["carriers"] == "CSXT"


def test_the_verdict_holds_on_known_track_and_can_fall_on_assumed_track(study, tmp_path):
    verdict = study.summary["verdict"]
    assert (verdict["safest_routing"], verdict["holds"]) == ("avoid", True)
    # Per car: the city route is 100 mi x 77 x 448 people, or 3.4 million; the detour, at the
    # Class I mix, is 160 mi x 163 x 60, or 1.6 million. One class worse its rate is 485, which
    # makes 4.7 million.
    assumed = run(toy_regions.two_ways(tmp_path, detour_class=None), avoid="City", density="actual")
    assert assumed.summary["verdict"]["reversed_in"] == [
        "all assumed track one class worse",
        "track that gains traffic one class worse",
    ]
