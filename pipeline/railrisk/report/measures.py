"""What each measure does on its own: another route, another car, better track."""

import math
from collections.abc import Iterator

from railrisk.network.avoidance import Outcome
from railrisk.phrases import counted, listed
from railrisk.report.comparison import Comparison, Option
from railrisk.report.wording import (
    capital,
    effect,
    from_to,
    how_often,
    people,
    percent,
    rounded,
    same,
    slight,
    whole,
)

_OF_ONE = {
    Outcome.NOT_AFFECTED: "the shipment already stays clear",
    Outcome.ENDS_INSIDE: "the shipment starts or ends there, so it keeps its route",
    Outcome.NO_WAY_ROUND: "the rail data shows no way around, so the shipment keeps its route",
}
_OF_MANY = {
    Outcome.REROUTED: "would be rerouted",
    Outcome.PARTLY_REROUTED: "would be rerouted yet still enter an avoided area",
    Outcome.NOT_AFFECTED: "would stay clear anyway",
    Outcome.ENDS_INSIDE: "would still start or end inside",
    Outcome.NO_WAY_ROUND: "would find no way around",
}


def why_no_detour(study: Comparison) -> str:
    """Say why avoiding the place moves no shipment."""
    if study.shipments == 1:
        return _OF_ONE[next(iter(study.outcomes))]
    return f"none of the {study.shipments:,} shipments would take another route"


def detour(study: Comparison) -> Iterator[str]:
    """Say what going round the place does."""
    if margin_mi := study.result.study.standoff_mi:
        yield f"The area to avoid takes in a margin of {counted(f'{margin_mi:g}', 'mile')}."
    if study.shipments > 1:
        parts = [f"{count:,} {_OF_MANY[outcome]}" for outcome, count in study.outcomes.items()]
        yield f"Of the {study.shipments:,} shipments, {listed(parts)}."
        if study.rerouted < study.shipments:
            yield "Those that keep their route still count in every figure."
    elif not study.rerouted:
        yield f"There is no detour to weigh: {why_no_detour(study)}."
    elif study.rival and Outcome.PARTLY_REROUTED in study.outcomes:
        entered = study.rows("routes", study.rival)["not_avoided"].item().split("; ")
        yield f"The shipment takes another route, but cannot stay out of {listed(entered)}."
    if study.rival:
        yield from _another_route(study, study.rival)


def other_routes(study: Comparison) -> Iterator[str]:
    """Say what the safest other routing does, and what the shorter trades are."""
    alike = [study.route(o.routing) for o in study.routings[1:] if study.is_like_start(o)]
    if alike:
        usual = study.route(study.start.routing)
        yield f"{capital(listed(alike))} would have the same miles and risk as {usual}."
    if not study.rival:
        return
    yield from _another_route(study, study.rival)
    frontier = study.result.tables["frontier"]
    unbeaten = set(frontier["routing"][frontier["on_frontier"]])
    for option in sorted(study.routings[1:], key=lambda option: option.miles):
        cheaper = option.risk < study.start.risk and option.miles < study.rival.miles
        if option.routing in unbeaten and cheaper and not study.is_like_start(option):
            yield (
                f"{capital(study.route(option.routing))} would be {length(study, option)} and "
                f"{effect(option.risk, study.start.risk)}."
            )


def length(study: Comparison, option: Option) -> str:
    """Return "48 miles (39%) longer"."""
    if same(option.miles, study.start.miles):
        return "no longer"
    miles = counted(whole(abs(option.extra_miles)), "mile")
    share = percent(abs(option.extra_miles) / study.start.miles)
    way = "longer" if option.extra_miles > 0 else "shorter"
    return f"{miles} ({share}) {way}{' for the average carload' * (study.shipments > 1)}"


def _another_route(study: Comparison, option: Option) -> Iterator[str]:
    start = study.start
    yield f"{capital(study.route(option.routing))} would be {length(study, option)}."
    yield _interchanges(study, option)
    releases = effect(option.releases_per_year, start.releases_per_year, "the number of releases")
    before, after = (each.risk / each.releases_per_year for each in (start, option))
    if not slight(after, before):
        against = (option.releases_per_year - start.releases_per_year) * (after - before) < 0
        releases += (
            f", {'but' if against else 'and'} the average release would affect "
            f"{people(after)} instead of {rounded(before)}"
        )
    yield f"The change would {releases}."
    yield f"In all it would {_risk_effect(study, option)}."
    if not math.isnan(option.residents + start.residents) and option.residents != start.residents:
        yield (
            f"The number of people who live within {_reach(study)} would go "
            f"{from_to(start.residents, option.residents)}, each counted once."
        )


def _interchanges(study: Comparison, option: Option) -> str:
    extra = option.extra_interchanges
    if math.isnan(extra):
        return "The rail data does not show how often the cars would change railroad."
    if abs(extra) < 1e-9:
        return "The cars would change railroad no more often than before."
    more = f"{rounded(abs(extra))} {'more' if extra > 0 else 'fewer'}"
    each = "The average carload" if study.shipments > 1 else "Each car"
    return f"{each} would make {more} interchange{'s' * (abs(extra) != 1)} between railroads."


def _reach(study: Comparison) -> str:
    radii = {material["radius_mi"] for material in study.result.summary["materials"]}
    if len(radii) > 1:
        return "the protective distance of a material that passes"
    return f"{counted(f'{radii.pop():g}', 'mile')} of the track used"


def cars(study: Comparison) -> Iterator[str]:
    """Say what each other car does on the first routing."""
    for option in study.other_cars:
        yield (
            f"On {study.route(option.routing)}, the {option.car} car in place of the "
            f"{study.start.car} car would {_risk_effect(study, option)}."
        )
        if not same(option.releases_per_year, study.start.releases_per_year):
            yield f"That car would have {how_often(option.releases_per_year)}."
    materials = study.result.materials
    for option in study.other_cars if materials["material"].nunique() > 1 else []:
        rows = study.rows("materials", option)
        unchanged = list(rows["material"][rows["risk_change_pct"].abs() < 1e-7])
        if 0 < len(unchanged) < len(rows):
            yield f"The {option.car} car changes nothing for {listed(unchanged)}."


def track(study: Comparison, option: Option) -> Iterator[str]:
    """Say what the upgrade does on the first routing."""
    settings = study.result.study
    where = f"on {study.route(option.routing)}"
    if settings.upgrade_where == "place":
        where = f"in {study.avoided}"
    upgrading = f"Bringing the track {where} up to at least class {settings.upgrade_class}"
    rates = settings.rates.by_class
    idle = same(option.releases_per_year, study.start.releases_per_year)
    if idle and len(set(rates)) == len(rates):
        yield (
            f"{upgrading} would change nothing: as the study has it, the cars use no track there "
            "of a lower class."
        )
        return
    yield f"{upgrading} would {_risk_effect(study, option)}."
    if not idle and study.assumed_share(study.start) > 0:
        yield (
            "That rests at least in part on assumed classes: where the real track is already "
            "better, there is less to gain."
        )


def _risk_effect(study: Comparison, option: Option) -> str:
    words = effect(option.risk, study.start.risk)
    if rounded(option.risk) == rounded(study.start.risk):
        return words
    to = "at" if slight(option.risk, study.start.risk) else "to"
    return f"{words}, {to} about {people(option.risk)} a year"
