"""The opening of a report: what was found, in plain sentences built from the numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from railrisk.phrases import counted, listed
from railrisk.report import burden, confidence, measures, subjects
from railrisk.report.comparison import Comparison
from railrisk.report.wording import (
    capital,
    change,
    effect,
    how_often,
    people,
    percent,
    rounded,
    same,
    slight,
    whole,
)
from railrisk.study.result import Result


@dataclass(frozen=True)
class Findings:
    """The words with which a report opens."""

    kind: str
    title: str
    subject: str
    """What is shipped, and between where."""
    headline: str
    topics: dict[str, list[str]]
    """Paragraphs by heading, in reading order."""


def findings(result: Result) -> Findings:
    """Put a result in which some shipment has a route into words."""
    study = Comparison(result)
    kind, title = _kind_and_title(study)
    topics = {
        heading: written
        for heading, *paragraphs in _topics(study)
        if (written := [text for each in paragraphs if (text := " ".join(each))])
    }
    headline = " ".join(_headline(study))
    return Findings(kind, result.study.title or title, _subject(study), headline, topics)


def _kind_and_title(study: Comparison) -> tuple[str, str]:
    cargo = _cargo(study)
    if study.detour:
        return "Rerouting study", f"Routing {cargo} around {study.avoided}"
    if study.shipments > 1:
        return "Traffic study", f"The risk of {study.shipments:,} rail shipments of {cargo}"
    return "Route study", f"{capital(cargo)} by rail {_ends(study)}"


def _cargo(study: Comparison) -> str:
    names = [material["material"] for material in study.result.summary["materials"]]
    return listed(names) if len(names) <= 2 else "hazardous materials"


def _ends(study: Comparison) -> str:
    first = study.result.routes.iloc[0]
    return f"from {study.place(first['origin'])} to {study.place(first['destination'])}"


def _subject(study: Comparison) -> str:
    carloads = counted(whole(study.result.summary["shipments"]["carloads_routed"]), "carload")
    if study.shipments == 1:
        first = study.result.routes.iloc[0]
        ends = f"from {first['origin']} to {first['destination']}"
        return f"{carloads} of {first['material']} a year, {ends}"
    names = list(study.rows("materials", study.start)["material"])
    cargo = listed(names) if len(names) <= 6 else f"{len(names)} materials"
    return f"{carloads} a year of {cargo}, in {study.shipments:,} shipments"


def _headline(study: Comparison) -> Iterator[str]:
    start, rival = study.start, study.rival
    if study.detour and not rival:
        yield f"Avoiding {study.avoided} would change nothing: {measures.why_no_detour(study)}."
    elif rival and _is_the_question(study):
        doing = (
            f"Going around {study.avoided}"
            if study.detour
            else f"Taking {study.route(rival.routing)}"
        )
        yield f"{doing} would {effect(rival.risk, start.risk)}{_reservation(study)}."
    else:
        traffic = "this traffic" if study.shipments == 1 else "these shipments together"
        yield f"Expect {how_often(start.releases_per_year)} from {traffic}{_toll(study)}."
        if len(study.routings) > 1 and start.risk:
            yield f"No other routing compared has less risk than {study.route(start.routing)}."
    if start.risk:
        yield from _other_measures(study)
    if rejected := study.result.summary["shipments"]["rejected"]:
        yield f"This leaves out {counted(rejected, 'row')} with no result."


def _is_the_question(study: Comparison) -> bool:
    """Tell whether the rival routing is news: a detour with risk at stake, or a safer route."""
    start, rival = study.start, study.rival
    return bool(rival and ((start.risk or rival.risk) if study.detour else rival.risk < start.risk))


def _other_measures(study: Comparison) -> Iterator[str]:
    start, alone = study.start, []
    if study.other_cars:
        best = min(study.other_cars, key=lambda option: option.risk)
        alone.append((f"the {best.car} car", best))
    if study.upgrade:
        alone.append(("better track", study.upgrade))
    clauses = [
        f"{measure} alone would {effect(option.risk, start.risk, 'it' if n else 'the risk')}"
        for n, (measure, option) in enumerate(alone)
    ]
    if clauses:
        yield f"{capital(', and '.join(clauses))}."


def _reservation(study: Comparison) -> str:
    """Return what a reader who stops at the headline must still know of the change of route."""
    rival = study.rival
    assert rival
    if slight(rival.risk, study.start.risk):
        change_by_place = burden.shifts(study, rival)["change"]
        moved = min(change_by_place.clip(lower=0).sum(), -change_by_place.clip(upper=0).sum())
        most = moved > study.start.risk / 2 and subjects.locates_risk(study.result)
        return ", and move most of it elsewhere" if most else ""
    return ", though that is not certain" if confidence.is_close_call(study, rival) else ""


def _toll(study: Comparison) -> str:
    if not study.start.risk:
        return ", where the data shows nobody living within reach"
    each = people(study.start.risk / study.start.releases_per_year)
    return f", with about {each} evacuated or sheltered by the average release"


def _topics(study: Comparison) -> Iterator[tuple[str, *tuple[Iterable[str], ...]]]:
    rival, at_risk = study.rival, study.start.risk > 0
    yield "Left out", confidence.left_out(study)
    yield "The starting point", _starting_point(study)
    yield "By material", _materials(study) if at_risk else ()
    if study.detour:
        yield "The detour alone", measures.detour(study)
    else:
        yield "Another route", measures.other_routes(study)
    yield "Another car alone", measures.cars(study)
    if study.upgrade:
        yield "Better track alone", measures.track(study, study.upgrade)
    yield "The lowest risk", _lowest(study)
    located = subjects.locates_risk(study.result)
    if rival and _is_the_question(study) and located:
        yield (
            "Who gains and who loses",
            burden.transfer(study, rival),
            burden.by_residence(study, rival),
        )
    yield "Where the risk lies", burden.hot_spots(study) if at_risk and located else ()
    worst = burden.worst_cases(study) if "worst_case" in study.result.summary else ()
    yield "The largest releases", burden.sizes(study, rival) if rival else (), worst
    yield "In rail yards", burden.yards(study)
    draws = confidence.draws(study) if at_risk else ()
    population = chain(confidence.density(study), confidence.coverage(study))
    yield "How sure this is", draws, confidence.track_class(study), population


def _starting_point(study: Comparison) -> Iterator[str]:
    start = study.start
    miles = counted(whole(start.miles), "mile") + " for the average carload" * (study.shipments > 1)
    yield (
        f"On {study.route(start.routing)} ({miles}) in the {start.car} car, expect "
        f"{how_often(start.releases_per_year)}."
    )
    if not start.risk:
        yield "The population data shows nobody within reach of a release, so the risk is zero."
        return
    yield (
        f"The average release would have about {people(start.risk / start.releases_per_year)} "
        f"evacuated or sheltered in place. Over the long run that comes to {people(start.risk)} a "
        "year, which is what this report calls risk. It is not a count of deaths or injuries."
    )


def _materials(study: Comparison) -> Iterator[str]:
    rows = study.rows("materials", study.start)
    if len(rows) == 1:
        return
    for row in rows.nlargest(2, "risk").itertuples():
        yield (
            f"{capital(row.material)} is {percent(row.carloads / rows['carloads'].sum())} of the "
            f"carloads and {percent(row.risk / study.start.risk)} of the risk."
        )


def _lowest(study: Comparison) -> Iterator[str]:
    count, start = len(study.options), study.start
    best, *tied = study.lowest
    if count <= 2:  # the one measure has had its own paragraph
        return
    if len(tied) == count - 1:
        yield f"All {count} options have the same risk."
    elif same(best.risk, start.risk):
        yield f"No option has less risk than the starting point, {study.name(start)}."
    else:
        yield (
            f"Of the {count} options, the lowest risk comes from {study.name(best)}: about "
            f"{people(best.risk)} a year, {change(best.risk, start.risk)} than at the start."
        )
        yield from _runners_up(study)
        yield "No costs are counted, so the lowest risk need not be the best value."


def _runners_up(study: Comparison) -> Iterator[str]:
    best, *tied = study.lowest
    if tied:
        others = counted(len(tied), "other option") if len(tied) > 1 else study.name(tied[0])
        yield f"It ties with {others}."
    simpler = [o for o in study.options if study.measures_in(o) < study.measures_in(best)]
    near = min(simpler, key=lambda option: option.risk, default=None)
    if near and slight(near.risk, best.risk):
        yield f"{capital(study.name(near))} would do nearly as well, at {rounded(near.risk, 3)}."
