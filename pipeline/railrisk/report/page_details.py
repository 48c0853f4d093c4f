"""The tables under "In detail", already in words. The full ones are in the workbook."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from railrisk.network.avoidance import Outcome
from railrisk.phrases import at, listed
from railrisk.report import burden, confidence, subjects
from railrisk.report.comparison import Comparison, Option
from railrisk.report.labels import routing_label
from railrisk.report.page_tables import TOP, Table
from railrisk.report.wording import capital, change, once_in, percent, rounded, whole
from railrisk.study.tables import OUTSIDE_PLACES


def details(study: Comparison) -> Iterator[Table]:
    """Yield the further tables that this result has something to put in."""
    yield _routes(study)
    located = subjects.locates_risk(study.result)
    by_place = located and len(study.rows("places", study.start)) > 1
    if study.rival and by_place:
        yield _transfer(study, study.rival)
    if study.shipments > 1:
        yield _materials(study)
        yield _shipments(study)
    if study.detour and study.shipments > 1:
        yield from _kept(study, study.detour)
    if study.start.risk and located:
        if not study.rival and by_place:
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
    return Table.of_columns("The routes", columns, labels=labels, note=note)


def _railroads(route: pd.Series) -> str:
    marks = route["carriers"].replace(";", " → ")
    marks = marks or route["switched_by"].replace(";", ", ") or "unknown"
    points = route["interchange_points"].split("; ")
    return f"{marks}, changing {listed([at(p) for p in points])}" if points[0] else str(marks)


def _transfer(study: Comparison, rival: Option) -> Table:
    table = burden.shifts(study, rival)
    towns = table.drop(OUTSIDE_PLACES)
    falls, rises = towns[towns["change"] < 0][:TOP], towns[towns["change"] > 0][::-1][:TOP]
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
    return Table.of_columns("By material", columns, note=_for_start(study))


def _shipments(study: Comparison) -> Table:
    worst = study.rows("routes", study.start).nlargest(TOP, "risk")
    rows = [
        [*_trip(r), whole(r.carloads), whole(r.miles), *_risk_and_share(study, r.risk)]
        for r in worst.itertuples()
    ]
    columns = ["Shipment", "Material", "From", "To", "Carloads", "Miles", "Risk", "Share"]
    return Table("The riskiest shipments", columns, rows, 4, _for_start(study))


def _trip(route: Any) -> list[str]:
    return [route.id, route.material, route.origin, route.destination]


def _kept(study: Comparison, detour: Option) -> Iterator[Table]:
    routes = study.rows("routes", detour)
    kept = routes[routes["detour"].isin([Outcome.ENDS_INSIDE, Outcome.NO_WAY_ROUND])]
    rows = [
        [*_trip(r), capital(r.detour), whole(r.carloads)]
        for r in kept.nlargest(TOP, "carloads").itertuples()
    ]
    if rows:
        columns = ["Shipment", "Material", "From", "To", "Why", "Carloads"]
        note = f"The {TOP} largest of {len(kept):,}; routes.csv has all." * (len(kept) > TOP)
        yield Table("Shipments that cannot go around", columns, rows, 5, note)


def _places(study: Comparison) -> Table:
    places = study.rows("places", study.start).set_index("place")["risk"]
    towns = places.drop(OUTSIDE_PLACES).sort_values(ascending=False)
    shown = dict(towns[:TOP])
    if len(towns) > TOP:
        shown["All other places"] = towns[TOP:].sum()
    shown["Land outside places"] = places[OUTSIDE_PLACES]
    rows = [[name, *_risk_and_share(study, risk)] for name, risk in shown.items()]
    note = f"By where the release happens. {_for_start(study)}"
    return Table("Risk by place", ["Place", "Risk", "Share"], rows, note=note)


def _stretches(study: Comparison) -> Table:
    rows = [
        [
            capital(r.place),
            r.owner or "unknown",
            f"{r.lat:.3f}, {r.lon:.3f}",
            rounded(r.miles),
            whole(r.carloads),
            *_risk_and_share(study, r.risk),
        ]
        for r in study.rows("stretches", study.start).nlargest(TOP, "risk").itertuples()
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
    return Table.of_columns("What the uncertainty comes from", columns, labels=2, note=note)


def _risk_and_share(study: Comparison, risk: float) -> list[str]:
    return [rounded(risk), percent(risk / (study.start.risk or math.nan))]


def _for_start(study: Comparison) -> str:
    return f"Yearly figures for {study.route(study.start.routing)} in the {study.start.car} car."
