"""The main tables: routes, alternatives, F-N curves and places."""

import numpy as np
import pandas as pd
import shapely

from railrisk.arrays import Floats
from railrisk.exposure.overlay import residents_in, route_buffer
from railrisk.mitigation.yard import large_releases_per_handling
from railrisk.risk.fn import fn_curve
from railrisk.study.assessment import Assessment
from railrisk.study.flows import Flow
from railrisk.study.routings import AVOID, Routing
from railrisk.study.tally import BASIS_COLUMNS, SHARE_COLUMNS, Tally
from railrisk.study.whereabouts import describe, lines_of
from railrisk.units import M_PER_MI

ALTERNATIVE = ["routing", "car"]
MOST_UNCOVERED = 0.05
"""The share of miles without census data above which a routing's figures are in doubt."""
OUTSIDE_PLACES = "(outside places)"
ROUTE_COLUMNS = [
    "id", "material", "routing", "car", "carloads", "miles", "carriers", "interchanges",
    *SHARE_COLUMNS, "uncovered_miles", "derailments_per_year", "releases_per_year", "risk",
    "risk_actual_density", "yard_releases_per_year", "person_miles", "density_class",
    "density_actual", *BASIS_COLUMNS,
    "row", "origin", "destination", "origin_snap_mi", "destination_snap_mi", "stated_miles",
    "interchange_points", "switched_by", "detour", "not_avoided", "assumption",
]  # fmt: skip


def routes(run: Assessment) -> pd.DataFrame:
    """Return a row for each shipment, routing and car, in the order of the input."""
    junctions = _junction_names(run)
    parts = []
    for tally in run.tallies:
        flows = _flows(tally, junctions)
        pressure = tally.material.cars != "ethanol"
        # Where the railroads are unknown, only the handlings at the two ends are known.
        handlings = flows["carloads"] * (2 + flows["interchanges"].fillna(0).astype(float))
        for car in run.cars:
            loading = run.loading(tally, car)
            per_handling = large_releases_per_handling(pressure=pressure) * loading.multiplier
            parts.append(
                flows.assign(
                    car=car,
                    derailments_per_year=flows["derailments"] * loading.multiplier,
                    releases_per_year=flows["derailments"] * loading.releases,
                    risk=flows["affected"] * loading.releases,
                    risk_actual_density=flows["affected_actual"] * loading.releases,
                    yard_releases_per_year=handlings * per_handling,
                )
            )
    return pd.concat(parts)[ROUTE_COLUMNS].sort_values("row", kind="stable", ignore_index=True)


def _junction_names(run: Assessment) -> dict[int, str]:
    paths = (path for routing in run.distinct_routings for path in routing.paths.values())
    nodes = list({node for path in paths for node in path.interchanges})
    xy = run.region.nodes[["x", "y"]].to_numpy()[nodes]
    return dict(zip(nodes, describe(run.region, xy), strict=True))


def _flows(tally: Tally, junctions: dict[int, str]) -> pd.DataFrame:
    records = [
        {
            "id": flow.id,
            "row": flow.row,
            "carloads": flow.carloads,
            "origin": flow.origin.location.label,
            "destination": flow.destination.location.label,
            "stated_miles": flow.stated_miles,
            "assumption": flow.assumption,
        }
        | _path(flow, tally.routing, junctions)
        for flow in tally.flows
    ]
    flows = pd.DataFrame(records).astype({"interchanges": "Int64"}).join(tally.by_flow)
    return flows.assign(material=tally.material.name, routing=tally.routing.name)


def _path(flow: Flow, routing: Routing, junctions: dict[int, str]) -> dict[str, object]:
    path, detour = routing.paths[flow], routing.detours.get(flow)
    return {
        "origin_snap_mi": round(flow.origin.snap_mi[path.origin], 2),
        "destination_snap_mi": round(flow.destination.snap_mi[path.destination], 2),
        "detour": detour.outcome.value if detour else "",
        "not_avoided": "; ".join(detour.entered) if detour else "",
        "carriers": ";".join(path.carriers),
        "interchanges": len(path.interchanges) if path.carriers or path.switched_by else None,
        "interchange_points": "; ".join(junctions[node] for node in path.interchanges),
        "switched_by": ";".join(path.switched_by),
    }


