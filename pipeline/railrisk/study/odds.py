"""The Monte Carlo of a study: intervals, the chance of being best, and what matters most."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railrisk.arrays import Floats, Ints
from railrisk.network.chains import chains
from railrisk.reference.rates import TRACK_CLASSES
from railrisk.risk import uncertainty
from railrisk.risk.uncertainty import INPUTS, Fleet, LineLoad, Simulation, Spreads
from railrisk.study.assessment import Assessment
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
    lines = _lines(run)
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


def _lines(run: Assessment) -> Ints:
    """Number the lines that the study uses: runs of one kind of track between main junctions.

    They come from the whole network, so a route's interval does not depend on its rivals.
    """
    links, track = run.region.link_table, run.routings[-1].track  # as upgraded, if it is
    stated_class = np.where(track.assumed, 0, 1 + track.found_mix.argmax(axis=1))
    kind = pd.factorize(links["owner"])[0] * 10 + pd.factorize(links["line_type"])[0]
    kind = 2 * (10 * kind + stated_class) + (0 if track.upgrade_on is None else track.upgrade_on)
    link_ends, main = links[["from_node", "to_node"]].to_numpy(), links["line_type"] == "main"
    line = np.zeros(len(links), dtype=np.int64)
    for part in (np.flatnonzero(main), np.flatnonzero(~main)):
        runs = chains(link_ends, part, kind, np.zeros(len(run.region.nodes), dtype=bool))
        line[runs.links] = line.max() + 1 + np.repeat(np.arange(len(runs)), np.diff(runs.bounds))
    line[run.links_used] = np.unique(line[run.links_used], return_inverse=True)[1]
    return line


def _load(run: Assessment, routing: Routing, line: Ints) -> LineLoad:
    track, tallies = routing.track, run.tallies_of(routing)
    people_miles = np.zeros((line[run.links_used].max() + 1, len(tallies), 2))
    # Point reports give each link a mix of its own. The line's is their mean, by what is at stake.
    mix = np.full((len(people_miles), TRACK_CLASSES), np.finfo(float).tiny)
    for number, tally in enumerate(tallies):
        at_stake = tally.people * track.rated_mi[tally.links, None]
        np.add.at(people_miles[:, number], line[tally.links], at_stake)
        np.add.at(mix, line[tally.links], track.mix[tally.links] * at_stake.sum(axis=1)[:, None])
    return LineLoad(mix / mix.sum(axis=1, keepdims=True), people_miles)


def _fleet(run: Assessment) -> Fleet:
    loadings = [[run.loadings[m.name, car] for m in run.materials] for car in run.cars]
    names = [[loading.car.name for loading in row] for row in loadings]
    return Fleet(
        car=np.unique(names, return_inverse=True)[1].reshape(len(loadings), -1),
        cpr=np.array([[loading.car.cpr for loading in row] for row in loadings]),
        multiplier=np.array([[loading.multiplier for loading in row] for row in loadings]),
    )
