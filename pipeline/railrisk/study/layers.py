"""The map layers of a result."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railrisk.arrays import Ints
from railrisk.exposure.overlay import route_buffer
from railrisk.network.paths import Path
from railrisk.network.track_class import BASES
from railrisk.study.assessment import Assessment
from railrisk.study.whereabouts import lines_of, place_of
from railrisk.units import M_PER_MI

_ROUTE_FIELDS = ["id", "routing", "material", "car", "carloads", "miles", "carriers", "risk"]


def layers(run: Assessment, routes: pd.DataFrame) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers by name. Their figures are for the first car."""
    found = {}
    if run.few_routes or run.study.route_layers:
        found["routes"], found["buffers"] = _routes_and_buffers(run, routes)
    found["links"] = _links(run)
    if run.areas:
        names = {"name": [area.name for area in run.areas if not area.is_standoff]}
        outlines = [area.outline for area in run.areas[-len(names["name"]) :]]  # with any stand-off
        found["avoided"] = gpd.GeoDataFrame(names, geometry=outlines, crs=run.region.crs)
    return found


def _links(run: Assessment) -> gpd.GeoDataFrame:
    table, car, parts = run.region.link_table, run.cars[0], []
    for routing in run.distinct_routings:
        carloads = run.carloads(routing)
        links = np.flatnonzero(carloads)
        length_mi, risk = routing.track.length_mi[links], run.risk(routing, car)[links]
        fields = {
            "routing": routing.name,
            "car": car,
            "link": links,
            "source_id": table["source_id"].array[links],
            "place": place_of(run.region, links),
            "owner": table["owner"].array[links],
            "line_type": table["line_type"].array[links],
            "class_basis": pd.array(BASES, str)[routing.track.basis[links]],
            "derailment_rate": 1e9 * routing.track.derailments[links] / length_mi,
            "covered": table["covered"].array[links],
            "length_mi": length_mi,
            "carloads": carloads[links],
            "risk": risk,
            "risk_per_mile": risk / length_mi,
        }
        lines = lines_of(run.region, links)
        parts.append(gpd.GeoDataFrame(fields, geometry=lines, crs=run.region.crs))
    return pd.concat(parts, ignore_index=True)


def _routes_and_buffers(
    run: Assessment, routes: pd.DataFrame
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    paths = {routing.name: routing.paths for routing in run.distinct_routings}
    flows = {flow.id: flow for flow in run.traffic.flows}
    rows = routes.loc[routes["routing"].isin(list(paths)) & (routes["car"] == run.cars[0])]
    rows = rows[_ROUTE_FIELDS].reset_index(drop=True)
    link_ends = run.region.link_table[["from_node", "to_node"]].to_numpy()
    lines = [
        _one_line(run, paths[routing][flows[name]], link_ends)
        for name, routing in zip(rows["id"], rows["routing"], strict=True)
    ]
    radius_mi = [flows[name].material.radius_mi for name in rows["id"]]
    buffers = [route_buffer([ln], r * M_PER_MI) for ln, r in zip(lines, radius_mi, strict=True)]
    about = rows[["id", "routing", "material"]].assign(radius_mi=radius_mi)
    return (
        gpd.GeoDataFrame(rows, geometry=lines, crs=run.region.crs),
        gpd.GeoDataFrame(about, geometry=buffers, crs=run.region.crs),
    )


def _one_line(run: Assessment, path: Path, link_ends: Ints) -> shapely.LineString:
    """Join a path's links into one line that runs from origin to destination."""
    lines = lines_of(run.region, path.links)
    lines = np.where(path.runs_backward(link_ends), shapely.reverse(lines), lines)
    return shapely.remove_repeated_points(shapely.LineString(shapely.get_coordinates(lines)))
