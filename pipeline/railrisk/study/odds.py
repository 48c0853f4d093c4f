"""The Monte Carlo of a study: intervals, the chance of being best, and what matters most."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railrisk.arrays import Floats, Ints
from railrisk.network.chains import Chains
from railrisk.risk import uncertainty
from railrisk.risk.uncertainty import INPUTS, Fleet, LineLoad, Simulation, Spreads
from railrisk.study.assessment import Assessment
from railrisk.study.rollups import used_chains
from railrisk.study.routings import Routing

_INTERVAL = (0.05, 0.95)
_SPREAD_BASIS = {
    "derailment rates": "assumed",
    "track classes": "sourced: the mix of classes in FRA accident reports",
    "CPR": "assumed",
    "spill size": "assumed",
}


def simulate(run: Assessment) -> Simulation:
    """Draw the study's inputs."""
    given = run.study.uncertainty
    lines = used_chains(run, _kinds_of_line(run))
    return Simulation(
        [_load(run, routing, lines) for routing in run.routings],
        _fleet(run),
        run.routings[0].track.rates,
        run.study.conditions.large_spill,
        Spreads(**given.model_dump(exclude={"draws", "seed"})),
        draws=given.draws,
        seed=given.seed,
    )


def intervals(simulation: Simulation) -> pd.DataFrame:
    """Return the columns that the draws add to the table of alternatives."""
    risk = simulation.risk()
    low, high = np.quantile(risk, _INTERVAL, axis=0)
    chances = {
        "chance_best": uncertainty.chance_best(risk),
        "chance_lower": uncertainty.chance_lower(risk),
    }
    return pd.DataFrame({"risk_p05": low, "risk_p95": high} | chances)


def importance(run: Assessment, simulation: Simulation) -> pd.DataFrame:
    """Return each input's share of the variance when it alone varies, the largest first.

    The comparison is the second routing against the first or, with one routing, the second car.
    """
    alone = [simulation.risk([name]) for name in INPUTS]
    rival = len(run.cars) if len(run.routings) > 1 else min(len(run.cars) - 1, 1)
    ratios = [risk[:, rival] / np.where(risk[:, 0] > 0, risk[:, 0], np.nan) for risk in alone]
    table = pd.DataFrame(
        {
            "input": INPUTS,
            "spread": [_SPREAD_BASIS[name] for name in INPUTS],
            "share_of_risk_variance": _shares([risk[:, 0] for risk in alone]),
            "share_of_comparison_variance": _shares(ratios),
        }
    )
    return table.sort_values("share_of_risk_variance", ascending=False, ignore_index=True)


def _shares(samples: Sequence[Floats]) -> Floats:
    variance = np.var(samples, axis=1)
    varies = variance.sum() > (1e-9 * np.mean(samples)) ** 2
    return np.asarray(variance / variance.sum() if varies else np.full(len(samples), np.nan))


def _kinds_of_line(run: Assessment) -> Ints:
    """Tell links apart by owner and by class, so that a line is of one kind from end to end."""
    used = run.links_used
    traits = {"owner": run.region.link_table["owner"].array[used]}
    for routing in (run.routings[0], run.routings[-1]):  # as found, and as upgraded
        traits[routing.name + " mix"] = routing.track.mix[used] @ routing.track.rates.by_class
    kind = np.zeros(len(run.region.link_table), dtype=np.int64)
    kind[used] = pd.DataFrame(traits).round(6).groupby(list(traits)).ngroup()
    return kind


def _load(run: Assessment, routing: Routing, lines: Chains) -> LineLoad:
    length_mi, by_material = routing.track.length_mi, []
    for tally in run.tallies_of(routing):
        people_miles = np.zeros((len(length_mi), 2))
        people_miles[tally.links] = tally.people * length_mi[tally.links, None]
        by_material.append(lines.total(people_miles))
    return LineLoad(routing.track.mix[lines.links[lines.bounds[:-1]]], np.stack(by_material, 1))


def _fleet(run: Assessment) -> Fleet:
    loadings = [[run.loadings[m.name, car] for m in run.materials] for car in run.cars]
    names = [[loading.car.name for loading in row] for row in loadings]
    return Fleet(
        car=np.unique(names, return_inverse=True)[1].reshape(len(loadings), -1),
        cpr=np.array([[loading.car.cpr for loading in row] for row in loadings]),
        multiplier=np.array([[loading.multiplier for loading in row] for row in loadings]),
    )
