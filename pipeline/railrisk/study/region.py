"""A Region: rails, tracts and places, prepared once and kept as GeoParquet with a manifest."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow.parquet as pq
import shapely
from pyproj import CRS

from railrisk import files
from railrisk.errors import InputError
from railrisk.network.topology import GAP_M
from railrisk.notes import Notes
from railrisk.progress import stage
from railrisk.readers.datasets import datasets
from railrisk.readers.layers import Hints, Source
from railrisk.study.inspection import write_inspection
from railrisk.study.preparation import Contents, assemble
from railrisk.study.surroundings import REACH_MI
from railrisk.units import M_PER_MI

FORMAT = 1
_MANIFEST = "manifest.json"
_GRID = "population_grid.tif"
_MANIFEST_TYPES = {
    **dict.fromkeys(["name", "crs", "fingerprint"], str),
    **dict.fromkeys(["inputs", "files"], dict),
    **dict.fromkeys(["facts", "warnings", "assumptions"], list),
    "invented": bool,
}
_PACKAGES = ("railrisk", "geopandas", "shapely", "pyproj", "pyogrio")


class Region:
    """A prepared study area. Make one with `prepare` or `open`; its tables load on first use."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.manifest = manifest

    def __repr__(self) -> str:
        return f"Region.open({str(self.path)!r})"

    @classmethod
    def prepare(
        cls,
        *,
        rail: Source,
        tracts: Source,
        out: str | Path,
        population: Source | None = None,
        places: Source | None = None,
        track_reports: Source | None = None,
        population_grid: str | Path | None = None,
        grid_units: str | None = None,
        fields: Mapping[str, str] | None = None,
        statuses: Mapping[str, str] | None = None,
        layers: Mapping[str, str] | None = None,
        crs: str | None = None,
        gap_m: float = GAP_M,
        name: str | None = None,
        invented: bool = False,
    ) -> "Region":
        """Build a Region in the folder `out`. Each input is a file, a folder of files or a frame.

        The other arguments are the options of `railrisk prepare`.
        """
        out, notes = Path(out), Notes()
        files.require_writable(out, [_MANIFEST])
        grid = _checked_grid(population_grid, grid_units)
        given = {"rail": rail, "tracts": tracts, "population": population, "places": places}
        given |= {"track_reports": track_reports, "population_grid": grid}
        sources = {role: source for role, source in given.items() if source is not None}
        hints = Hints(dict(fields or {}), dict(layers or {}), str(crs) if crs else None)
        statuses = dict(statuses or {})
        options = {**vars(hints), "statuses": statuses, "gap_m": gap_m, "grid_units": grid_units}
        contents = assemble(sources, hints, statuses, gap_m, notes)
        with stage("Writing the Region"), files.whole_folder(out, _MANIFEST) as staging:
            if grid:
                _import_grid(grid, str(grid_units), contents, staging / _GRID, notes)
            manifest = {
                "format": FORMAT,
                "name": name or out.resolve().name,
                "invented": invented,
                "inputs": {role: _describe(role, source) for role, source in sources.items()},
                "options": options,
                **_write(contents, staging),
                **vars(notes),
                "versions": {package: version(package) for package in _PACKAGES},
            }
            (staging / _MANIFEST).write_text(json.dumps(manifest, indent=2), encoding="utf-8")
        return cls.open(out)

    @classmethod
    def open(cls, path: str | Path) -> "Region":
        """Open the Region that `prepare` left in a folder."""
        path = Path(path)
        if not (path / _MANIFEST).is_file():
            problem = f"has no {_MANIFEST}" if path.exists() else "does not exist"
            raise InputError(f"{path} is not a Region: it {problem}. Run `railrisk prepare`.")
        try:
            manifest = json.loads((path / _MANIFEST).read_bytes())
            newer = manifest["format"] > FORMAT
        except (ValueError, KeyError, TypeError) as error:
            raise _damaged(path, f"{_MANIFEST} cannot be read") from error
        if newer:
            raise InputError(
                f"{path} is a Region of format {manifest['format']}, newer than the format "
                f"{FORMAT} that this railrisk reads. Upgrade railrisk, or prepare it again."
            )
        for key, kind in _MANIFEST_TYPES.items():
            if not isinstance(manifest.get(key), kind):
                raise _damaged(path, f"{_MANIFEST} has no {key!r}")
        for file in manifest["files"]:
            if not (path / file).is_file():
                raise _damaged(path, f"{file} is missing")
        return cls(path, manifest)

    @property
    def cache_dir(self) -> Path:
        """The folder for exposure that has been computed. It is safe to delete."""
        return self.path / "cache"

    @cached_property
    def crs(self) -> CRS:
        """The equal-area projection, in metres, of all the geometry."""
        return CRS(self.states.crs)

    @cached_property
    def link_table(self) -> pd.DataFrame:
        """The links without their geometry, which takes most of the time to load."""
        file = self._checked("links.parquet")
        columns = [column for column in pq.read_schema(file).names if column != "geometry"]
        return pd.read_parquet(file, columns=columns)

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """Freight track in pieces of at most a mile. The index is the link number."""
        return gpd.read_parquet(self._checked("links.parquet"))

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The ends of the links. Component 0 has the most miles."""
        return pd.read_parquet(self._checked("nodes.parquet"))

    @cached_property
    def tracts(self) -> gpd.GeoDataFrame:
        """The tracts within reach of the rails. An unknown population is NaN."""
        return gpd.read_parquet(self._checked("tracts.parquet"))

    @cached_property
    def places(self) -> gpd.GeoDataFrame:
        """The named places within reach of the rails."""
        return gpd.read_parquet(self._checked("places.parquet"))

    @cached_property
    def link_places(self) -> pd.DataFrame:
        """The `share` of each `link` that lies in each `place`."""
        return pd.read_parquet(self._checked("link_places.parquet"))

    @cached_property
    def states(self) -> gpd.GeoDataFrame:
        """Simplified state outlines, for maps."""
        return gpd.read_parquet(self._checked("states.parquet"))

    @cached_property
    def distant_places(self) -> list[str]:
        """The labels of places that were read but lie beyond reach of the rails."""
        return list(pd.read_parquet(self._checked("distant_places.parquet")).label.tolist())

    @cached_property
    def population_grid(self) -> Path | None:
        """The user's population raster in the Region's CRS, if one was given."""
        return self._checked(_GRID) if _GRID in self.manifest["files"] else None

    def _checked(self, name: str) -> Path:
        file = self.path / name
        if not file.is_file() or files.sha256(file) != self.manifest["files"].get(name):
            raise _damaged(self.path, f"{name} is not the file that its manifest describes")
        return file


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"The Region {path} is damaged: {cause}. Run `railrisk prepare` again.")


def _checked_grid(grid: str | Path | None, units: str | None) -> Path | None:
    if grid is None and units is None:
        return None
    if grid is None or units not in ("counts", "density"):
        raise InputError(
            "--population-grid FILE and --grid-units go together. The units are counts (people "
            "in each cell) or density."
        )
    if not Path(grid).exists():
        raise InputError(f"{grid} does not exist. Check the path.")
    return Path(grid)


def _import_grid(source: Path, units: str, contents: Contents, out: Path, notes: Notes) -> None:
    from railrisk.exposure.grid import PopulationGrid  # rasterio is slow to load
    from railrisk.exposure.grid_import import import_grid

    links = contents.network.links
    reach = shapely.box(*links.total_bounds).buffer(REACH_MI * M_PER_MI)
    import_grid(source, units, links.crs, reach.bounds, out, notes)
    PopulationGrid(contents.tables["tracts"], out).check_raster(links.geometry, notes)


def _write(contents: Contents, folder: Path) -> dict[str, Any]:
    """Write the tables, and return what the manifest says about them."""
    for name, table in contents.tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    hashes = {file.name: files.sha256(file) for file in sorted(folder.iterdir())}
    write_inspection(contents.network, folder / "inspect.gpkg")
    links = contents.network.links
    crs = links.crs.srs
    # A link's `source_id` may be its row in the user's file, which changes no result.
    parts = [_frame_hash(links.drop(columns="source_id")), _frame_hash(contents.tables["tracts"])]
    fingerprint = hashlib.sha256(" ".join([crs, *parts, hashes.get(_GRID, "")]).encode())
    return {"crs": crs, "fingerprint": fingerprint.hexdigest(), "files": hashes}


def _describe(role: str, source: Source) -> list[dict[str, str | None]]:
    if isinstance(source, pd.DataFrame):
        return [{"path": None, "sha256": _frame_hash(source)}]
    paths = [Path(source)] if role == "population_grid" else datasets(Path(source))
    return [{"path": str(path), "sha256": files.sha256(path)} for path in paths]


def _frame_hash(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256()
    for name, column in frame.items():
        digest.update(str(name).encode())
        if column.dtype == "geometry":
            shapes = column.to_numpy()
            digest.update(shapely.get_num_coordinates(shapes).tobytes())
            digest.update(shapely.get_coordinates(shapes).tobytes())
        else:
            plain = column.astype(str) if column.dtype == object else column
            digest.update(pd.util.hash_pandas_object(plain, index=False).to_numpy().tobytes())
    return digest.hexdigest()
