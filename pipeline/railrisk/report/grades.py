"""Sorting a map's figures into a few classes with round limits, and drawing track by class."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, to_hex

from railrisk.arrays import Floats, Ints
from railrisk.report.map_furniture import KeyGroup, line_symbol
from railrisk.report.map_sheet import Sheet
from railrisk.report.wording import rounded

_SERIES = ((1, 2, 5), (1, 3), (1,))


@dataclass(frozen=True)
class Grades:
    """Classes of positive figures. A figure on a limit belongs to the class above it."""

    limits: Floats
    names: list[str]

    @classmethod
    def fitting(cls, values: Floats, most: int) -> Self:
        """Choose up to `most` classes, evenly spaced on a log scale down from the largest."""
        values = values[values > 0]
        if not len(values):
            return cls(np.empty(0), ["0"])
        low, high = np.quantile(values, [0.1, 0.998], method="nearest")
        decades = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
        for series in _SERIES:
            limits = np.array([float(f"{step}e{power}") for power in decades for step in series])
            limits = limits[(limits > low) & (limits <= high)]
            if len(limits) < most + len(series) - 1:
                break
        limits = limits[1 - most :]
        if not len(limits):
            ends = dict.fromkeys(rounded(end, 3) for end in (values.min(), values.max()))
            return cls(limits, [" to ".join(ends)])
        texts = [rounded(limit) for limit in limits]
        between = [f"{texts[n]} to {texts[n + 1]}" for n in range(len(texts) - 1)]
        return cls(limits, [f"Under {texts[0]}", *between, f"{texts[-1]} or more"])

    def of(self, values: Floats) -> Ints:
        """Return the class of each figure."""
        return np.searchsorted(self.limits, values, side="right")

    def ramp(self, least: float, most: float) -> Floats:
        """Return even steps, one for each class. A lone class takes the middle."""
        count = len(self.names)
        return np.linspace(least, most, count) if count > 1 else np.array([(least + most) / 2])

    def colours(self, colormap: str | Colormap, least: float, most: float) -> list[str]:
        """Return a colour for each class from part of a matplotlib colormap."""
        return [to_hex(colormaps.get_cmap(colormap)(step)) for step in self.ramp(least, most)]

    @property
    def risk_colours(self) -> list[str]:
        """The colours of risk per mile, the same on every map."""
        return self.colours("inferno", 0.84, 0.12)


def widest_line_pt(sheet: Sheet, links: gpd.GeoDataFrame) -> float:
    """Return how wide the heaviest line may be before a dense network fills in."""
    inked_pt = sheet.within(links).length.sum() / sheet.m_per_pt
    return 5.0 if inked_pt < 6000 else 2.4


def graded_lines(
    sheet: Sheet,
    links: gpd.GeoDataFrame,
    values: Floats,
    grades: Grades,
    colours: list[str],
    widths_pt: Floats,
    title: str,
) -> None:
    """Draw the links that have a positive value, the largest on top, and add them to the key."""
    grade, lines = np.where(values > 0, grades.of(values), -1), links.geometry.to_numpy()
    for n in map(int, np.unique(grade[grade >= 0])):
        path = sheet.lines(lines[grade == n], colours[n], widths_pt[n], zorder=7 + n / 10)
        sheet.keep_clear(path)
    if (grade >= 0).any():
        symbols = [line_symbol(color=c, lw=w) for c, w in zip(colours, widths_pt, strict=True)]
        sheet.key.append(KeyGroup(title, list(zip(symbols, grades.names, strict=True))[::-1]))
