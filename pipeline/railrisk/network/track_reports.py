"""Track class from point reports, spread along track of the same railroad and type.

A link's mix is (k * default mix + the weighted count of reports by class) / (k + their weight).
A report's weight falls off as exp(-miles along the track / scale).
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railrisk.arrays import Floats, Ints
from railrisk.network.carriers import normalise_mark
from railrisk.network.track_class import CLASS_COLUMNS, default_mix
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.units import M_PER_MI

_MATCH_M = 250.0
_MAIN_PREFERRED_M = 50.0
_KINDS = {"unknown": "main", "industry": "yard"}
_SCALE_MI = {"main": 10.0, "siding": 0.5, "yard": 0.5}
_REACH_SCALES = 3
_DEFAULT_WEIGHT = 1.0  # k
_LEAST_WEIGHT = 0.25
_SOURCES_AT_ONCE = 128

# Main-line accidents gather on poor track, except those at grade crossings. These are each
# class's share of crossing accidents over its share of the others, in Form 54 reports to
# 2024 on Class I main lines outside Indiana. benchmarks/track_reports.py recomputes them.
_UNLEAN = np.array([0.08, 0.23, 0.72, 1.42, 1.35])


def apply_reports(
    links: gpd.GeoDataFrame, reports: gpd.GeoDataFrame, notes: Notes
) -> gpd.GeoDataFrame:
    """Give a class mix to the links that have no class of their own and reports nearby."""
    matched = match_reports(links, reports)
    evidence = spread(links, matched)
    weight = evidence.sum(axis=1, keepdims=True)
    mix = (_DEFAULT_WEIGHT * default_mix(links) + evidence) / (_DEFAULT_WEIGHT + weight)
    informed = (weight[:, 0] >= _LEAST_WEIGHT) & (links.class_basis == "")
    links = links.copy()
    links.loc[informed, CLASS_COLUMNS] = mix[informed]
    links.loc[informed, "class_basis"] = "reports"
    (notes.tell if len(matched) else notes.warn)(
        f"Used the {counted(len(matched), 'track report')} within {_MATCH_M:.0f} m of track of the "
        "same railroad and type."
    )
    return links


def match_reports(links: gpd.GeoDataFrame, reports: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return the reports that have a `link`: the nearest one of their railroad and track type."""
    points = reports.geometry.to_crs(links.crs).to_numpy().copy()
    points[~np.isfinite(shapely.bounds(points)).all(axis=1)] = None
    report, link = links.sindex.query(points, predicate="dwithin", distance=_MATCH_M)
    marks = reports.railroad.map({text: normalise_mark(text) for text in set(reports.railroad)})
    railroads = (links.owner + "|" + links.operators).to_numpy()[link]
    same_railroad = [
        not mark or on_link == "|" or mark in on_link.split("|")
        for mark, on_link in zip(marks.to_numpy()[report], railroads, strict=True)
    ]
    stated = reports.line_type.replace(_KINDS).to_numpy()[report]
    kind = links.line_type.replace(_KINDS).to_numpy()[link]
    fits = np.array(same_railroad, bool) & ((stated == kind) | (stated == "")) & (kind != "ferry")
    report, link, kind = report[fits], link[fits], kind[fits]
    distance_m = shapely.distance(points[report], links.geometry.to_numpy()[link])
    order = np.lexsort((link, (distance_m + _MAIN_PREFERRED_M * (kind != "main")).round(2), report))
    best = order[np.unique(report[order], return_index=True)[1]]
    return pd.DataFrame(reports.iloc[report[best]]).assign(link=link[best], kind=kind[best])


def spread(links: gpd.GeoDataFrame, matched: pd.DataFrame) -> Floats:
    """Return links x classes: the weight of the reports that bear on each link."""
    track_class = matched.track_class.to_numpy(int) - 1
    weight = np.where(matched.leans & (matched.kind == "main"), _UNLEAN[track_class], 1.0)
    on_link = np.zeros((len(links), len(CLASS_COLUMNS)))
    np.add.at(on_link, (matched.link.to_numpy(), track_class), weight)

    evidence = np.zeros_like(on_link)
    corner = shapely.bounds(links.geometry.to_numpy())[:, :2]
    ends, length_mi = links[["from_node", "to_node"]].to_numpy(), links.length_mi.to_numpy()
    alike = links.groupby(["owner", links.line_type.replace(_KINDS)]).indices
    for (_, kind), members in alike.items():
        sources = members[on_link[members].any(axis=1)]
        for start in range(0, len(sources), _SOURCES_AT_ONCE):
            # Links are in Hilbert order, so each batch needs only a small part of the network.
            batch = sources[start : start + _SOURCES_AT_ONCE]
            reach_mi = _REACH_SCALES * _SCALE_MI[kind]
            margin_m = (reach_mi + 3) * M_PER_MI
            low, high = corner[batch].min(axis=0) - margin_m, corner[batch].max(axis=0) + margin_m
            near = members[((corner[members] >= low) & (corner[members] <= high)).all(axis=1)]
            miles = _miles_apart(ends[near], length_mi[near], near.searchsorted(batch), reach_mi)
            evidence[near] += np.exp(-miles / _SCALE_MI[kind]).T @ on_link[batch]
    return evidence


def _miles_apart(ends: Ints, length_mi: Floats, sources: Ints, reach_mi: float) -> Floats:
    """Return sources x links: miles along the track between their middles; inf beyond reach."""
    count = len(ends)
    node = count + pd.factorize(ends.ravel())[0]
    halves = (np.repeat(length_mi / 2, 2), (np.repeat(np.arange(count), 2), node))
    graph = csr_array(halves, shape=(node.max() + 1, node.max() + 1))
    return np.asarray(dijkstra(graph, directed=False, indices=sources, limit=reach_mi)[:, :count])
