"""`railrisk fetch`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from railrisk.cli import terminal

_RAIL_URL = (
    "https://services.arcgis.com/xOi1kZaI0eWDREZv/arcgis/rest/services/"
    "NTAD_North_American_Rail_Network_Lines/FeatureServer/0/query"
)
_CENSUS_URL = "https://www2.census.gov"


def fetch(
    states: Annotated[
        list[str], typer.Option(metavar="IN,OH", help="Postal codes or names of states, or all.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to fill.")] = Path(
        "data_raw"
    ),
    rail_url: Annotated[
        str,
        typer.Option(
            metavar="URL", envvar="RAILRISK_RAIL_URL", help="The ArcGIS layer of NARN lines."
        ),
    ] = _RAIL_URL,
    census_url: Annotated[
        str,
        typer.Option(metavar="URL", envvar="RAILRISK_CENSUS_URL", help="The Census file server."),
    ] = _CENSUS_URL,
) -> None:
    """Download rail lines, tracts, population and places."""
    from railrisk.notes import Notes
    from railrisk.readers import downloads

    notes = Notes()
    try:
        with terminal.progress_bars():
            sources = downloads.fetch(states, out, notes, rail_url=rail_url, census_url=census_url)
    finally:
        terminal.warn(notes.warnings)
    rows = [
        (name, str(about.get("date"))[:10], f"{(out / name).stat().st_size / 1e6:,.1f}")
        for name, about in sorted(sources.files.items())
    ]
    terminal.print_table(("file", "downloaded", "MB"), rows, labels=2)
    for sentence in notes.facts:
        terminal.say(sentence)
    terminal.say(f"Next: railrisk prepare {shlex.quote(str(out))} --out data_processed/region")
