"""Roll-ups: by material, by stretch of track, by milepost, and miles against risk."""

import numpy as np
import pandas as pd

from railrisk.arrays import Ints
from railrisk.network.chains import Chains, chains
from railrisk.risk.consequence import class_density
from railrisk.study.assessment import Assessment
from railrisk.study.routings import Routing
from railrisk.study.tables import ALTERNATIVE, percent_change
from railrisk.study.tally import SHARE_COLUMNS
from railrisk.study.whereabouts import degrees, describe, place_of

_STRETCH_MI = 5.0
_RISK_SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


def materials(routes: pd.DataFrame) -> pd.DataFrame:
    """Return each material's traffic, class shares by car-miles, releases and risk."""
    car_miles = routes["carloads"] * routes["miles"]
    averaged = [*SHARE_COLUMNS, "density_class", "density_actual"]
    parts = routes[["material", *ALTERNATIVE, "carloads"]].assign(shipments=1, car_miles=car_miles)
    parts[averaged] = routes[averaged].mul(car_miles, axis=0)
    parts[["releases_per_year", "risk"]] = routes[["releases_per_year", "risk"]]
    table = parts.groupby(["material", *ALTERNATIVE], sort=False).sum().reset_index()
    table[averaged] = table[averaged].div(table["car_miles"], axis=0)
    table.insert(6, "miles", table["car_miles"] / table["carloads"])
    first = table.groupby("material")["risk"].transform("first")
    table["risk_change_pct"] = percent_change(table["risk"], first)
    worst_first = np.lexsort((table["material"], -first))
    return table.iloc[worst_first].reset_index(drop=True)


def _used_chains(run: Assessment, kind: Ints) -> Chains:
    """Join the links that the study uses into runs that carry the same traffic."""
    stops = np.zeros(len(run.region.nodes), dtype=bool)
    for routing in run.distinct_routings:
        stops[[end for p in routing.paths.values() for end in (p.origin, p.destination)]] = True
    link_ends = run.region.link_table[["from_node", "to_node"]].to_numpy()
    return chains(link_ends, run.links_used, kind, stops)


def stretches(run: Assessment) -> pd.DataFrame:
    """Return all the track used, in stretches of up to about five miles, worst first."""
    owner, owners = pd.factorize(run.region.link_table["owner"])
    pieces = _cut(_used_chains(run, owner), run)
    middle = pieces.links[(pieces.bounds[:-1] + pieces.bounds[1:]) // 2]
    ends = run.region.link_table[["from_node", "to_node"]].to_numpy()[middle]
    xy = run.region.nodes[["x", "y"]].to_numpy()[ends].mean(axis=1)
    lat, lon = degrees(run.region, xy)
    length_mi = run.routings[0].track.length_mi
    where = pd.DataFrame(
        {
            "stretch": np.arange(1, len(middle) + 1),
            "place": describe(run.region, xy),
            "owner": owners[owner[middle]],
            "miles": pieces.total(length_mi),
        }
    )
    parts = []
    for routing, car in run.alternatives():
        car_miles = pieces.total(run.carloads(routing) * length_mi)
        risk = pieces.total(run.risk(routing, car))
        part = where.assign(
            carloads=car_miles / where["miles"],
            car_miles=car_miles,
            derailments_per_year=pieces.total(run.derailments(routing, car)),
            releases_per_year=pieces.total(run.releases(routing, car)),
            risk=risk,
            risk_per_mile=risk / where["miles"],
            lat=lat,
            lon=lon,
        )
        part = part[car_miles > 0].sort_values("risk", ascending=False, kind="stable")
        parts.append(_labelled(part, routing, car))
    return pd.concat(parts, ignore_index=True)


def _cut(runs: Chains, run: Assessment) -> Chains:
    """Cut each run into equal stretches. Their ends are not kept."""
    length_mi = run.routings[0].track.length_mi
    chain = np.repeat(np.arange(len(runs)), np.diff(runs.bounds))
    total_mi = runs.total(length_mi)
    along_mi = np.cumsum(length_mi[runs.links]) - length_mi[runs.links] / 2
    along_mi -= (np.cumsum(total_mi) - total_mi)[chain]
    piece = along_mi // (total_mi / np.ceil(total_mi / _STRETCH_MI))[chain]
    starts = np.flatnonzero(np.diff(chain, prepend=-1) | (np.diff(piece, prepend=-1) != 0))
    return Chains(runs.links, np.append(starts, len(runs.links)), runs.ends[chain[starts]])


def concentration(run: Assessment) -> pd.DataFrame:
    """Return how few miles of track hold each share of the risk."""
    parts = []
    for routing, car in run.alternatives():
        used = run.carloads(routing) > 0
        risk, length_mi = run.risk(routing, car)[used], routing.track.length_mi[used]
        worst_first = np.argsort(-risk / length_mi, kind="stable")
        risk_so_far, miles_so_far = [
            np.append(0, np.cumsum(figure[worst_first])) for figure in (risk, length_mi)
        ]
        miles = np.interp(_RISK_SHARES, risk_so_far / (risk.sum() or np.nan), miles_so_far)
        shares = {"share_of_risk": _RISK_SHARES, "miles": miles}
        part = pd.DataFrame(shares).assign(share_of_miles=miles / length_mi.sum())
        parts.append(_labelled(part, routing, car))
    return pd.concat(parts, ignore_index=True)


def mileposts(run: Assessment) -> pd.DataFrame:
    """Return one shipment's risk and density link by link along each routing, in the first car."""
    (flow,), car, parts = run.traffic.flows, run.cars[0], []
    for routing in run.distinct_routings:
        links = routing.paths[flow].links
        length_mi = routing.track.length_mi[links]
        covered, exposure = run.neighbours.along(flow.material, np.unique(links))
        density = pd.DataFrame(
            {
                "density_class": class_density(exposure.shares),
                "density_actual": exposure.density_actual,
            },
            index=covered,
        )[exposure.known]
        passes = np.bincount(links)[links]  # a route with a via point may use a link twice
        part = pd.DataFrame(
            {
                "from_mi": np.cumsum(length_mi) - length_mi,
                "to_mi": np.cumsum(length_mi),
                "place": place_of(run.region, links),
                "risk_per_mile": run.risk(routing, car)[links] / length_mi / passes,
            }
        )
        parts.append(
            _labelled(part.join(density.reindex(links).reset_index(drop=True)), routing, car)
        )
    return pd.concat(parts, ignore_index=True)


def frontier(run: Assessment, alternatives: pd.DataFrame) -> pd.DataFrame:
    """Return each routing's miles and risk in the first car, and if none beats it on both."""
    names = [routing.name for routing in run.distinct_routings]
    rows = alternatives[alternatives["routing"].isin(names) & (alternatives["car"] == run.cars[0])]
    figures = rows[["miles", "risk"]].to_numpy()
    no_worse = (figures[:, None] <= figures * (1 + 1e-9)).all(axis=2)
    beaten = (no_worse & ~no_worse.T).any(axis=0)
    columns = [*ALTERNATIVE, "miles", "risk", "interchanges", "car_miles_change_pct"]
    table = rows[[*columns, "risk_change_pct"]].assign(on_frontier=~beaten)
    return table.sort_values("miles", kind="stable", ignore_index=True)


def _labelled(part: pd.DataFrame, routing: Routing, car: str) -> pd.DataFrame:
    return part.assign(routing=routing.name, car=car)[[*ALTERNATIVE, *part.columns]]
