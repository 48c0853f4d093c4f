import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.mitigation.thickness import Tank, k_for, optimal_thickness_in


def test_the_optimum_solves_the_papers_equation_8_with_p_for_r():
    t, k = optimal_thickness_in(Tank()), 0.223
    ratio = 0.03362 * (6.547 * (1 + k * (t - 7 / 16)) - k) / (k * (0.00982 + 0.207))
    assert t == pytest.approx((math.log(ratio) + 4.12) / 6.547, abs=1e-6)
    assert t == pytest.approx(0.8700, abs=5e-5)


@given(st.floats(0, 20), st.floats(0, 0.8))
def test_no_thickness_within_the_bounds_does_better(k, non_tank):
    def objective(t):
        return (1 + k * (t - 0.4375)) * (non_tank + 0.00982 + 0.03362 * math.exp(4.12 - 6.547 * t))

    best = optimal_thickness_in(Tank(k=k, non_tank=non_tank))
    assert 0.4375 <= best <= 1.5
    assert objective(best) <= min(objective(0.4375 + 1.0625 * n / 500) for n in range(501)) + 1e-12


@pytest.mark.parametrize(("k", "bound"), [(0, 1.5), (50, 0.4375)])
def test_an_optimum_on_a_bound_is_reported_as_one(cli, k, bound):
    answer = json.loads(cli("tankcar", "thickness", "--k", k, "--json").out)
    assert (answer["optimal_thickness_in"], answer["at_bound"]) == (bound, True)


def test_k_follows_size_and_gross_rail_load():
    assert k_for(25_000) == pytest.approx((0.2230 + 0.3305) / 2, abs=1e-4)
    assert k_for(30_000, 286_000) == pytest.approx(0.3305 * 0.9084)


def test_options_change_the_answer_and_show_as_the_users(cli):
    answer = json.loads(cli("tankcar", "thickness", "--non-tank", 0.207 * 0.15, "--json").out)
    sources = {row["name"]: row["source"] for row in answer["inputs"]}
    assert answer["optimal_thickness_in"] == pytest.approx(1.1328, abs=0.004)  # Table 4
    assert (sources["non_tank"], sources["k"]) == ("yours", "Barkan et al. 2007")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--k -1", "k is -1"),
        ("--k nan", "k is missing or not a number"),
        ("--non-tank 20.7", "non_tank is 20.7"),
        ("--non-tank 0.95", "over 1"),
        ("--set max_in=0.2", "more than base_in"),
        ("--set non_tnk=0.1", "Did you mean 'non_tank'"),
        ("--set k=thick", "Cannot read --set k=thick"),
        ("--k 0.2 --set k=0.3", "k is given twice"),
        ("--k 0.2 --gallons 20000", "not both"),
        ("--gross-rail-load 315000", "263000 or 286000"),
    ],
)
def test_bad_values_are_refused_by_name(cli, options, message):
    ran = cli("tankcar", "thickness", *options.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
