import numpy as np
import pytest

import toy_regions
from toy_regions import row, run

FIXED = {
    "overall_rate_factor": 1,
    "class_rate_factor": 1,
    "overall_cpr_factor": 1,
    "car_cpr_factor": 1,
    "large_spill_sd": 0,
    "draws": 20_000,
}


def test_one_lognormal_input_gives_its_own_quantiles_and_all_the_variance(two_ways):
    result = run(two_ways, uncertainty=FIXED | {"overall_rate_factor": 2})
    found, sigma = row(result.alternatives), np.log(2)
    expected = np.exp(-(sigma**2) / 2 + np.array([-1.645, 1.645]) * sigma)
    assert found[["risk_p05", "risk_p95"]].tolist() == pytest.approx(
        found["risk"] * expected, rel=0.03
    )
    top = result.tables["uncertainty"].iloc[0]
    assert (top["input"], top["share_of_risk_variance"]) == ("derailment rates", pytest.approx(1))


def test_shared_draws_cancel_so_a_better_car_always_wins(two_ways):
    result = run(
        two_ways, uncertainty=FIXED | {"overall_rate_factor": 5, "overall_cpr_factor": 1.5}
    )
    assert result.alternatives["chance_best"].tolist() == [0, 1]


def test_the_chance_that_a_detour_is_safer_is_the_chance_of_good_track_on_it(tmp_path):
    # It beats the city route at class 3 (300) and better, and not at class 2 (726).
    region = toy_regions.two_ways(tmp_path, detour_class=None)
    result = run(region, avoid="City", car="baseline", density="actual", uncertainty=FIXED)
    assert row(result.alternatives, "avoid")["chance_lower"] == pytest.approx(0.959, abs=0.005)


def test_equal_alternatives_share_the_chance_of_being_best(two_ways):
    result = run(two_ways, routing=["practical", "shortest"], car="baseline")
    assert result.alternatives["chance_best"].tolist() == [0.5, 0.5]


def test_the_seed_fixes_the_draws_and_no_draws_means_no_intervals(two_ways):
    first, again, other = (run(two_ways, uncertainty={"seed": s}).alternatives for s in (7, 7, 8))
    assert first.equals(again)
    assert first["risk_p95"][0] != other["risk_p95"][0]
    assert "risk_p95" not in run(two_ways, uncertainty={"draws": 0}).alternatives
