"""`railrisk invest`: rail maintenance against better cars, nationally or on a study's track."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railrisk.cli.models import Answer, AsJson, Out, Settings, deliver, print_frame, settings
from railrisk.cli.terminal import say
from railrisk.errors import InputError
from railrisk.notes import Notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrisk.mitigation.broken_rail import Fit

_STRETCHES_SHOWN = 15
_PAPER_MAINTENANCE = [2000.0, 4000.0]
_NATIONAL_ONLY = {"intercept", "dispersion", "billion_gross_ton_miles"}
_SHARES = {
    "signals": ("track (--track)", ""),
    "traffic": ("traffic", ""),
    "season": ("season", ""),
    "share": ("due to broken rails", ".1%"),
    "low": ("95% from", ".1%"),
    "high": ("to", ".1%"),
}
_PREDICTIONS = {
    "maintenance_per_mile": ("maintenance, $ a track-mile", ",.0f"),
    "mean": ("cars derailed a year", ".4g"),
    "sd": ("sd", ".3g"),
    "p05": ("90% from", ",.0f"),
    "p95": ("to", ",.0f"),
}
_FRONTIER = {
    "budget_millions": ("budget, $M", ",.1f"),
    "fleet_millions": ("on cars", ",.1f"),
    "rail_millions": ("on rail", ",.1f"),
    "fleet_upgraded": ("fleet upgraded", ".0%"),
    "broken_rails_prevented": ("broken rails prevented", ".1%"),
    "risk_ratio": ("risk left", ".1%"),
}
_PRICED = {
    "cost": ("$ a year", ",.0f"),
    "risk_removed": ("risk removed", ".3g"),
    "removed_per_million": ("per $1M", ".3g"),
}
_STRETCH = {"stretch": ("stretch", ""), "place": ("place", ""), "owner": ("owner", "")}


@dataclass
class _Given:
    """The inputs that the user changed, where each came from, and the fit to report."""

    values: dict[str, float]
    sources: dict[str, str]
    fit: "Fit"
    fitted_to: str
    notes: Notes


def invest(
    result: Annotated[
        Path | None, typer.Argument(help="A study's result folder, to rank its track.")
    ] = None,
    budget: Annotated[float | None, typer.Option(help="Millions of dollars a year.")] = None,
    value: Annotated[
        float | None,
        typer.Option(help="Millions a year that 1% of risk is worth. With no budget, 32."),
    ] = None,
    count_capacity: Annotated[
        bool, typer.Option("--count-capacity", help="Count a smaller car's extra shipments.")
    ] = False,
    track: Annotated[
        str | None, typer.Option(help="Take the broken-rail share for, say, signaled,heavy,cold.")
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(
            help="Fit the regression to a table of derailments, maintenance_per_mile and "
            "billion_gross_ton_miles."
        ),
    ] = None,
    maintenance: Annotated[
        list[float] | None,
        typer.Option(help="Dollars a track-mile at which to predict derailments. Repeatable."),
    ] = None,
    routing: Annotated[
        str | None, typer.Option(help="The study's routing to rank. Default: its first.")
    ] = None,
    set_: Settings = None,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Split a budget between rail maintenance and better tank cars."""
    if result is None and routing is not None:
        raise InputError("--routing needs a result folder: railrisk invest FOLDER --routing NAME.")
    if result is not None and (value is not None or count_capacity or maintenance):
        raise InputError(
            "--value, --count-capacity and --maintenance belong to the national model. "
            "Leave them out, or leave out the result folder."
        )
    given = _given(set_, track, data)
    if result is None:
        answer = _national(given, budget, value, count_capacity, maintenance or _PAPER_MAINTENANCE)
    else:
        answer = _for_study(given, result, budget, routing)
    deliver(answer, as_json=as_json, out=out)


def _given(pairs: list[str] | None, track: str | None, data: Path | None) -> _Given:
    from railrisk.mitigation import broken_rail

    notes = Notes()
    history = broken_rail.read_history(data, notes) if data else broken_rail.published_history()
    fit = broken_rail.fit_history(history)
    notes.warnings += broken_rail.fit_warnings(fit)
    derived = fit.coefficients if data else {}
    sources = dict.fromkeys(derived, "fitted to your data")
    if track is not None:
        derived["broken_rail_share"] = broken_rail.broken_rail_share(track)
        sources["broken_rail_share"] = "Liu et al. 2013, Table 3"
    fitted_to = data.name if data else "the paper's Appendix A, as a check"
    return _Given(settings(pairs, **derived), sources, fit, fitted_to, notes)


