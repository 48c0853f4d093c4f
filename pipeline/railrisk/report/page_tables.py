"""The tables of the report, already in words. The full ones are in the workbook."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from railrisk.network.avoidance import Outcome
from railrisk.report import burden, confidence
from railrisk.report.comparison import Comparison, Option
from railrisk.report.labels import car_label, routing_label
from railrisk.report.provenance import without_folders
from railrisk.report.wording import capital, change, once_in, percent, rounded, whole
from railrisk.study.result import Result
from railrisk.study.tables import OUTSIDE_PLACES

_TOP = 10


@dataclass(frozen=True)
class Table:
    """Text in rows. The first `labels` columns are words, and the rest are figures."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    labels: int = 1
    note: str = ""
    marked: frozenset[int] = frozenset()


def options(study: Comparison) -> Table:
    """Return every routing with every car."""
    start, all_ = study.start, study.options
    columns = {
        "Route": [routing_label(o.routing) for o in all_],
        "Tank car": [car_label(o.car) for o in all_],
        "Risk": [rounded(o.risk) for o in all_],
        "Change": ["starting point", *(change(o.risk, start.risk) for o in all_[1:])],
        "Releases": [once_in(o.releases_per_year) for o in all_],
        "Miles": [whole(o.miles) for o in all_],
    }
    note = "Risk is people evacuated or sheltered in place a year."
    note += " Miles are those of the average carload." * (study.shipments > 1)
    if study.result.study.uncertainty.draws > 1:
        columns["Range of risk"] = [f"{rounded(o.risk_p05)} to {rounded(o.risk_p95)}" for o in all_]
        note += " The range holds nine in ten of the runs with varied inputs."
        if len(all_) > 1:
            columns["Lowest in"] = [percent(o.chance_best) for o in all_]
            note += " “Lowest in” is the share of those runs that an option won; equals share one."
    best = frozenset(n for n, option in enumerate(all_) if option.rank == 1)
    marked = best if len(best) < len(all_) else frozenset()
    note += " The lowest risk is in bold." * bool(marked)
    return _by_column("Every option", columns, labels=2, note=note, marked=marked)


def details(study: Comparison) -> Iterator[Table]:
    """Yield the further tables that this result has something to put in."""
    yield _routes(study)
    if study.rival and len(study.rows("places", study.start)) > 1:
        yield _transfer(study, study.rival)
    if study.shipments > 1:
        yield _materials(study)
        yield _shipments(study)
    if study.detour and study.shipments > 1:
        yield from _kept(study, study.detour)
    if study.start.risk:
        if not study.rival and len(study.rows("places", study.start)) > 1:
            yield _places(study)
        yield _stretches(study)
    if study.rival and any(study.assumed_share(option) for option in study.routings):
        yield _sensitivity(study, study.rival)
    if study.result.study.uncertainty.draws > 1 and study.start.risk:
        yield _importance(study)


def _routes(study: Comparison) -> Table:
    routings = study.routings
    columns = {"Route": [routing_label(o.routing) for o in routings]}
    if study.shipments == 1:
        columns["Railroads"] = [_railroads(study.rows("routes", o).iloc[0]) for o in routings]
    labels = len(columns)
    by_class, actual = zip(*(confidence.mean_densities(study, o) for o in routings), strict=True)
    columns["Interchanges"] = [rounded(o.interchanges) for o in routings]
    if not all(math.isnan(o.residents) for o in routings):
        columns["Residents in reach"] = [
            "not counted" if math.isnan(o.residents) else rounded(o.residents) for o in routings
        ]
    columns |= {
        "Density, census": [rounded(density) for density in actual],
        "Density, classes": [rounded(density) for density in by_class],
        "Track class assumed": [percent(study.assumed_share(o)) for o in routings],
        "Large yard releases": [once_in(o.yard_releases_per_year) for o in routings],
    }
    note = "Density is people a square mile beside the track."
    note += " Interchanges are those of the average carload." * (study.shipments > 1)
    note += f" Yard releases are for the {study.start.car} car, and outside the risk."
    return _by_column("The routes", columns, labels=labels, note=note)


def _railroads(route: pd.Series) -> str:
    marks = route["carriers"].replace(";", " → ")
    marks = marks or route["switched_by"].replace(";", ", ") or "unknown"
    at = route["interchange_points"]
    return f"{marks}, changing at {at}" if at else str(marks)


def _transfer(study: Comparison, rival: Option) -> Table:
    table = burden.shifts(study, rival)
    towns = table.drop(OUTSIDE_PLACES)
    falls, rises = towns[towns["change"] < 0][:_TOP], towns[towns["change"] > 0][::-1][:_TOP]
    shown = pd.concat([falls, rises])
    sums = {"Land outside places": table.loc[OUTSIDE_PLACES], "Total": table.sum()}
    if len(shown) < len(towns):
        sums = {"All other places": towns.drop(shown.index).sum()} | sums
    rows = [
        [name, rounded(row["before"]), rounded(row["after"]), _signed(row["change"])]
        for name, row in (*shown.iterrows(), *sums.items())
    ]
    columns = ["Place", routing_label(study.start.routing), routing_label(rival.routing), "Change"]
    note = f"People a year, by where the release happens, in the {rival.car} car."
    return Table("Risk by place", columns, rows, note=note, marked=frozenset([len(rows) - 1]))


def _signed(value: float) -> str:
    return ("+" if value > 0 else "\N{MINUS SIGN}" if value < 0 else "") + rounded(abs(value))


