"""Large releases in a rail yard (Glickman and Erkut). A large one loses 80% of the car or more."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from railrisk.errors import InputError, did_you_mean
from railrisk.mitigation.impact import Impact
from railrisk.mitigation.inputs import TINY, Inputs, require_between, setting
from railrisk.notes import Notes
from railrisk.reference.materials import Material, materials
from railrisk.units import M_PER_MI

_PAPER = "Glickman and Erkut"
CARS = ("pressure", "non-pressure")
# What each hazard's radius is computed from, besides the gallons.
PROPERTIES = {
    "explosion": ("kg_per_gal", "combustion_kj_per_kg"),
    "pool": (),
    "pool fire": (
        "combustion_kj_per_kg",
        "vaporisation_kj_per_kg",
        "heat_capacity_kj_per_kg_k",
        "boiling_k",
    ),
    "toxic": (),
}


def _chance(default: float, meaning: str) -> float:
    return setting(default, meaning, _PAPER, high=1)


@dataclass(frozen=True, kw_only=True)
class EventTree(Inputs):
    """The chances along each branch, for one tank car that enters a yard (the paper's Table 3)."""

    accident: float = _chance(0.000025, "a car in the yard has an accident")
    pressure_release: float = _chance(0.0284, "a pressure car then releases")
    pressure_large: float = _chance(0.37, "that release is large")
    pressure_leak: float = _chance(0.0004, "a pressure car releases with no accident")
    pressure_leak_large: float = _chance(0.0, "that release is large (none on record)")
    non_pressure_release: float = _chance(0.1469, "a non-pressure car releases in an accident")
    non_pressure_large: float = _chance(0.51, "that release is large")
    non_pressure_leak: float = _chance(0.0011, "a non-pressure car releases with no accident")
    non_pressure_leak_large: float = _chance(0.0009, "that release is large")

    def large_releases(self, *, pressure: bool) -> tuple[float, float]:
        """Return the chances of a large release in an accident, and without one."""
        if pressure:
            crash = self.pressure_release * self.pressure_large
            leak = self.pressure_leak * self.pressure_leak_large
        else:
            crash = self.non_pressure_release * self.non_pressure_large
            leak = self.non_pressure_leak * self.non_pressure_leak_large
        return self.accident * crash, (1 - self.accident) * leak

    def table(self) -> pd.DataFrame:
        """Return those chances for both kinds of car (the paper's Table 4)."""
        rows = [(car, *self.large_releases(pressure=car == "pressure")) for car in CARS]
        table = pd.DataFrame(rows, columns=["car", "accident", "non_accident"])
        return table.assign(total=table["accident"] + table["non_accident"])


def large_releases_per_handling(*, pressure: bool = True) -> float:
    """Return the large releases, with or without an accident, in one handling.

    A handling is one loaded tank car entering one yard, however long it stays. Pass
    `pressure=False` for a non-pressure car, such as ethanol's, whose figure is 11 times as high.
    The paper gives one figure for each kind of car, so a better design does not lower it.
    """
    return sum(EventTree().large_releases(pressure=pressure))


@dataclass(frozen=True)
class Chemical:
    """What a yard receives. Volumes are cars a month. A `toxic` one is a built-in material."""

    chemical: str
    car: str
    hazard: str
    cars_before: float
    cars_after: float
    gallons: float = math.nan
    kg_per_gal: float = math.nan
    combustion_kj_per_kg: float = math.nan
    vaporisation_kj_per_kg: float = math.nan
    heat_capacity_kj_per_kg_k: float = math.nan
    boiling_k: float = math.nan

    def __post_init__(self) -> None:
        for name, value, known in (("car", self.car, CARS), ("hazard", self.hazard, PROPERTIES)):
            if value not in known:
                raise InputError(f"{name} is {value!r}. Give one of: {', '.join(known)}.")
        require_between("cars_before", self.cars_before)
        require_between("cars_after", self.cars_after)
        if self.hazard == "toxic":
            toxic_material(self.chemical)
            return
        for name in ("gallons", *PROPERTIES[self.hazard]):
            require_between(f"{name}, for the {self.hazard},", getattr(self, name), TINY, 1e6)

    def radius_m(self, impact: Impact) -> float:
        """Return how far the loss of one whole car reaches."""
        if self.hazard == "toxic":
            return toxic_material(self.chemical).radius_mi * M_PER_MI
        if self.hazard == "explosion":
            mass_kg = self.gallons * self.kg_per_gal
            return impact.explosion_radius_m(mass_kg, self.combustion_kj_per_kg)
        if self.hazard == "pool":
            return impact.pool_radius_m(self.gallons)
        properties = (getattr(self, name) for name in PROPERTIES["pool fire"])
        return impact.pool_fire_radius_m(self.gallons, *properties)


def toxic_materials() -> dict[str, Material]:
    """Return the built-in materials that have ERG Table 1 distances, by each of their names."""
    return {
        name.casefold(): material
        for material in materials().values()
        if material.hazard == "toxic"
        for name in (material.name, *material.aliases)
    }


def toxic_material(name: str) -> Material:
    """Return the toxic gas of this name."""
    known = toxic_materials()
    if name.casefold() not in known:
        raise InputError(
            f"{name!r} is not a toxic gas with built-in ERG distances."
            f"{did_you_mean(name, known)} `railrisk materials` lists them."
        )
    return known[name.casefold()]


def assess_yard(
    chemicals: Sequence[Chemical], tree: EventTree, impact: Impact, notes: Notes | None = None
) -> pd.DataFrame:
    """Return each chemical's large releases a year, before and after, and its impact radius."""
    notes, rows = notes or Notes(), []
    for each in chemicals:
        per_car = sum(tree.large_releases(pressure=each.car == "pressure"))
        rows.append(
            {
                "material": each.chemical,
                "car": each.car,
                "hazard": each.hazard,
                "cars_before": each.cars_before,
                "cars_after": each.cars_after,
                "releases_before": per_car * each.cars_before * 12,
                "releases_after": per_car * each.cars_after * 12,
                "radius_m": each.radius_m(impact),
            }
        )
        if each.hazard == "toxic":
            floor = ", which it gives as a floor" if toxic_material(each.chemical).floor else ""
            notes.assume(
                f"The radius for {each.chemical} is the largest downwind distance in ERG 2024"
                f"{floor}. One release covers only the downwind part of that circle."
            )
    notes.assume("Each radius is for the loss of one whole car, by its one stated hazard.")
    return pd.DataFrame(rows)
