"""Maps of risk along the track, and of where another routing would move it."""

import geopandas as gpd
import numpy as np
from matplotlib.axes import Axes

from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.report import subjects
from railrisk.report.basemap import basemap
from railrisk.report.grades import Grades, graded_lines, widest_line_pt
from railrisk.report.labels import routing_label
from railrisk.report.map_furniture import line_symbol
from railrisk.report.map_sheet import Sheet
from railrisk.report.style import GREY, INK
from railrisk.study.result import Result

_PER_MILE = f"Figures are {subjects.RISK_UNIT}, per mile of track. {subjects.RISK_MEANS}"
_TITLE = "Risk per mile of track"
_ROUNDING = 1e-9


def risk_map(
    result: Result,
    ax: Axes | None = None,
    *,
    routing: str | None = None,
    around: str | None = None,
    source: str | None = None,
) -> Axes:
    """Map risk per mile in the first car. Every routing is drawn to the same scale.

    For one shipment, the default is the first routing together with its rival.
    """
    shown, every = [subjects.chosen(routing, subjects.routings(result))], result.layers["links"]
    # Shared track has one risk per mile only for one shipment, measured link by link.
    if not (routing or subjects.is_batch(result) or result.study.exposure == "route"):
        shown = subjects.compared(result)
    links = every[every["routing"].isin(shown)].drop_duplicates("link")
    grades = Grades.fitting(every["risk_per_mile"].to_numpy(), 6)
    title = _TITLE if len(shown) > 1 else subjects.titled(result, _TITLE, shown[0])
    with basemap(result, ax, title, around, source, classes=False, named=shown) as sheet:
        risk, colours = links["risk_per_mile"].to_numpy(), grades.risk_colours
        graded_lines(
            sheet, links, risk, grades, colours, _widths(sheet, links, grades), "Risk per mile"
        )
        _plain(sheet, links[risk == 0], "No risk")
        _finish(sheet, result, links)
        if len(shown) > 1:
            sheet.notes.insert(0, "Each route is shown as if it were the one used.")
    return sheet.ax


def transfer_map(
    result: Result,
    ax: Axes | None = None,
    *,
    routing: str | None = None,
    around: str | None = None,
    source: str | None = None,
) -> Axes:
    """Map where risk per mile rises and falls if `routing` replaces the first routing."""
    first, *others = subjects.routings(result)
    if not others:
        raise InputError("transfer_map needs a study with two routings, such as a detour.")
    routing = subjects.chosen(routing or subjects.compared(result)[1], others)
    links = risk_changes(result.layers["links"], first, routing)
    change = links["change"].to_numpy()
    grades = Grades.fitting(np.abs(change), 4)
    title = f"Where risk moves: {routing_label(routing)} against {routing_label(first)}"
    title, pair = title.capitalize(), [first, routing]
    with basemap(result, ax, title, around, source, classes=False, named=pair) as sheet:
        widths_pt = _widths(sheet, links, grades)
        reds, blues = grades.colours("RdBu", 0.3, 0.03), grades.colours("RdBu", 0.7, 0.97)
        graded_lines(sheet, links, change, grades, reds, widths_pt, "Risk rises by")
        graded_lines(sheet, links, -change, grades, blues, widths_pt, "Risk falls by")
        _plain(sheet, links[change == 0], "Used, with no change")
        _finish(sheet, result, links)
    return sheet.ax


def risk_changes(links: gpd.GeoDataFrame, before: str, after: str) -> gpd.GeoDataFrame:
    """Return each link that either routing uses, with the `change` in its risk per mile."""
    both = links[links["routing"].isin([before, after])]
    signed = both["risk_per_mile"] * np.where(both["routing"] == after, 1, -1)
    change = signed.groupby(both["link"]).transform("sum")
    change = change.mask(change.abs() <= _ROUNDING * signed.abs(), 0.0)
    return both.assign(change=change).drop_duplicates("link")


def _widths(sheet: Sheet, links: gpd.GeoDataFrame, grades: Grades) -> Floats:
    widest_pt = widest_line_pt(sheet, links)
    return grades.ramp(0.4 if widest_pt > 3 else 0.18, 1.0) * widest_pt


def _plain(sheet: Sheet, links: gpd.GeoDataFrame, meaning: str) -> None:
    if len(links):
        width_pt = widest_line_pt(sheet, links) * 0.28
        sheet.keep_clear(sheet.lines(links.geometry.to_numpy(), GREY, width_pt, zorder=6))
        sheet.context.append((line_symbol(color=GREY, linewidth=width_pt), meaning))


def _finish(sheet: Sheet, result: Result, links: gpd.GeoDataFrame) -> None:
    uncovered = links.geometry[~links["covered"]].to_numpy()
    if len(uncovered):
        dots = {"linestyle": (0, (0.01, 2.2)), "zorder": 8}
        sheet.lines(uncovered, "white", 1.6, linestyle=(0, (0.01, 2.2 / 1.6)), zorder=8)
        sheet.lines(uncovered, INK, 1.0, **dots)
        symbol = line_symbol(color=INK, linewidth=1.0, dash_capstyle="round", **dots)
        sheet.context.append((symbol, "No census data: estimated"))
    sheet.notes += [_PER_MILE, subjects.traffic_note(result, subjects.cars(result)[0])]
