"""Tank car designs that cut release probability most for their weight (the TIH paper)."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railrisk.arrays import Bools, Floats
from railrisk.errors import InputError
from railrisk.mitigation.calibration import STAND_IN, CarModel, calibrated, design_warnings
from railrisk.mitigation.car_model import SHIELD_IN, Design
from railrisk.mitigation.inputs import TINY, Inputs, require_between, setting
from railrisk.notes import Notes
from railrisk.reference.cars import Car

_PAPER = "TIH paper"
_GRID_SIZE = 45
_NO_SHIELD, _TYPICAL_FITTINGS = "no-shield", "typical-fittings"
_INCHES = r"(\d+\.?\d*|\.\d+)"
_NAME = re.compile(rf"design:{_INCHES}/{_INCHES}((?::{_NO_SHIELD}|:{_TYPICAL_FITTINGS})*)")
_THINNEST_IN, _THICKEST_IN = 0.25, 6.0


@dataclass(frozen=True, kw_only=True)
class Aims(Inputs):
    """The search, and what its two aims count for in the distance to the utopia point."""

    weight_priority: float = setting(1, "multiplies the weight gain", _PAPER, high=1e6)
    safety_priority: float = setting(1, "multiplies the CPR that is left", _PAPER, high=1e6)
    step_in: float = setting(1 / 16, "step of the 45 x 45 grid", _PAPER, 0.001, 0.1)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between(
            "weight_priority + safety_priority", self.weight_priority + self.safety_priority, TINY
        )


def design_grid(
    model: CarModel, aims: Aims, *, head_shield: bool = True, enhanced_fittings: bool = True
) -> pd.DataFrame:
    """Return every design from the baseline's thickness up that fits the gross rail load.

    `weight_gain` and `cpr_cut` are shares of the baseline car's. `pareto` marks the designs that
    no other beats on both, and `utopia` the one of those nearest to no gain and a full cut.
    """
    base, weight = model.baseline, model.weight
    steps = np.arange(_GRID_SIZE) * aims.step_in
    designs = [
        Design(head_in, shell_in, SHIELD_IN if head_shield else 0.0, enhanced_fittings)
        for head_in in np.round(base.design.head_in + steps, 4).tolist()
        for shell_in in np.round(base.design.shell_in + steps, 4).tolist()
    ]
    rows = [
        (design_name(d), d.head_in, d.shell_in, model.release.cpr(d), gallons)
        for d in designs
        if not math.isnan(gallons := weight.capacity_gal(d))
    ]
    if not rows:
        raise InputError("No design fits. Raise gross_rail_load_lb, or lower fixed_lb.")
    grid = pd.DataFrame(rows, columns=["car", "head_in", "shell_in", "cpr", "capacity_gal"])
    lading_lb = grid["capacity_gal"] * weight.lading_lb_per_gal
    grid["light_weight_lb"] = weight.gross_rail_load_lb - lading_lb
    base_tank_gal = base.tank_gal or base.capacity_gal / (1 - weight.outage)
    gain = grid["light_weight_lb"] / weight.light_weight_lb(base.design, base_tank_gal) - 1
    left = grid["cpr"] / model.release.cpr(base.design)
    on_front = non_dominated(gain.to_numpy(), left.to_numpy())
    # A design lighter than the baseline has met that aim; it is not marked down for beating it.
    distance = np.hypot(aims.weight_priority * gain.clip(lower=0), aims.safety_priority * left)
    utopia = grid.index == distance[on_front].idxmin()
    return grid.assign(weight_gain=gain, cpr_cut=1 - left, pareto=on_front, utopia=utopia)


def non_dominated(first: Floats, second: Floats) -> Bools:
    """Mark the points that no other matches on both costs and beats on one."""
    order = np.lexsort((second, first))
    best_before = np.minimum.accumulate(np.append(np.inf, second[order]))[:-1]
    on_front = np.zeros(len(order), dtype=bool)
    on_front[order] = second[order] < best_before
    return on_front


def utopia_design(grid: pd.DataFrame) -> Design:
    """Return the design that `design_grid` marks as the utopia one."""
    return _parse(grid.loc[grid["utopia"], "car"].item())


def design_name(design: Design) -> str:
    """Return the name under which a study can use a design as its `--car`."""
    return (
        f"design:{design.head_in:g}/{design.shell_in:g}"
        + ("" if design.shield_in else f":{_NO_SHIELD}")
        + ("" if design.enhanced_fittings else f":{_TYPICAL_FITTINGS}")
    )


def designed_car(name: str, material: str, notes: Notes | None = None) -> Car | None:
    """Return the car that `utopia` or `design:HEAD/SHELL` names, or None for any other name.

    Thicknesses are in inches. The car has a half-inch head shield and enhanced fittings unless
    `:no-shield` or `:typical-fittings` follows. Its `source` says that it is a stand-in, and
    whether it is extrapolated; `notes` is told the same.
    """
    spelled = name.strip().casefold()
    if spelled != "utopia" and not spelled.startswith("design:"):
        return None
    model = calibrated(material)
    design = utopia_design(design_grid(model, Aims())) if spelled == "utopia" else _parse(spelled)
    capacity_gal = model.weight.capacity_gal(design)
    warnings = design_warnings(design, model.material)
    if notes is not None:
        notes.assume(f"Car {name} for {material} is {design_name(design)}. {STAND_IN}")
        for warning in warnings:
            notes.warn(f"Car {name}: {warning}")
    return Car(
        name=name,
        cpr=model.release.cpr(design),
        capacity_gal=capacity_gal,
        family=model.material,
        specification=f"stand-in {design_name(design)}",
        source=" ".join([STAND_IN, *warnings]),
    )


def _parse(name: str) -> Design:
    match = _NAME.fullmatch(name)
    if not match:
        raise InputError(
            f"Cannot read the car {name!r}. Write design:HEAD/SHELL in inches, such as "
            f"design:1.25/1.0, then :{_NO_SHIELD} or :{_TYPICAL_FITTINGS} if they apply."
        )
    design = Design(float(match[1]), float(match[2]))
    for part, inches in (("head", design.head_in), ("shell", design.shell_in)):
        require_between(f"The {part} of {name}, in inches,", inches, _THINNEST_IN, _THICKEST_IN)
    return replace(
        design,
        shield_in=0.0 if _NO_SHIELD in match[3] else SHIELD_IN,
        enhanced_fittings=_TYPICAL_FITTINGS not in match[3],
    )
