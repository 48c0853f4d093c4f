"""Bring the user's population raster onto the Region's lattice, keeping every person."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, DatasetWriter
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from railrisk import progress
from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.exposure.cells import Block, cell_at_least
from railrisk.exposure.grid import BANDS
from railrisk.files import whole_file
from railrisk.notes import Notes

UNITS = ("counts", "density")
"""People per cell, or people per square kilometre."""

_MOST_CELLS = 100_000_000
_CHUNK_CELLS = 512

_Bounds = tuple[float, float, float, float]


@dataclass
class _Tally:
    people: float = 0.0
    cells: int = 0
    no_data: int = 0


def import_grid(
    source: Path, units: str, crs: CRS, bounds: _Bounds, out: Path, notes: Notes
) -> None:
    """Write the part of `source` within `bounds` to `out`, for `PopulationGrid` to read."""
    if units not in UNITS:
        raise InputError(
            f"{units!r} is not a unit of a population grid. Give 'counts' (people per cell) or "
            "'density' (people per square kilometre)."
        )
    try:
        with _open(source) as raster, whole_file(out) as scratch:
            to_region = Transformer.from_crs(raster.crs.to_wkt(), crs, always_xy=True)
            tally, cell_m = _convert(raster, units, to_region, bounds, scratch)
    except (RasterioError, ProjError) as error:
        raise InputError(
            f"{source} cannot be read as a raster on the Earth ({error.__cause__ or error}). "
            "Give a whole GeoTIFF, or another raster that GDAL reads, with its CRS."
        ) from error
    read_as = "people per cell" if units == "counts" else "people per square kilometre"
    notes.tell(
        f"{source.name}, read as {read_as}, has {tally.people:,.0f} people near the rails. They "
        f"were moved to cells of {cell_m:,.0f} m."
    )
    notes.assume(f"Beyond the edge of {source.name}, footprints use the tracts' densities.")
    if tally.no_data:
        notes.assume(
            f"{tally.no_data / tally.cells:.1%} of the cells of {source.name} near the rails are "
            "no-data. They hold those of their tract's people whom the grid has not placed, at "
            "no more than the tract's density."
        )


def _open(source: Path) -> DatasetReader:
    if not source.exists():
        raise InputError(f"{source} does not exist. Check the path of the population grid.")
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        raster = rasterio.open(source)
    if raster.count != 1:
        problem = f"has {raster.count} bands. Save the population alone, as a one-band raster"
    elif not raster.crs or raster.transform.is_identity:
        problem = "has no CRS or no position. Set them, for example with `rio edit-info --crs`"
    else:
        return raster
    raster.close()
    raise InputError(f"{source} {problem}.")


def _convert(
    raster: DatasetReader, units: str, to_region: Transformer, bounds: _Bounds, out: Path
) -> tuple[_Tally, float]:
    misses = InputError(
        f"{raster.name} has no data near the rails. Check its CRS, or give a grid of this area."
    )
    window = _window_over(raster, to_region, bounds)
    if window is None:
        raise misses
    extent, source_cell_m = _extent(raster, window, to_region, bounds)
    chunks = list(_chunks(window, math.ceil(_CHUNK_CELLS * min(1, extent.cell_m / source_cell_m))))
    tally = _Tally()
    # Chunks overlap once reprojected, and a compressed file would grow with every rewrite.
    draft_path = out.with_suffix(".draft")
    try:
        with (
            _create(draft_path, extent, to_region.target_crs) as draft,
            progress.stage("Reprojecting the population grid", len(chunks)) as advance,
        ):
            for chunk in chunks:
                _add_chunk(raster, chunk, units, to_region, draft, extent, tally)
                advance(1)
        if tally.no_data == tally.cells:
            raise misses
        rasterio.shutil.copy(
            draft_path, out, driver="GTiff", tiled=True, compress="deflate", bigtiff="if_safer"
        )
    finally:
        draft_path.unlink(missing_ok=True)
    return tally, extent.cell_m


def _window_over(raster: DatasetReader, to_region: Transformer, bounds: _Bounds) -> Window | None:
    """Return the raster's cells that lie over the bounds, or None if there are none."""
    west, south, east, north = bounds
    lattice = np.meshgrid(np.linspace(west, east, 201), np.linspace(south, north, 201))
    x, y = to_region.transform(*lattice, direction="INVERSE")
    x, y = x[np.isfinite(x)], y[np.isfinite(x)]
    if raster.crs.is_geographic:  # some rasters run from 0 to 360 degrees
        middle = (raster.bounds.left + raster.bounds.right) / 2
        x = (x - middle + 180) % 360 + middle - 180
    if not x.size:
        return None
    cols, rows = ~raster.transform @ (x, y)
    top, bottom = np.clip([rows.min() - 1, rows.max() + 2], 0, raster.height).astype(int).tolist()
    left, right = np.clip([cols.min() - 1, cols.max() + 2], 0, raster.width).astype(int).tolist()
    return Window(left, top, right - left, bottom - top) if bottom > top and right > left else None


