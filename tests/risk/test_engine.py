import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.network.track_class import class_basis, class_mix
from railrisk.reference.materials import materials
from railrisk.reference.rates import Rates, class_for_speed, population_classes
from railrisk.risk.consequence import mean_area_sq_mi
from railrisk.risk.fn import FnCurve, crossings, fn_curve
from railrisk.risk.release import derailment_rate, shifted, upgraded
from railrisk.risk.scenarios import Conditions, scenarios

chance = st.floats(0, 1)


@given(st.sampled_from(list(materials())), chance, chance, chance, chance)
def test_the_scenarios_of_any_material_sum_to_one(name, large, night, fire, low):
    found = scenarios(materials()[name], Conditions(large, night, fire, (low, 0, 1 - low)))
    assert sum(scenario.probability for scenario in found) == pytest.approx(1)


def test_a_flammable_takes_its_fire_circle_or_its_downwind_zone():
    lpg, isolation = materials()["LPG"], math.pi * (330 / 5280) ** 2
    burning = mean_area_sq_mi(scenarios(lpg, Conditions()))
    assert burning == pytest.approx(0.2213 * isolation + 0.7787 * math.pi)
    unburnt = mean_area_sq_mi(scenarios(lpg, Conditions(large_spill=1, fire=0)))
    assert unburnt == pytest.approx(0.5**2 + isolation / 2)


def test_a_wind_mix_weights_the_three_table_3_distances():
    conditions = Conditions(large_spill=1, night=1, wind_mix=(0.5, 0.3, 0.2))
    squares = 0.5 * 7.0**2 + 0.3 * 5.6**2 + 0.2 * 4.1**2
    area = mean_area_sq_mi(scenarios(materials()["chlorine"], conditions))
    assert area == pytest.approx(squares + math.pi / 2 * (3000 / 5280) ** 2)


def test_the_built_in_distances_are_the_guidebooks(real_data):
    table_1 = pd.read_csv(real_data / "erg" / "erg_table1.csv").query("spilled_in != 'water'")
    table_3 = pd.read_csv(real_data / "erg" / "erg_table3.csv").query(
        "container == 'Rail tank car'"
    )
    for material in (m for m in materials().values() if m.hazard == "toxic"):
        listed = table_1[table_1["un_number"] == material.un_numbers[0]].iloc[0]
        assert material.small["night"].downwind_mi == listed["small_protect_night_mi"]
        by_wind = table_3[table_3["un_number"] == material.un_numbers[0]]
        for cell in by_wind.itertuples():
            assert material.large[cell.period, cell.wind].downwind_mi == cell.protect_mi
        if by_wind.empty:
            assert material.large["day", "low"].downwind_mi == listed["large_protect_day_mi"]


def test_class_limits_are_inclusive():
    assert population_classes().of(np.array([0, 20, 20.1, 10_000, 10_001])).tolist() == [
        0,
        0,
        1,
        4,
        5,
    ]
    assert class_for_speed(np.array([10, 11, 25, 40, 60, 79])).tolist() == [1, 2, 2, 3, 4, 5]


def test_default_mixes_give_the_stated_rates():
    kinds = [("NS", "main"), ("INRD", "main"), ("NS", "siding"), ("", "yard"), ("", "unknown")]
    links = pd.DataFrame(kinds, columns=["owner", "line_type"]).assign(
        class_basis="", **{f"class_{n}": np.nan for n in range(1, 6)}
    )
    rates = derailment_rate(class_mix(links, Rates()), Rates()) * 1e9
    # The stated rates come from unrounded shares.
    assert rates == pytest.approx([163, 776, 2548, 3805, 128], rel=0.007)
    assert list(class_basis(links)) == ["default"] * 4 + ["national_mean"]


def test_shifts_stop_at_the_ends_and_upgrades_lift_only_poorer_track():
    mix = np.array([0.1, 0.2, 0.3, 0.25, 0.15])
    assert shifted(mix, 1) == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])
    assert shifted(mix, -1) == pytest.approx([0.3, 0.3, 0.25, 0.15, 0])
    assert upgraded(mix, 3) == pytest.approx([0, 0, 0.6, 0.25, 0.15])


def test_an_fn_curve_counts_that_many_or_more():
    curve = fn_curve(np.array([100.0, 10, 100, 1000]), np.array([0.1, 0.5, 0.2, 0.01]))
    assert curve.at(np.array([1, 10, 11, 100, 1000, 1001])) == pytest.approx(
        [0.81, 0.81, 0.31, 0.31, 0.01, 0]
    )


@given(st.integers(0, 1000), st.sampled_from([5, 50_000]))
def test_the_area_under_an_fn_curve_is_the_expected_risk_however_it_is_thinned(seed, count):
    rng = np.random.default_rng(seed)
    people, frequency = rng.lognormal(5, 3, count), rng.random(count)
    curve = fn_curve(people, frequency)
    assert np.diff(curve.people, prepend=0) @ curve.frequency == pytest.approx(people @ frequency)
    assert curve.people[-1] == pytest.approx(people.max())


def test_curves_cross_after_the_last_count_at_which_the_order_holds():
    city = FnCurve(np.array([10.0, 5000]), np.array([1.0, 0.5]))
    country = FnCurve(np.array([10.0, 200]), np.array([3.0, 2.0]))
    assert crossings(city, country) == [(200, True)]
    assert crossings(city, city) == []


def test_a_brief_swap_is_not_a_crossing():
    flat = FnCurve(np.array([1000.0]), np.array([2.0]))
    wavering = FnCurve(np.array([100, 101, 500, 1000.0]), np.array([3, 1, 3, 1.0]))
    assert crossings(flat, wavering) == [(500, True)]


def test_a_last_step_that_differs_by_rounding_is_no_crossing():
    usual = FnCurve(np.array([10.0, 5000]), np.array([1.0, 0.5]))
    assert crossings(usual, FnCurve(usual.people * (1 + 1e-15), usual.frequency / 6)) == []
