"""A map's key, scale bar and north arrow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.offsetbox import (
    AnchoredOffsetbox,
    AuxTransformBox,
    DrawingArea,
    HPacker,
    OffsetBox,
    TextArea,
    VPacker,
)
from matplotlib.patches import Polygon, Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, blended_transform_factory

from railrisk.report.style import GREY, INK
from railrisk.report.wording import rounded
from railrisk.units import M_PER_MI

_SWATCH_PT = (16.0, 8.0)
_ROWS = 7


@dataclass(frozen=True)
class KeyGroup:
    """A heading in the key, and the symbols under it with their meanings."""

    title: str
    entries: Sequence[tuple[Artist, str]]


def line_symbol(**look: Any) -> Artist:
    """Return a stroke for the key."""
    return Line2D([0, _SWATCH_PT[0]], [_SWATCH_PT[1] / 2] * 2, solid_capstyle="butt", **look)


def area_symbol(**look: Any) -> Artist:
    """Return a swatch for the key."""
    look = {"edgecolor": GREY, "linewidth": 0.3, **look}
    return Rectangle((0, 0), *_SWATCH_PT, **look)


def point_symbol(**look: Any) -> Artist:
    """Return a marker for the key."""
    return Line2D([_SWATCH_PT[0] / 2], [_SWATCH_PT[1] / 2], **look)


def words(text: str, size: float = 7.5, **font: Any) -> TextArea:
    """Return text to pack into a key."""
    return TextArea(text, textprops={"fontsize": size, "parse_math": False, **font})


def key_box(groups: Sequence[KeyGroup], *, beside: bool) -> OffsetBox:
    """Lay out the key: one column to stand beside a map, or a row of columns to lie under it."""
    boxes: list[Artist] = []
    for group in groups:
        rows = [_row(symbol, text) for symbol, text in group.entries]
        count = 1 if beside else math.ceil(len(rows) / _ROWS)
        height = math.ceil(len(rows) / count)
        columns: list[Artist] = [
            VPacker(children=rows[start : start + height], sep=2.2, align="left")
            for start in range(0, len(rows), height)
        ]
        body = HPacker(children=columns, sep=9, align="top")
        title = words(group.title, weight="bold")
        boxes.append(VPacker(children=[title, body], sep=4, align="left"))
    if beside:
        return VPacker(children=boxes, sep=12, align="left")
    return HPacker(children=boxes, sep=16, align="top")


def _row(symbol: Artist, text: str) -> Artist:
    swatch = DrawingArea(*_SWATCH_PT)
    swatch.add_artist(symbol)
    return HPacker(children=[swatch, words(text)], sep=5, align="center")


def scale_bar(ax: Axes, corner: str) -> Artist:
    """Add a bar of a round number of miles, up to a quarter of the map's width."""
    most_mi = float(np.ptp(ax.get_xlim())) / M_PER_MI / 4
    decade = 10 ** math.floor(math.log10(most_mi))
    miles = max(step * decade for step in (1, 2, 5) if step * decade <= most_mi)
    points = Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans
    bar = AuxTransformBox(blended_transform_factory(ax.transData, points))
    half_m = miles * M_PER_MI / 2
    for start, fill in ((0, INK), (half_m, "white")):
        bar.add_artist(Rectangle((start, 0), half_m, 3, facecolor=fill, edgecolor=INK, lw=0.6))
    unit = "mile" if miles <= 1 else "miles"
    text = words(f"{rounded(miles)} {unit} ({rounded(miles * M_PER_MI / 1000)} km)", 7)
    return _in_corner(ax, VPacker(children=[text, bar], sep=2.5, align="center"), corner)


def north_arrow(ax: Axes, corner: str, north_deg: float) -> Artist:
    """Add an arrow that is turned clockwise from the page's top by `north_deg`."""
    turn = Affine2D().rotate_deg(-north_deg).translate(9, 14)
    area = DrawingArea(18, 28)
    for side, fill in ((-4, INK), (4, "white")):
        half = turn.transform([(0, 4), (side, -13), (0, -9)])
        area.add_artist(Polygon(half, facecolor=fill, edgecolor=INK, lw=0.6, joinstyle="round"))
    x, y = turn.transform((0, 9.5))
    letter = Text(x, y, "N", ha="center", va="center", size=8, weight="bold", rotation=-north_deg)
    area.add_artist(letter)
    return _in_corner(ax, area, corner)


def _in_corner(ax: Axes, child: OffsetBox, corner: str) -> Artist:
    box = AnchoredOffsetbox(corner, child=child, pad=0.3, borderpad=0.5, prop={"size": 9})  # type: ignore[arg-type]
    box.patch.set(edgecolor="none", facecolor="white", alpha=0.8)
    box.set_zorder(19)
    return ax.add_artist(box)
