"""A result, as the terminal shows it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railrisk.cli import terminal
from railrisk.phrases import at, counted, listed
from railrisk.study.result import Result
from railrisk.study.routings import UPGRADE


def print_result(result: Result, folder: Path) -> None:
    """Print the routes or the counts, the ranked alternatives and the verdict."""
    if result.summary["region"]["invented"]:
        terminal.say("This region is invented: its figures describe no real place.")
    for line in (
        _one_shipment(result) if result.summary["shipments"]["rows"] == 1 else _many(result)
    ):
        terminal.say(line)
    terminal.print_table(
        ["routing", "car", "miles", "releases/yr", "risk", "change", "rank"],
        [_alternative(row) for row in result.alternatives.itertuples()],
        labels=2,
    )
    terminal.say("Risk is people evacuated or sheltered in place a year.")
    for line in _conclusions(result):
        terminal.say(line)
    report = folder / "report.html"
    terminal.say(f"Report: {report}" if report.is_file() else f"Tables and layers: {folder}")


def _one_shipment(result: Result) -> Iterator[str]:
    first = result.routes.iloc[0]
    carloads = counted(f"{first['carloads']:,.10g}", "carload")
    yield (
        f"{carloads} of {first['material']} a year, from {first['origin']} "
        f"({first['origin_snap_mi']:.1f} mi from track) to {first['destination']} "
        f"({first['destination_snap_mi']:.1f} mi)."
    )
    for route in result.layers["routes"]["routing"]:
        row = result.routes[result.routes["routing"] == route].iloc[0]
        railroads = row["carriers"].replace(";", " > ") or "railroads unknown"
        points = [at(point) for point in row["interchange_points"].split("; ") if point]
        handovers = f", changing {listed(points)}" if points else ""
        kept = f" ({row['detour']})" if row["detour"] not in ("", "rerouted") else ""
        yield f"  {route}: {row['miles']:,.1f} mi on {railroads}{handovers}{kept}"


def _many(result: Result) -> Iterator[str]:
    counts = result.summary["shipments"]
    yield (
        f"{counts['rows']:,} rows: {counts['routed']:,} routed, {counts['rejected']:,} rejected, "
        f"{counts['skipped']:,} skipped as not hazardous. "
        f"{counts['share_of_carloads_without_result']:.1%} of carloads have no result."
    )
    if "avoid" in result.summary:
        outcomes = result.summary["avoid"]["shipments"].items()
        yield "Avoiding: " + "; ".join(f"{count:,} {outcome}" for outcome, count in outcomes) + "."


def _alternative(row: Any) -> list[str]:
    change = (
        "" if row.Index == 0 or math.isnan(row.risk_change_pct) else f"{row.risk_change_pct:+.0f}%"
    )
    figures = f"{row.miles:,.1f}", _three_figures(row.releases_per_year), _three_figures(row.risk)
    return [row.routing, row.car, *figures, change, str(row.rank)]


def _three_figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def _conclusions(result: Result) -> Iterator[str]:
    summary = result.summary
    if len(result.alternatives) > 1:
        yield f"Lowest risk: {summary['best']['routing']} with the {summary['best']['car']} car."
    assumed = [
        f"{1 - (miles['user'] + miles['speed']) / sum(miles.values()):.0%} of {routing}"
        for routing, miles in summary["track_class_miles"].items()
        if not routing.endswith(UPGRADE)
    ]
    yield f"Miles whose track class is assumed: {', '.join(assumed)}."
    if verdict := summary.get("verdict"):
        safer = f"On today's track the safest routing is {verdict['safest_routing']}"
        if verdict["tied_with"]:
            safer += f" (level with {', '.join(verdict['tied_with'])})"
        if verdict["holds"]:
            yield f"{safer}, also with the assumed classes one better or one worse."
        else:
            yield f"{safer}, but not with {' or '.join(verdict['reversed_in'])}."
