"""Derailments caused by broken rails, against spending on rail (Liu et al. 2013).

Cars derailed in a year are negative binomial, with

    mean = exp(intercept + slope x thousands of dollars per track-mile) x billion gross ton-miles
    variance = mean + dispersion x mean^2
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import xlogy
from scipy.stats import chi2, nbinom

from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.mitigation.inputs import TINY, Inputs, require_between, setting
from railrisk.notes import Notes
from railrisk.readers.tables import numbers, read_table, require_columns
from railrisk.reference.tables import load_csv

_PAPER = "Liu et al. 2013"
_COLUMNS = {
    "derailments": ("cars derailed", "broken rail derailments"),
    "maintenance_per_mile": ("maintenance", "maintenance cost", "cost per track mile"),
    "billion_gross_ton_miles": ("traffic", "bgtm"),
}
_FEWEST_ROWS = 5
_LEAST_DISPERSION = 1e-6
_LEAST_PLAUSIBLE_DOLLARS = 50
_TRACK_WORDS = ("signals", "traffic", "season")


@dataclass(frozen=True, kw_only=True)
class BrokenRails(Inputs):
    """The regression. The defaults are the paper's Table 1, for Class I main lines."""

    intercept: float = setting(-0.1868, "log rate with no maintenance", _PAPER, -50, 50)
    slope: float = setting(-0.3356, "change in log rate per $1,000 a mile", _PAPER, -50, 50)
    dispersion: float = setting(0.3682, "spread beyond Poisson", _PAPER, _LEAST_DISPERSION, 1000)
    billion_gross_ton_miles: float = setting(3446, "traffic a year", _PAPER, TINY, 1e6)

    def predictive(self, maintenance_per_mile: float) -> Any:
        """Return scipy's distribution of the cars derailed in a year, given dollars a mile."""
        require_between("maintenance", maintenance_per_mile, high=1e6)
        log_rate = self.intercept + self.slope * maintenance_per_mile / 1000
        if not -20 < log_rate < 15:
            raise InputError(
                f"The regression gives no usable rate at ${maintenance_per_mile:,.0f} a "
                "track-mile. Check the maintenance, the intercept and the slope."
            )
        mean = math.exp(log_rate) * self.billion_gross_ton_miles
        return nbinom(1 / self.dispersion, 1 / (1 + self.dispersion * mean))

    def prevented(self, extra_per_mile: float) -> float:
        """Return the share of broken-rail derailments that more dollars a track-mile prevent."""
        return -math.expm1(min(self.slope, 0.0) * extra_per_mile / 1000)


@dataclass(frozen=True)
class Fit:
    """A maximum likelihood fit. A small `p_value` of the deviance means that it fits badly."""

    intercept: float
    slope: float
    dispersion: float
    intercept_se: float
    slope_se: float
    deviance: float
    degrees_of_freedom: int
    p_value: float

    @property
    def coefficients(self) -> dict[str, float]:
        """The fitted inputs of `BrokenRails`."""
        return {"intercept": self.intercept, "slope": self.slope, "dispersion": self.dispersion}


def published_history() -> pd.DataFrame:
    """Return the paper's Appendix A."""
    return pd.DataFrame(load_csv("broken_rails.csv"))[list(_COLUMNS)].astype(float)


def read_history(path: Path, notes: Notes) -> pd.DataFrame:
    """Read a row per railroad and year, with the columns of `published_history`."""
    table = read_table(path, _COLUMNS, notes)
    require_columns(table, list(_COLUMNS), path)
    history = pd.DataFrame({column: numbers(table, column, notes) for column in _COLUMNS})
    counts, dollars, traffic = (history[column] for column in _COLUMNS)
    rules = (
        (counts, counts.between(0, 1e7) & (counts % 1 == 0), "a whole number, 0 or more"),
        (dollars, dollars.between(0, 1e6), "dollars a year, from 0 to 1,000,000"),
        (traffic, traffic.between(TINY, 1e6), "billions, above 0 and at most 1,000,000"),
    )
    for column, fine, wanted in rules:
        if not fine.all():
            row = fine.idxmin()
            raise InputError(
                f"{path}, row {row}: {column.name} is {table.at[row, column.name]!r}. "
                f"Give {wanted}."
            )
    if len(history) < _FEWEST_ROWS or dollars[counts > 0].nunique() < 2:
        raise InputError(
            f"{path} is too little to fit. Give at least {_FEWEST_ROWS} rows, with derailments "
            "at two or more levels of maintenance."
        )
    if dollars.max() < _LEAST_PLAUSIBLE_DOLLARS:
        raise InputError(f"{path}: maintenance_per_mile looks like thousands. Give dollars.")
    return history


