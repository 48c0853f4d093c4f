"""Charts of where the risk lies: on which track, and in which places."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from railrisk.phrases import counted
from railrisk.report import style, subjects
from railrisk.report.chart_sheet import chart_sheet, name_rows, plain_number
from railrisk.report.labels import (
    routing_colours,
    routing_label,
    short,
)
from railrisk.report.placement import Label, Labels
from railrisk.report.subjects import RISK_MEANS, RISK_UNIT, in_car, traffic_note
from railrisk.report.wording import rounded
from railrisk.study.result import Result
from railrisk.study.tables import OUTSIDE_PLACES

Bars = list[tuple[str, float]]
_MOST_PLACES = 14


def concentration_chart(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the share of the risk that lies on the worst miles of track."""
    car, colours, names = (
        subjects.cars(result)[0],
        routing_colours(result),
        subjects.compared(result),
    )
    notes = [traffic_note(result, car)]
    with chart_sheet(result, ax, "How much of the risk lies on how little track", notes) as ax:
        labels, points = [], [np.linspace((0, 0), (1, 1), 200)]
        for name in names:
            rows = in_car(result.tables["concentration"], car, name).dropna()
            x, y = [0, *rows["share_of_miles"], 1], [0, *rows["share_of_risk"], 1]
            if len(rows):
                ax.plot(x, y, color=colours[name], label=routing_label(name), clip_on=False)
                even = np.linspace(0, 1, 300)
                points.append(np.column_stack([np.interp(even, y, x), even]))
            for row in rows[rows["share_of_risk"].isin([0.5, 0.9])].itertuples():
                if name == names[0]:
                    at = (row.share_of_miles, row.share_of_risk)
                    ax.plot(*at, "o", color=colours[name], mec="white", zorder=4)
                    text = (
                        f"{at[1]:.0%} of the risk is on {rounded(100 * at[0])}%\n"
                        f"of the track ({rounded(row.miles)} miles)"
                    )
                    font = {"fontsize": 8.5, "multialignment": "left"}
                    labels.append(Label(at, text, font, [(1, -1), (-1, 1)], 5, needed=True))
        ax.plot([0, 1], [0, 1], ":", color=style.GREY, lw=1, label="If every mile were alike")
        ax.set(xlim=(0, 1), ylim=(0, 1), ylabel="Share of the risk")
        ax.set_xlabel("Share of the track used, worst miles first")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        Labels(ax, labels, lines=np.concatenate(points), furniture=[ax.legend(loc="lower right")])
    return ax


def place_chart(
    result: Result, ax: Axes | None = None, *, routing: str | None = None, car: str | None = None
) -> Axes:
    """Draw the change in each place's risk under `routing`, or the risk itself under the first."""
    names = list(routing_colours(result))
    routing = subjects.chosen(routing or subjects.compared(result)[-1], names)
    car, change = subjects.chosen(car, subjects.cars(result), "car"), routing != names[0]
    residents = "risk_to_residents" in result.places
    column = "risk_to_residents" if residents else "risk"
    risk = in_car(result.places, car, routing).set_index("place")[column]
    if change:
        risk = risk - in_car(result.places, car, names[0]).set_index("place")[column]
    basis = "where the people live" if residents else "where the release happens"
    notes = [f"Risk is counted {basis}. {RISK_MEANS}", traffic_note(result, car)]
    bars, rest = _largest_places(risk)
    if bars and not change and max(value for _, value in rest) > 3 * bars[0][1]:  # would dwarf them
        parts = [f"{name.lower()}, {rounded(value)}" for name, value in rest]
        notes.insert(0, f"The rest of the risk is too large to draw: {'; '.join(parts)}.")
    else:
        bars += rest
    title = "Where risk falls and where it rises" if change else "The places with the most risk"
    with chart_sheet(result, ax, title, notes, 1.9 + 0.23 * len(bars)) as ax:
        values = np.array([value for _, value in bars])
        colours = np.where(change & (values > 0), style.VERMILION, style.BLUE)
        drawn = ax.barh(range(len(bars)), values, 0.7, color=colours)
        signs = np.where(values < 0, "\N{MINUS SIGN}", np.where(change & (values > 0), "+", ""))
        texts = [sign + rounded(abs(value)) for sign, value in zip(signs, values, strict=True)]
        ax.bar_label(drawn, texts, padding=3, fontsize=8)
        name_rows(ax, [name for name, _ in bars])
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        ax.margins(x=0.16)
        ax.xaxis.set(major_formatter=plain_number, major_locator=MaxNLocator(6, steps=[1, 2, 5]))
        against = f"{routing_label(routing)} against {routing_label(names[0]).lower()}"
        ax.set_xlabel(f"Change in {RISK_UNIT}\n{against}" if change else RISK_UNIT.capitalize())
    return ax


def _largest_places(risk: pd.Series) -> tuple[Bars, Bars]:
    """Return the largest figures of each sign, and the rest. Together they make the whole."""
    named = risk.drop(OUTSIDE_PLACES)
    named = named[named.abs() > 1e-9 * risk.abs().max()]
    rises, falls = named[named > 0], named[named < 0]
    each = _MOST_PLACES // 2 if len(rises) and len(falls) else _MOST_PLACES
    shown = pd.concat([falls.nsmallest(each), rises.nlargest(each)])
    bars = [(short(place), value) for place, value in shown.items()]
    rests = (falls.sort_values().iloc[each:], rises.sort_values(ascending=False).iloc[each:])
    others = [(counted(len(rest), "other place"), rest.sum()) for rest in rests if len(rest)]
    return bars, [*others, ("Outside any place", risk[OUTSIDE_PLACES])]
