import json
import math

import numpy as np
import pandas as pd
import pytest

from railrisk.mitigation.broken_rail import BrokenRails, fit_history, published_history
from railrisk.mitigation.investment import Investment, Upgrade
from railrisk.mitigation.stretches import Costs, rank_stretches
from railrisk.notes import Notes

HEADER = "derailments,maintenance_per_mile,billion_gross_ton_miles\n"


def papers_programme(share, fleet_millions):
    """Cost and risk on a fine grid of the paper's own variables, Eqs. 16 to 19."""
    e, b = np.meshgrid(np.linspace(0, 0.999, 4000), np.linspace(0, 1, 201))
    cost = -np.log(1 - e) / 0.3356 * 160.240 + fleet_millions * b
    return cost, (1 - e * share) * (1 - b + b * 0.2412 / 0.2947)


@pytest.mark.parametrize(("share", "fleet_millions"), [(0.23, 9.7), (0.48, 250), (0.9, 120)])
def test_plans_match_a_search_of_the_papers_programme(share, fleet_millions):
    model = Investment(upgrade=Upgrade(broken_rail_share=share, fleet_millions=fleet_millions))
    cost, risk = papers_programme(share, fleet_millions)
    for budget in (0, 5, 60, 300):
        assert -1e-12 <= risk[cost <= budget].min() - model.best_split(budget).risk_ratio < 1e-3
        plan = model.optimal_spend(32, budget)
        burden = 3200 * plan.risk_ratio + plan.spend_millions
        assert -1e-9 <= (3200 * risk + cost)[cost <= budget].min() - burden < 3
        assert plan.spend_millions <= budget + 1e-9


def test_the_fleet_pays_only_when_risk_is_worth_enough():
    # 9.7 / 18.15 = $0.534M for each 1%, the other way round from the paper's inequality.
    assert [Investment().optimal_spend(value).spend_millions for value in (0.53, 0.54)] == [0, 9.7]


@pytest.mark.parametrize(
    ("options", "ratio"),
    [
        ("", 0.7794),
        ("--budget 0", 1),
        ("--budget 4.85", 1 - 0.18154 / 2),
        ("--budget 9.7 --count-capacity", 0.2412 / 0.2947 * 32_000 / 31_186),
        ("--budget 160.24 --track cold,unsignaled,light --set enhanced_cpr=0.3", 0.86375),
    ],
)
def test_the_command_gives_the_risk_ratio(cli, options, ratio):
    # The last is 1 - 0.4779 (1 - exp(-0.3356)): $1,000 a mile, and nothing on a worse car.
    answer = json.loads(cli("invest", *options.split(), "--json").out)
    assert answer["risk_ratio"] == pytest.approx(ratio, abs=1e-4)


def test_the_predictive_distribution_is_the_papers_equation_12():
    mean, size, y = math.exp(-0.1868 - 0.3356 * 2) * 3446, 1 / 0.3682, 1000
    log_p = math.lgamma(y + size) - math.lgamma(y + 1) - math.lgamma(size)
    log_p += size * math.log(size / (size + mean)) + y * math.log(mean / (size + mean))
    assert BrokenRails().predictive(2000).pmf(y) == pytest.approx(math.exp(log_p))


def test_a_fit_recovers_the_model_that_made_the_data():
    random = np.random.default_rng(0)
    dollars, traffic = random.uniform(500, 6000, 4000), random.uniform(10, 900, 4000)
    counts = random.poisson(np.exp(0.5 - 0.0006 * dollars) * traffic * random.gamma(5, 0.2, 4000))
    fit = fit_history(pd.DataFrame(np.c_[counts, dollars, traffic], columns=HEADER[:-1].split(",")))
    assert fit.coefficients == pytest.approx(
        {"intercept": 0.5, "slope": -0.6, "dispersion": 0.2}, abs=0.04
    )


def test_the_users_data_drive_the_plan(cli, tmp_path):
    history = published_history()
    history["maintenance_per_mile"] *= 2  # so the slope halves
    history.to_csv(tmp_path / "mine.csv", index=False)
    ran = cli("invest", "--data", tmp_path / "mine.csv", "--budget", 169.94, "--json")
    prevented = json.loads(ran.out)["broken_rails_prevented"]
    assert prevented == pytest.approx(1 - math.exp(-0.3346 / 2), abs=1e-4)


def test_data_in_which_maintenance_does_no_good_buy_none(cli, tmp_path):
    (tmp_path / "a.csv").write_text(HEADER + "".join(f"{n}0,{n}000,100\n" for n in range(1, 7)))
    ran = cli("invest", "--data", tmp_path / "a.csv", "--budget", 100, "--json")
    assert json.loads(ran.out)["spend_millions"] == 9.7
    assert "do not show" in ran.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("5,2000,10\n,3000,10\n", "row 3: derailments is ''"),
        ("5,2000,0\n", "row 2: billion_gross_ton_miles is '0'"),
        ("5,2000,10\n" * 6, "two or more levels"),
        ("5,2.5,10\n3,3.5,10\n" * 3, "looks like thousands"),
    ],
)
def test_unusable_data_are_refused(cli, tmp_path, rows, message):
    (tmp_path / "a.csv").write_text(HEADER + rows)
    ran = cli("invest", "--data", tmp_path / "a.csv")
    assert (ran.status, message in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--budget -5", "budget is -5"),
        ("--value inf", "value is inf"),
        ("--track signaled", "signaled,heavy,cold"),
        ("--routing avoid", "needs a result folder"),
        ("somewhere --value 3", "national model"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    ran = cli("invest", *options.split())
    assert (ran.status, message in ran.err) == (2, True)


def ranked(risks, notes):
    stretches = pd.DataFrame(
        {"routing": "practical", "car": "baseline", "stretch": [1, 2, 3], "miles": [5, 1, 4]}
    ).assign(risk=risks, place="", owner="", lat=0, lon=0)
    alternatives = pd.DataFrame(
        {"routing": "practical", "car": ["baseline", "enhanced"], "risk": [10, 6]}
    ).assign(car_miles=317_370 * 926 / 100)
    return rank_stretches(stretches, alternatives, (BrokenRails(), Upgrade(), Costs()), notes)


def test_stretches_rank_by_risk_per_dollar_not_by_risk():
    ranking, share = ranked([6, 3, 1], Notes()), 0.23 * (1 - math.exp(-0.3356))
    assert list(ranking.stretches["stretch"]) == [2, 1, 3]
    assert ranking.stretches["removed_per_million"][0] == pytest.approx(3 * share / 0.001)
    assert ranking.cars["removed_per_million"].item() == pytest.approx(4 / 0.097)
    # The first $1,000 goes on the short stretch; $107,000 buys everything.
    assert ranking.best_split(0.001)["risk_ratio"] == pytest.approx(1 - 0.3 * share)
    everything = ranking.best_split(1)
    assert everything["risk_ratio"] == pytest.approx(0.6 * (1 - share))
    assert everything["rail_millions"] == pytest.approx(0.01)


def test_a_stretch_of_unknown_risk_stays_unknown():
    notes = Notes()
    last = ranked([math.nan, 3, 7], notes).stretches.iloc[-1]
    assert (last["stretch"], math.isnan(last["risk_removed"])) == (1, True)
    assert "unknown risk" in notes.warnings[0]
