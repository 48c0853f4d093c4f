"""The sheet that every map is drawn on: its frame, its layers, and the layout round it."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnchoredOffsetbox, OffsetBox, VPacker
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox, ScaledTranslation
from numpy.typing import ArrayLike

from railrisk.arrays import Bools, Floats
from railrisk.errors import InputError, did_you_mean
from railrisk.exposure.zones import north_deg
from railrisk.report import style
from railrisk.report.map_furniture import KeyGroup, key_box, north_arrow, scale_bar, words
from railrisk.report.map_shapes import area_path, line_path, points_along
from railrisk.report.placement import Label, Labels
from railrisk.study.region import Region
from railrisk.units import M_PER_MI

_WIDE_IN, _TALL_IN = (6.8, 3.2, 5.6), (4.8, 5.2, 7.4)  # width, least and greatest height
_MARGIN_IN, _TITLE_IN, _GAP_PT = 0.1, 0.4, 8
_LEAST_SPAN_M = M_PER_MI
_MOST_VECTOR_POINTS = 40_000  # a layer with more goes into an SVG as an image
_NOTE_LETTERS_PER_IN = 20
_CORNERS = {
    "lower left": (0, 0),
    "lower right": (1, 0),
    "upper left": (0, 1),
    "upper right": (1, 1),
}


@dataclass
class Sheet:
    """A map being drawn, in the Region's metres."""

    ax: Axes
    region: Region
    frame: shapely.Polygon
    m_per_pt: float
    key: list[KeyGroup] = field(default_factory=list)
    context: list[tuple[Artist, str]] = field(default_factory=list)
    """Entries for the key's last group."""
    labels: list[Label] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    subject: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Points along what the map is about, which labels and furniture keep clear of."""
    reach_m: float = 0.0
    """How far from those points the subject spreads."""

    def within(self, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Return the rows of a layer whose bounding boxes meet the frame."""
        return layer[self._meet_frame(layer.geometry.array)]

    def _meet_frame(self, shapes: ArrayLike) -> Bools:
        (low, high), box = np.reshape(self.frame.bounds, (2, 2)), shapely.bounds(shapes)
        return np.asarray(((box[:, :2] < high) & (box[:, 2:] > low)).all(axis=1))

    def lines(self, lines: ArrayLike, colour: str, width_pt: float, **look: Any) -> Path:
        """Draw lines as one layer, leaving out those beyond the frame."""
        path = line_path(np.asarray(lines)[self._meet_frame(lines)], self.m_per_pt)
        self.stroke(path, colour, width_pt, **look)
        return path

    def stroke(self, path: Path, colour: str, width_pt: float, **look: Any) -> None:
        """Draw a path's line."""
        look = {"capstyle": "round", "joinstyle": "round"} | look
        self._add(path, fill=False, edgecolor=colour, linewidth=width_pt, **look)

    def areas(self, polygons: ArrayLike, **look: Any) -> Path:
        """Draw polygons as one layer."""
        path = area_path(polygons, self.m_per_pt)
        self._add(path, **({"linewidth": 0, "joinstyle": "round"} | look))
        return path

    def keep_clear(self, path: Path) -> None:
        """Count a path as part of the map's subject."""
        self.subject = np.concatenate([self.subject, points_along(path, 2 * self.m_per_pt)])

    def _add(self, path: Path, **look: Any) -> None:
        if len(path):
            look = {"rasterized": len(path) > _MOST_VECTOR_POINTS} | look
            # add_patch would walk every vertex in Python to find the limits.
            self.ax.add_artist(PathPatch(path, in_layout=False, snap=False, **look))


@contextmanager
def map_sheet(
    region: Region, ax: Axes | None, title: str, bounds: Sequence[float], around: str | None
) -> Iterator[Sheet]:
    """Frame `bounds`, or the place `around`; yield the sheet; then add the furniture."""
    low, high = np.reshape(bounds if around is None else _bounds_of(region, around), (2, 2))
    span_m = np.maximum(high - low, _LEAST_SPAN_M)
    own, tall = ax is None, ax is None and span_m[1] > 1.1 * span_m[0]
    with style.look():
        if ax is None:
            width_in, least_in, most_in = _TALL_IN if tall else _WIDE_IN
            height_in = np.clip(width_in * span_m[1] / span_m[0], least_in, most_in)
            ax = Figure((width_in, height_in)).add_axes((0, 0, 1, 1))
        size_pt = _size_in(ax) * 72
        m_per_pt = float((span_m / size_pt).max() * 1.09)
        (west, south), (east, north) = (low + high + np.outer([-1, 1], size_pt * m_per_pt)) / 2
        sheet = Sheet(ax, region, shapely.box(west, south, east, north), m_per_pt)
        yield sheet
        ax.set(xlim=(west, east), ylim=(south, north), aspect="equal", xticks=[], yticks=[])
        ax.spines[:].set(visible=True, color=style.GREY, linewidth=0.6, zorder=21)
        ax.set_title(title, loc="left", parse_math=False)
        most = int(size_pt.prod() / 7000)
        furniture = _furniture(sheet)
        Labels(ax, sheet.labels, lines=sheet.subject, furniture=furniture, most=most, spacing_pt=4)
        _lay_out(sheet, size_pt / 72, own=own, tall=tall)


