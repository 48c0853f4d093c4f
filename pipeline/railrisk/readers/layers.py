"""The one reader of map layers: flat shapes in a CRS that fits them, with fields as text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from railrisk import limits
from railrisk.errors import InputError, did_you_mean
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.datasets import Layer, datasets, is_table, load
from railrisk.readers.headers import Wanted, fold
from railrisk.readers.tables import clean_table

Source: TypeAlias = str | Path | pd.DataFrame
Shapes = NDArray[np.object_]

_SHAPEFILE_NAME_LENGTH = 10
_DIMENSIONS = {"Point": 0, "Line": 1, "Polygon": 2}
_AREA_OF_USE_MARGIN_DEG = 10


@dataclass(frozen=True)
class Hints:
    """What the user has told us about files that do not explain themselves."""

    fields: Mapping[str, str] = field(default_factory=dict)
    layers: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None


def read_layer(source: Source, layer: Layer, notes: Notes, hints: Hints) -> list[gpd.GeoDataFrame]:
    """Read a file, each dataset in a folder, or a frame. All come back in the first one's CRS.

    Each is indexed by the user's row numbers, and `attrs["name"]` is what to call it.
    """
    if isinstance(source, pd.DataFrame):
        if not isinstance(source, gpd.GeoDataFrame) or source.active_geometry_name is None:
            raise InputError(f"The {layer.role} frame has no geometry. Pass a GeoDataFrame.")
        limits.require_within(len(source), limits.ROWS, f"The {layer.role} frame", "rows")
        named = {f"The {layer.role} frame": source.set_axis(range(1, len(source) + 1))}
    else:
        chosen = hints.layers.get(layer.role)
        named = {str(p): load(p, layer, chosen, notes) for p in datasets(Path(source))}
    frames: list[gpd.GeoDataFrame] = []
    for name, raw in named.items():
        if raw.empty and len(named) > 1:  # a state with no railroads
            continue
        shapes = _shapes(raw, layer.shape, name, notes)
        shapes = shapes.set_crs(_crs(shapes, name, hints, notes), allow_override=True)
        fields = _fields(raw, layer.columns, hints, name).loc[shapes.index]
        frame = gpd.GeoDataFrame(
            fields, geometry=shapes.to_crs(frames[0].crs) if frames else shapes
        )
        frame.attrs = fields.attrs | {"name": name}
        frames.append(frame)
    if not frames:
        raise InputError(
            f"Every file in {source} is empty. Give a layer of {layer.shape.lower()}s."
        )
    return frames


def read_polygons(source: Source, notes: Notes) -> gpd.GeoDataFrame:
    """Read a layer of areas, as valid polygons with a CRS."""
    frames = read_layer(source, Layer("area", "Polygon"), notes, Hints())
    return mend_polygons(pd.concat(frames, ignore_index=True), "polygon", notes)


def mend_polygons(frame: gpd.GeoDataFrame, title: str, notes: Notes) -> gpd.GeoDataFrame:
    """Repair invalid polygons, keeping all the ground that they enclose."""
    shapes = frame.geometry.to_numpy().copy()
    invalid = ~shapely.is_valid(shapes)
    if not invalid.any():
        return frame
    notes.tell(f"Repaired {counted(invalid.sum(), f'invalid {title}')}.")
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return frame.set_geometry(shapes, crs=frame.crs)


def find_column(columns: Sequence[str], names: Sequence[str]) -> str | None:
    """Return the column with the first of `names`, in any case, whole or cut by a shapefile."""
    by_folded = {fold(str(column)): column for column in reversed(list(columns))}
    spellings = (fold(s) for name in names for s in (name, name[:_SHAPEFILE_NAME_LENGTH]))
    return next((by_folded[s] for s in spellings if s in by_folded), None)


def named_column(columns: Sequence[str], role: str, typed: str, name: str) -> str:
    """Return the column that the user named for a role, or refuse."""
    if (column := find_column(columns, [typed])) is None:
        known = [str(column) for column in columns if column != "geometry"]
        raise InputError(
            f"{name} has no field {typed!r} (--field {role}).{did_you_mean(typed, known)} "
            f"Its fields are {', '.join(known[:40]) or 'none'}."
        )
    return column


def refuse_cells(frame: pd.DataFrame, column: str, bad: pd.Series, mend: str) -> None:
    """Refuse the first cell of `column` that is marked `bad`, by its row and the user's field."""
    if bad.any():
        row = bad.idxmax()
        more = f" The same goes for {counted(bad.sum() - 1, 'more row')}." if bad.sum() > 1 else ""
        raise InputError(
            f"{frame.attrs['name']}, row {row}: {frame.attrs['fields'].get(column, column)} "
            f"{frame.loc[row, column]!r} is not {mend}.{more} Correct it, or leave it blank."
        )


