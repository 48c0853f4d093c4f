"""What a route pays for each link and each change of railroad."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from railrisk.arrays import Bools, Floats

LINE_WEIGHTS: Mapping[str, float] = {
    "main": 1.0,
    "unknown": 1.0,
    "siding": 1.6,
    "industry": 2.0,
    "yard": 3.0,
    "ferry": 10.0,
}
"""Equivalent miles per mile. docs/routing.md gives their basis."""

TIE_BREAK = 1e-9
"""Too small to show in a result, and large enough to survive rounding in a sum."""


@dataclass(frozen=True)
class Practice:
    """How railroads choose routes, in equivalent miles."""

    line_weights: Mapping[str, float] = field(default_factory=lambda: LINE_WEIGHTS)
    class_one_interchange_mi: float = 750.0
    other_interchange_mi: float = 275.0
    terminal_mi: float = 5.0
    """How far a car is switched, at either end, to reach whichever railroad suits."""
    switch_mi: float = 20.0
    """What that costs, so that a railroad that serves the town itself keeps the car."""


@dataclass(frozen=True)
class Tariff:
    """The cost of each link, and of an interchange, in one unit."""

    link_cost: Floats
    class_one_interchange: float
    other_interchange: float
    switch: float = 0.0

    def barring(self, barred: Bools) -> "Tariff":
        """Return the same tariff with some links closed."""
        return self.scaled(np.where(barred, np.inf, 1.0))

    def scaled(self, factor: Floats) -> "Tariff":
        """Return the same tariff with each link's cost multiplied."""
        return replace(self, link_cost=self.link_cost * factor)


def practical_tariff(links: pd.DataFrame, practice: Practice) -> Tariff:
    """Price miles by line type, and charge for interchanges."""
    kinds, line_types = pd.factorize(links["line_type"])
    weights = np.array([practice.line_weights[line_type] for line_type in line_types])
    return Tariff(
        links["length_mi"].to_numpy() * weights[kinds],
        practice.class_one_interchange_mi,
        practice.other_interchange_mi,
        practice.switch_mi,
    )


def minimising(link_figure: Floats, length_mi: Floats) -> Tariff:
    """Price links by one figure alone. Fewer miles and fewer interchanges only break ties."""
    per_mile = float(np.mean(link_figure / length_mi)) or 1.0
    interchange = 1e4 * TIE_BREAK * per_mile
    return Tariff(link_figure + TIE_BREAK * per_mile * length_mi, interchange, interchange)
