"""How sure the findings are: the draws, the assumed track classes and the density."""

import math
from collections.abc import Iterator

import numpy as np

from railrisk.phrases import counted, listed
from railrisk.report.comparison import Comparison, Option
from railrisk.report.wording import capital, percent, rounded, same, slight, whole
from railrisk.study.tables import MOST_UNCOVERED

INPUT_WORDS = {
    "track classes": "the class of the track",
    "derailment rates": "the derailment rates",
    "CPR": "the chance that a derailed car leaks",
    "spill size": "the size of a spill",
}
_CLEAR_ODDS = 0.9


def is_close_call(study: Comparison, rival: Option) -> bool:
    """Tell whether the draws, track class, density or missing data could reverse the choice."""
    lower = getattr(rival, "chance_lower", float(rival.risk < study.start.risk))
    agreeing = lower if rival.risk < study.start.risk else 1 - lower
    if max(_uncovered(study, option) for option in (study.start, rival)) > MOST_UNCOVERED:
        return True
    settings = study.result.study
    by_classes = settings.exposure != "footprint" and settings.density == "class"
    by_census = rival.risk_actual_density < study.start.risk_actual_density
    if by_classes and by_census != (rival.risk < study.start.risk):
        return True
    return agreeing < _CLEAR_ODDS or not study.result.summary["verdict"]["holds"]


def draws(study: Comparison) -> Iterator[str]:
    """Say what the Monte Carlo found."""
    start, count = study.start, study.result.study.uncertainty.draws
    if "uncertainty" not in study.result.tables:
        yield "The study did not vary its uncertain inputs, so its figures come with no range."
        return
    if count == 1:
        yield "The study drew its uncertain inputs only once, which gives no range."
        return
    varied = f"The study was repeated {count:,} times with its uncertain inputs varied."
    low, high = rounded(start.risk_p05), rounded(start.risk_p95)
    spread = f"lay between {low} and {high}" if low != high else f"stayed near {low}"
    yield f"{varied} In nine runs of ten, the starting risk {spread} people a year."
    if study.rival:
        name = capital(study.route(study.rival.routing))
        usual = study.route(start.routing)
        yield f"{name} had less risk than {usual} in {_of_runs(study.rival.chance_lower)}."
    best, *tied = study.lowest
    if len(study.options) > 1 and not tied and best is not study.rival:
        yield f"{capital(study.name(best))} came out lowest in {_of_runs(best.chance_best)}."
    shares = study.result.tables["uncertainty"].set_index("input")["share_of_risk_variance"]
    if shares.notna().any():
        yield f"Of the inputs varied, {INPUT_WORDS[shares.idxmax()]} moved the starting risk most."


def _of_runs(share: float) -> str:
    if share == 0:
        return "none of the runs"
    return "every run" if same(share, 1) else f"{percent(share)} of the runs"


def track_class(study: Comparison) -> Iterator[str]:
    """Say how much of the track's class is assumed, and whether the choice of route survives."""
    compared = list(filter(None, (study.start, study.rival)))
    if not any(study.assumed_share(option) for option in study.routings):
        yield "The class of all the track used comes from the rail data. None of it is assumed."
        return
    shares = [
        f"{_of_miles(study.assumed_share(option))} of {study.route(option.routing)}"
        for option in compared
    ]
    yield f"Track class sets the derailment rate, and it is assumed on {listed(shares)}."
    if not study.rival or same(study.rival.risk, study.start.risk):
        return
    verdict = study.result.summary["verdict"]
    safest = f"{study.route(verdict['safest_routing'])} would have the lowest risk"
    if study.detour:
        safest = safest.replace("lowest", "lower")
    if verdict["holds"]:
        yield f"With the assumed classes one better or one worse, {safest} all the same."
    else:
        cases = listed([f"if {case_words(case)}" for case in verdict["reversed_in"]], "or")
        yield f"As assumed, {safest}, but not {cases}."
        yield "Ask the railroads for the real classes before choosing a route on these figures."


def case_words(case: str) -> str:
    """Return a case of the sensitivity table as a clause."""
    case = case.replace(" one class ", " is one class ")
    return f"the assumed {case}" if case.startswith("track") else case


def _of_miles(share: float) -> str:
    return "none" if share == 0 else "all" if same(share, 1) else percent(share)


def mean_densities(study: Comparison, option: Option) -> tuple[float, float]:
    """Return the class and the actual density along a routing, weighted by car-miles."""
    rows = study.rows("materials", option)
    means = np.average(rows[["density_class", "density_actual"]], 0, rows["car_miles"])
    return float(means[0]), float(means[1])


def density(study: Comparison) -> Iterator[str]:
    """Set the published class densities beside the tracts' own."""
    by_class, actual = mean_densities(study, study.start)
    settings = study.result.study
    if math.isnan(by_class + actual):
        return
    yield (
        f"Along {study.route(study.start.routing)} the census gives about {rounded(actual)} people "
        f"a square mile, and the published density classes give {rounded(by_class)}."
    )
    if settings.exposure == "footprint":
        yield "The risk here uses neither: it counts the people in each zone on a population grid."
    elif settings.density == "actual":
        yield "The risk here uses the census figures."
    elif slight(by_class, actual):
        yield "The risk here uses the classes."
    else:
        way = "higher" if by_class > actual else "lower"
        yield f"The risk here uses the classes, so it is likely {way} than the census would give."
    if settings.exposure != "footprint" and settings.density == "class":
        yield from _by_actual_density(study)


def _by_actual_density(study: Comparison) -> Iterator[str]:
    """Give the risk by the census figures, which can change the choice of route."""
    start = f"the starting risk would be about {rounded(study.start.risk_actual_density)}"
    if study.rival and not same(study.rival.risk, study.start.risk):
        route = study.route(study.rival.routing)
        start += f", and that of {route} {rounded(study.rival.risk_actual_density)}"
    yield f"With the census figures, {start}."


def _uncovered(study: Comparison, option: Option) -> float:
    routes = study.rows("routes", option)
    return float(routes["carloads"] @ routes["uncovered_miles"] / option.car_miles)


def coverage(study: Comparison) -> Iterator[str]:
    """Say how much of the track has no population data."""
    shares = [
        f"{percent(share)} of {study.route(option.routing)}"
        for option in filter(None, (study.start, study.rival))
        if (share := _uncovered(study, option))
    ]
    if shares:
        yield (
            f"There is no population data for {listed(shares)}. Those miles are taken to be like "
            "the rest of their route."
        )


def left_out(study: Comparison) -> Iterator[str]:
    """Say which rows of the input have no result."""
    counts = study.result.summary["shipments"]
    if rejected := counts["rejected"]:
        has = "has" if rejected == 1 else "have"
        yield f"{rejected:,} of the {counts['rows']:,} rows {has} no result."
        if counts["carloads_rejected"]:
            carloads = counted(whole(counts["carloads_rejected"]), "carload")
            share = percent(counts["share_of_carloads_without_result"])
            yield f"That leaves out {carloads} a year, {share} of those known."
        if unknown := counts["rejected_with_unknown_carloads"]:
            yield f"The carloads of {counted(unknown, 'such row')} could not be read."
        yield "The risk of that traffic is unknown, not zero, and is missing from every total."
    if skipped := counts["skipped"]:
        were = "was" if skipped == 1 else "were"
        yield f"{counted(skipped, 'waybill record')} {were} skipped as not hazardous."
