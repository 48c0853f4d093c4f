"""How many people a release affects, by the published method: ERG area x density."""

from collections.abc import Sequence

import numpy as np

from railrisk.arrays import Floats
from railrisk.reference.rates import population_classes
from railrisk.risk.scenarios import Scenario


def class_density(shares: Floats) -> Floats:
    """Return people per square mile, for shares of the population classes along the last axis."""
    return np.asarray(shares @ np.array(population_classes().densities))


def mean_area_sq_mi(scenarios: Sequence[Scenario]) -> float:
    """Return the sum of probability x area over the scenarios."""
    return sum(scenario.probability * scenario.zone.area_sq_mi for scenario in scenarios)


def expected_people(scenarios: Sequence[Scenario], density: Floats) -> Floats:
    """Return the mean number of people that one release affects."""
    return density * mean_area_sq_mi(scenarios)


def outcomes(
    scenarios: Sequence[Scenario], density: Floats, releases: Floats
) -> tuple[Floats, Floats]:
    """Return the people affected and the frequency of each scenario at each density.

    `releases` says how often a year a release happens at each of the densities.
    """
    areas = [scenario.zone.area_sq_mi for scenario in scenarios]
    chances = [scenario.probability for scenario in scenarios]
    return np.outer(areas, density).ravel(), np.outer(chances, releases).ravel()
