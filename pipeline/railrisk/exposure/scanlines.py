"""The area of each tract within each line's buffer, measured along narrow parallel bands.

Intersecting polygons pair by pair is too slow for a national batch. Along a band, a buffer and a
tract are both just spans, and the area that they share is the overlap of their spans times the
band's height. The bands depend on the radius alone and spans are whole numbers, so a line's result
is the same to the last bit whatever is measured with it.
"""

from typing import NamedTuple

import numpy as np
import shapely
from geopandas.sindex import SpatialIndex
from scipy.sparse import csr_array, eye_array

from railrisk.arrays import Floats, Ints, ranges
from railrisk.units import M_PER_MI

_BANDS_PER_RADIUS_AT_ONE_MILE = 28
_STRAIGHTEN_WITHIN_RADII = 1 / 300
_FEWEST_SCANS_OF_A_TRACT = 4
_SMALL_TRACT_BANDS = 100

# Bands run aslant: survey lines follow the compass, and a border along a band is measured worst.
_COS, _SIN = 0.8, 0.6

# A position is one integer, so that sorting and searching need no second key: the number of its
# band or row times _STRIDE, plus its steps along it.
_STEPS_PER_M = 10
_STRIDE = 2**32


class _Spans(NamedTuple):
    """Stretches of the bands, each inside the buffer or the tract numbered `owner`."""

    owner: Ints
    start: Ints
    end: Ints


class _Paths(NamedTuple):
    """Vertices along (x) and across (y) the bands. Segments run from vertices `a` to `b`."""

    x: Floats
    y: Floats
    owner: Ints
    a: Ints
    b: Ints