def _national(
    given: _Given, budget: float | None, value: float | None, capacity: bool, levels: list[float]
) -> Answer:
    from railrisk.mitigation import broken_rail, investment
    from railrisk.mitigation.inputs import described, require_known

    usual = broken_rail.BrokenRails(), investment.Upgrade(), investment.Network()
    require_known(given.values, *usual)
    rails, upgrade = usual[0].changed(given.values), usual[1].changed(given.values)
    model = investment.Investment(rails, upgrade, usual[2].changed(given.values), capacity)
    if budget is not None and value is None:
        plan, aim = model.best_split(budget), f"With ${budget:,.10g}M a year"
    else:
        value = investment.PAPER_VALUE_MILLIONS if value is None else value
        plan = model.optimal_spend(value, investment.MOST_MILLIONS if budget is None else budget)
        aim = f"If 1% of risk is worth ${value:,.10g}M a year"
        aim += "" if budget is None else f" and the budget is ${budget:,.10g}M"
    cuts = [model.network.fleet_cut(count_capacity=counted) for counted in (False, True)]
    given.notes.assume(
        f"A new fleet cuts risk by {cuts[0]:.1%} as the paper counts it, or {cuts[1]:.1%} with the "
        f"extra shipments (--count-capacity). This uses {cuts[capacity]:.1%}."
    )
    given.notes.assume("The paper's costs are in 2008 dollars, and its fleet is ethanol's.")
    up_to = min(max(200, 1.25 * plan.spend_millions), investment.MOST_MILLIONS)
    tables = {
        "frontier": model.frontier(up_to),
        "predictions": broken_rail.predictions(rails, levels),
        "broken_rail_shares": broken_rail.broken_rail_shares(),
        "inputs": described(rails, upgrade, model.network, sources=given.sources),
    }

    def show() -> None:
        _say_fit(given)
        print_frame(tables["predictions"], _PREDICTIONS)
        print_frame(tables["broken_rail_shares"], _SHARES)
        print_frame(tables["frontier"].iloc[[0, 2, 5, 11, 26, 51, 76, -1]], _FRONTIER)
        say(
            f"{aim}, spend ${plan.spend_millions:,.1f}M: ${plan.fleet_millions:,.1f}M on cars and "
            f"${plan.rail_millions:,.1f}M on rail. Risk falls by {1 - plan.risk_ratio:.1%} "
            f"(risk ratio {plan.risk_ratio:.4f})."
        )

    def charts() -> dict[str, "Axes"]:
        from railrisk.report.investment_charts import plot_derailments, plot_frontier

        return {
            "frontier": plot_frontier(model, tables["frontier"], plan),
            "derailments": plot_derailments(rails, levels),
        }

    asked = {"budget_millions": budget, "value_millions": value, "count_capacity": capacity}
    summary = asdict(plan) | asked | {"fit": asdict(given.fit)}
    return Answer("invest", summary, tables, show, charts, given.notes)


def _say_fit(given: _Given) -> None:
    fit = given.fit
    say(
        f"Fitted to {given.fitted_to}: intercept {fit.intercept:.4f} (se {fit.intercept_se:.4f}), "
        f"slope {fit.slope:.4f} (se {fit.slope_se:.4f}), dispersion {fit.dispersion:.4f}; "
        f"deviance {fit.deviance:.1f} on {fit.degrees_of_freedom} df, p = {fit.p_value:.2f}."
    )


def _for_study(given: _Given, folder: Path, budget: float | None, routing: str | None) -> Answer:
    from railrisk.mitigation.broken_rail import BrokenRails
    from railrisk.mitigation.inputs import described, require_known
    from railrisk.mitigation.investment import Upgrade
    from railrisk.mitigation.stretches import Costs, rank_stretches
    from railrisk.study.result import Result

    values, study = given.values, Result.open(folder)
    require_known(values, BrokenRails(), Upgrade(), Costs())
    models = BrokenRails().changed(values), Upgrade().changed(values), Costs().changed(values)
    ranking = rank_stretches(study.stretches, study.alternatives, models, given.notes, routing)
    plan = ranking.best_split(ranking.car_cost / 1e6 if budget is None else budget)
    inputs = described(*models, sources=given.sources)
    inputs = inputs[~inputs["name"].isin(_NATIONAL_ONLY)]
    for name in _NATIONAL_ONLY & (values.keys() - given.sources.keys()):
        given.notes.warn(f"{name} has no effect on a study's ranking.")
    for warning in study.summary["warnings"]:
        given.notes.warn(f"From the study: {warning}")
    track = ranking.stretches

    def show() -> None:
        shown = _STRETCH | {"miles": ("miles", ".1f"), "risk": ("risk", ".3g")} | _PRICED
        print_frame(track.head(_STRETCHES_SHOWN), shown)
        say(
            f"The {ranking.routing} routing has {len(track):,} stretches and a risk of "
            f"{ranking.risk:,.4g} people a year."
        )
        if len(ranking.cars):
            print_frame(ranking.cars, {"car": ("new car", "")} | _PRICED)
            better = track[track["removed_per_million"] > ranking.cars["removed_per_million"].max()]
            say(
                f"Per dollar, {len(better):,} of the stretches ({better['miles'].sum():,.1f} of "
                f"{track['miles'].sum():,.1f} miles) beat the best car."
            )
        budgeted, on_cars, on_rail = (
            plan[f"{k}_millions"] * 1e6 for k in ("budget", "fleet", "rail")
        )
        say(
            f"With ${budgeted:,.0f} a year{' (the cost of new cars)' * (budget is None)}, spend "
            f"${on_cars:,.0f} on cars and ${on_rail:,.0f} on the best stretches. Risk falls by "
            f"{1 - plan['risk_ratio']:.1%}."
        )

    def charts() -> dict[str, "Axes"]:
        from railrisk.report.investment_charts import plot_stretches

        return {"stretches": plot_stretches(ranking)}

    tables = {"stretches": track, "cars": ranking.cars, "inputs": inputs}
    summary = plan | {"routing": ranking.routing, "risk": ranking.risk}
    return Answer("invest", summary, tables, show, charts, given.notes)
