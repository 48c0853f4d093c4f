"""Finding the one layer that is meant in a file, an archive or a folder, and loading it."""

import json
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from railrisk import limits
from railrisk.errors import InputError, did_you_mean
from railrisk.notes import Notes
from railrisk.readers.headers import Wanted
from railrisk.readers.tables import read_table, require_columns

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".xlsx"}
_PARQUET_SUFFIXES = {".parquet", ".geoparquet"}
_GDAL_SUFFIXES = {".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".kml", ".gml"}
_SUFFIXES = _TABLE_SUFFIXES | _PARQUET_SUFFIXES | _GDAL_SUFFIXES | {".zip"}
_WKT = {"wkt": ["geometry", "the_geom", "geom", "shape", "wkt_geom", "geometry_wkt"]}
_UNREADABLE = (DataSourceError, DataLayerError, CRSError, zipfile.BadZipFile, pa.ArrowException)


@dataclass(frozen=True)
class Layer:
    """What a layer should hold. `columns` gives each one's usual names, the likeliest first."""

    role: str  # as the option that names its file
    shape: str  # "Point", "Line" or "Polygon"
    columns: Wanted = field(default_factory=dict)
    usual_names: Sequence[str] = ()


def datasets(path: Path) -> list[Path]:
    """Return the path itself, or every dataset in it if it is a plain folder."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if not path.is_dir() or path.suffix.lower() == ".gdb":
        return [path]
    visible = (item for item in path.iterdir() if not item.name.startswith("."))
    found = sorted(item for item in visible if item.suffix.lower() in _SUFFIXES)
    if not found:
        raise InputError(f"The folder {path} holds no data files. Name a file instead.")
    return found


def is_table(path: Path) -> bool:
    """Say whether a file is a plain table, as opposed to a map layer with a CRS."""
    suffix = path.suffix.lower()
    try:
        if suffix in _PARQUET_SUFFIXES:
            return b"geo" not in (pq.read_metadata(path).metadata or {})
        return suffix in _TABLE_SUFFIXES or (suffix == ".zip" and not _addresses(path))
    except (*_UNREADABLE, OSError):
        return False  # `load` says what is wrong


def load(path: Path, layer: Layer, chosen: str | None, notes: Notes) -> gpd.GeoDataFrame:
    """Load the layer that the user has `chosen`, or else the only one that fits.

    The index is the row or feature number as the user sees it.
    """
    if is_table(path):
        return _from_table(path, notes)
    parts = path.rglob("*") if path.is_dir() else [path]
    limits.require_within(
        sum(part.stat().st_size for part in parts), limits.FILE_BYTES, str(path), "bytes"
    )
    try:
        if path.suffix.lower() in _PARQUET_SUFFIXES:
            frame = _from_parquet(path)
        else:
            frame = _from_gdal(path, layer, chosen, notes)
    except (*_UNREADABLE, OSError, UnicodeError, json.JSONDecodeError) as error:
        cause = str(error).split(";")[0].rstrip(".")
        raise InputError(
            f"{path} cannot be read as a map layer ({cause}). Get or export it again, for "
            "example as a GeoPackage; a shapefile needs its .shx, .dbf and .prj beside it."
        ) from error
    return frame.set_axis(range(1, len(frame) + 1))


def _from_table(path: Path, notes: Notes) -> gpd.GeoDataFrame:
    table = read_table(path, _WKT, notes)
    require_columns(table, ["wkt"], path)
    text = table.pop("wkt")
    srid = text.str.extract(r"^SRID=(\d+);")[0].dropna().unique()
    plain = text.str.replace(r"^SRID=\d+;", "", regex=True).to_numpy(object)
    shapes = shapely.from_wkt(plain, on_invalid="ignore")
    if (broken := shapely.is_missing(shapes) & (plain != "")).any():
        raise InputError(
            f"{path}, row {text.index[broken][0]}: {plain[broken][0][:40]!r} is not whole WKT. "
            "A spreadsheet may have cut it short: export the layer again."
        )
    crs = f"EPSG:{srid[0]}" if len(srid) == 1 else None
    return gpd.GeoDataFrame(table, geometry=shapes, crs=crs)


def _from_parquet(path: Path) -> gpd.GeoDataFrame:
    metadata = pq.read_metadata(path)
    limits.require_within(metadata.num_rows, limits.ROWS, str(path), "rows")
    unpacked = sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
    limits.require_within(unpacked, limits.UNPACKED_BYTES, f"{path}, unpacked,", "bytes")
    frame = gpd.read_parquet(path)
    return frame.reset_index([name for name in frame.index.names if name not in (None, *frame)])


def _from_gdal(path: Path, layer: Layer, chosen: str | None, notes: Notes) -> gpd.GeoDataFrame:
    with warnings.catch_warnings():
        # GDAL remarks on measures, open rings and repeated ids, none of which matter here.
        warnings.simplefilter("ignore")
        address, name = _choose_layer(path, layer, chosen, notes)
        frame = pyogrio.read_dataframe(
            address, layer=name, force_2d=True, on_invalid="fix", max_features=limits.ROWS + 1
        )
    limits.require_within(len(frame), limits.ROWS, str(path), "rows or more")
    return frame


def _choose_layer(path: Path, layer: Layer, chosen: str | None, notes: Notes) -> tuple[str, str]:
    held = [
        (address, str(name), str(geometry))
        for address in _addresses(path)
        for name, geometry in pyogrio.list_layers(address)
        if geometry
    ]
    if not held:
        raise InputError(f"{path} holds no map layer. Give a file of {layer.shape.lower()}s.")
    listing = ", ".join(f"{name} ({geometry})" for _, name, geometry in held)
    if chosen:
        fitting = [one for one in held if one[1].casefold() == chosen.casefold()]
        if not fitting:
            near = did_you_mean(chosen, [name for _, name, _ in held])
            raise InputError(f"{path} has no layer {chosen!r}.{near} Its layers are {listing}.")
    elif len(held) == 1:
        return held[0][:2]
    else:
        fitting = [one for one in held if layer.shape in one[2] or one[2] == "Unknown"]
        fitting = [one for one in fitting if one[1].casefold() in layer.usual_names] or fitting
    if len(fitting) != 1:
        mend = f"Choose one with --layer {layer.role}=NAME"
        raise InputError(
            f"{path} has {len(fitting)} layers of {layer.shape.lower()}s; it holds {listing}. "
            f"{mend if layer.role != 'area' else 'Save the one you mean as a file of its own'}."
        )
    notes.tell(f"{path.name}: read the layer {fitting[0][1]!r}.")
    return fitting[0][:2]


def _addresses(path: Path) -> list[str]:
    """Return what GDAL should open: the file, or each dataset at any depth inside a zip."""
    if path.suffix.lower() != ".zip":
        return [str(path.absolute())]
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    size = sum(member.file_size for member in members)
    limits.require_within(size, limits.UNPACKED_BYTES, f"{path}, unpacked,", "bytes")
    inside = {
        part
        for name in (PurePosixPath(member.filename) for member in members)
        for part in (name, name.parent)
        if part.suffix.lower() in _GDAL_SUFFIXES and not part.name.startswith(".")
    }
    return [f"/vsizip/{path.absolute().as_posix()}/{part}" for part in sorted(inside)]
