"""`route`, `batch`, `reroute`, `run` and `example`: five ways to spell a Study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railrisk.cli import terminal
from railrisk.cli.options import Avoidance, Method, OneShipment, Output, with_option_groups
from railrisk.errors import InputError

if TYPE_CHECKING:
    from railrisk.study.study import Study

_REROUTE_UPGRADE_CLASS = 4
_SHIPMENTS = "A CSV, xlsx or Parquet table, or the STB public waybill sample."

_Region = Annotated[Path, typer.Argument(help="A folder that `railrisk prepare` wrote.")]
_Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the result.")]


@with_option_groups
def route(
    region: _Region,
    *,
    shipment: OneShipment,
    out: _Out,
    alternatives: Annotated[
        int, typer.Option(metavar="N", help="Add up to this many really different routes.")
    ] = 0,
    frontier: Annotated[
        bool, typer.Option("--frontier", help="Add the best trades of miles against risk.")
    ] = False,
    method: Method,
    output: Output,
) -> None:
    """Find the risk of one shipment."""
    more = {"alternatives": alternatives, "frontier": frontier}
    _carry_out(_study(region, shipment.keys(), method.keys() | more), out, output)


@with_option_groups
def batch(
    region: _Region,
    shipments: Annotated[Path, typer.Argument(help=_SHIPMENTS)],
    *,
    out: _Out,
    avoidance: Avoidance,
    method: Method,
    output: Output,
) -> None:
    """Route and rank a set of shipments."""
    _carry_out(_study(region, shipments, avoidance.keys() | method.keys()), out, output)


@with_option_groups
def reroute(
    region: _Region,
    shipments: Annotated[Path | None, typer.Argument(help=_SHIPMENTS)] = None,
    *,
    avoidance: Avoidance,
    shipment: OneShipment,
    out: _Out,
    method: Method,
    output: Output,
) -> None:
    """Compare a detour round a place with better cars and track.

    Give a file of shipments, or --from, --to, --material and --carloads. The track upgrade is to
    class 4 unless --upgrade-class says otherwise.
    """
    if not avoidance.avoid:
        raise InputError("Say what to go round with --avoid PLACE.")
    if bool(shipments) == shipment.is_given():
        raise InputError("Give either a file of shipments, or --from, --to and the rest; not both.")
    keys = {"upgrade_class": _REROUTE_UPGRADE_CLASS} | avoidance.keys() | method.keys()
    _carry_out(_study(region, shipments or shipment.keys(), keys), out, output)


@with_option_groups
def run(
    study: Annotated[Path, typer.Argument(help="A study.toml, as every result folder holds.")],
    *,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the result. Default: the study's own result folder, or else "
            "results/NAME beside it.",
        ),
    ] = None,
    output: Output,
) -> None:
    """Run a saved study."""
    from railrisk.study.study import Study

    in_a_result = study.name == "study.toml" and study.with_name("summary.json").is_file()
    beside = study.parent if in_a_result else study.parent / "results" / study.stem
    _carry_out(Study.open(study), out or beside, output)


@with_option_groups
def example(
    folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path("railrisk-example"),
    *,
    output: Output,
) -> None:
    """Run a rerouting study on a small invented region."""
    from railrisk.study.example_study import example_study

    _carry_out(example_study(folder), folder / "results", output)


def _study(region: Path, shipments: Any, keys: dict[str, Any]) -> "Study":
    from railrisk.study.study import Study

    return Study(region=region, shipments=shipments, **keys)


def _carry_out(study: "Study", out: Path, output: Output) -> None:
    from railrisk.cli.result_view import print_result
    from railrisk.study.result import check_folder, summary_document

    check_folder(out)
    with terminal.progress_bars():
        result = study.run()
        counts = result.summary["shipments"]
        if output.no_report or not counts["routed"]:
            result.save(out, geojson=output.geojson)
        else:
            from railrisk.report.folder import write_report

            write_report(result, out, geojson=output.geojson)
    terminal.warn(result.summary["warnings"])
    if output.as_json:
        terminal.print_json(summary_document(result))
    elif counts["routed"]:
        print_result(result, out)
    if counts["rejected"] and (output.strict or not counts["routed"]):
        first = result.rejected.iloc[0]
        raise InputError(
            f"{counts['rejected']:,} of {counts['rows']:,} rows were rejected; "
            f"{out / 'rejected.csv'} lists them. Row {first['row']}: {first['reason']}"
        )
    if not counts["routed"]:
        raise InputError(f"None of the {counts['rows']:,} rows is a hazardous shipment.")
