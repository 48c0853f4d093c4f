"""A Study: shipments x routings x tank cars, with every assumption."""

import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import pandas as pd
import tomli_w
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.tables import clean_table, read_text
from railrisk.study import settings
from railrisk.study.region import Region
from railrisk.study.settings import OneOrMore

if TYPE_CHECKING:
    from railrisk.study.result import Result

FORMAT = 1
RoutingName = Literal["practical", "shortest", "least-risk", "least-exposure"]
_PATH_KEYS = ("region", "shipments", "stations", "stcc_table")
_LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".parquet", ".kml", ".gdb", ".csv")


def _folder_of(region: Any) -> Any:
    return region.path if isinstance(region, Region) else region


def _as_list(shipments: Any) -> Any:
    return [shipments] if isinstance(shipments, Mapping) else shipments


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, Path | int) else value


def names_a_file(avoid: str) -> bool:
    """Tell a polygon file from the name of a place."""
    return avoid.lower().endswith(_LAYER_SUFFIXES)


class Study(settings.Table):
    """What to compare. The keywords are the keys of a study file: see docs/studies.md.

    `region` is a Region or its folder. `shipments` is a file, a DataFrame, or one or more dicts
    of `origin`, `destination`, `material` and `carloads`.
    """

    title: str = ""
    region: Annotated[Path, BeforeValidator(_folder_of)]
    shipments: Annotated[Path | list[settings.Shipment] | pd.DataFrame, BeforeValidator(_as_list)]
    stations: Path | None = None
    stcc_table: Path | None = None
    max_snap_mi: settings.Positive = 15.0

    routing: Annotated[OneOrMore[RoutingName], Field(min_length=1)] = ["practical"]
    alternatives: Annotated[int, Field(ge=0, le=10)] = 0
    frontier: bool = False
    avoid: OneOrMore[Annotated[str, BeforeValidator(_as_text)]] = []
    standoff_mi: Annotated[float, Field(ge=0, le=4 * limits.RADIUS_MI)] = 0.0
    upgrade_class: Annotated[int, Field(ge=2, le=5)] | None = None
    upgrade_where: Literal["route", "place"] = "route"

    car: Annotated[OneOrMore[str], Field(min_length=1)] = ["baseline", "enhanced"]
    erg: Annotated[Literal["2024", "2004"], BeforeValidator(_as_text)] = "2024"
    exposure: Literal["link", "route", "footprint"] = "link"
    density: Literal["class", "actual"] = "class"
    route_layers: bool = False

    conditions: settings.ConditionSettings = Field(default_factory=settings.ConditionSettings)
    rates: settings.RateSettings = Field(default_factory=settings.RateSettings)
    practical: settings.PracticalSettings = Field(default_factory=settings.PracticalSettings)
    uncertainty: settings.UncertaintySettings = Field(default_factory=settings.UncertaintySettings)
    materials: dict[str, settings.MaterialSettings] = {}
    cars: dict[str, settings.CarSettings] = {}

    def __init__(self, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(settings.explain(error)) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.avoid and (self.standoff_mi or self.upgrade_where == "place"):
            raise ValueError("a stand-off, or an upgrade inside the place, needs a place to avoid")
        if self.conditions.wind_rose and self.exposure != "footprint":
            raise ValueError("a wind rose is used only by the footprint exposure method")
        return self

    def run(self) -> "Result":
        """Route the shipments and work out their risk."""
        from railrisk.study.engine import run  # the engine imports this module

        return run(self)

    @classmethod
    def open(cls, path: str | Path) -> Self:
        """Read a study file. Paths in it are relative to the file."""
        path = Path(path)
        try:
            keys = tomllib.loads(read_text(path, Notes()).replace("\N{NO-BREAK SPACE}", " "))
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"{path} is not valid TOML: {error}. Text needs straight quotes, and a path "
                "needs / in place of a backslash."
            ) from None
        if (version := keys.pop("format", FORMAT)) != FORMAT:
            raise InputError(
                f"{path} has format {version!r}, and this railrisk reads format {FORMAT}. "
                "Upgrade railrisk."
            )
        try:
            return cls(**_with_paths(keys, lambda given: str((path.parent / given).resolve())))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Write a study file. Shipments given as a DataFrame go in a Parquet file beside it."""
        write_study(self, Path(path), Path(path).parent)


def write_study(study: Study, path: Path, home: Path) -> None:
    """Write a study file for use in the folder `home`, to which it will be moved."""
    keys = study.model_dump(exclude_none=True, exclude={"shipments"})
    if isinstance(study.shipments, pd.DataFrame):
        name = f"{path.stem}-shipments.parquet"
        clean_table(study.shipments, {}).to_parquet(path.with_name(name), index=False)
        keys["shipments"] = home / name
    elif isinstance(study.shipments, Path):
        keys["shipments"] = study.shipments
    else:
        keys["shipments"] = [one.model_dump(exclude_defaults=True) for one in study.shipments]
    keys = {key: keys[key] for key in Study.model_fields if keys.get(key, {}) != {}}
    keys = _with_paths(keys, lambda given: _relative(Path(given), home))
    path.write_text(tomli_w.dumps({"format": FORMAT} | keys), encoding="utf-8")


def _with_paths(keys: dict[str, Any], change: Callable[[Any], str]) -> dict[str, Any]:
    changed: dict[str, Any] = {
        key: change(keys[key]) for key in _PATH_KEYS if isinstance(keys.get(key), str | Path)
    }
    if avoid := keys.get("avoid"):
        names = [str(name) for name in (avoid if isinstance(avoid, list) else [avoid])]
        changed["avoid"] = [change(name) if names_a_file(name) else name for name in names]
    return keys | changed


def _relative(path: Path, home: Path) -> str:
    """Keep a study and its data movable together, unless they share no folder but the root."""
    path, home = path.resolve(), home.resolve()
    if path.parts[:2] != home.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, home)).as_posix()
