"""The `railrisk` command. Commands import the library when they run, so `--help` is instant."""

import sys
from typing import Annotated

import typer

from railrisk.cli import (
    fetch,
    invest,
    materials,
    prepare,
    studies,
    tankcar,
    terminal,
    validate,
    yard,
)
from railrisk.errors import RailriskError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        terminal.say(f"railrisk {version('railrisk')}")
        raise typer.Exit


@app.callback()
def _railrisk(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The risk of moving hazardous materials by rail. Start with `railrisk example`."""


app.command()(studies.example)
app.command()(fetch.fetch)
app.command()(prepare.prepare)
app.command()(studies.route)
app.command()(studies.batch)
app.command()(studies.reroute)
app.command()(studies.run)
app.command()(materials.materials)
app.add_typer(tankcar.app, name="tankcar")
app.command()(invest.invest)
app.command()(yard.yard)
app.command()(validate.validate)


def main() -> None:
    """Run a command. Bad input ends in one message and exit status 2."""
    try:
        app(prog_name="railrisk")
    except RailriskError as error:
        terminal.complain(str(error))
        sys.exit(2)
    except OSError as error:
        terminal.complain(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        sys.exit(2)