def _materials(study: Comparison) -> Table:
    rows = study.rows("materials", study.start)
    columns = {
        "Material": [capital(name) for name in rows["material"]],
        "Shipments": [f"{count:,}" for count in rows["shipments"]],
        "Carloads": [whole(count) for count in rows["carloads"]],
        "Density, census": [rounded(density) for density in rows["density_actual"]],
        "Density, classes": [rounded(density) for density in rows["density_class"]],
        "Releases": [once_in(often) for often in rows["releases_per_year"]],
        "Risk": [rounded(risk) for risk in rows["risk"]],
    }
    for option in study.other_cars:
        risks = study.rows("materials", option).set_index("material")["risk"][rows["material"]]
        columns[f"Risk, {option.car} car"] = [rounded(risk) for risk in risks]
    return _by_column("By material", columns, note=_for_start(study))


def _shipments(study: Comparison) -> Table:
    rows = [
        [r.id, r.material, r.origin, r.destination, *map(whole, (r.carloads, r.miles))]
        + _risk_and_share(study, r.risk)
        for r in study.rows("routes", study.start).nlargest(_TOP, "risk").itertuples()
    ]
    columns = ["Shipment", "Material", "From", "To", "Carloads", "Miles", "Risk", "Share"]
    return Table("The riskiest shipments", columns, rows, 4, _for_start(study))


def _kept(study: Comparison, detour: Option) -> Iterator[Table]:
    routes = study.rows("routes", detour)
    kept = routes[routes["detour"].isin([Outcome.ENDS_INSIDE, Outcome.NO_WAY_ROUND])]
    rows = [
        [r.id, r.material, r.origin, r.destination, capital(r.detour), whole(r.carloads)]
        for r in kept.nlargest(_TOP, "carloads").itertuples()
    ]
    if rows:
        columns = ["Shipment", "Material", "From", "To", "Why", "Carloads"]
        note = f"The {_TOP} largest of {len(kept):,}; routes.csv has all." * (len(kept) > _TOP)
        yield Table("Shipments that cannot go around", columns, rows, 5, note)


def _places(study: Comparison) -> Table:
    places = study.rows("places", study.start).set_index("place")["risk"]
    towns = places.drop(OUTSIDE_PLACES).sort_values(ascending=False)
    shown = dict(towns[:_TOP])
    if len(towns) > _TOP:
        shown["All other places"] = towns[_TOP:].sum()
    shown["Land outside places"] = places[OUTSIDE_PLACES]
    rows = [[name, *_risk_and_share(study, risk)] for name, risk in shown.items()]
    note = f"By where the release happens. {_for_start(study)}"
    return Table("Risk by place", ["Place", "Risk", "Share"], rows, note=note)


def _stretches(study: Comparison) -> Table:
    rows = [
        [capital(r.place), r.owner or "unknown", f"{r.lat:.3f}, {r.lon:.3f}"]
        + [rounded(r.miles), whole(r.carloads), *_risk_and_share(study, r.risk)]
        for r in study.rows("stretches", study.start).nlargest(_TOP, "risk").itertuples()
    ]
    columns = ["Where", "Owner", "Latitude, longitude", "Miles", "Carloads", "Risk", "Share"]
    return Table("The riskiest stretches of track", columns, rows, 3, _for_start(study))


def _sensitivity(study: Comparison, rival: Option) -> Table:
    first, second = (study.rows("sensitivity", option) for option in (study.start, rival))
    rows = [
        [capital(case), rounded(before), rounded(after), change(after, before)]
        for case, before, after in zip(first["case"], first["risk"], second["risk"], strict=True)
    ]
    names = [routing_label(option.routing) for option in (study.start, rival)]
    note = f"Risk in the {rival.car} car. Only assumed classes are changed."
    return Table("If the track classes are wrong", ["Case", *names, "Change"], rows, note=note)


def _importance(study: Comparison) -> Table:
    inputs = study.result.tables["uncertainty"]
    shares = inputs["share_of_risk_variance"].fillna(0)  # blank only when nothing varies at all
    columns = {
        "Input": [capital(confidence.INPUT_WORDS[name]) for name in inputs["input"]],
        "Its spread is": list(inputs["spread"]),
        "Share of the variance": [percent(share) for share in shares],
    }
    note = "The variance of the starting risk, with one input varied at a time."
    return _by_column("What the uncertainty comes from", columns, labels=2, note=note)


def rejected(result: Result) -> Table:
    """Return the first rows that have no result."""
    shown = result.rejected[:_TOP]
    columns = {
        "Row": [str(row) for row in shown["row"]],
        "Shipment": list(shown["id"]),
        "Why": without_folders(result, shown["reason"]),
    }
    count = len(result.rejected)
    note = f"The first {_TOP} of {count:,}; rejected.csv has all." * (count > _TOP)
    return _by_column("Rows with no result", columns, labels=3, note=note)


def _risk_and_share(study: Comparison, risk: float) -> list[str]:
    return [rounded(risk), percent(risk / (study.start.risk or math.nan))]


def _for_start(study: Comparison) -> str:
    return f"For {study.route(study.start.routing)} in the {study.start.car} car, a year."


def _by_column(
    title: str,
    columns: dict[str, list[str]],
    labels: int = 1,
    note: str = "",
    marked: frozenset[int] = frozenset(),
) -> Table:
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(title, list(columns), rows, labels, note, marked)
