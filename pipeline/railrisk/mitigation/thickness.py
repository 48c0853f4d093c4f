"""The tank thickness that gives the fewest releases (Barkan, Ukkusuri and Waller 2007).

A thicker tank is punctured less often but holds less, so more cars must run:

    releases = rate x car-miles x [1 + k (t - base)] x [non_tank + p + q exp(s - r t)]
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railrisk.errors import InputError
from railrisk.mitigation.inputs import TINY, Inputs, require_between, setting
from railrisk.mitigation.search import least_at

_PAPER = "Barkan et al. 2007"
_K_BY_GALLONS = {15_000: 0.1692, 20_000: 0.2230, 30_000: 0.3305}
_K_FACTOR_BY_LOAD_LB = {263_000: 1.0, 286_000: 1 - 0.0916}
_FITTINGS_FACTORS = (1.0, 0.7, 0.4, 0.15)
_STEP_IN = 1 / 16


@dataclass(frozen=True, kw_only=True)
class Tank(Inputs):
    """A tank car in service. The defaults are the paper's 20,000 gal, 263,000 lb car."""

    k: float = setting(0.223, "extra shipments per inch of steel", _PAPER, high=100)
    non_tank: float = setting(0.207, "chance that fittings release in a derailment", _PAPER, high=1)
    base_in: float = setting(7 / 16, "thinnest tank allowed", _PAPER, TINY, 10)
    max_in: float = setting(1.5, "thickest tank allowed", _PAPER, TINY, 10)
    derailment_rate: float = setting(1.28e-7, "cars derailed per car-mile", _PAPER, 1e-15, 1)
    car_miles: float = setting(1e6, "car-miles with the thinnest tank", _PAPER, TINY)
    p: float = setting(0.00982, "chance that the tank releases is p + q exp(s - r t)", _PAPER, 0, 1)
    q: float = setting(0.03362, "as above", _PAPER, TINY)
    r: float = setting(6.547, "as above", _PAPER, high=50)
    s: float = setting(4.12, "as above", _PAPER, -50, 50)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_in <= self.base_in:
            raise InputError(
                f"max_in is {self.max_in:g}. Give more than base_in, {self.base_in:g}."
            )
        if (cpr := self.non_tank + self.tank_cpr(self.base_in)) > 1:
            raise InputError(
                f"The thinnest tank would release with probability {cpr:.3g}, which is over 1. "
                "Lower non_tank, raise base_in, or check p, q, r and s."
            )

    def tank_cpr(self, thickness_in: float) -> float:
        """Return the chance that a derailed car releases from its head or shell."""
        return self.p + self.q * math.exp(self.s - self.r * thickness_in)

    def derailments(self, thickness_in: float) -> float:
        """Return the cars derailed in moving the same lading at this thickness."""
        extra_shipments = self.k * (thickness_in - self.base_in)
        return self.derailment_rate * self.car_miles * (1 + extra_shipments)

    def releases(self, thickness_in: float) -> float:
        """Return the expected releases from all causes."""
        return self.derailments(thickness_in) * (self.non_tank + self.tank_cpr(thickness_in))


def k_for(gallons: float = 20_000, gross_rail_load_lb: int = 263_000) -> float:
    """Return `k` for a size of car, on the straight line that the paper's three values lie on."""
    require_between("gallons", gallons, 10_000, 35_000)
    if gross_rail_load_lb not in _K_FACTOR_BY_LOAD_LB:
        raise InputError(
            f"k is published for a gross rail load of 263000 or 286000 lb, not "
            f"{gross_rail_load_lb}. Give one of those, or give k itself."
        )
    line = np.polyfit(list(_K_BY_GALLONS), list(_K_BY_GALLONS.values()), 1)
    k = _K_BY_GALLONS.get(round(gallons), float(np.polyval(line, gallons)))
    return k * _K_FACTOR_BY_LOAD_LB[gross_rail_load_lb]


def optimal_thickness_in(tank: Tank) -> float:
    """Return the thickness, between the tank's bounds, that gives the fewest releases."""
    thinnest = tank.releases(tank.base_in)
    return least_at(lambda t: tank.releases(t) / thinnest, tank.base_in, tank.max_in)


def release_table(tank: Tank, step_in: float = _STEP_IN) -> pd.DataFrame:
    """Return derailments and releases by thickness, as in the paper's Table 1."""
    steps = [*np.arange(tank.base_in, tank.max_in - TINY, step_in), tank.max_in]
    derailments = np.array([tank.derailments(t) for t in steps])
    return pd.DataFrame(
        {
            "thickness_in": steps,
            "extra_shipments": derailments / derailments[0] - 1,
            "derailments": derailments,
            "tank_releases": derailments * [tank.tank_cpr(t) for t in steps],
            "non_tank_releases": derailments * tank.non_tank,
            "releases": [tank.releases(t) for t in steps],
        }
    )


def sensitivity(tank: Tank) -> pd.DataFrame:
    """Return the optimum by tank size, gross rail load and fittings: the paper's Tables 2 to 4."""
    cases = {
        f"{gallons:,} gal, {load_lb:,} lb": replace(tank, k=k_for(gallons, load_lb))
        for load_lb in _K_FACTOR_BY_LOAD_LB
        for gallons in _K_BY_GALLONS
    } | {
        f"fittings x {factor:.2f}": replace(tank, non_tank=tank.non_tank * factor)
        for factor in _FITTINGS_FACTORS
    }
    rows = [
        (name, case.k, case.non_tank, best := optimal_thickness_in(case), case.releases(best))
        for name, case in cases.items()
    ]
    return pd.DataFrame(rows, columns=["case", "k", "non_tank", "optimal_thickness_in", "releases"])
