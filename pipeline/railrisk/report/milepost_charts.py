"""Risk and population density along one shipment's route."""

import math
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.report import style, subjects
from railrisk.report.chart_sheet import chart_sheet, plain_number, small_print
from railrisk.report.labels import routing_colours, short
from railrisk.report.placement import Label, Labels
from railrisk.report.subjects import RISK_MEANS, in_car, traffic_note
from railrisk.report.wording import rounded
from railrisk.study.result import Result

_QUANTITIES = {
    "risk": ("risk_per_mile", "People affected a year,\nper mile of track"),
    "density": ("density_actual", "People per square\nmile nearby"),
}
_MOST_TOWNS = 9
_MOST_STEPS = 250  # a narrower step could set the scale and yet be too thin to see


def milepost_chart(
    result: Result,
    ax: Axes | None = None,
    *,
    routing: str | None = None,
    quantity: Literal["risk", "density"] = "risk",
) -> Axes:
    """Draw risk per mile, or population density, along one shipment's route, naming the towns."""
    routing, title, notes = _milepost_subject(result, routing)
    subjects.chosen(quantity, list(_QUANTITIES), "quantity")
    with chart_sheet(result, ax, f"{quantity.capitalize()} {title}", notes, 3.6) as ax:
        _profile(ax, result, routing, quantity, towns=True)
    return ax


def milepost_panels(result: Result, routing: str) -> Axes:
    """Draw risk above density, on a new figure."""
    routing, title, notes = _milepost_subject(result, routing)
    with style.look():
        figure = Figure((7.0, 4.9), layout="constrained")
        upper, lower = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        _profile(upper, result, routing, "risk", towns=True)
        _profile(lower, result, routing, "density", towns=False)
        upper.set(title=f"Risk and people {title}", xlabel="")
        figure.align_ylabels()
        small_print(result, lower, notes, whole_figure=True)
    return figure.axes[0]


def _milepost_subject(result: Result, routing: str | None) -> tuple[str, str, list[str]]:
    names = subjects.routings(result)
    if subjects.is_batch(result):
        raise InputError("milepost_chart is for one shipment. For a batch, try risk_map.")
    routing = subjects.chosen(routing, names)
    scales = " The routes compared are drawn to the same scales." * (len(names) > 1)
    notes = [f"Each step is the average over {rounded(_step_mi(result))} mi.{scales}", RISK_MEANS]
    if _steps(result, routing, "density_actual")[1].hasnans:
        notes[1] += " Hatched miles have no census data, so their risk is an estimate."
    notes.append(traffic_note(result, subjects.cars(result)[0]))
    return routing, subjects.titled(result, "by mile", routing), notes


def _step_mi(result: Result) -> float:
    least_mi = result.tables["mileposts"]["to_mi"].max() / _MOST_STEPS
    decade = 10.0 ** math.floor(math.log10(least_mi))
    return min(step * decade for step in (1, 2, 5, 10) if step * decade >= least_mi)


def _steps(result: Result, routing: str, column: str) -> tuple[Floats, pd.Series]:
    """Return mileposts at even steps, and the mean over each: NaN if most of it is unknown."""
    rows = in_car(result.tables["mileposts"], subjects.cars(result)[0], routing)
    ends, step_mi = np.append(0, rows["to_mi"]), _step_mi(result)
    edges = np.append(np.arange(max(round(ends[-1] / step_mi), 1)) * step_mi, ends[-1])

    def by_step(per_mile: pd.Series) -> pd.Series:
        so_far = np.append(0, np.cumsum(per_mile * np.diff(ends)))
        return pd.Series(np.diff(np.interp(edges, ends, so_far)))

    total, known_mi = by_step(rows[column].fillna(0)), by_step(rows[column].notna())
    return edges, total / known_mi.where(known_mi > np.diff(edges) / 2)


def _profile(ax: Axes, result: Result, routing: str, quantity: str, *, towns: bool) -> None:
    """Draw one quantity by milepost, on the scale of the routings that the report compares."""
    column, unit = _QUANTITIES[quantity]
    alike = {name: _steps(result, name, column) for name in (routing, *subjects.compared(result))}
    edges, values = alike[routing]
    colour = routing_colours(result)[routing] if quantity == "risk" else style.SANDS[4]
    ax.stairs(values, edges, fill=True, color=colour, alpha=0.85, linewidth=0)
    highest = max(each.fillna(0).max() for _, each in alike.values())
    top = (highest or 1.0) * (1.25 if towns else 1.05)
    unknown = _steps(result, routing, "density_actual")[1].isna()
    if unknown.any():
        band = ax.stairs(np.where(unknown, top, np.nan), edges, fill=True)
        band.set(facecolor="none", edgecolor=style.GREY, hatch="////", linewidth=0)
    ax.set(xlim=(0, max(miles[-1] for miles, _ in alike.values())), ylim=(0, top))
    ax.set_xlabel(f"Miles from {short(result.routes['origin'].iloc[0])}", parse_math=False)
    ax.set_ylabel(unit, fontsize=8.5)
    ax.yaxis.set(major_formatter=plain_number, major_locator=MaxNLocator(5, steps=[1, 2, 5]))
    ax.xaxis.set_major_formatter(plain_number)
    ax.grid(False, axis="x")
    if towns:
        tops = np.column_stack([(edges[:-1] + edges[1:]) / 2, values.fillna(0)])
        filled = np.linspace(tops * [1, 0], tops, 30).reshape(-1, 2)
        labels = _towns(
            in_car(result.tables["mileposts"], subjects.cars(result)[0], routing), edges, tops
        )
        Labels(ax, labels, lines=filled, most=_MOST_TOWNS, spacing_pt=4)


def _towns(rows: pd.DataFrame, edges: Floats, tops: Floats) -> list[Label]:
    """Label each town at the top of its highest step, the towns that hold the most first."""
    rows = rows[rows["place"].fillna("") != ""]
    step = np.searchsorted(edges[1:-1], (rows["from_mi"] + rows["to_mi"]) / 2)
    rows = rows.assign(x=tops[step, 0], y=tops[step, 1])
    weight = (rows["y"] * (rows["to_mi"] - rows["from_mi"])).groupby(rows["place"]).sum()
    peaks = rows.loc[rows.groupby("place")["y"].idxmax()].set_index("place")
    above = [(0, 1), (1, 1), (-1, 1)]
    return [
        Label(
            (x, y),
            short(place.rsplit(", ", 1)[0], 24),
            {"fontsize": 8},
            above,
            4,
            dot=True,
            shy=True,
        )
        for place, x, y in peaks.loc[weight.nlargest(40).index, ["x", "y"]].itertuples()
    ]
