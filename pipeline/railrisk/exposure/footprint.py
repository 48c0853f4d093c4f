"""Head counts: the people inside an ERG zone, for releases along each link and every wind.

`head_counts` returns sparse rows so that they can be cached. Read them with `people_affected`
and `unknown_share`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from railrisk.arrays import Bools, Floats, Ints, ranges
from railrisk.exposure.cells import Block, cell_at_least, groups, tiles, without_rounding
from railrisk.exposure.grid import People, PopulationGrid
from railrisk.exposure.zones import DIRECTIONS, north_deg, reach_cells, stencils, turns_deg
from railrisk.reference.materials import Zone
from railrisk.units import M_PER_MI, SQ_M_PER_SQ_MI

METHOD_VERSION = 1
"""Part of the cache key. Raise it with any change that alters a head count."""

_TILE_CELLS = 256
_POINTS_AT_ONCE = 64
_NOTHING = 1e-6  # a share of a cell or of a zone


class Releases(NamedTuple):
    """Release points, evenly spaced along each line."""

    x: Floats
    y: Floats
    per_line: Ints

    @property
    def line(self) -> Ints:
        """The line that each point lies on."""
        return np.repeat(np.arange(len(self.per_line)), self.per_line)


def head_counts(lines: ArrayLike, zone: Zone, grid: PopulationGrid) -> csr_array:
    """Count the people in the zone. A row depends only on its own line.

    A row holds each release point's counts by wind direction (one count for a circle), and last
    the share of the zones' area where the population is unknown.
    """
    releases = releases_for(lines, zone)
    cell_m = _cell_m(zone)
    north = north_deg(releases.x, releases.y, grid.crs)
    counts = np.zeros((len(north), _directions(zone)), dtype=np.float32)
    unknown = np.zeros(len(north))
    for tile in tiles(releases.x, releases.y, _TILE_CELLS * cell_m):
        x, y = releases.x[tile], releases.y[tile]
        block = block_for(x, y, zone, cell_m)
        found = count_in_window(x, y, north[tile], zone, block, grid.window(block))
        counts[tile], unknown[tile] = found.residents + found.assumed, found.unknown_share
    counts[unknown == 1] = _line_means(counts, unknown < 1, releases)[releases.line[unknown == 1]]
    slots = _slots(releases, zone)
    by_line = counts[slots].reshape(len(slots), _points(zone) * _directions(zone))
    return csr_array(np.column_stack([by_line, unknown[slots].mean(axis=1).astype(np.float32)]))


def people_affected(rows: csr_array, zone: Zone) -> Floats:
    """View rows of `head_counts` as a read-only float32 array (lines, points, DIRECTIONS).

    A line's points are equally likely. A line with no known population within reach of any of
    its points is NaN throughout.
    """
    shape = rows.shape[0], _points(zone)
    counts = rows.toarray()[:, :-1].reshape(*shape, _directions(zone))
    return np.broadcast_to(counts, (*shape, DIRECTIONS))


def unknown_share(rows: csr_array) -> Floats:
    """Return, for each row of `head_counts`, the share of its zones beyond the population data."""
    return np.asarray(rows[:, [-1]].toarray()[:, 0])


def release_points(lines: ArrayLike, zone: Zone) -> Floats:
    """Return the x and y of the points in `people_affected`, as an array (lines, points, 2)."""
    releases = releases_for(lines, zone)
    return np.column_stack([releases.x, releases.y])[_slots(releases, zone)]


def releases_for(lines: ArrayLike, zone: Zone) -> Releases:
    """Place the zone's release points. A short line needs fewer, and repeats them in its row."""
    most = _points(zone)
    needed = np.clip(shapely.length(np.asarray(lines)) / M_PER_MI * most, 1, most)
    return releases_along(lines, 2 ** np.ceil(np.log2(needed)).astype(np.int64))


def releases_along(lines: ArrayLike, per_line: Ints) -> Releases:
    """Cut each line into equal stretches, and place a release in the middle of each."""
    along = (ranges(np.zeros_like(per_line), per_line) + 0.5) / np.repeat(per_line, per_line)
    repeated = np.repeat(np.asarray(lines, dtype=object), per_line)
    x, y = shapely.get_coordinates(
        shapely.line_interpolate_point(repeated, along, normalized=True)
    ).T
    return Releases(x, y, per_line)


def block_for(x: Floats, y: Floats, zone: Zone, cell_m: float) -> Block:
    """Return the cells that releases at these points can reach."""
    return Block.around(x, y, cell_m, margin=reach_cells(zone, cell_m) + 1)


def between_centres(x: Floats, y: Floats, block: Block) -> tuple[Ints, Ints, Floats]:
    """Find the cell centre north-west of each point, and weights for the 2 x 2 from there."""
    (row, south), (col, east) = (np.divmod(at - 0.5, 1) for at in block.locate(x, y))
    weights = np.array([1 - south, south]).T[:, :, None] * np.array([1 - east, east]).T[:, None]
    return row.astype(np.int64), col.astype(np.int64), weights