def alternatives(run: Assessment, routes: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each routing and car, with its change against the first and its rank."""
    handovers = routes["carloads"] * routes["interchanges"].astype(float)
    routes = routes.assign(car_miles=routes["carloads"] * routes["miles"], handovers=handovers)
    totals = ["car_miles", "releases_per_year", "risk", "carloads"]
    asides = ["risk_actual_density", "yard_releases_per_year"]
    grouped = routes.groupby(ALTERNATIVE, sort=False)
    table = grouped[totals + asides].sum()
    known = grouped["handovers"].count() == grouped.size()
    table["miles"] = table["car_miles"] / table["carloads"]
    table["interchanges"] = (grouped["handovers"].sum() / table["carloads"]).where(known)
    order = [(routing.name, car) for routing, car in run.alternatives()]
    table = table.loc[order].reset_index()
    first = table.iloc[0]
    return table[[*ALTERNATIVE, *totals[:3]]].assign(
        risk_change=table["risk"] - first["risk"],
        risk_change_pct=percent_change(table["risk"], first["risk"]),
        releases_change_pct=percent_change(table["releases_per_year"], first["releases_per_year"]),
        car_miles_change_pct=percent_change(table["car_miles"], first["car_miles"]),
        rank=table["risk"].map(_without_rounding_error).rank(method="min").astype(int),
        miles=table["miles"],
        extra_miles=table["miles"] - first["miles"],
        interchanges=table["interchanges"],
        extra_interchanges=table["interchanges"] - first["interchanges"],
        residents=table["routing"].map(_residents(run)),
        **table[asides],
    )


def percent_change(figures: pd.Series, first: pd.Series | float) -> pd.Series:
    """Return the change against `first`, which is unknown where that is zero."""
    return 100 * (figures / np.where(first > 0, first, np.nan) - 1)


def _without_rounding_error(figure: float) -> float:
    return float(f"{figure:.9e}")


def _residents(run: Assessment) -> dict[str, float]:
    """Count who lives within the buffer of each routing. A large batch goes without, for speed."""
    counted: dict[int, float] = {}
    for routing in run.distinct_routings:
        compared = routing is run.routings[0] or routing.name == AVOID
        if (run.few_routes or (run.areas and compared)) and _mostly_covered(run, routing):
            counted[id(routing.paths)] = _residents_along(run, routing)
    return {routing.name: counted.get(id(routing.paths), np.nan) for routing in run.routings}


def _mostly_covered(run: Assessment, routing: Routing) -> bool:
    """Say whether a count of the known residents comes close to all of them."""
    used = run.carloads(routing) > 0
    uncovered = ~run.region.link_table["covered"].to_numpy()[used]
    return bool(np.average(uncovered, weights=routing.track.length_mi[used]) <= MOST_UNCOVERED)


def _residents_along(run: Assessment, routing: Routing) -> float:
    radius_mi = np.zeros(len(routing.track.length_mi))
    for tally in run.tallies_of(routing):
        radius_mi[tally.links] = np.maximum(radius_mi[tally.links], tally.material.radius_mi)
    buffers = [
        route_buffer(lines_of(run.region, np.flatnonzero(radius_mi == radius)), radius * M_PER_MI)
        for radius in np.unique(radius_mi[radius_mi > 0])
    ]
    return round(residents_in(shapely.union_all(buffers), run.region.tracts))


def fn(run: Assessment) -> pd.DataFrame:
    """Return how often a year each number of people, or more, is affected."""
    parts = []
    for routing, car in run.alternatives():
        tallies = run.tallies_of(routing)
        curve = fn_curve(
            np.concatenate([tally.outcomes[0] for tally in tallies]),
            np.concatenate([t.outcomes[1] * run.loading(t, car).releases for t in tallies]),
        )
        steps = {"people": curve.people, "frequency": curve.frequency}
        parts.append(pd.DataFrame({"routing": routing.name, "car": car} | steps))
    return pd.concat(parts, ignore_index=True)


def places(run: Assessment, by_residence: dict[tuple[str, str], Floats]) -> pd.DataFrame:
    """Return risk by where the release happens, for each place that any alternative touches."""
    labels = [*run.region.places["label"], OUTSIDE_PLACES]
    keys = [(routing.name, car) for routing, car in run.alternatives()]
    risk = np.array([_by_place(run, run.risk(routing, car)) for routing, car in run.alternatives()])
    figures = {"risk": risk, "risk_change": risk - risk[0]}
    if by_residence:
        residents = np.array([by_residence[key] for key in keys])
        figures["risk_to_residents"] = residents
        figures["risk_to_residents_change"] = residents - residents[0]
    touched = np.flatnonzero(np.any([f[:, :-1] != 0 for f in figures.values()], axis=(0, 1)))
    shown = [*touched[np.argsort(-risk.max(axis=0)[touched], kind="stable")], len(labels) - 1]
    rows = pd.DataFrame([(labels[p], *key) for p in shown for key in keys])
    rows.columns = ["place", *ALTERNATIVE]
    return rows.assign(**{name: figure[:, shown].T.ravel() for name, figure in figures.items()})


def _by_place(run: Assessment, by_link: Floats) -> Floats:
    link, place, share = (run.region.link_places[c].to_numpy() for c in ("link", "place", "share"))
    inside = np.bincount(place, by_link[link] * share, len(run.region.places))
    return np.append(inside, max(by_link.sum() - inside.sum(), 0.0))
