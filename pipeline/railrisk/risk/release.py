"""How often a tank car releases."""

from typing import TypeVar

import numpy as np

from railrisk.arrays import Floats, Ints
from railrisk.reference.cars import Car
from railrisk.reference.rates import TRACK_CLASSES, Rates

_PER_BILLION = 1e-9
_Amount = TypeVar("_Amount", float, Floats)


def derailment_rate(mix: Floats, rates: Rates) -> Floats:
    """Return cars derailed per car-mile, for shares of the track classes along the last axis."""
    return np.asarray(mix @ np.array(rates.by_class) * _PER_BILLION)


def shipment_multiplier(car: Car, baseline: Car) -> float:
    """Return the carloads that `car` needs to move one carload of the baseline car."""
    return baseline.capacity_gal / car.capacity_gal


def releases_per_year(derailments: _Amount, car: Car, baseline: Car) -> _Amount:
    """Return releases a year, given the derailments a year that the baseline car would have.

    releases = carloads x sum(miles x rate) x (baseline capacity / capacity) x CPR
    """
    return derailments * (shipment_multiplier(car, baseline) * car.cpr)


def shifted(mix: Floats, classes: int) -> Floats:
    """Return the mix with all track `classes` better, or worse if negative, within 1 to 5."""
    return _moved(mix, np.clip(np.arange(TRACK_CLASSES) + classes, 0, TRACK_CLASSES - 1))


def upgraded(mix: Floats, min_class: int) -> Floats:
    """Return the mix with all poorer track brought up to `min_class`."""
    return _moved(mix, np.maximum(np.arange(TRACK_CLASSES), min_class - 1))


def _moved(mix: Floats, new_class: Ints) -> Floats:
    return np.asarray(mix @ np.eye(TRACK_CLASSES)[new_class])