def _size_in(artist: Artist) -> Floats:
    assert artist.figure is not None
    return np.asarray(np.divide(artist.get_window_extent().size, artist.figure.dpi))


def _bounds_of(region: Region, place: str) -> Floats:
    places = region.places
    found = places[(places["label"] == place) | (places["name"] == place)]
    if len(found) != 1:
        hint = did_you_mean(place, found["label"] if len(found) else places["label"])
        raise InputError(f"around={place!r} must name one place in the Region.{hint}")
    shape = found.geometry.iloc[0]
    return np.array(shape.buffer(max(shape.area**0.5 / 4, 2 * M_PER_MI)).bounds)


def _furniture(sheet: Sheet) -> list[Artist]:
    """Put the scale bar and the north arrow in the corners that hide the least."""
    low, high = np.reshape(sheet.frame.bounds, (2, 2))

    def hidden(corner: str, size_pt: tuple[int, int]) -> int:
        from_corner = np.abs(sheet.subject - np.where(_CORNERS[corner], high, low)) - sheet.reach_m
        return int((from_corner < np.array(size_pt) * sheet.m_per_pt).all(axis=1).sum())

    bar = min(_CORNERS, key=lambda corner: hidden(corner, (135, 35)))
    others = [corner for corner in reversed(_CORNERS) if corner != bar]
    arrow = min(others, key=lambda corner: hidden(corner, (40, 48)))
    inset_m = 18 * sheet.m_per_pt
    x, y = np.where(_CORNERS[arrow], high - inset_m, low + inset_m)[:, None]
    turn_deg = float(north_deg(x, y, sheet.region.crs)[0])
    return [scale_bar(sheet.ax, bar), north_arrow(sheet.ax, arrow, turn_deg)]


def _lay_out(sheet: Sheet, map_in: Floats, *, own: bool, tall: bool) -> None:
    """Hang the key and the notes on the axes, and fit a figure of our own round them all."""
    ax, figure = sheet.ax, sheet.ax.figure
    groups = [*sheet.key, KeyGroup("Also shown", sheet.context)]
    key = key_box([group for group in groups if group.entries], beside=tall)
    letters = int(_NOTE_LETTERS_PER_IN * (_WIDE_IN[0] if own else map_in[0]))
    note = words("\n".join(textwrap.fill(n, letters) for n in sheet.notes), 6.5, color=style.GREY)
    under = _hang(ax, [note] if tall else [key, note], (0, 0), (0, _GAP_PT))
    right = _hang(ax, [key], (1, 1), (_GAP_PT, 0)) if tall else None
    if not own:
        return
    assert isinstance(figure, Figure)
    under_in = _size_in(under)
    right_in = _size_in(right) + _GAP_PT / 72 if right else np.zeros(2)
    width_in = max(map_in[0] + right_in[0], under_in[0], _WIDE_IN[0]) + 2 * _MARGIN_IN
    below_in = max(under_in[1] + _GAP_PT / 72, right_in[1] - map_in[1]) + _MARGIN_IN
    whole_in = np.array([width_in, below_in + map_in[1] + _TITLE_IN])
    figure.set_size_inches(*whole_in)
    ax.set_position((*(np.array([_MARGIN_IN, below_in]) / whole_in), *(map_in / whole_in)))


def _hang(
    ax: Axes, boxes: Sequence[OffsetBox], corner: tuple[int, int], gap_pt: tuple[int, int]
) -> Artist:
    """Hang boxes by their upper left, a gap to the right of and below a corner of the axes."""
    gap = ScaledTranslation(gap_pt[0] / 72, -gap_pt[1] / 72, ax.figure.dpi_scale_trans)
    column = VPacker(children=list(boxes), sep=_GAP_PT, align="left")
    box = AnchoredOffsetbox("upper left", child=column, pad=0, borderpad=0, frameon=False)
    box.set_bbox_to_anchor(Bbox([corner, corner]), ax.transAxes + gap)
    return ax.add_artist(box)
