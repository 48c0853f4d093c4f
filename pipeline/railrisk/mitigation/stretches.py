"""A study's stretches of track, ranked by the risk that a dollar of maintenance removes.

This carries the national model of `investment.py` to single stretches, which its paper does not.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railrisk.errors import InputError
from railrisk.mitigation.broken_rail import BrokenRails
from railrisk.mitigation.inputs import ASSUMED, TINY, Inputs, require_between, setting
from railrisk.mitigation.investment import MOST_MILLIONS, Upgrade
from railrisk.mitigation.search import least_at
from railrisk.notes import Notes

_CAVEATS = (
    "Track spending protects all the traffic on a stretch, but only this study's risk is counted, "
    "so track is undervalued here against cars.",
    "Every stretch is taken to respond to maintenance as Class I main lines did on average in "
    "2002-2008, whatever its class. The ranking therefore follows risk per mile.",
    "Any new car is taken to cost what the paper's enhanced ethanol car does per car-mile, in 2008 "
    "dollars. A pressure car's cost will differ: set fleet_millions or fleet_car_miles.",
)


@dataclass(frozen=True, kw_only=True)
class Costs(Inputs):
    """What turns the national figures into costs for one study."""

    extra_per_mile: float = setting(1000, "added dollars a year per track-mile", ASSUMED, 1, 1e5)
    tracks: float = setting(1, "track-miles per mile of route", ASSUMED, 1, 10)
    fleet_car_miles: float = setting(
        317_370 * 926, "car-miles a year of that new fleet", "Liu et al. 2013", 1
    )


@dataclass(frozen=True)
class Ranking:
    """Track against cars on one routing. Money is dollars a year; risk is people a year."""

    routing: str
    risk: float
    stretches: pd.DataFrame
    """Best first, with `cost`, `risk_removed` and `removed_per_million` dollars."""
    cars: pd.DataFrame
    """The same three columns for each of the study's other cars, best first."""
    car_cost: float
    """Of moving all this traffic in new cars."""

    def track_removes(self, dollars: float) -> float:
        """Return the risk removed by treating stretches in order until the money runs out."""
        known = self.stretches.dropna(subset="removed_per_million")
        spent, removed = (np.append(0, known[c].cumsum()) for c in ("cost", "risk_removed"))
        return float(np.interp(dollars, spent, removed))

    def best_split(self, budget_millions: float) -> dict[str, float]:
        """Split a budget between the best car and the best stretches."""
        require_between("budget", budget_millions, high=MOST_MILLIONS)
        budget = budget_millions * 1e6
        cut = self.cars["risk_removed"].max() / self.risk if len(self.cars) else 0.0
        useful = float(self.stretches.loc[self.stretches["risk_removed"] > 0, "cost"].sum())

        def ratio(on_cars: float) -> float:
            on_track = self.track_removes(budget - on_cars) / self.risk
            return float((1 - on_track) * (1 - cut * on_cars / self.car_cost))

        on_cars = least_at(ratio, 0, min(budget, self.car_cost)) if cut > 0 else 0.0
        return {
            "budget_millions": budget_millions,
            "rail_millions": min(budget - on_cars, useful) / 1e6,
            "fleet_millions": on_cars / 1e6,
            "fleet_upgraded": on_cars / self.car_cost,
            "risk_ratio": ratio(on_cars),
        }


def rank_stretches(
    stretches: pd.DataFrame,
    alternatives: pd.DataFrame,
    models: tuple[BrokenRails, Upgrade, Costs],
    notes: Notes,
    routing: str | None = None,
) -> Ranking:
    """Rank the track of one routing (the study's first, by default) under its first car."""
    rails, upgrade, costs = models
    options = _of_routing(alternatives, routing)
    base, others = options.iloc[0], options.iloc[1:]
    if not (base["risk"] > 0 and base["car_miles"] > 0):
        raise InputError(f"The {base['routing']} routing has no known risk to remove.")
    ours = (stretches["routing"] == base["routing"]) & (stretches["car"] == base["car"])
    track = stretches.loc[ours, ["stretch", "place", "owner", "miles", "lat", "lon", "risk"]]
    share = upgrade.broken_rail_share * rails.prevented(costs.extra_per_mile)
    track_cost = track["miles"] * costs.tracks * costs.extra_per_mile
    car_cost = float(upgrade.fleet_millions * 1e6 * base["car_miles"] / costs.fleet_car_miles)
    for caveat in _CAVEATS:
        notes.assume(caveat)
    if unknown := int(track["risk"].isna().sum()):
        notes.warn(f"{unknown:,} stretches have unknown risk. They come last, with no figures.")
    if others.empty:
        notes.warn("The study has one car, so there is no upgrade to compare. Add a --car to it.")
    return Ranking(
        routing=str(base["routing"]),
        risk=float(base["risk"]),
        stretches=_ranked(track, track_cost, track["risk"] * share),
        cars=_ranked(others[["car"]], car_cost, base["risk"] - others["risk"]),
        car_cost=car_cost,
    )


def _of_routing(alternatives: pd.DataFrame, routing: str | None) -> pd.DataFrame:
    known = list(alternatives["routing"].unique())
    if not known:
        raise InputError("The study has no routes to rank.")
    if routing is not None and routing not in known:
        raise InputError(f"The study has no routing {routing!r}. Give one of: {', '.join(known)}.")
    return alternatives[alternatives["routing"] == (routing or known[0])]


def _ranked(options: pd.DataFrame, cost: pd.Series | float, removed: pd.Series) -> pd.DataFrame:
    priced = options.assign(cost=cost, risk_removed=removed)
    priced["removed_per_million"] = removed / priced["cost"].where(priced["cost"] > TINY) * 1e6
    return priced.sort_values(
        "removed_per_million", ascending=False, kind="stable", ignore_index=True
    )
