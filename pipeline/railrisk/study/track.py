"""What the engine needs to know about each link's track."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from railrisk.arrays import Bools, Floats, Ints
from railrisk.network.track_class import BASES, class_basis, class_mix
from railrisk.reference.rates import Rates
from railrisk.risk.release import derailment_rate, shifted, upgraded


@dataclass(frozen=True)
class Track:
    """The length and track class of every link in the Region."""

    length_mi: Floats
    found_mix: Floats
    """Shares of the five classes, before any upgrade."""
    basis: Ints
    """Positions in `BASES`."""
    rates: Rates
    min_class: int = 1
    upgrade_on: Bools | None = None

    @classmethod
    def of(cls, links: pd.DataFrame, rates: Rates) -> Self:
        """Describe a Region's links."""
        length_mi = links["length_mi"].to_numpy()
        return cls(length_mi, class_mix(links, rates), class_basis(links).codes, rates)

    @cached_property
    def mix(self) -> Floats:
        """Shares of the five classes."""
        if self.upgrade_on is None:
            return self.found_mix
        better = upgraded(self.found_mix, self.min_class)
        return np.where(self.upgrade_on[:, None], better, self.found_mix)

    @cached_property
    def derailments(self) -> Floats:
        """Cars derailed for each car that runs over the link."""
        return self.rated_mi * derailment_rate(self.mix, self.rates)

    @cached_property
    def rated_mi(self) -> Floats:
        """Miles, stretched where no blend of the classes reaches a user's national mean."""
        mean, by_class = self.rates.national_mean, self.rates.by_class
        stretch = mean / min(max(mean, min(by_class)), max(by_class))
        return self.length_mi * np.where(self.basis == BASES.index("national_mean"), stretch, 1.0)

    @property
    def assumed(self) -> Bools:
        """Where the class is an estimate, and not the user's own class or speed."""
        return self.basis >= BASES.index("reports")

    def upgrade(self, min_class: int, where: Bools) -> Self:
        """Return this track with some links brought up to a class."""
        return replace(self, min_class=min_class, upgrade_on=where)

    def shift(self, classes: int, where: Bools) -> Self:
        """Return this track with some links' assumed classes better, or worse if negative."""
        mix, changed = self.found_mix.copy(), where & self.assumed
        mix[changed] = shifted(mix[changed], classes)
        return replace(self, found_mix=mix)
