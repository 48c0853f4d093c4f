"""Derailment rates, track class mixes and population classes."""

from dataclasses import dataclass, field

import numpy as np

from railrisk.arrays import Floats, Ints
from railrisk.reference.tables import load_toml

TRACK_CLASSES = 5
"""X and 1, 2, 3, 4, then 5 and up."""


def _published(table: str, key: str) -> tuple[float, ...]:
    return tuple(float(value) for value in load_toml("rates.toml")[table][key])


@dataclass(frozen=True)
class Rates:
    """Cars derailed per billion car-miles."""

    by_class: tuple[float, ...] = field(
        default_factory=lambda: _published("derailments", "by_class")
    )
    national_mean: float = field(
        default_factory=lambda: float(load_toml("rates.toml")["derailments"]["national_mean"])
    )


@dataclass(frozen=True)
class PopulationClasses:
    """The six published classes of population density, in people per square mile."""

    names: tuple[str, ...]
    upper_limits: tuple[float, ...]
    densities: tuple[float, ...]

    def of(self, density: Floats) -> Ints:
        """Return the class, 0 to 5, of each known density."""
        return np.searchsorted(self.upper_limits, density, side="left")


def population_classes() -> PopulationClasses:
    """Return the published population classes."""
    return PopulationClasses(
        tuple(load_toml("rates.toml")["population"]["names"]),
        _published("population", "upper_limits"),
        _published("population", "densities"),
    )


def default_mixes() -> dict[str, Floats]:
    """Return the shares of each track class on each kind of track, for want of evidence."""
    return {kind: np.array(mix) for kind, mix in load_toml("rates.toml")["mixes"].items()}


def class_for_speed(freight_mph: Floats) -> Floats:
    """Return the lowest class, 1 to 5, that allows each speed; NaN where it is not positive."""
    lowest = np.searchsorted(_published("speeds", "freight_mph"), freight_mph, side="left") + 1.0
    return np.where(freight_mph > 0, lowest, np.nan)


def large_spill_probability() -> float:
    """Return the share of releases that lose over 5% of the lading."""
    return float(load_toml("rates.toml")["spills"]["large"])