class _Rows:
    """Gives each shape's scans, `first` up to `last`, rows that no other shape uses.

    One sort of positions on rows then orders the spans of every shape at once.
    """

    def __init__(self, first: Ints, last: Ints, scans_per_band: Ints | int = 1) -> None:
        counts = last - first
        self.shift = np.cumsum(counts) - counts - first
        self._owner = np.repeat(np.arange(len(counts)), counts)
        per_band = np.repeat(np.broadcast_to(scans_per_band, len(counts)), counts)
        self._to_band = (ranges(first, counts) // per_band - np.arange(counts.sum())) * _STRIDE

    def spans(self, start: Ints, end: Ints) -> _Spans:
        """Move spans from their shapes' own rows to the bands that all shapes share."""
        row = start // _STRIDE
        move = self._to_band[row]
        return _Spans(self._owner[row], start + move, end + move)


def scanned_areas(lines: np.ndarray, radius_m: float, tracts: SpatialIndex) -> csr_array:
    """Give the square metres of each tract within `radius_m` of each line or point."""
    shape = len(lines), len(tracts.geometries)
    reach = shapely.bounds(lines) + radius_m * np.array([-1, -1, 1, 1])
    line, tract = tracts.query(shapely.box(*reach.T))
    if len(line) == 0:
        return csr_array(shape)
    near = np.flatnonzero(np.bincount(tract))
    # A wide buffer needs more bands, because one small town at its rim can decide its risk.
    band_m = radius_m / round(_BANDS_PER_RADIUS_AT_ONE_MILE * (radius_m / M_PER_MI) ** 0.25)

    track = _track(lines, radius_m)
    low, high = _extent(track.owner, track.y - radius_m, track.y + radius_m, len(lines))
    in_buffers = _buffer_spans(track, low, high, radius_m, band_m)
    wanted = _extent(np.searchsorted(near, tract), low[line], high[line], len(near))
    in_tracts, sq_m_per_step = _tract_spans(tracts.geometries[near], wanted, band_m)
    steps = _overlaps(in_buffers, in_tracts, (len(lines), len(near)))
    areas = steps.data * sq_m_per_step[steps.indices]
    return csr_array((areas, near[steps.indices], steps.indptr), shape=shape)


def _track(lines: np.ndarray, radius_m: float) -> _Paths:
    one_way = shapely.normalize(lines)
    tolerance_m = radius_m * _STRAIGHTEN_WITHIN_RADII
    straightened = shapely.simplify(one_way, tolerance_m, preserve_topology=False)
    return _paths(*shapely.get_parts(straightened, return_index=True))


def _borders(tracts: np.ndarray) -> _Paths:
    # Twice, since mending a polygon can leave a multipolygon inside a collection.
    parts, tract = shapely.get_parts(tracts, return_index=True)
    polygons, part = shapely.get_parts(parts, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    return _paths(rings, tract[part[polygon]])


def _paths(parts: np.ndarray, owner: Ints) -> _Paths:
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    east, north = vertices.T
    continues = np.diff(part, append=-1) == 0
    begins = np.diff(part, prepend=-1) != 0
    a = np.flatnonzero(continues | begins)  # a point is a segment from itself to itself
    x, y = _COS * east + _SIN * north, _COS * north - _SIN * east
    return _Paths(x, y, owner[part], a, a + continues[a])


def _extent(owner: Ints, lows: Floats, highs: Floats, count: int) -> tuple[Floats, Floats]:
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, owner, lows)
    np.maximum.at(high, owner, highs)
    return np.nan_to_num(low, posinf=0), np.nan_to_num(high, neginf=0)


def _next_scan(y: Floats, spacing_m: float | Floats) -> Ints:
    """Number the first scan at or beyond `y`. Scan n lies at (n + 0.5) x spacing."""
    return np.ceil(y / spacing_m - 0.5).astype(np.int64)


def _sorted_positions(row: Ints, x: Floats) -> Ints:
    positions = row * _STRIDE + (x * _STEPS_PER_M + _STRIDE // 2).astype(np.int64)
    positions.sort(kind="stable")  # much the quickest kind on runs that are already in order
    return positions


def _buffer_spans(
    track: _Paths, low: Floats, high: Floats, radius_m: float, band_m: float
) -> _Spans:
    """Cut each segment's buffer down the middle of each band, and join a line's overlaps."""
    a, b = np.where(track.y[track.a] <= track.y[track.b], (track.a, track.b), (track.b, track.a))
    first = _next_scan(track.y[a] - radius_m, band_m)
    counts = _next_scan(track.y[b] + radius_m, band_m) - first
    dx, dy = track.x[b] - track.x[a], np.maximum(track.y[b] - track.y[a], 1e-9)
    per_segment = track.x[a], track.y[a], dy, dx / dy, radius_m * dx / np.sqrt(dx * dx + dy * dy)
    x, y, dy, slope, lean = (np.repeat(values, counts) for values in per_segment)
    band = ranges(first, counts)
    above = (band + 0.5) * band_m - y
    rows = _Rows(_next_scan(low, band_m), _next_scan(high, band_m))
    row = band + np.repeat(rows.shift[track.owner[a]], counts)

    def rim(side: int) -> Ints:
        # Slide a disc up the segment to where it reaches farthest along the band.
        rise = np.clip(above + side * lean, 0, dy)
        half_chord = np.sqrt(np.maximum(radius_m**2 - (above - rise) ** 2, 0))
        return _sorted_positions(row, x + slope * rise + side * half_chord)

    start, end = rim(-1), rim(+1)
    gaps = np.flatnonzero(start[1:] > end[:-1])
    return rows.spans(start[np.r_[0, gaps + 1]], end[np.r_[gaps, -1]])


def _tract_spans(
    tracts: np.ndarray, wanted: tuple[Floats, Floats], band_m: float
) -> tuple[_Spans, Floats]:
    """Give the tracts' spans, and for each tract the square metres that one step stands for.

    Small tracts are the crowded ones. Each is scanned whole, several times a band if it might
    slip between two, and scaled to its true area. A large one is scanned only where `wanted`.
    """
    borders = _borders(tracts)
    low, high = _extent(borders.owner, borders.y, borders.y, len(tracts))
    bands = np.maximum(high - low, 1 / _STEPS_PER_M) / band_m
    small = bands < _SMALL_TRACT_BANDS
    scans_per_band = np.ceil(_FEWEST_SCANS_OF_A_TRACT / bands).astype(np.int64)
    spacing_m = band_m / scans_per_band
    first, last = _next_scan(np.where(small, (low, high), np.clip(wanted, low, high)), spacing_m)
    rows = _Rows(first, last, scans_per_band)
    crossings = _crossings(borders, first, last, spacing_m, rows)
    spans = rows.spans(crossings[::2], crossings[1::2])
    steps = np.bincount(spans.owner, spans.end - spans.start, len(tracts))
    to_true_area = shapely.area(tracts) / np.maximum(steps, 1)
    return spans, np.where(small, to_true_area, spacing_m / _STEPS_PER_M)


def _crossings(borders: _Paths, first: Ints, last: Ints, spacing_m: Floats, rows: _Rows) -> Ints:
    """Find where scans cross borders. In order, they enter and leave a tract by turns."""
    x, y, tract, a, b = borders
    level = np.clip(_next_scan(y, spacing_m[tract]), first[tract], last[tract])
    crossed = level[a] != level[b]
    a, b = a[crossed], b[crossed]
    counts = np.abs(level[b] - level[a])
    scan = ranges(np.minimum(level[a], level[b]), counts)
    slope = (x[b] - x[a]) / (y[b] - y[a])
    per_segment = x[a], y[a], slope, spacing_m[tract[a]]
    x, y, slope, spacing_m = (np.repeat(values, counts) for values in per_segment)
    row = scan + np.repeat(rows.shift[tract[a]], counts)
    return _sorted_positions(row, x + slope * ((scan + 0.5) * spacing_m - y))


def _overlaps(buffers: _Spans, tracts: _Spans, shape: tuple[int, int]) -> csr_array:
    """Total the steps that each buffer's spans share with each tract's."""
    order = np.argsort(tracts.start, kind="stable")
    tract, start, end = (column[order] for column in tracts)
    first = np.searchsorted(np.maximum.accumulate(end), buffers.start)
    counts = np.searchsorted(start, buffers.end) - first
    np.maximum(counts, 0, out=counts)
    span = ranges(first, counts)
    shared = np.minimum(end[span], np.repeat(buffers.end, counts))
    shared -= np.maximum(start[span], np.repeat(buffers.start, counts))
    np.maximum(shared, 0, out=shared)
    indptr = np.r_[0, np.cumsum(counts)][np.searchsorted(buffers.owner, np.arange(shape[0] + 1))]
    # A product adds up repeated entries without the sort that sum_duplicates needs.
    identity = eye_array(shape[1], dtype=np.int64, format="csr")
    steps = csr_array((shared, tract[span], indptr), shape=shape) @ identity
    steps.sort_indices()
    return steps
