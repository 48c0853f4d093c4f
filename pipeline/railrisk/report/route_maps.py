"""Maps of where the traffic goes."""

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba

from railrisk.errors import InputError
from railrisk.report import subjects
from railrisk.report.basemap import basemap
from railrisk.report.grades import Grades, graded_lines, widest_line_pt
from railrisk.report.labels import routing_colours, routing_label
from railrisk.report.map_furniture import KeyGroup, area_symbol, line_symbol
from railrisk.report.map_shapes import lanes, line_path
from railrisk.report.map_sheet import Sheet
from railrisk.report.wording import rounded, whole
from railrisk.study.result import Result
from railrisk.units import M_PER_MI


def route_map(
    result: Result, ax: Axes | None = None, *, around: str | None = None, source: str | None = None
) -> Axes:
    """Map one shipment's routes and their buffers over tracts shaded by population class."""
    if subjects.is_batch(result):
        raise InputError("route_map is for one shipment. Draw a batch with flow_map.")
    routes, buffers = (result.layers[name].set_index("routing") for name in ("routes", "buffers"))
    names, colours = subjects.routings(result), routing_colours(result)
    title = f"The {'routes' if len(names) > 1 else 'route'} and the people nearby"
    width_pt = float(np.clip(10 / len(names), 1.3, 2.2))
    named = names if len(names) > 2 else []  # too many to tell apart by colour alone
    with basemap(result, ax, title, around, source, classes=True, named=named) as sheet:
        moved = lanes(list(routes.geometry[names]), sheet.m_per_pt, width_pt + 0.35)
        entries = []
        for name, points in zip(names, moved, strict=True):
            path = line_path([shapely.LineString(points)], sheet.m_per_pt)
            sheet.stroke(path, "white", width_pt + 1.4, zorder=6)
            sheet.stroke(path, colours[name], width_pt, zorder=7)
            sheet.keep_clear(path)
            text = f"{routing_label(name)}, {whole(routes['miles'][name])} mi"
            entries.append((line_symbol(color=colours[name], linewidth=2.2), text))
            # More than two buffers would be a blur, and a narrow one would hide under its route.
            wide = buffers["radius_mi"][name] * M_PER_MI / sheet.m_per_pt > width_pt
            if wide and name in subjects.compared(result):
                look = _buffer(sheet, buffers.loc[[name]], colours[name], fill=0.07, edge=0.8)
                reach = f"Within {rounded(buffers['radius_mi'][name], 3)} mi of it"
                entries.append((area_symbol(**look), reach))
        sheet.key.append(KeyGroup("Routes" if len(names) > 1 else "Route", entries))
        shared = " Routes that share track are drawn side by side." if len(names) > 1 else ""
        sheet.notes.append(subjects.traffic_note(result) + shared)
    return sheet.ax


def flow_map(
    result: Result,
    ax: Axes | None = None,
    *,
    routing: str | None = None,
    around: str | None = None,
    source: str | None = None,
) -> Axes:
    """Map one routing's carloads a year by line width. All routings share the scale and frame."""
    routing, every = subjects.chosen(routing, subjects.routings(result)), result.layers["links"]
    links, colour = every[every["routing"] == routing], routing_colours(result)[routing]
    grades = Grades.fitting(every["carloads"].to_numpy(), 5)
    title = subjects.titled(result, "Where the carloads go", routing)
    with basemap(result, ax, title, around, source, classes=True) as sheet:
        widths_pt = grades.ramp(0.42, 1.1) ** 2 * widest_line_pt(sheet, links)
        shades = grades.colours(
            LinearSegmentedColormap.from_list("", ["white", colour, "black"]), 0.34, 0.72
        )
        graded_lines(
            sheet, links, links["carloads"].to_numpy(), grades, shades, widths_pt, "Carloads a year"
        )
        if (buffers := result.layers.get("buffers")) is not None:
            look = _buffer(sheet, buffers[buffers["routing"] == routing], colour, fill=0.12, edge=0)
            sheet.context.append((area_symbol(**look), "Within reach of a release"))
        sheet.notes.append(subjects.traffic_note(result))
    return sheet.ax


def _buffer(
    sheet: Sheet, buffers: gpd.GeoDataFrame, colour: str, *, fill: float, edge: float
) -> dict[str, object]:
    look = {
        "facecolor": to_rgba(colour, fill),
        "edgecolor": to_rgba(colour, edge),
        "linewidth": 0.6,
    }
    sheet.areas([shapely.union_all(buffers.geometry.to_numpy())], zorder=4, **look)
    return look