def fit_history(history: pd.DataFrame) -> Fit:
    """Fit the regression by maximum likelihood."""
    counts, dollars, traffic = (history[column].to_numpy(float) for column in _COLUMNS)
    thousands = dollars / 1000
    # The search is in units in which all three parameters are about 1.
    scaled = (thousands - thousands.mean()) / thousands.std()

    def means(x: Floats) -> Floats:
        return np.asarray(np.exp(x[0] + x[1] * scaled) * traffic)

    def misfit(x: Floats) -> float:
        size = math.exp(-x[2])
        return float(-nbinom.logpmf(counts, size, size / (size + means(x))).mean())

    start = math.log(counts.sum() / traffic.sum())
    found = minimize(
        misfit,
        [start, 0, -1],
        method="Nelder-Mead",
        bounds=[(start - 10, start + 10), (-10, 10), (math.log(_LEAST_DISPERSION) + 1, 5)],
        options={"xatol": 1e-6, "fatol": 1e-8, "maxiter": 5000, "maxfev": 5000},
    )
    if not found.success:
        raise InputError("The regression does not settle on these data. Give more rows.")
    mean, dispersion, slope = means(found.x), math.exp(found.x[2]), found.x[1] / thousands.std()
    terms = np.column_stack([np.ones_like(thousands), thousands])
    curvature = mean * (1 + dispersion * counts) / (1 + dispersion * mean) ** 2
    errors = np.sqrt(np.diag(np.linalg.inv((terms.T * curvature) @ terms)))
    deviance, freedom = _deviance(counts, mean, 1 / dispersion), len(counts) - 2
    return Fit(
        intercept=float(found.x[0] - slope * thousands.mean()),
        slope=float(slope),
        dispersion=dispersion,
        intercept_se=float(errors[0]),
        slope_se=float(errors[1]),
        deviance=deviance,
        degrees_of_freedom=freedom,
        p_value=float(chi2.sf(deviance, freedom)),
    )


def _deviance(counts: Floats, mean: Floats, size: float) -> float:
    spread = (counts + size) * np.log((counts + size) / (mean + size))
    return float(2 * np.sum(xlogy(counts, counts / mean) - spread))


def fit_warnings(fit: Fit) -> list[str]:
    """Say why a fit should not be leaned on."""
    doubts = {
        "These data do not show, at 95% confidence, that maintenance prevents derailments.": (
            fit.slope + 1.96 * fit.slope_se >= 0
        ),
        f"The model fits these data badly (deviance p = {fit.p_value:.2g}).": fit.p_value < 0.05,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def predictions(model: BrokenRails, maintenance_per_mile: Sequence[float]) -> pd.DataFrame:
    """Return the mean, standard deviation and 90% range of the cars derailed in a year."""
    rows = [
        (dollars, (year := model.predictive(dollars)).mean(), year.std(), *year.interval(0.9))
        for dollars in maintenance_per_mile
    ]
    return pd.DataFrame(rows, columns=["maintenance_per_mile", "mean", "sd", "p05", "p95"])


def broken_rail_shares() -> pd.DataFrame:
    """Return the share of derailed cars due to broken rails, by kind of track (Table 3)."""
    shares = pd.DataFrame(load_csv("broken_rail_shares.csv"))
    return shares.astype(dict.fromkeys(["share", "low", "high"], float))


def broken_rail_share(track: str) -> float:
    """Return the share for a kind of track, such as "signaled,heavy,cold"."""
    words = sorted(re.findall(r"[a-z]+", track.casefold()))
    for row in broken_rail_shares().to_dict("records"):
        if sorted(row[column] for column in _TRACK_WORDS) == words:
            return float(row["share"])
    raise InputError(
        f"Cannot read the track {track!r}. Give signaled or unsignaled, light or heavy, and warm "
        "or cold, such as signaled,heavy,cold."
    )
