"""Splitting money between rail maintenance and better tank cars (Liu et al. 2013).

    risk ratio = (1 - broken-rail share x share prevented) x (1 - car's cut x share upgraded)

Money is millions of 2008 dollars a year. The model is solved itself, not the paper's curve fit.
"""

import math
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from railrisk.mitigation.broken_rail import BrokenRails
from railrisk.mitigation.inputs import TINY, Inputs, require_between, setting
from railrisk.mitigation.search import least_at

_PAPER = "Liu et al. 2013"
PAPER_VALUE_MILLIONS = 32.0
MOST_MILLIONS = 1e6


@dataclass(frozen=True, kw_only=True)
class Upgrade(Inputs):
    """What both the national model and the ranking of a study's track start from."""

    broken_rail_share: float = setting(0.23, "derailed cars due to broken rails", _PAPER, high=1)
    fleet_millions: float = setting(9.7, "yearly cost of a new fleet", _PAPER, TINY, MOST_MILLIONS)


@dataclass(frozen=True, kw_only=True)
class Network(Inputs):
    """The track and the two cars. The defaults are US Class I main lines and ethanol cars."""

    track_miles: float = setting(160_240, "track to maintain", _PAPER, TINY, 1e7)
    baseline_cpr: float = setting(0.2947, "chance that a derailed car releases", _PAPER, TINY, 1)
    enhanced_cpr: float = setting(0.2412, "the same for the new car", _PAPER, high=1)
    baseline_gal: float = setting(32_000, "capacity of today's car", _PAPER, 1, 1e6)
    enhanced_gal: float = setting(31_186, "capacity of the new car", _PAPER, 1, 1e6)

    def fleet_cut(self, *, count_capacity: bool) -> float:
        """Return the share of risk that a whole new fleet removes.

        The paper leaves out the extra shipments that a smaller car needs.
        """
        shipments = self.baseline_gal / self.enhanced_gal if count_capacity else 1
        return 1 - shipments * self.enhanced_cpr / self.baseline_cpr


@dataclass(frozen=True)
class Plan:
    """A way to spend, and the share of today's risk that it leaves."""

    spend_millions: float
    rail_millions: float
    fleet_millions: float
    broken_rails_prevented: float
    fleet_upgraded: float
    risk_ratio: float


@dataclass(frozen=True)
class Investment:
    """The choice between rail and cars. The defaults are the paper's case."""

    rails: BrokenRails = field(default_factory=BrokenRails)
    upgrade: Upgrade = field(default_factory=Upgrade)
    network: Network = field(default_factory=Network)
    count_capacity: bool = False

    def plan(self, rail_millions: float, fleet_millions: float) -> Plan:
        """Return what these two sums buy."""
        prevented = self.rails.prevented(rail_millions * 1e6 / self.network.track_miles)
        upgraded = min(fleet_millions / self.upgrade.fleet_millions, 1.0)
        cut = self.network.fleet_cut(count_capacity=self.count_capacity)
        ratio = (1 - self.upgrade.broken_rail_share * prevented) * (1 - cut * upgraded)
        spend = rail_millions + fleet_millions
        return Plan(spend, rail_millions, fleet_millions, prevented, upgraded, ratio)

    def best_split(self, budget_millions: float) -> Plan:
        """Return the plan that leaves least risk. Money that would buy nothing is not spent."""
        require_between("budget", budget_millions, high=MOST_MILLIONS)
        rail_helps = self.rails.slope < 0 < self.upgrade.broken_rail_share

        def with_fleet(millions: float) -> Plan:
            return self.plan((budget_millions - millions) * rail_helps, millions)

        most = min(budget_millions, self.upgrade.fleet_millions)
        return with_fleet(least_at(lambda millions: with_fleet(millions).risk_ratio, 0, most))

    def optimal_spend(self, value_millions: float, budget_millions: float = MOST_MILLIONS) -> Plan:
        """Return the plan with the least cost plus risk, if 1% of risk is worth this much."""
        require_between("value", value_millions, high=MOST_MILLIONS)
        require_between("budget", budget_millions, high=MOST_MILLIONS)
        whole_risk_millions = 100 * value_millions
        decay_per_million = -self.rails.slope * 1000 / self.network.track_miles

        def with_fleet(millions: float) -> Plan:
            # Rail pays until the return on a dollar, which falls exponentially, is down to 1.
            at_stake = whole_risk_millions * self.plan(0, millions).risk_ratio
            first_return = at_stake * self.upgrade.broken_rail_share * decay_per_million
            rail = math.log(first_return) / decay_per_million if first_return > 1 else 0.0
            return self.plan(min(rail, budget_millions - millions), millions)

        def burden(millions: float) -> float:
            plan = with_fleet(millions)
            return whole_risk_millions * plan.risk_ratio + plan.spend_millions

        return with_fleet(least_at(burden, 0, min(budget_millions, self.upgrade.fleet_millions)))

    def frontier(self, up_to_millions: float = 200) -> pd.DataFrame:
        """Return the best split of each of about 100 budgets, with the corner at a full fleet."""
        corner = min(self.upgrade.fleet_millions, up_to_millions)
        budgets = np.union1d(np.linspace(0, up_to_millions, 101), [corner]).tolist()
        return pd.DataFrame({"budget_millions": b} | asdict(self.best_split(b)) for b in budgets)
