"""Bring the user's population raster onto the Region's lattice, keeping every person."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from affine import Affine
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
_MOST_MERGED = 4

_Bounds = tuple[float, float, float, float]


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
            (people, with_data, inside), cell_m = _convert(
                raster, units, to_region, bounds, scratch
            )
    except (RasterioError, ProjError) as error:
        raise InputError(
            f"{source} cannot be read as a raster on the Earth ({error.__cause__ or error}). "
            "Give a whole GeoTIFF, or another raster that GDAL reads, with its CRS."
        ) from error
    read_as = "people per cell" if units == "counts" else "people per square kilometre"
    notes.tell(
        f"{source.name}, read as {read_as}, has {people:,.0f} people near the rails. They "
        f"were moved to cells of {cell_m:,.0f} m."
    )
    notes.assume(f"Beyond the edge of {source.name}, footprints use the tracts' densities.")
    if with_data < inside:
        notes.assume(
            f"{1 - with_data / inside:.1%} of the cells of {source.name} near the rails are "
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
) -> tuple[Floats, float]:
    """Write the file, and return each band's total and the cell size."""
    misses = InputError(
        f"{raster.name} has no data near the rails. Check its CRS, or give a grid of this area."
    )
    window = _window_over(raster, to_region, bounds)
    if window is None:
        raise misses
    extent, source_cell_m = _extent(raster, window, to_region, bounds)
    # Reprojecting is slow, so source cells far smaller than ours are first added up.
    merge = min(max(int(extent.cell_m / source_cell_m), 1), _MOST_MERGED)
    side = merge * math.ceil(_CHUNK_CELLS * min(1, extent.cell_m / source_cell_m))
    chunks = list(_chunks(window, side))
    totals = np.zeros(len(BANDS))
    # Chunks overlap once reprojected, and a compressed file would grow with every rewrite.
    draft_path = out.with_suffix(".draft")
    try:
        with (
            _create(draft_path, extent, to_region.target_crs) as draft,
            progress.stage("Reprojecting the population grid", len(chunks)) as advance,
        ):
            for chunk in chunks:
                if found := _reprojected(raster, chunk, merge, units, to_region, extent):
                    block, bands = found
                    bands = bands[:, *block.overlap(extent)]
                    part = Window.from_slices(*extent.overlap(block))
                    draft.write((draft.read(window=part) + bands).astype(np.float32), window=part)
                    totals += bands.sum(axis=(1, 2))
                advance(1)
        if not totals[1]:
            raise misses
        rasterio.shutil.copy(
            draft_path, out, driver="GTiff", tiled=True, compress="deflate", bigtiff="if_safer"
        )
    finally:
        draft_path.unlink(missing_ok=True)
    return totals, extent.cell_m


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


def _reprojected(
    raster: DatasetReader, chunk: Window, merge: int, units: str, to_region: Transformer, to: Block
) -> tuple[Block, Floats] | None:
    """Share a chunk's cells by area among the cells of `to`. None if it touches none of them."""
    down, across = math.ceil(chunk.height / merge), math.ceil(chunk.width / merge)
    padded = Window(chunk.col_off, chunk.row_off, across * merge, down * merge)
    x, y = _corners(raster, padded, to_region, down, across)
    if np.isnan(x).any():  # the far side of the globe
        return None
    block = Block.around(x, y, to.cell_m, margin=1)
    if any(part.start == part.stop for part in to.overlap(block)):
        return None
    values, area_sq_m = _values(raster, chunk), _areas_sq_m(x, y) / merge**2
    bands = np.zeros((len(BANDS), padded.height, padded.width))
    has_data = ~np.isnan(values)
    bands[:, : chunk.height, : chunk.width] = np.nan_to_num(values), has_data, np.ones_like(values)
    bands = bands.reshape(len(BANDS), down, merge, across, merge).sum(axis=(2, 4))
    bands[0] *= area_sq_m / 1e6 if units == "density" else 1
    bands[1:] *= area_sq_m / to.cell_m**2
    moved, _ = reproject(
        bands,
        np.zeros((len(BANDS), *block.shape)),
        src_transform=raster.transform @ Affine(merge, 0, chunk.col_off, 0, merge, chunk.row_off),
        src_crs=raster.crs,
        dst_transform=block.transform,
        dst_crs=to_region.target_crs,
        resampling=Resampling.sum,
        # GDAL's sum loses people along the seams if it cuts the job up, so it must not.
        warp_mem_limit=1024,
        SRC_FILL_RATIO_HEURISTICS="NO",
    )
    return block, moved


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
