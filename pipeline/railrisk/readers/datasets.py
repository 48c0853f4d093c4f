"""Finding the one layer that is meant in a file, an archive or a folder, and loading it."""

import json
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.tables import read_table, require_columns

TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".xlsx"}
_PARQUET_SUFFIXES = {".parquet", ".geoparquet"}
_GDAL_SUFFIXES = {".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".kml", ".gml"}
_SUFFIXES = TABLE_SUFFIXES | _PARQUET_SUFFIXES | _GDAL_SUFFIXES | {".zip"}
_WKT = {"wkt": ["geometry", "the_geom", "geom", "shape", "wkt_geom", "geometry_wkt"]}
_UNREADABLE = (DataSourceError, DataLayerError, CRSError, zipfile.BadZipFile, pa.ArrowException)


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


def load(path: Path, shape: str, names: Sequence[str], notes: Notes) -> gpd.GeoDataFrame:
    """Load the layer of `shape` ("Line" or "Polygon"); `names` choose where there are several.

    The index is the row or feature number as the user sees it.
    """
    if path.suffix.lower() in TABLE_SUFFIXES:
        return _from_table(path, notes)
    parts = path.rglob("*") if path.is_dir() else [path]
    limits.require_within(
        sum(part.stat().st_size for part in parts), limits.FILE_BYTES, str(path), "bytes"
    )
    try:
        if path.suffix.lower() in _PARQUET_SUFFIXES:
            frame = _from_parquet(path)
        else:
            frame = _from_gdal(path, shape, names, notes)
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
    if b"geo" not in (metadata.metadata or {}):
        raise InputError(f"{path} is a table with no geometry. Save it as GeoParquet.")
    frame = gpd.read_parquet(path)
    return frame.reset_index([name for name in frame.index.names if name not in (None, *frame)])


def _from_gdal(path: Path, shape: str, names: Sequence[str], notes: Notes) -> gpd.GeoDataFrame:
    with warnings.catch_warnings():
        # GDAL remarks on measures, open rings and repeated ids, none of which matter here.
        warnings.simplefilter("ignore")
        address, layer = _choose_layer(path, shape, names, notes)
        frame = pyogrio.read_dataframe(
            address, layer=layer, force_2d=True, on_invalid="fix", max_features=limits.ROWS + 1
        )
    limits.require_within(len(frame), limits.ROWS, str(path), "rows or more")
    return frame


def _choose_layer(path: Path, shape: str, names: Sequence[str], notes: Notes) -> tuple[str, str]:
    layers = [
        (address, str(name), str(geometry))
        for address in _addresses(path)
        for name, geometry in pyogrio.list_layers(address)
        if geometry
    ]
    if not layers:
        raise InputError(f"{path} holds no map layer. Give a file of {shape.lower()}s.")
    if len(layers) == 1:
        return layers[0][:2]
    fitting = [layer for layer in layers if shape in layer[2] or layer[2] == "Unknown"]
    named = [layer for layer in fitting if layer[1].casefold() in map(str.casefold, names)]
    chosen = named or fitting
    if len(chosen) != 1:
        raise InputError(
            f"{path} has {len(chosen)} layers of {shape.lower()}s. Choose one with --layer NAME: "
            f"{', '.join(f'{name} ({geometry})' for _, name, geometry in layers)}."
        )
    notes.tell(f"{path.name}: read the layer {chosen[0][1]!r}.")
    return chosen[0][:2]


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
