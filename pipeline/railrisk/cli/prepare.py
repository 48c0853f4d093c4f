"""`railrisk prepare`."""

from pathlib import Path
from typing import Annotated

import typer

from railrisk.cli import terminal
from railrisk.errors import InputError


def _file(help_text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="FILE", help=help_text)
    return option


def prepare(
    out: Annotated[Path, typer.Option(metavar="REGION", help="The folder to write.")],
    folder: Annotated[
        Path | None, typer.Argument(help="A folder that `railrisk fetch` filled.")
    ] = None,
    rail: Annotated[Path | None, _file("Rail lines, in any format that GDAL reads.")] = None,
    tracts: Annotated[Path | None, _file("Census tract or block group polygons.")] = None,
    population: Annotated[Path | None, _file("People by GEOID, if the tracts lack it.")] = None,
    places: Annotated[Path | None, _file("City and town polygons.")] = None,
    track_reports: Annotated[Path | None, _file("Points with a track class or speed.")] = None,
    population_grid: Annotated[Path | None, _file("A raster for --exposure footprint.")] = None,
    grid_units: Annotated[
        str | None, typer.Option(metavar="counts|density", help="What the raster's cells hold.")
    ] = None,
    field: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME",
            help="Your own field for id, from_node, to_node, status, owner, rights, tracks, yard, "
            "track_class, speed_mph, geoid, population, population_geoid, place or place_state. "
            "Repeatable.",
        ),
    ] = None,
    status: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUE=TYPE",
            help="What one of your status values means: main, siding, industry, yard, ferry, "
            "unknown or drop. Repeatable.",
        ),
    ] = None,
    layer: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[ROLE=]NAME",
            help="The layer to read in a file with several, for rail (the default), "
            "tracts, places or track_reports. Repeatable.",
        ),
    ] = None,
    crs: Annotated[
        str | None,
        typer.Option(metavar="EPSG:CODE", help="For a layer whose CRS is missing or impossible."),
    ] = None,
    gap_m: Annotated[
        float,
        typer.Option(metavar="METRES", help="Close gaps this wide in lines without node ids."),
    ] = 10.0,
    name: Annotated[
        str | None, typer.Option(help="What reports call the Region.  [default: its folder]")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the manifest.")] = False,
) -> None:
    """Build a Region from rail lines, census tracts and places."""
    from railrisk.study.region import Region

    if folder and not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name single files with --rail and --tracts.")
    rail, tracts = rail or _fetched(folder, "rail"), tracts or _fetched(folder, "tracts")
    if rail is None or tracts is None:
        missing = "rail" if rail is None else "tracts"
        where = f"{folder / missing} holds no files" if folder else f"No {missing} given"
        raise InputError(f"{where}. Use --{missing} FILE, or a folder from `railrisk fetch`.")
    with terminal.progress_bars():
        region = Region.prepare(
            rail=rail,
            tracts=tracts,
            population=population or _fetched(folder, "population"),
            places=places or _fetched(folder, "places"),
            track_reports=track_reports,
            population_grid=population_grid,
            grid_units=grid_units,
            fields=_pairs(field, "--field", "owner=RR_NAME"),
            statuses=_pairs(status, "--status", "ACTIVE=main"),
            layers=_pairs([t if "=" in t else f"rail={t}" for t in layer or []], "--layer", ""),
            crs=crs,
            gap_m=gap_m,
            name=name,
            out=out,
        )
    manifest = region.manifest
    if as_json:
        terminal.print_json(manifest)
    else:
        for sentence in manifest["facts"] + [f"Assumed: {a}" for a in manifest["assumptions"]]:
            terminal.say(sentence)
        terminal.say(f"Wrote the Region to {out}")
    terminal.warn(manifest["warnings"])


def _fetched(folder: Path | None, name: str) -> Path | None:
    return folder / name if folder and any((folder / name).glob("[!.]*")) else None


def _pairs(texts: list[str] | None, option: str, example: str) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        key, equals, value = text.rpartition("=")
        if not equals:
            raise InputError(f"{option} {text} needs an equals sign, as in {option} {example}.")
        pairs[key.strip()] = value.strip()
    return pairs
