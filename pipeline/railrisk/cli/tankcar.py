"""`railrisk tankcar`: how thick a tank should be, and which design is best for its weight."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from railrisk.cli.models import Answer, AsJson, Out, Settings, deliver, print_frame, settings
from railrisk.cli.terminal import say
from railrisk.errors import InputError
from railrisk.notes import Notes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

app = typer.Typer(no_args_is_help=True, help="Design tank cars.", rich_markup_mode=None)

_FRONT_ROWS = 12
_CURVE = {
    "thickness_in": ("thickness, in", ".4f"),
    "extra_shipments": ("extra shipments", ".1%"),
    "derailments": ("cars derailed", ".4g"),
    "tank_releases": ("tank releases", ".3e"),
    "non_tank_releases": ("non-tank releases", ".3e"),
    "releases": ("all releases", ".4e"),
}
_SENSITIVITY = {
    "case": ("what if", ""),
    "k": ("k", ".4f"),
    "non_tank": ("non-tank", ".4f"),
    "optimal_thickness_in": ("best thickness, in", ".4f"),
    "releases": ("releases", ".3e"),
}
_FRONT = {
    "car": ("Pareto designs (--car)", ""),
    "mark": ("", ""),
    "weight_gain": ("weight gain", ".1%"),
    "cpr_cut": ("CPR cut", ".1%"),
    "cpr": ("CPR", ".4f"),
    "capacity_gal": ("gallons", ",.0f"),
}
_RESIDUALS = {
    "car": ("calibration", ""),
    "published_cpr": ("published CPR", ".4f"),
    "cpr": ("ours", ".5f"),
    "published_capacity_gal": ("published gallons", ",.0f"),
    "capacity_gal": ("ours", ",.0f"),
    "capacity_error": ("error", "+.1%"),
}


@app.command()
def thickness(
    k: Annotated[
        float | None, typer.Option("--k", help="Extra shipments per inch of steel. Default: 0.223.")
    ] = None,
    non_tank: Annotated[
        float | None,
        typer.Option(help="Chance that a derailed car's fittings release. Default: 0.207."),
    ] = None,
    gallons: Annotated[float | None, typer.Option(help="Take k from the tank's size.")] = None,
    gross_rail_load: Annotated[
        int | None, typer.Option(help="Take k from the car's limit: 263000 or 286000 lb.")
    ] = None,
    set_: Settings = None,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Find the tank thickness that gives the fewest releases."""
    from railrisk.mitigation import thickness as model
    from railrisk.mitigation.inputs import described, require_known

    values, sources = settings(set_, k=k, non_tank=non_tank), {}
    size: dict[str, Any] = {"gallons": gallons, "gross_rail_load_lb": gross_rail_load}
    if size := {name: value for name, value in size.items() if value is not None}:
        if "k" in values:
            raise InputError("--gallons and --gross-rail-load set k. Give them or k, not both.")
        values["k"], sources["k"] = model.k_for(**size), "from the car's size"
    require_known(values, model.Tank())
    tank = model.Tank().changed(values)
    best_in = model.optimal_thickness_in(tank)
    ratio = tank.releases(best_in) / tank.releases(tank.base_in)
    at_bound = best_in in (tank.base_in, tank.max_in)
    tables = {
        "releases_by_thickness": model.release_table(tank),
        "sensitivity": model.sensitivity(tank),
        "inputs": described(tank, sources=sources),
    }

    def show() -> None:
        print_frame(tables["releases_by_thickness"], _CURVE)
        print_frame(tables["sensitivity"], _SENSITIVITY)
        say(
            f"The best thickness is {best_in:.4f} in{', at the limit allowed' * at_bound}: "
            f"{1 - ratio:.1%} fewer releases than at {tank.base_in:g} in."
        )

    def charts() -> dict[str, "Axes"]:
        from railrisk.report.design_charts import plot_thickness

        return {"thickness": plot_thickness(tank)}

    summary = {
        "optimal_thickness_in": best_in,
        "at_bound": at_bound,
        "releases": tank.releases(best_in),
        "release_ratio": ratio,
    }
    notes = Notes(assumptions=["This counts releases, not their size, their harm or any cost."])
    deliver(Answer("thickness", summary, tables, show, charts, notes), as_json=as_json, out=out)


@app.command()
def pareto(
    material: Annotated[str, typer.Option(help="Chlorine or ammonia, by name or UN number.")],
    head_shield: Annotated[bool, typer.Option(help="Half-inch, full-height shields.")] = True,
    enhanced_fittings: Annotated[
        bool,
        typer.Option("--enhanced-fittings/--typical-fittings", help="Top fittings protection."),
    ] = True,
    set_: Settings = None,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Find the head and shell that cut release probability most for their weight."""
    from railrisk.mitigation import calibration
    from railrisk.mitigation.inputs import described, require_known
    from railrisk.mitigation.pareto import Aims, design_grid, utopia_design

    usual, values = calibration.calibrated(material), settings(set_)
    require_known(values, Aims(), usual.release, usual.weight)
    model, aims = usual.changed(values), Aims().changed(values)
    grid = design_grid(model, aims, head_shield=head_shield, enhanced_fittings=enhanced_fittings)
    best = grid[grid["utopia"]].drop(columns=["pareto", "utopia"]).to_dict("records")[0]
    published = calibration.published_cars()[f"{model.material} utopia"].design
    notes = Notes(
        warnings=calibration.design_warnings(utopia_design(grid), model.material),
        assumptions=[calibration.STAND_IN],
    )
    if model != usual:
        notes.warn(
            "A study's --car design:... uses the calibrated coefficients, not yours. To use "
            "yours, define a car with this CPR and capacity in the study file."
        )
    sources = model.sources | dict.fromkeys(values, "yours")
    tables = {
        "designs": grid,
        "calibration": calibration.residuals(model),
        "inputs": described(aims, model.release, model.weight, sources=sources),
    }

    def show() -> None:
        print_frame(tables["calibration"], _RESIDUALS)
        print_frame(_sample_of_front(grid), _FRONT)
        say(
            f"Nearest the utopia point: a {best['head_in']:g} in head and a "
            f"{best['shell_in']:g} in shell. CPR {best['cpr']:.4f} ({best['cpr_cut']:.0%} lower), "
            f"{best['weight_gain']:.0%} heavier, {best['capacity_gal']:,.0f} gal."
        )
        say(f"The paper's own case gave {published.head_in:g} and {published.shell_in:g} in.")
        say(f"To use it in a study: --car {best['car']}")

    def charts() -> dict[str, "Axes"]:
        from railrisk.report.design_charts import plot_pareto

        return {"pareto": plot_pareto(grid, model)}

    summary = {
        "material": model.material,
        "utopia": best,
        "published_utopia": {"head_in": published.head_in, "shell_in": published.shell_in},
    }
    deliver(Answer("pareto", summary, tables, show, charts, notes), as_json=as_json, out=out)


def _sample_of_front(grid: "pd.DataFrame") -> "pd.DataFrame":
    """Take a screenful of the front, closer together at the light end where it bends."""
    front = grid[grid["pareto"]].sort_values("weight_gain", ignore_index=True)
    rows = [round((len(front) - 1) * (n / _FRONT_ROWS) ** 2) for n in range(_FRONT_ROWS + 1)]
    sample = front[front.index.isin(rows) | front["utopia"]]
    return sample.assign(mark=sample["utopia"].map({True: "utopia", False: ""}))
