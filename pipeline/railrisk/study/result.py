"""A Result: the tables, layers and summary of one study, in memory and in a folder."""

import html
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import geopandas as gpd
import pandas as pd

from railrisk.errors import InputError
from railrisk.files import require_writable, whole_folder
from railrisk.progress import stage
from railrisk.study.csv_files import read_csv, write_csv
from railrisk.study.region import Region
from railrisk.study.study import Study, write_study

if TYPE_CHECKING:
    from railrisk.exposure.individual import IndividualRisk

FORMAT = 1
_SUMMARY, _STUDY, _LAYERS = "summary.json", "study.toml", "results.gpkg"
_USUAL_FILES = (
    _SUMMARY, _STUDY, _LAYERS, "routes.csv", "alternatives.csv", "fn.csv", "places.csv",
    "rejected.csv", "materials.csv", "report.html",
)  # fmt: skip


def _table(name: str, holds: str) -> Any:
    def get(result: "Result") -> pd.DataFrame:
        if name not in result.tables:
            raise InputError(f"This result has no {name} table, since no shipment has a route.")
        return result.tables[name]

    return property(get, doc=holds)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What a study found. docs/results.md describes every table and column."""

    study: Study
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    individual_risk: dict[str, "IndividualRisk"] = field(default_factory=dict)
    """By routing; only with the footprint method."""
    _opened_region: Region | None = None

    routes = _table("routes", "A row for each shipment, routing and car.")
    alternatives = _table("alternatives", "A row for each routing and car.")
    fn = _table("fn", "How often a year each number of people, or more, is affected.")
    places = _table("places", "Risk by where the release happens.")
    materials = _table("materials", "Traffic, class shares and risk by material.")
    stretches = _table("stretches", "The track used, in stretches of about five miles.")
    rejected = _table("rejected", "Every input row that has no result, and why.")

    @cached_property
    def region(self) -> Region:
        """The Region that the study ran on."""
        region = self._opened_region or Region.open(self.study.region)
        if region.manifest["fingerprint"] != self.summary["region"]["fingerprint"]:
            raise InputError(f"{region.path} has changed since this result. Run the study again.")
        return region

    def save(self, folder: str | Path, *, geojson: bool = False) -> None:
        """Write the tables, layers, summary and study. `write_report` adds the report to these."""
        save_with(self, Path(folder), lambda _staging: None, geojson=geojson)

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Read a result folder."""
        folder = Path(folder)
        if not (folder / _SUMMARY).is_file():
            raise InputError(f"{folder} is not a finished result: it has no {_SUMMARY}.")
        try:
            summary = json.loads((folder / _SUMMARY).read_bytes())
            if summary.pop("format") > FORMAT:
                raise InputError(f"{folder} is a result of a newer format. Upgrade railrisk.")
            return cls(
                Study.open(folder / _STUDY), summary, *_read(folder, summary.pop("contents"))
            )
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            raise InputError(f"The result {folder} is damaged ({error}). Run it again.") from None

    def __repr__(self) -> str:
        counts = self.summary["shipments"]
        return f"<Result: {counts['routed']:,} routed, {counts['rejected']:,} rejected>"

    def _repr_html_(self) -> str:
        """Show the alternatives and the warnings in a notebook."""
        table = self.tables.get("alternatives", self.rejected)
        shown = table.filter(regex="^(routing|car|miles|releases_per_year|risk.*|rank|id|reason)$")
        warnings = "".join(f"<li>{html.escape(text)}</li>" for text in self.summary["warnings"])
        return (
            f"<p>{html.escape(repr(self)[1:-1])}. Risk is people evacuated or sheltered a year.</p>"
            f"{shown.to_html(index=False, float_format='{:.4g}'.format, max_rows=40)}"
            f"<ul>{warnings}</ul>"
        )


def check_folder(folder: Path) -> None:
    """Refuse, before a long run, a folder in which the result would overwrite the user's files."""
    require_writable(folder, _USUAL_FILES)


def summary_document(result: Result) -> dict[str, Any]:
    """Return what summary.json holds."""
    contents = {
        "tables": list(result.tables),
        "layers": list(result.layers),
        "individual_risk": {name: _raster_name(result, name) for name in result.individual_risk},
    }
    return {"format": FORMAT, **result.summary, "contents": contents}


def save_with(result: Result, folder: Path, add: Callable[[Path], None], *, geojson: bool) -> None:
    """Write a result and whatever `add` puts in the folder, all or nothing."""
    with whole_folder(folder, _SUMMARY) as staging:
        with stage("Writing tables and layers"):
            for name, table in result.tables.items():
                write_csv(table, staging / f"{name}.csv")
            for name, layer in result.layers.items():
                # Version 1.2 opens without a warning in older QGIS and ArcGIS.
                layer.to_file(staging / _LAYERS, layer=name, use_arrow=True, VERSION="1.2")
                if geojson:
                    layer.to_crs("EPSG:4326").to_file(staging / f"{name}.geojson", RFC7946="YES")
            for name, raster in result.individual_risk.items():
                raster.write(staging / _raster_name(result, name))
            write_study(result.study, staging / _STUDY, folder)
        add(staging)
        text = json.dumps(summary_document(result), indent=2, allow_nan=False)
        (staging / _SUMMARY).write_text(text + "\n", encoding="utf-8")


def _raster_name(result: Result, routing: str) -> str:
    first = routing == next(iter(result.individual_risk))
    return "individual_risk.tif" if first else f"individual_risk_{routing}.tif"


def _read(folder: Path, contents: dict[str, Any]) -> tuple[Any, Any, Any]:
    tables = {name: read_csv(folder / f"{name}.csv") for name in contents["tables"]}
    layers = {name: gpd.read_file(folder / _LAYERS, layer=name) for name in contents["layers"]}
    rasters = {}
    for routing, name in contents["individual_risk"].items():
        from railrisk.exposure.individual import IndividualRisk  # rasterio is slow to load

        rasters[routing] = IndividualRisk.read(folder / name)
    return tables, layers, rasters