def _fields(raw: gpd.GeoDataFrame, wanted: Wanted, hints: Hints, name: str) -> pd.DataFrame:
    """Return every field as text, with the wanted ones also under "@" and our name."""
    table = pd.DataFrame(raw.drop(columns=raw.select_dtypes("geometry").columns))
    if len(table.columns):
        table = clean_table(table, {})
    text = table.reindex(range(1, len(raw) + 1), fill_value="").set_axis(raw.index)
    found = {}
    for role, usual in wanted.items():
        if role not in hints.fields:
            found[role] = find_column(text.columns, usual)
        elif hints.fields[role]:
            found[role] = named_column(text.columns, role, hints.fields[role], name)
    fields = {f"@{role}": column for role, column in found.items() if column is not None}
    text = text.assign(**{ours: text[theirs] for ours, theirs in fields.items()})
    text.attrs = {"fields": fields, "decimal": raw.attrs.get("decimal", ".")}
    return text


def _shapes(raw: gpd.GeoDataFrame, shape: str, name: str, notes: Notes) -> gpd.GeoSeries:
    """Return the flat shapes of the right kind, and count the rest."""
    shapes: Shapes = raw.geometry.to_numpy().copy()
    dimension = _DIMENSIONS[shape]
    for row in np.flatnonzero(shapely.get_type_id(shapes) == 7):  # a mixed collection
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        gather = (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)[dimension]
        shapes[row] = gather(list(parts[shapely.get_dimensions(parts) == dimension]))
    usable = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
    if not usable.any():
        holds = ", ".join(sorted(raw.geom_type.dropna().unique())) or "no shapes"
        raise InputError(f"{name} holds {holds}. Give a layer of {shape.lower()}s.")
    if not usable.all():
        notes.warn(
            f"{Path(name).name}: left out {counted((~usable).sum(), 'feature')} with no "
            f"{shape.lower()}, the first on row {raw.index[~usable][0]}."
        )
    raised = shapely.has_z(shapes)
    shapes[raised] = shapely.force_2d(shapes[raised])
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    if (broken := ~np.isfinite(xy).all(axis=1)).any():
        row = raw.index[owner[broken][0]]
        raise InputError(f"{name}, row {row}: a coordinate is not a number. Mend or remove it.")
    return gpd.GeoSeries(shapes, index=raw.index, crs=raw.crs)[usable]


def _crs(shapes: gpd.GeoSeries, name: str, hints: Hints, notes: Notes) -> CRS:
    """Return the layer's own CRS if its coordinates allow it, else the one that the user gave."""
    crs: CRS | None = shapes.crs
    if crs is not None and not (crs.is_geographic or crs.is_projected):
        crs = None  # a GeoPackage's "undefined" CRS
    if hints.crs and (crs is None or _contradiction(shapes, crs)):
        try:
            crs = CRS.from_user_input(hints.crs)
        except CRSError as error:
            raise InputError(f"--crs {hints.crs!r} is not a CRS. Write it as EPSG:4326.") from error
        notes.assume(f"{Path(name).name} is in {crs.name}, as given with --crs.")
    elif crs is None and is_table(Path(name)) and not _contradiction(shapes, CRS(4326)):
        crs = CRS(4326)
        notes.assume(f"{Path(name).name} states no CRS; it is longitude and latitude (WGS 84).")
    if crs is None:
        raise InputError(
            f"{name} has no coordinate reference system (CRS). Restore its .prj file, save it "
            "with a CRS, or name one to `prepare`, such as --crs EPSG:4326."
        )
    if problem := _contradiction(shapes, crs):
        raise InputError(
            f"{name} is said to be in the CRS {crs.name}, but {problem}. Save it with its true "
            "CRS, or name that to `prepare` with --crs."
        )
    _warn_if_far_from_home(shapes, crs, name, notes)
    return crs


def _contradiction(shapes: gpd.GeoSeries, crs: CRS) -> str:
    bounds = shapes.total_bounds
    x, y = np.abs(bounds).reshape(2, 2).max(axis=0)
    if crs.is_geographic:
        if x <= 90 < y <= 180:
            return "its latitudes pass 90, so latitude and longitude seem to be swapped"
        return f"its coordinates reach {max(x, y):,.0f}: not degrees" if x > 360 or y > 90 else ""
    if x <= 180 and y <= 90:
        return "its coordinates look like degrees"
    return "" if np.isfinite(middle_of(shapes, crs)).all() else "its coordinates are off the Earth"


def middle_of(shapes: gpd.GeoSeries, crs: CRS | None = None) -> tuple[float, float]:
    """Return the latitude and longitude of a typical one of the shapes."""
    x, y = np.median(shapely.bounds(shapes.to_numpy())[:, :2], axis=0)
    try:
        lon, lat = Transformer.from_crs(crs or shapes.crs, 4326, always_xy=True).transform(x, y)
    except ProjError:
        return np.inf, np.inf
    return float(lat), float(lon)


def _warn_if_far_from_home(shapes: gpd.GeoSeries, crs: CRS, name: str, notes: Notes) -> None:
    home = crs.area_of_use
    if crs.is_geographic or home is None:
        return
    lat, lon = middle_of(shapes, crs)
    margin = _AREA_OF_USE_MARGIN_DEG
    width = (home.east - home.west) % 360 or 360
    if (lon - home.west + margin) % 360 > width + 2 * margin or not (
        home.south - margin < lat < home.north + margin
    ):
        notes.warn(
            f"{Path(name).name} lies near {lat:.1f},{lon:.1f}, far from where its CRS, "
            f"{crs.name}, is used. Check the CRS and its unit."
        )
