"""The track class of each link: from evidence where there is any, else from a default mix."""

import numpy as np
import pandas as pd

from railrisk.arrays import Bools, Floats
from railrisk.network.carriers import is_class_one
from railrisk.reference.rates import TRACK_CLASSES, Rates, default_mixes

CLASS_COLUMNS = [f"class_{number}" for number in range(1, TRACK_CLASSES + 1)]
BASES = ("user", "speed", "reports", "default", "national_mean")
"""What a link's class rests on, from the firmest to the weakest."""


def class_mix(links: pd.DataFrame, rates: Rates) -> Floats:
    """Return each link's shares of the five track classes."""
    evidence = links[CLASS_COLUMNS].to_numpy(float)
    return np.where(np.isnan(evidence), default_mix(links, rates), evidence)


def class_basis(links: pd.DataFrame) -> pd.Categorical:
    """Return which of `BASES` each link's class rests on."""
    basis = links["class_basis"].astype(str)
    basis = basis.mask(basis == "", "default")
    basis = basis.mask((basis == "default") & _nondescript(links), "national_mean")
    return pd.Categorical(basis, BASES)


def default_mix(links: pd.DataFrame, rates: Rates | None = None) -> Floats:
    """Return the shares of the five classes that each link's owner and line type suggest."""
    mixes = default_mixes()
    line_type = links["line_type"]
    class_one = [mark for mark in links["owner"].unique() if is_class_one(mark)]
    kinds = [
        (_nondescript(links), _mix_at_national_mean(rates or Rates())),
        (line_type.isin(["yard", "industry", "ferry"]), mixes["yard"]),
        (line_type == "siding", mixes["siding"]),
        (links["owner"].isin(class_one), mixes["class_one_main"]),
    ]
    table = np.array([*(mix for _, mix in kinds), mixes["other_main"]])
    kind = np.select([np.asarray(applies) for applies, _ in kinds], range(len(kinds)), len(kinds))
    return np.asarray(table[kind])


def _nondescript(links: pd.DataFrame) -> Bools:
    """Find links of which too little is known to choose a mix."""
    no_owner = links["owner"] == ""
    # Where the layer names owners, a main line without one is not a Class I railroad's.
    vague_types = ["unknown", "main"] if no_owner.all() else ["unknown"]
    return np.asarray(no_owner & links["line_type"].isin(vague_types))


def _mix_at_national_mean(rates: Rates) -> Floats:
    """Blend the two classes either side of the national mean, so it too can be upgraded."""
    order = np.argsort(rates.by_class)
    sorted_rates = np.array(rates.by_class)[order]
    units = np.eye(TRACK_CLASSES)[order]
    return np.array([np.interp(rates.national_mean, sorted_rates, unit) for unit in units.T])
