"""Labels that find room for themselves each time they are drawn, so that none collide."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from railrisk.arrays import Floats
from railrisk.report.style import INK

AROUND = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
"""Sides of a point, as steps right and up, in order of preference."""
ON_TOP = ((0, 0), *AROUND)
_HALO = [withStroke(linewidth=2.0, foreground="white", alpha=0.85)]


@dataclass(frozen=True)
class Label:
    """Text for a point given in data coordinates."""

    xy: tuple[float, float]
    text: str
    font: dict[str, Any] = field(default_factory=dict)
    sides: Sequence[tuple[int, int]] = AROUND
    gap_pt: float = 3.0
    dot: bool = False
    """Whether to mark the point, if the label finds room."""
    needed: bool = False
    """A needed label may stand further off and cover lines, and does not count against `most`."""
    shy: bool = False
    """A shy label is left out rather than cover a line."""


class Labels(Artist):
    """Draws labels in order of importance, leaving out those that have no room."""

    def __init__(
        self,
        ax: Axes,
        labels: Sequence[Label],
        *,
        lines: Floats | None = None,
        furniture: Sequence[Artist] = (),
        most: int = 100,
        spacing_pt: float = 1.0,
    ) -> None:
        """Keep the labels off `furniture`, and where possible off the points along `lines`."""
        super().__init__()
        self._ax, self._labels, self._furniture = ax, labels, furniture
        self._lines = np.empty((0, 2)) if lines is None else lines
        self._most, self._spacing_pt = most, spacing_pt
        self._texts = [self._text(label) for label in labels]
        self.placed: list[Text] = []
        """The labels that found room when last drawn."""
        self.set(zorder=20, in_layout=False)
        ax.add_artist(self)

    def _text(self, label: Label) -> Text:
        font = {"fontsize": 7.5, "color": INK, "path_effects": _HALO} | label.font
        text = Text(text=label.text, ha="center", va="center", parse_math=False)
        text.set(figure=self._ax.figure, transform=IdentityTransform(), **font)
        return text

    def draw(self, renderer: RendererBase) -> None:
        """Place the labels for this size of figure, and draw them."""
        pt = self._ax.figure.dpi / 72
        lines = self._ax.transData.transform(self._lines)
        taken = [artist.get_window_extent(renderer) for artist in self._furniture]
        self.placed, dots, optional = [], [], 0
        for label, text in zip(self._labels, self._texts, strict=True):
            if optional >= self._most and not label.needed:
                continue
            at = self._ax.transData.transform(label.xy)
            spot = Bbox([at, at]).padded(1.5 * pt)
            if not self._ax.bbox.padded(1).contains(*at):
                continue
            if label.dot and spot.padded(pt).count_overlaps(taken):
                continue
            box = self._room(
                label, at, np.array(text.get_window_extent(renderer).size), taken, lines
            )
            if box is None:
                continue
            text.set_position(box.get_points().mean(axis=0))
            taken += [box.padded(self._spacing_pt * pt), spot.padded(self._spacing_pt * pt / 2)]
            self.placed.append(text)
            dots += [at] if label.dot else []
            optional += not label.needed
        x, y = np.reshape(dots, (-1, 2)).T
        marks = Line2D(x, y, ls="", marker="o", ms=3, mfc=INK, mec="white", mew=0.5)
        for artist in (marks, *self.placed):
            artist.draw(renderer)

    def _room(
        self, label: Label, at: Floats, size: Floats, taken: list[Bbox], lines: Floats
    ) -> Bbox | None:
        """Return the free box beside a point that hides the least line."""
        pt = self._ax.figure.dpi / 72
        gaps_pt = label.gap_pt + np.array([0, 5, 11] if label.needed else [0])
        sides = np.array(label.sides)
        steps = sides / np.hypot(*sides.T).clip(1)[:, None]
        centres = np.concatenate([at + sides * size / 2 + steps * gap * pt for gap in gaps_pt])
        low, high = centres - size / 2, centres + size / 2
        frame = self._ax.bbox.padded(-1.5 * pt)
        free = (low >= frame.min).all(axis=1) & (high <= frame.max).all(axis=1)
        for box in taken:
            free &= (low > box.max).any(axis=1) | (high < box.min).any(axis=1)
        if not free.any():
            return None
        near = lines[((lines > low.min(axis=0) - pt) & (lines < high.max(axis=0) + pt)).all(axis=1)]
        hidden = (np.abs(near[:, None] - centres) < size / 2 + pt).all(axis=2).sum(axis=0)
        cost = hidden + np.repeat(gaps_pt, len(sides)) / 2  # far from its point, a label is lost
        best = np.flatnonzero(free)[cost[free].argmin()]
        return None if label.shy and hidden[best] else Bbox([low[best], high[best]])
