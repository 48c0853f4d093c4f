"""People per cell, a window at a time, from the tracts or from the user's own raster."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from numpy.typing import ArrayLike
from rasterio.windows import Window

from railrisk.arrays import Floats, Ints
from railrisk.errors import InputError
from railrisk.exposure.cells import Block, Cover, tiles
from railrisk.notes import Notes

BANDS = ("people", "share of the cell with data", "share of the cell inside the source raster")
"""The bands of an imported raster."""

_SURVEY_CELLS = 1024
_PLAUSIBLE_RATIO = 1.5
_WHOLE = 0.998  # reprojection leaves a whole cell's share a little off 1


class People(NamedTuple):
    """One window of the grid."""

    residents: Floats
    """People in each cell, on the part of it where the population is known."""
    known: Floats
    """That part's share of the cell."""


class _Survey(NamedTuple):
    """For each tract, what the imported raster holds within it."""

    people: Floats
    with_data_sq_m: Floats
    inside_sq_m: Floats


class PopulationGrid:
    """Where people live. Nothing is held but the tracts, so memory does not grow with the area.

    `raster` is a file written by `import_grid`. It is used wherever it has data, and the tracts
    everywhere else.
    """

    def __init__(self, tracts: gpd.GeoDataFrame, raster: Path | None = None) -> None:
        known = tracts[tracts["population"].notna() & (tracts.area > 0)]
        self.crs = tracts.crs
        self._polygons = known.geometry.to_numpy()
        self._per_sq_m = (known["population"] / known.area).to_numpy(dtype=float)
        self._tree = shapely.STRtree(self._polygons)
        self._raster = raster

    def window(self, block: Block) -> People:
        """Return the people in each cell of the block."""
        near, cover = self._cover(block)
        count = cover.paint(self._per_sq_m[near] * block.cell_m**2)
        known = np.minimum(cover.paint(np.ones(len(near))), 1.0)
        if self._raster is None:
            return People(count, known)
        people, with_data, inside = self._read(block)
        in_gaps = cover.paint(self._gap_per_sq_m[near] * block.cell_m**2)
        count = people + (inside - with_data) * in_gaps + (1 - inside) * count
        return People(count, with_data + (1 - with_data) * known)

    def check_raster(self, lines: ArrayLike, notes: Notes) -> None:
        """Refuse a raster that misses the track, and warn if its units look wrong."""
        if self._raster is not None:
            self._check_reach(np.asarray(lines), notes)
            self._check_total(notes)

    def _check_reach(self, lines: Floats, notes: Notes) -> None:
        x, y = shapely.get_coordinates(shapely.centroid(lines)).T
        inside, cell_m = np.zeros(len(x)), self._extent.cell_m
        for tile in tiles(x, y, _SURVEY_CELLS * cell_m):
            block = Block.around(x[tile], y[tile], cell_m, margin=1)
            row, col = np.array(block.locate(x[tile], y[tile]), dtype=int)
            inside[tile] = self._read(block)[2, row, col]
        if not inside.any():
            raise InputError(
                "The population grid lies near the rails but over none of them. Check its CRS, or "
                "give a grid of this area."
            )
        share = np.average(inside, weights=shapely.length(lines))
        notes.tell(f"{share:.1%} of the track lies within the population grid.")

    def _check_total(self, notes: Notes) -> None:
        survey = self._survey
        # A raster may leave empty land as no-data or may be cut to a border, hence two totals.
        least, most = survey.with_data_sq_m @ self._per_sq_m, survey.inside_sq_m @ self._per_sq_m
        found = survey.people.sum()
        totals = (
            f"Where they overlap, the population grid holds {found:,.0f} people and the tracts "
            f"{least:,.0f} ({most:,.0f} counting the grid's no-data cells)."
        )
        if least / _PLAUSIBLE_RATIO <= found <= most * _PLAUSIBLE_RATIO:
            notes.tell(totals)
        else:
            notes.warn(
                f"{totals} Check the grid's units: 'counts' means people per cell, and 'density' "
                "people per square kilometre."
            )

    @cached_property
    def _gap_per_sq_m(self) -> Floats:
        """Spread over each tract's no-data cells the people whom the raster has not placed.

        The tract's whole density would count them twice where no-data means nobody lives there.
        """
        survey = self._survey
        unplaced = survey.inside_sq_m * self._per_sq_m - survey.people
        gap_sq_m = np.maximum(survey.inside_sq_m - survey.with_data_sq_m, 1.0)
        return np.asarray(np.clip(unplaced / gap_sq_m, 0.0, self._per_sq_m))

    @cached_property
    def _survey(self) -> _Survey:
        totals = np.zeros((len(BANDS), len(self._polygons)))
        for block in self._raster_blocks():
            near, cover = self._cover(block)
            if len(near):
                totals[:, near] += [cover.totals(band) for band in self._read(block)]
        return _Survey(totals[0], *totals[1:] * self._extent.cell_m**2)

    @cached_property
    def _extent(self) -> Block:
        with rasterio.open(self._raster) as raster:
            cell_m, (west, _, _, north) = raster.res[0], raster.bounds
            return Block(cell_m, round(-north / cell_m), round(west / cell_m), *raster.shape)

    def _raster_blocks(self) -> Iterator[Block]:
        extent = self._extent
        for row in range(extent.row, extent.row + extent.height, _SURVEY_CELLS):
            for col in range(extent.col, extent.col + extent.width, _SURVEY_CELLS):
                yield Block(extent.cell_m, row, col, _SURVEY_CELLS, _SURVEY_CELLS)

    def _cover(self, block: Block) -> tuple[Ints, Cover]:
        near = np.sort(self._tree.query(shapely.box(*block.bounds)))
        return near, Cover.of(self._polygons[near], block)

    def _read(self, block: Block) -> Floats:
        """Read the raster's bands, merging or splitting its cells to match the block's."""
        extent = self._extent
        scale = block.cell_m / extent.cell_m
        merge, split = max(round(scale), 1), max(round(1 / scale), 1)
        rows = np.arange(block.row * merge, (block.row + block.height) * merge) // split
        cols = np.arange(block.col * merge, (block.col + block.width) * merge) // split
        rows, cols, top, left = rows - rows[0], cols - cols[0], int(rows[0]), int(cols[0])
        wanted = Block(extent.cell_m, top, left, int(rows[-1]) + 1, int(cols[-1]) + 1)
        bands = np.zeros((len(BANDS), *wanted.shape), dtype=np.float32)
        part = bands[:, *wanted.overlap(extent)]
        if part.size:
            with rasterio.open(self._raster) as raster:
                part[:] = raster.read(window=Window.from_slices(*extent.overlap(wanted)))
        bands[1:][bands[1:] > _WHOLE] = 1.0
        if split > 1:
            bands = bands[:, rows][:, :, cols]
        by_row = bands.reshape(len(BANDS), block.height, merge, -1).sum(axis=2, dtype=float)
        means = sum(by_row[:, :, n::merge] for n in range(merge)) / merge**2
        return np.asarray(means * np.array([scale**2, 1, 1])[:, None, None])
