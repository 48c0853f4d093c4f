"""A seeded Monte Carlo over rates, track classes, CPR and spill size.

Every alternative meets the same draws, so that what they share cancels when they are compared.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from railrisk.arrays import Floats, Ints
from railrisk.reference.rates import TRACK_CLASSES, Rates
from railrisk.risk.release import derailment_rate

INPUTS = ("derailment rates", "track classes", "CPR", "spill size")
_LINES_AT_A_TIME = 2000
_SAME = 1e-9


@dataclass(frozen=True)
class Spreads:
    """How uncertain the inputs are. reference/data/spreads.toml explains each."""

    overall_rate_factor: float
    class_rate_factor: float
    overall_cpr_factor: float
    car_cpr_factor: float
    large_spill_sd: float


@dataclass(frozen=True)
class LineLoad:
    """One routing's traffic on lines, each of which has one track class from end to end."""

    mix: Floats
    """(lines, classes): the chance of each class."""
    people_miles: Floats
    """(lines, materials, 2): car-miles x people affected per release, by small and large spills."""


@dataclass(frozen=True)
class Fleet:
    """The car that each material rides in under each choice of car: (choices, materials)."""

    car: Ints
    """A number for each distinct car."""
    cpr: Floats
    multiplier: Floats


class Simulation:
    """One set of draws, from which risk can be had with any of the inputs held fixed."""

    def __init__(
        self,
        loads: Sequence[LineLoad],
        fleet: Fleet,
        rates: Rates,
        large_spill: float,
        spreads: Spreads,
        *,
        draws: int,
        seed: int,
    ) -> None:
        rng = np.random.default_rng(seed)
        rate = _scatter(rng, spreads.overall_rate_factor, (draws, 1))
        rate = rate * _scatter(rng, spreads.class_rate_factor, (draws, TRACK_CLASSES))
        cpr = _scatter(rng, spreads.overall_cpr_factor, (draws, 1))
        cpr = cpr * _scatter(rng, spreads.car_cpr_factor, (draws, fleet.car.max() + 1))
        class_rate = derailment_rate(np.eye(TRACK_CLASSES), rates)
        # For each input: its stated value, and its draws.
        self._values = {
            "derailment rates": (class_rate[None], class_rate * rate),
            "track classes": (
                np.array([np.tensordot(load.mix.T, load.people_miles, 1) for load in loads])[None],
                np.stack([_by_drawn_class(load, draws, seed) for load in loads], axis=1),
            ),
            "CPR": (
                (fleet.cpr * fleet.multiplier)[None],
                np.minimum(fleet.cpr * cpr[:, fleet.car], 1.0) * fleet.multiplier,
            ),
            "spill size": (
                np.ones((1, 2)),
                _sizes(rng, large_spill, spreads.large_spill_sd, draws),
            ),
        }

    def risk(self, varying: Collection[str] = INPUTS) -> Floats:
        """Return each draw's risk: (draws, alternatives), by routing and then by car."""
        rate, by_class, cpr, size = (self._values[name][name in varying] for name in INPUTS)
        by_material = np.einsum("...c,...rcms,...s->...rm", rate, by_class, size)
        risk = np.einsum("...rm,...km->...rk", by_material, cpr)
        return np.asarray(risk.reshape(len(risk), -1))


def chance_best(risk: Floats) -> Floats:
    """Return the share of draws in which each alternative is lowest. Equals share a draw."""
    lowest = risk <= risk.min(axis=1, keepdims=True) * (1 + _SAME)
    return np.asarray((lowest / lowest.sum(axis=1, keepdims=True)).mean(axis=0))


def chance_lower(risk: Floats) -> Floats:
    """Return the share of draws in which each alternative is lower than the first."""
    return np.asarray((risk < risk[:, :1] * (1 - _SAME)).mean(axis=0))


def _scatter(rng: np.random.Generator, factor: float, shape: tuple[int, int]) -> Floats:
    """Draw lognormal multipliers with a mean of 1, so that the mean risk is the reported one."""
    sigma = np.log(factor)
    return rng.lognormal(-(sigma**2) / 2, sigma, shape)


def _sizes(rng: np.random.Generator, large: float, sd: float, draws: int) -> Floats:
    """Draw multipliers for small and large spills, from a beta distribution of the large share."""
    if sd == 0 or large in (0, 1):
        return np.ones((draws, 2))
    concentration = max(large * (1 - large) / sd**2 - 1, 1.0)
    drawn = rng.beta(large * concentration, (1 - large) * concentration, draws)
    return np.column_stack([(1 - drawn) / (1 - large), drawn / large])


def _by_drawn_class(load: LineLoad, draws: int, seed: int) -> Floats:
    """Draw a class for each line, and total the traffic by class: (draws, classes, materials, 2).

    A line's luck depends on the seed alone, so it is the same under every routing and upgrade.
    """
    rng = np.random.default_rng([seed, 1])
    traffic = load.people_miles.reshape(len(load.mix), -1)
    at_least = np.zeros((draws, TRACK_CLASSES + 1, traffic.shape[1]))
    at_least[:, 0] = traffic.sum(axis=0)
    for start in range(0, len(traffic), _LINES_AT_A_TIME):
        lines = slice(start, start + _LINES_AT_A_TIME)
        luck = rng.random((draws, len(traffic[lines])))
        poorer = np.cumsum(load.mix[lines], axis=1) / load.mix[lines].sum(axis=1, keepdims=True)
        for better in range(1, TRACK_CLASSES):
            at_least[:, better] += (luck >= poorer[:, better - 1]) @ traffic[lines]
    return -np.diff(at_least, axis=1).reshape(draws, TRACK_CLASSES, *load.people_miles.shape[1:])
