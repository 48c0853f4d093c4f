"""`railrisk yard`: large releases in a yard, before and after an expansion."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railrisk.cli.models import Answer, AsJson, Out, Settings, deliver, print_frame, settings
from railrisk.cli.terminal import say
from railrisk.errors import InputError
from railrisk.notes import Notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TREE = {
    "car": ("large releases per car", ""),
    "accident": ("in an accident", ".2e"),
    "non_accident": ("without one", ".2e"),
    "total": ("in all", ".2e"),
}
_CHEMICALS = {
    "material": ("chemical", ""),
    "hazard": ("hazard", ""),
    "cars_before": ("cars a month", ".6g"),
    "cars_after": ("after", ".6g"),
    "releases_before": ("releases a year", ".2e"),
    "releases_after": ("after", ".2e"),
    "radius_m": ("radius, m", ",.0f"),
}
_RADII = (
    "The paper's radii are 700 m for both explosions, and 93, 246 and 244 m for the pool fires by "
    "an NFPA method whose inputs it does not give. Ours are by EPA's worst-case formulas."
)


def yard(
    chemicals: Annotated[
        Path | None,
        typer.Argument(
            help="A table of chemical, cars_before and cars_after (a month). A chemical that is "
            "not built in also needs car, hazard, gallons and its properties. "
            "Default: the paper's yard."
        ),
    ] = None,
    region: Annotated[Path | None, typer.Option(help="Count residents in this Region.")] = None,
    at: Annotated[str | None, typer.Option(help="The yard's location, such as lat,lon.")] = None,
    set_: Settings = None,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Estimate a yard's large releases, and how far they reach."""
    from railrisk.mitigation.impact import Impact
    from railrisk.mitigation.inputs import described, require_known
    from railrisk.mitigation.yard import EventTree, assess_yard
    from railrisk.mitigation.yard_table import published_chemicals, read_chemicals

    if (region is None) != (at is None):
        raise InputError("--region and --at go together. Give both, or neither.")
    values, notes = settings(set_), Notes(facts=[] if chemicals else [_RADII])
    require_known(values, EventTree(), Impact())
    tree, impact = EventTree().changed(values), Impact().changed(values)
    received = read_chemicals(chemicals, notes) if chemicals else published_chemicals()
    table, site = assess_yard(received, tree, impact, notes), None
    if region is not None and at is not None:
        from railrisk.study.region import Region
        from railrisk.study.yard_site import place_yard

        site = place_yard(Region.open(region), at, table, notes)
        table = table.join(site.circles[["residents", "covered"]])
    before, after = float(table["releases_before"].sum()), float(table["releases_after"].sum())
    tables = {"chemicals": table, "event_tree": tree.table(), "inputs": described(tree, impact)}

    def show() -> None:
        print_frame(tables["event_tree"], _TREE)
        print_frame(table, _CHEMICALS | ({"residents": ("residents", ",.0f")} if site else {}))
        change = f" ({after / before - 1:+.0%})" if before else ""
        say(f"Large releases a year: {_often(before)} before, {_often(after)} after{change}.")

    def charts() -> dict[str, "Axes"]:
        from railrisk.report.yard_charts import plot_yard, plot_yard_map

        return {"yard": plot_yard(table)} | ({"map": plot_yard_map(site)} if site else {})

    summary = {
        "releases_before": before,
        "releases_after": after,
        "location": site.location.label if site else None,
    }
    deliver(Answer("yard", summary, tables, show, charts, notes), as_json=as_json, out=out)


def _often(per_year: float) -> str:
    return f"{per_year:.3g}" + (
        f" (one in {1 / per_year:,.0f} years)" if 0 < per_year < 0.5 else ""
    )
