"""Stand-in models of a pressure car's release probability (CPR), weight and capacity.

The regression and the weight program behind the published designs are not public. These have the
same inputs, and `calibration.py` fits them to the published cars.
"""

import math
from dataclasses import MISSING, dataclass

from scipy.special import expit

from railrisk.mitigation.inputs import ASSUMED, TINY, Inputs, setting

_TIH, _REROUTING, _FITTED = "TIH paper", "rerouting paper", "calibrated"
_STEEL_LB_PER_CU_IN = 490 / 12**3
_CU_IN_PER_GAL = 231
_HEAD_AREA_PER_SQ_DIAMETER = 1.084  # half an oblate spheroid, twice as wide as it is deep
SHIELD_IN = 0.5


@dataclass(frozen=True)
class Design:
    """A pressure car's protection. `shield_in` is 0 where there is no head shield."""

    head_in: float
    shell_in: float
    shield_in: float = SHIELD_IN
    enhanced_fittings: bool = True


@dataclass(frozen=True, kw_only=True)
class ReleaseModel(Inputs):
    """CPR = 1 - (1 - head)(1 - shell)(1 - fittings), head and shell logistic in thickness."""

    head_intercept: float = setting(MISSING, "log odds of a head release at 0 in", _FITTED, -20, 20)
    head_slope: float = setting(MISSING, "their fall per inch", _FITTED, high=50)
    shell_intercept: float = setting(MISSING, "the same for the shell", _FITTED, -20, 20)
    shell_slope: float = setting(MISSING, "their fall per inch", _FITTED, high=50)
    typical_fittings: float = setting(MISSING, "CPR of this car's usual fittings", _FITTED, TINY, 1)
    enhanced_fittings: float = setting(MISSING, "CPR of enhanced fittings", _FITTED, TINY, 1)
    shield_worth: float = setting(0.6, "inches of head per inch of shield", ASSUMED, high=10)

    def cpr(self, design: Design) -> float:
        """Return the chance that a derailed car of this design releases."""
        head_in = design.head_in + self.shield_worth * design.shield_in
        head = expit(self.head_intercept - self.head_slope * head_in)
        shell = expit(self.shell_intercept - self.shell_slope * design.shell_in)
        fittings = self.enhanced_fittings if design.enhanced_fittings else self.typical_fittings
        return float(1 - (1 - head) * (1 - shell) * (1 - fittings))


@dataclass(frozen=True, kw_only=True)
class WeightModel(Inputs):
    """A jacketed steel cylinder with 2:1 heads, made as long as the gross rail load allows."""

    gross_rail_load_lb: float = setting(286_000, "weight of the loaded car", _TIH, 1e5, 1e6)
    fixed_lb: float = setting(MISSING, "trucks, sills, fittings, insulation", _FITTED, TINY, 1e6)
    lading_lb_per_gal: float = setting(11.22, "weight of the lading", _REROUTING, 1, 30)
    diameter_in: float = setting(102, "inside diameter", _REROUTING, 30, 150)
    outage: float = setting(0.05, "share of the tank left empty", _REROUTING, high=0.5)
    insulation_in: float = setting(4, "gap between tank and jacket", _REROUTING, high=20)
    jacket_in: float = setting(0.1196, "jacket thickness", _REROUTING, high=2)
    enhanced_fittings_lb: float = setting(0, "added by enhanced fittings", ASSUMED, high=1e5)

    def light_weight_lb(self, design: Design, tank_gal: float) -> float:
        """Return the empty weight of a car whose tank has this volume."""
        inside = self.diameter_in
        outside = inside + 2 * (design.shell_in + self.insulation_in)
        heads_cu_in = math.pi * inside**3 / 12
        length_in = (tank_gal * _CU_IN_PER_GAL - heads_cu_in) / (math.pi * inside**2 / 4)
        girth_sq_in = math.pi * (
            (inside + design.shell_in) * design.shell_in + outside * self.jacket_in
        )
        # A full-height shield is the jacket's head, made thicker.
        one_end_cu_in = _HEAD_AREA_PER_SQ_DIAMETER * (
            (inside + design.head_in) ** 2 * design.head_in
            + outside**2 * max(design.shield_in, self.jacket_in)
        )
        steel_lb = (girth_sq_in * length_in + 2 * one_end_cu_in) * _STEEL_LB_PER_CU_IN
        return self.fixed_lb + steel_lb + self.enhanced_fittings_lb * design.enhanced_fittings

    def capacity_gal(self, design: Design) -> float:
        """Return the lading that brings the car to its gross rail load; NaN if no tank fits."""
        # Weight is linear in volume, so two points give the answer exactly.
        at_zero_lb = self.light_weight_lb(design, 0)
        steel_lb_per_gal = (self.light_weight_lb(design, 1) - at_zero_lb) / (1 - self.outage)
        gallons = (self.gross_rail_load_lb - at_zero_lb) / (
            self.lading_lb_per_gal + steel_lb_per_gal
        )
        heads_gal = math.pi * self.diameter_in**3 / 12 / _CU_IN_PER_GAL
        return gallons if gallons / (1 - self.outage) >= heads_gal else math.nan
