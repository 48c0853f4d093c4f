"""Square cells on one fixed lattice, and the exact share of each cell that a polygon covers.

Every grid has a corner at the origin of the Region's CRS and cells of 25 m times a power of two,
so any two grids nest. Columns count east and rows count south.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike

from railrisk.arrays import Floats, Ints, ranges

_FINEST_M = 25.0
# Running sums leave about 1e-16 of the largest value in cells that should hold nothing.
_ROUNDING = 1e-11


def cell_at_least(size_m: float) -> float:
    """Return the smallest cell size of the lattice that is no smaller than `size_m`."""
    return _FINEST_M * 2.0 ** math.ceil(math.log2(max(size_m / _FINEST_M, 1.0)))


@dataclass(frozen=True)
class Block:
    """A rectangle of cells."""

    cell_m: float
    row: int
    col: int
    height: int
    width: int

    @classmethod
    def around(cls, x: ArrayLike, y: ArrayLike, cell_m: float, margin: int = 0) -> Self:
        """Return the block that holds the points, with `margin` more cells on every side."""
        rows, cols = np.floor(-np.asarray(y) / cell_m), np.floor(np.asarray(x) / cell_m)
        row, col = int(rows.min()) - margin, int(cols.min()) - margin
        height, width = int(rows.max()) - row + 1, int(cols.max()) - col + 1
        return cls(cell_m, row, col, height + margin, width + margin)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of an array of these cells."""
        return self.height, self.width

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        west, north = self.col * self.cell_m, -self.row * self.cell_m
        return west, north - self.height * self.cell_m, west + self.width * self.cell_m, north

    @property
    def transform(self) -> Affine:
        """From column and row to x and y."""
        west, _, _, north = self.bounds
        return Affine(self.cell_m, 0.0, west, 0.0, -self.cell_m, north)

    def locate(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return fractional rows and columns, counted from the north-west corner."""
        return -y / self.cell_m - self.row, x / self.cell_m - self.col

    def overlap(self, other: "Block") -> tuple[slice, slice]:
        """Index the cells of this block that `other`, with cells of the same size, also has."""
        row, col = other.row - self.row, other.col - self.col
        top, bottom = np.clip([row, row + other.height], 0, self.height).tolist()
        left, right = np.clip([col, col + other.width], 0, self.width).tolist()
        return slice(top, bottom), slice(left, right)


def tiles(x: Floats, y: Floats, side_m: float) -> list[Ints]:
    """Group points by the square tile that holds them, from west to east."""
    return [members for _, members in groups(np.floor(x / side_m) * 1e7 + np.floor(y / side_m))]


def groups(keys: Floats) -> Iterator[tuple[float, Ints]]:
    """Yield each distinct key, with the positions at which it occurs."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    yield from zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


class Cover(NamedTuple):
    """Polygons laid on a block.

    Walking east along a row, a polygon's share of the cell changes only where its outline passes.
    Only those steps are kept, so the cost is that of the outlines. Unlike burning by cell centres,
    this is exact, and loses no polygon that is smaller than a cell.
    """

    block: Block
    polygons: int
    polygon: Ints
    cell: Ints
    step: Floats

    @classmethod
    def of(cls, polygons: ArrayLike, block: Block) -> Self:
        """Lay valid polygons or multipolygons on the block."""
        parts, owner = shapely.get_parts(polygons, return_index=True)
        rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        rows, cols = block.locate(corners[:, 0], corners[:, 1])
        start = np.flatnonzero((ring[1:] == ring[:-1]) & (rows[1:] != rows[:-1]))
        edge, cell, step = _steps(rows[start], cols[start], rows[start + 1], cols[start + 1], block)
        return cls(block, np.size(polygons), owner[part[ring[start[edge]]]], cell, step)

    def paint(self, values: Floats) -> Floats:
        """Give each cell the sum over polygons of value x share of the cell covered."""
        height, width = self.block.shape
        steps = np.bincount(self.cell, self.step * values[self.polygon], height * (width + 2))
        painted = np.cumsum(steps.reshape(height, -1)[:, :width], axis=1, dtype=float)
        return without_rounding(painted, values.max(initial=0.0))

    def totals(self, cells: Floats) -> Floats:
        """Give each polygon the sum over cells of value x share of the cell covered."""
        eastward = np.zeros((self.block.height, self.block.width + 2))
        eastward[:, :-2] = np.cumsum(cells[:, ::-1], axis=1)[:, ::-1]
        found = np.bincount(self.polygon, self.step * eastward.ravel()[self.cell], self.polygons)
        return without_rounding(found.astype(float), eastward[:, 0].sum())


def without_rounding(values: Floats, scale: float) -> Floats:
    """Set to zero, in place, what is only the rounding error of sums as large as `scale`."""
    values[values < scale * _ROUNDING] = 0.0
    return values


def _steps(
    row0: Floats, col0: Floats, row1: Floats, col1: Floats, block: Block
) -> tuple[Ints, Ints, Floats]:
    """Cut edges at every row and column. Rows get two spare cells, for steps east of the block."""
    top, bottom = (np.clip(f(row0, row1), 0, block.height) for f in (np.minimum, np.maximum))
    seen = (bottom > top) & (np.minimum(col0, col1) < block.width)
    edge, row = _cut(np.floor(top), np.where(seen, np.ceil(bottom) - np.floor(top), 0))
    top, bottom = np.maximum(top[edge], row), np.minimum(bottom[edge], row + 1)
    slope = ((col1 - col0) / (row1 - row0))[edge]
    ends = [col0[edge] + slope * (at - row0[edge]) for at in (top, bottom)]
    west, east = np.minimum(*ends), np.maximum(*ends)
    rise = (bottom - top) * np.sign(row1 - row0)[edge]

    # Column -1 stands for everything west of the block, and column `width` for everything east.
    first, last = (np.clip(np.floor(side), -1, block.width) for side in (west, east))
    piece, col = _cut(first, last - first + 1)
    west, east, first, last = west[piece], east[piece], first[piece], last[piece]
    left, right = np.where(col == first, west, col), np.where(col == last, east, col + 1)
    rise = rise[piece] * np.divide(
        right - left, east - west, out=np.ones(len(col)), where=last > first
    )
    spilled = rise * np.clip((left + right) / 2 - col, 0, 1)
    row_start = row[piece] * (block.width + 2)
    cell = np.concatenate([row_start + np.maximum(col, 0), row_start + col + 1])
    return np.tile(edge[piece], 2), cell, np.concatenate([rise - spilled, spilled])


def _cut(first: Floats, count: Floats) -> tuple[Ints, Ints]:
    counts = count.astype(np.int64)
    return np.repeat(np.arange(len(counts)), counts), ranges(first.astype(np.int64), counts)