def _extent(
    raster: DatasetReader, window: Window, to_region: Transformer, bounds: _Bounds
) -> tuple[Block, float]:
    """Return the block to write, with cells near the raster's own size, and that size."""
    x, y = _corners(raster, window, to_region, 200, 200)
    source_cell_m = math.sqrt(np.nanmean(_areas_sq_m(x, y)) * 200**2 / window.width / window.height)
    x, y = np.clip(x[np.isfinite(x)], *bounds[::2]), np.clip(y[np.isfinite(y)], *bounds[1::2])
    affordable_m = math.sqrt(np.ptp(x) * np.ptp(y) / _MOST_CELLS)
    cell_m = cell_at_least(max(source_cell_m / 2.1, affordable_m, 50.0))
    return Block.around(x, y, cell_m, margin=1), source_cell_m


def _chunks(window: Window, side: int) -> Iterator[Window]:
    (top, bottom), (left, right) = window.toranges()
    for row in range(top, bottom, side):
        for col in range(left, right, side):
            yield Window(col, row, min(side, right - col), min(side, bottom - row))


def _create(path: Path, extent: Block, crs: CRS | None) -> DatasetWriter:
    layout = {"height": extent.height, "width": extent.width, "count": len(BANDS), "tiled": True}
    place = {"crs": crs, "transform": extent.transform}
    draft = rasterio.open(path, "w+", "GTiff", dtype="float32", sparse_ok=True, **layout, **place)
    draft.descriptions = BANDS
    return draft


def _add_chunk(
    raster: DatasetReader,
    chunk: Window,
    units: str,
    to_region: Transformer,
    draft: DatasetWriter,
    extent: Block,
    tally: _Tally,
) -> None:
    """Share each source cell among the cells that it overlaps, by area."""
    x, y = _corners(raster, chunk, to_region, chunk.height, chunk.width)
    if np.isnan(x).any():  # the far side of the globe
        return
    block = Block.around(x, y, extent.cell_m, margin=1)
    rows, cols = extent.overlap(block)
    if rows.start == rows.stop or cols.start == cols.stop:
        return
    values, area_sq_m = _values(raster, chunk), _areas_sq_m(x, y)
    has_data = ~np.isnan(values)
    people = np.where(has_data, values * (area_sq_m / 1e6 if units == "density" else 1), 0.0)
    share = area_sq_m / extent.cell_m**2
    bands = np.array([people, share * has_data, share])
    moved = np.zeros((len(BANDS), *block.shape))
    reproject(
        bands,
        moved,
        src_transform=raster.window_transform(chunk),
        src_crs=raster.crs,
        dst_transform=block.transform,
        dst_crs=draft.crs,
        resampling=Resampling.sum,
    )
    moved = moved[:, *block.overlap(extent)]
    target = Window.from_slices(rows, cols)
    draft.write(draft.read(window=target) + moved.astype(np.float32), window=target)
    tally.people += moved[0].sum()
    tally.cells += has_data.size
    tally.no_data += int((~has_data).sum())


def _values(raster: DatasetReader, chunk: Window) -> Floats:
    """Read a chunk, with NaN for no-data."""
    stored = raster.read(1, window=chunk, masked=True).astype(float).filled(np.nan)
    values = stored * raster.scales[0] + raster.offsets[0]
    impossible = np.argwhere((values < 0) | (values > 1e9))
    if len(impossible):
        row, col = impossible[0]
        raise InputError(
            f"{raster.name} holds {values[row, col]:g} at row {chunk.row_off + row}, column "
            f"{chunk.col_off + col}, but a population cannot be negative or over a billion. If "
            "that marks no-data, declare it, for example with `rio edit-info --nodata`."
        )
    return np.asarray(values)


def _corners(
    raster: DatasetReader, window: Window, to_region: Transformer, down: int, across: int
) -> tuple[Floats, Floats]:
    """Cut a window into down x across cells, and return their corners in the Region's CRS."""
    (top, bottom), (left, right) = window.toranges()
    lattice = np.meshgrid(np.linspace(left, right, across + 1), np.linspace(top, bottom, down + 1))
    x, y = to_region.transform(*(raster.transform @ tuple(lattice)))
    return np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(x), y, np.nan)


def _areas_sq_m(x: Floats, y: Floats) -> Floats:
    """Return cells' areas from their diagonals, which are true in an equal-area CRS."""
    (dx1, dx2), (dy1, dy2) = ((v[1:, 1:] - v[:-1, :-1], v[1:, :-1] - v[:-1, 1:]) for v in (x, y))
    return np.asarray(np.abs(dx1 * dy2 - dx2 * dy1) / 2)
