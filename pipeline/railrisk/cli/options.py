"""The options that several study commands share, each written once."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from railrisk.errors import InputError

_LOCATION = '"Gary, IN", 41.59,-87.35, node:413306, bea:064 or splc:380000.'


def _option(help_text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help_text, metavar=metavar, show_default=False)


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    """Leave out what the user left out, so that the Study's defaults are the only ones."""
    return {key: value for key, value in keys.items() if value not in (None, [], {})}


@dataclass(frozen=True)
class OneShipment:
    """A shipment spelt out in options."""

    origin: Annotated[str | None, _option(_LOCATION, "PLACE", "--from")] = None
    destination: Annotated[str | None, _option("The same forms.", "PLACE", "--to")] = None
    material: Annotated[str | None, _option("A name, UN number or STCC.", "NAME")] = None
    carloads: Annotated[str | None, _option("Carloads a year.", "N")] = None
    via: Annotated[list[str] | None, _option("Pass through here. Repeatable.", "PLACE")] = None
    carriers: Annotated[list[str] | None, _option("Only these railroads.", "NS,CSXT")] = None

    def is_given(self) -> bool:
        """Say whether any of the options was used."""
        return bool(_given(asdict(self)))

    def keys(self) -> dict[str, Any]:
        """Return the shipment as a Study takes it."""
        flags = {"--from": self.origin, "--to": self.destination, "--material": self.material}
        flags["--carloads"] = self.carloads
        if missing := [flag for flag, value in flags.items() if not value]:
            raise InputError(f"A shipment needs {', '.join(missing)} too.")
        marks = [mark.strip() for listed in self.carriers or () for mark in listed.split(",")]
        return _given(asdict(self) | {"carriers": marks})


@dataclass(frozen=True)
class Method:
    """What to compare, and how."""

    routing: Annotated[
        list[str] | None,
        _option("practical (default), shortest, least-risk or least-exposure. Repeatable.", "NAME"),
    ] = None
    car: Annotated[
        list[str] | None,
        _option(
            "baseline and enhanced (default), a built-in or a designed car. Repeatable.", "NAME"
        ),
    ] = None
    erg: Annotated[str | None, _option("The guidebook's edition. Default 2024.", "2024|2004")] = (
        None
    )
    exposure: Annotated[
        str | None, _option("How people are counted. Default link.", "link|route|footprint")
    ] = None
    density: Annotated[
        str | None,
        _option("Published class averages (default), or each tract's own.", "class|actual"),
    ] = None
    upgrade_class: Annotated[
        int | None, _option("Also compare track raised to this FRA class.", "2-5")
    ] = None
    night_share: Annotated[float | None, _option("Of releases. Default 0.5.", "P")] = None
    fire_probability: Annotated[
        float | None, _option("That a large flammable spill burns. Default 1.", "P")
    ] = None
    wind_mix: Annotated[
        str | None, _option("Shares of low, moderate and high wind. Default 1,0,0.", "L,M,H")
    ] = None
    wind_rose: Annotated[
        str | None, _option("16 shares of wind from N, NNE, ..., for footprints.", "N,NNE,...")
    ] = None
    draws: Annotated[int | None, _option("Monte Carlo draws; 0 for none. Default 1000.", "N")] = (
        None
    )
    seed: Annotated[int | None, _option("For the draws. Default 1.", "N")] = None
    stations: Annotated[Path | None, _option("Coordinates of splc: codes.", "FILE")] = None
    stcc_table: Annotated[Path | None, _option("More STCC codes and materials.", "FILE")] = None
    max_snap_mi: Annotated[
        float | None, _option("Refuse a location farther from track. Default 15.", "MILES")
    ] = None
    title: Annotated[str | None, _option("For the report.", "TEXT")] = None
    route_layers: Annotated[
        bool, _option("Write routes and buffers even above 200 routes.", None, "--route-layers")
    ] = False

    def keys(self) -> dict[str, Any]:
        """Return the options as a Study takes them."""
        keys = asdict(self)
        conditions = {"night": keys.pop("night_share"), "fire": keys.pop("fire_probability")}
        for name in ("wind_mix", "wind_rose"):
            conditions[name] = (keys.pop(name) or "").replace(",", " ").split()
        uncertainty = {name: keys.pop(name) for name in ("draws", "seed")}
        return _given(keys | {"conditions": _given(conditions), "uncertainty": _given(uncertainty)})


@dataclass(frozen=True)
class Avoidance:
    """Where not to go."""

    avoid: Annotated[
        list[str] | None, _option("A place, or a file of polygons. Repeatable.", "PLACE")
    ] = None
    standoff_mi: Annotated[float | None, _option("Keep this far from it.", "MILES")] = None
    upgrade_where: Annotated[
        str | None, _option("Upgrade the whole route (default), or only the place.", "route|place")
    ] = None

    def keys(self) -> dict[str, Any]:
        """Return the options as a Study takes them."""
        return _given(asdict(self))


@dataclass(frozen=True)
class Output:
    """What to write and print."""

    no_report: Annotated[bool, _option("Write tables and layers only.", None, "--no-report")] = (
        False
    )
    geojson: Annotated[bool, _option("Write the layers as GeoJSON too.", None, "--geojson")] = False
    as_json: Annotated[bool, _option("Print the summary as JSON.", None, "--json")] = False
    strict: Annotated[bool, _option("Exit 2 if any row is rejected.", None, "--strict")] = False


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options, and pass them on gathered."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def gathered(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for member in members.get(name, {name: parameter}).values()
    ]
    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
