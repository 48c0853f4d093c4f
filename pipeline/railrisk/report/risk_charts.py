"""Charts of how large the risk is and how sure that is."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from railrisk.arrays import Floats
from railrisk.report import style, subjects
from railrisk.report.chart_sheet import chart_sheet, name_rows, plain_number
from railrisk.report.labels import (
    car_label,
    routing_colours,
    routing_label,
    short,
)
from railrisk.report.placement import Label, Labels
from railrisk.report.subjects import RISK_MEANS, RISK_UNIT, in_car, traffic_note
from railrisk.report.wording import once_in, rounded
from railrisk.risk.fn import FnCurve, crossings
from railrisk.study.result import Result
from railrisk.study.routings import UPGRADE

_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))


def fn_chart(result: Result, ax: Axes | None = None, *, car: str | None = None) -> Axes:
    """Draw F-N curves: one for each routing in a car or, with one routing, one for each car."""
    cars, colours = subjects.cars(result), routing_colours(result)
    by_car = len(colours) == 1 and car is None
    car = subjects.chosen(car, cars, "car")
    keys = [(name, each) for name in colours for each in (cars if by_car else [car])]
    curves = {key: _curve(in_car(result.fn, key[1], key[0])) for key in keys}
    notes = [RISK_MEANS, traffic_note(result, None if by_car else car)]
    if result.study.exposure != "footprint":
        notes.insert(
            1,
            "A zone is counted at one density throughout, so the largest counts may exceed the "
            "real population.",
        )
    with chart_sheet(result, ax, "How often, and how many people", notes, 4.9) as ax:
        ax.set(xlabel="People affected (this many or more)", ylabel="How often")
        sizes = np.concatenate([curve.people for curve in curves.values()])
        if not len(sizes):
            ax.text(0.5, 0.5, "No release affects anyone.", ha="center", transform=ax.transAxes)
            ax.set(xticks=[], yticks=[])
            return ax
        _log_axes(ax, list(curves.values()))
        handles = []
        for n, ((routing, _), curve) in enumerate(curves.items()):
            colour = style.PALETTE[n % len(style.PALETTE)] if by_car else colours[routing]
            dashes = _DASHES[1 if routing.endswith(UPGRADE) else 0 if len(keys) < 5 else n % 4]
            x = np.maximum([0, *curve.people, *curve.people[-1:]], ax.get_xlim()[0] / 2)
            y = [*curve.frequency[:1], *curve.frequency, ax.get_ylim()[0] / 10]
            width_pt = 2.6 if n == 0 else 1.5  # so that the first shows under an equal curve
            handles += ax.step(x, y, where="pre", color=colour, linestyle=dashes, lw=width_pt)
        names = [short(car_label(c)) if by_car else routing_label(name) for name, c in keys]
        legend = ax.legend(handles, names, loc="lower left", handlelength=2.6)
        legend.set_frame_on(True)
        legend.get_frame().set(edgecolor="none", alpha=0.85)
        if len(pair := subjects.compared(result)) == 2:
            rings = _mark_crossings(ax, *(curves[name, car] for name in pair))
            if rings:
                usual, rival = (routing_label(name).lower() for name in pair)
                notes[0] += f" A ring marks where these cross: {usual} and {rival}."
            Labels(ax, rings, lines=_along_steps(ax), furniture=[legend])
    return ax


def _curve(steps: pd.DataFrame) -> FnCurve:
    steps = steps[(steps["people"] > 0) & (steps["frequency"] > 0)]  # log axes have no zero
    return FnCurve(steps["people"].to_numpy(), steps["frequency"].to_numpy())


def _log_axes(ax: Axes, curves: list[FnCurve]) -> None:
    people = np.concatenate([curve.people for curve in curves])
    frequency = np.concatenate([curve.frequency for curve in curves])
    left = min(max(10 ** np.floor(np.log10(people.min() / 1.5)), 1), people.max() / 10)
    ax.set(xscale="log", yscale="log", xlim=(left, people.max() * 2))
    ax.set_ylim(10 ** np.floor(np.log10(frequency.min() / 1.5)), frequency.max() * 3)
    ax.xaxis.set_major_formatter(plain_number)
    ax.yaxis.set_major_formatter(lambda per_year, _: once_in(per_year))
    ax.tick_params(labelsize=8.5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(numticks=12))
        axis.set_minor_locator(NullLocator())


def _mark_crossings(ax: Axes, first: FnCurve, second: FnCurve) -> list[Label]:
    x = np.array([people for people, _ in crossings(first, second)])
    y = np.minimum(first.at(x), second.at(x))
    ax.plot(x, y, "o", ms=9, mfc="none", mec=style.INK, mew=1.1, zorder=5)
    return [
        Label(
            (people, often),
            f"Cross at {rounded(people)} people",
            {"fontsize": 8},
            gap_pt=7,
            needed=True,
        )
        for people, often in zip(x, y, strict=True)
    ]


def _along_steps(ax: Axes) -> Floats:
    """Return points along the curves drawn so far, evenly spaced on the log axes."""
    points = []
    for line in ax.lines:
        if len(corners := np.log10(np.asarray(line.get_path().vertices))) > 1:
            along = np.append(0, np.cumsum(np.abs(np.diff(corners, axis=0)).sum(axis=1)))
            at = np.linspace(0, along[-1], 400)
            points.append(10 ** np.column_stack([np.interp(at, along, c) for c in corners.T]))
    return np.concatenate(points)


def interval_chart(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each alternative's risk with its 90% interval and its chance of being the lowest."""
    table, colours, cars = result.alternatives, routing_colours(result), subjects.cars(result)
    drawn = "risk_p05" in table
    spread = "Bars run from the 5th to the 95th percentile of the draws. " * drawn
    notes = [spread + RISK_MEANS, traffic_note(result, cars[0] if len(cars) == 1 else None)]
    names = [
        "\n".join(
            [routing_label(row.routing)] * (len(colours) > 1 or len(cars) == 1)
            + [short(car_label(row.car))] * (len(cars) > 1)
        )
        for row in table.itertuples()
    ]
    height_in = 1.9 + len(table) * (0.38 if "\n" in names[0] else 0.3)
    title = "Risk, and how sure it is" if drawn else "Risk of each option"
    with chart_sheet(result, ax, title, notes, height_in) as ax:
        rows, shades = np.arange(len(table)), list(table["routing"].map(colours))
        if drawn:
            ax.hlines(rows, table["risk_p05"], table["risk_p95"], shades, lw=5, alpha=0.45)
        ax.scatter(table["risk"], rows, 42, shades, edgecolors="white", zorder=3, clip_on=False)
        name_rows(ax, names)
        ax.set(xlabel=RISK_UNIT.capitalize(), xlim=(0, None))
        ax.xaxis.set(major_formatter=plain_number, major_locator=MaxNLocator(6, steps=[1, 2, 5]))
        _column(ax, 34, "Risk", [rounded(risk) for risk in table["risk"]])
        if drawn and len(table) > 1:
            _column(ax, 84, "Chance\nlowest", [_chance(share) for share in table["chance_best"]])
    return ax


def _column(ax: Axes, right_pt: float, heading: str, cells: list[str]) -> None:
    """Write a column of figures to the right of the rows."""
    for y, text in [(-0.6, heading), *enumerate(cells)]:
        ax.annotate(
            text, (1, y), (right_pt + 10, 0), ax.get_yaxis_transform(), "offset points",
            ha="right", va="bottom" if y < 0 else "center", fontsize=8.5,
            weight="bold" if y < 0 else "normal", annotation_clip=False,
        )  # fmt: skip


def _chance(share: float) -> str:
    """Write a share of the draws. No number of draws shows that a thing is certain."""
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"