class Counts(NamedTuple):
    """What the zones of some releases hold."""

    residents: Floats
    """By point and direction, on ground of known population."""
    assumed: Floats
    """By point and direction, on the rest."""
    unknown_share: Floats
    """By point; exactly 1 where nothing within reach is known."""


def count_in_window(
    x: Floats, y: Floats, north: Floats, zone: Zone, block: Block, people: People
) -> Counts:
    """Count the people in the zones of releases that lie well inside the block.

    Unknown ground takes the mean density of the known ground within reach, but never lifts a count
    above the number of people known to live within reach.
    """
    turns = turns_deg(zone, block.cell_m, north)
    residents = _sums(people.residents, x, y, turns, zone, block)
    assumed, share = np.zeros_like(residents), np.zeros(len(x))
    blank = np.where(people.known < 1 - _NOTHING, 1 - people.known, 0.0)
    if not blank.any():
        return Counts(residents, assumed, share)
    reach, unturned = Zone(zone.reach_mi), np.zeros(len(x))
    blank_in_reach = _sums(blank, x, y, unturned, reach, block)
    near = np.flatnonzero(blank_in_reach > 0)
    if not len(near):
        return Counts(residents, assumed, share)
    known_cells = reach.area_sq_mi * SQ_M_PER_SQ_MI / block.cell_m**2 - blank_in_reach[near]
    in_reach = _sums(people.residents, x[near], y[near], unturned[near], reach, block)
    blank_cells = _sums(blank, x[near], y[near], turns[near], zone, block)
    room = np.maximum(in_reach - residents[near], 0.0)
    assumed[near] = np.minimum(blank_cells * in_reach / np.maximum(known_cells, _NOTHING), room)
    share[near] = blank_cells.mean(axis=1) * block.cell_m**2 / (zone.area_sq_mi * SQ_M_PER_SQ_MI)
    share[near] = np.where(known_cells[:, 0] < _NOTHING, 1.0, np.minimum(share[near], 1 - _NOTHING))
    return Counts(residents, assumed, share)


def _sums(cells: Floats, x: Floats, y: Floats, turns: Floats, zone: Zone, block: Block) -> Floats:
    """Sum the cells under each point's stencils, by direction.

    With running sums along the rows, only the cells on a zone's outline need to be looked up.
    """
    running = np.zeros((block.height, block.width + 1))
    np.cumsum(cells, axis=1, out=running[:, 1:])
    row, col, weights = between_centres(x, y, block)
    sums = np.empty((len(x), _directions(zone)))
    for turn, members in groups(turns):
        south, east, matrix = _outlines(zone, block.cell_m, turn)
        offsets = (south * running.shape[1] + east)[:, None]
        for start in range(0, len(members), _POINTS_AT_ONCE):
            some = members[start : start + _POINTS_AT_ONCE]
            at_centres = matrix @ running.take(offsets + (row[some] * running.shape[1] + col[some]))
            by_corner = at_centres.reshape(2, 2, -1, len(some))
            sums[some] = np.einsum("pij,ijdp->pd", weights[some], by_corner)
    return without_rounding(sums, running[:, -1].max())


@lru_cache(maxsize=512)
def _outlines(zone: Zone, cell_m: float, turn_deg: float) -> tuple[Ints, Ints, csr_array]:
    """Return the cells at which any stencil changes, as offsets south and east, and the changes.

    The matrix has a row for each of the four cell centres round a point and each direction.
    """
    centred = stencils(zone, cell_m, turn_deg)
    changes = -np.diff(centred, axis=2, prepend=0, append=0)
    direction, south, east = np.nonzero(np.abs(changes) > 1e-12)
    side, corner = centred.shape[1] + 2, np.arange(4)[:, None]
    cell = (south + corner // 2) * side + east + corner % 2
    used, column = np.unique(cell.ravel(), return_inverse=True)
    row = (corner * len(centred) + direction).ravel()
    matrix = csr_array((np.tile(changes[direction, south, east], 4), (row, column)))
    reach = reach_cells(zone, cell_m)
    return used // side - reach, used % side - reach, matrix


def _line_means(counts: Floats, known: Bools, releases: Releases) -> Floats:
    """Average each line's known points, to stand in for one in mid-river, say. NaN if none."""
    starts = np.cumsum(releases.per_line) - releases.per_line
    totals = np.add.reduceat(counts * known[:, None], starts)
    points = np.add.reduceat(known.astype(int), starts)[:, None]
    return np.asarray(totals / np.where(points > 0, points, np.nan))


def _slots(releases: Releases, zone: Zone) -> Ints:
    """Return which release fills each of the places in a line's row."""
    per_line, most = releases.per_line[:, None], _points(zone)
    return np.asarray(np.cumsum(per_line, axis=0) - per_line + np.arange(most) * per_line // most)


def _points(zone: Zone) -> int:
    return 2 if zone.reach_mi > 4 else 4 if zone.reach_mi > 0.9 else 8


def _directions(zone: Zone) -> int:
    return DIRECTIONS if zone.downwind_mi else 1


def _cell_m(zone: Zone) -> float:
    """Put 32 to 64 cells across a zone, down to cells of 50 m."""
    return cell_at_least(max(zone.area_sq_mi**0.5 * M_PER_MI / 64, 50.0))
