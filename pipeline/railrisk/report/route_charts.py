"""Charts that compare routes: along their length, by who lives beside them, and by miles."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from railrisk.errors import InputError
from railrisk.report import style, subjects
from railrisk.report.basemap import density_ranges
from railrisk.report.chart_sheet import chart_sheet, name_rows, plain_number, small_print
from railrisk.report.labels import routing_colours, routing_label, short
from railrisk.report.placement import Label, Labels
from railrisk.report.subjects import RISK_MEANS, RISK_UNIT, in_car, traffic_note
from railrisk.study.result import Result
from railrisk.study.tally import SHARE_COLUMNS

_QUANTITIES = {
    "risk": ("risk_per_mile", "People affected a year,\nper mile of track"),
    "density": ("density_actual", "People per square\nmile nearby"),
}
_MOST_TOWNS, _MOST_MATERIALS = 9, 20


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
    title = subjects.titled(result, "by mile", routing)
    scales = " The routes compared are drawn to the same scales." * (len(names) > 1)
    return routing, title, [RISK_MEANS + scales, traffic_note(result, subjects.cars(result)[0])]


def _profile(ax: Axes, result: Result, routing: str, quantity: str, *, towns: bool) -> None:
    """Draw one quantity by milepost, on the scale of the routings that the report compares."""
    (column, unit), every = _QUANTITIES[quantity], result.tables["mileposts"]
    rows = every[every["routing"] == routing]
    every = every[every["routing"].isin([routing, *subjects.compared(result)])]
    edges, values = np.append(0, rows["to_mi"]), rows[column].to_numpy()
    colour = routing_colours(result)[routing] if quantity == "risk" else style.SANDS[4]
    ax.stairs(values, edges, fill=True, color=colour, alpha=0.85, linewidth=0)
    top = (every[column].max() or 1.0) * (1.3 if towns else 1.05)
    unknown = rows["density_actual"].isna().to_numpy()
    if unknown.any():
        band = ax.stairs(np.where(unknown, top, np.nan), edges, fill=True)
        band.set(facecolor="none", edgecolor=style.GREY, hatch="////", linewidth=0)
        text = "No census data: risk is estimated" if quantity == "risk" else "No census data"
        ax.legend([band], [text], loc="lower right", bbox_to_anchor=(1, 0.98), borderpad=0)
    origin = short(result.routes["origin"].iloc[0])
    ax.set(xlim=(0, every["to_mi"].max()), ylim=(0, top))
    ax.set_xlabel(f"Miles from {origin}", parse_math=False)
    ax.set_ylabel(unit, fontsize=8.5)
    ax.yaxis.set(major_formatter=plain_number, major_locator=MaxNLocator(4, steps=[1, 2, 5]))
    ax.xaxis.set_major_formatter(plain_number)
    ax.grid(False, axis="x")
    if towns:
        at = np.linspace(0, edges[-1], 300)
        height = np.nan_to_num(values)[np.searchsorted(edges[1:], at).clip(max=len(values) - 1)]
        filled = np.concatenate([np.column_stack([at, height * k]) for k in np.linspace(0, 1, 30)])
        Labels(ax, _towns(rows, column), lines=filled, most=_MOST_TOWNS, spacing_pt=2)


def _towns(rows: pd.DataFrame, column: str) -> list[Label]:
    """Label each town at its highest point, the towns that hold the most first."""
    rows = rows[(rows["place"].fillna("") != "") & rows[column].notna()]
    weight = (rows[column] * (rows["to_mi"] - rows["from_mi"])).groupby(rows["place"]).sum()
    peaks = rows.loc[rows.groupby("place")[column].idxmax()].set_index("place")
    return [
        Label(
            ((row.from_mi + row.to_mi) / 2, getattr(row, column)),
            short(row.Index.rsplit(", ", 1)[0], 24),
            {"fontsize": 8},
            [(0, 1), (1, 1), (-1, 1)],
            gap_pt=4,
            dot=True,
            shy=True,
        )
        for row in peaks.loc[weight.nlargest(30).index].itertuples()
    ]


def class_chart(result: Result, ax: Axes | None = None, *, routing: str | None = None) -> Axes:
    """Draw the population classes beside each route or, for a batch, beside each material."""
    names, car = subjects.routings(result), subjects.cars(result)[0]
    notes = [traffic_note(result)]
    if subjects.is_batch(result):
        routing = subjects.chosen(routing, names)
        table = in_car(result.materials, car, routing)
        if len(table) > _MOST_MATERIALS:
            notes.append(f"The {_MOST_MATERIALS} materials of highest risk, of {len(table)}.")
        table = table.head(_MOST_MATERIALS)
        rows, title = (
            [short(name) for name in table["material"]],
            "Who lives along the way, by material",
        )
        notes[0] += f" {routing_label(routing)}. Weighted by car-miles."
    else:
        names = [subjects.chosen(routing, names)] if routing else names
        table = in_car(result.materials, car).set_index("routing").loc[names]
        rows, title = [routing_label(name) for name in names], "Who lives along the way"
    with chart_sheet(result, ax, title, notes, 2.5 + 0.3 * len(rows)) as ax:
        shares = table[list(SHARE_COLUMNS)].to_numpy()
        starts, handles = np.cumsum(shares, axis=1) - shares, []
        for n, shade in enumerate(style.SANDS):
            handles.append(
                ax.barh(
                    range(len(rows)),
                    shares[:, n],
                    0.72,
                    starts[:, n],
                    color=shade,
                    ec=style.GREY,
                    lw=0.4,
                )
            )
            for row in map(int, np.flatnonzero(shares[:, n] >= 0.055)):
                share, ink = shares[row, n], "white" if shade == style.SANDS[-1] else style.INK
                middle = starts[row, n] + share / 2
                ax.text(middle, row, f"{share:.0%}", ha="center", va="center", size=8, color=ink)
        name_rows(ax, rows)
        ax.set(xlim=(0, 1), xlabel="Share of the land within reach of a release")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.grid(False)
        ax.legend(
            handles, density_ranges(), title="People per\nsquare mile", title_fontsize=8.5,
            loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, alignment="left",
            handlelength=1.2, fontsize=8, labelspacing=0.3,
        )  # fmt: skip
    return ax


def frontier_chart(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each routing's miles against its risk, joining those that nothing beats on both."""
    car, colours = subjects.cars(result)[0], routing_colours(result)
    if "frontier" not in result.tables:
        raise InputError("frontier_chart needs a study with two routings or more.")
    table = result.tables["frontier"]
    notes = [RISK_MEANS, traffic_note(result, car)]
    with chart_sheet(result, ax, "Miles against risk", notes) as ax:
        best = table[table["on_frontier"]]
        ax.plot(best["miles"], best["risk"], ":", color=style.GREY, linewidth=1.1)
        shades = table["routing"].map(colours)
        fills = shades.where(table["on_frontier"], "white")
        ax.scatter(
            table["miles"], table["risk"], 55, list(fills), ec=list(shades), lw=1.6, zorder=3
        )
        for fill, text in ((style.GREY, "Nothing is both shorter and safer"), ("white", "Beaten")):
            if fill == style.GREY or len(best) < len(table):
                ax.plot([], [], "o", mfc=fill, mec=style.GREY, mew=1.4, label=text)
        ax.margins(x=0.2)
        ax.set(ylim=(0, table["risk"].max() * 1.18 or 1), ylabel=RISK_UNIT.capitalize())
        ax.set_xlabel("Miles per carload" if subjects.is_batch(result) else "Miles")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(plain_number)
        labels = [
            Label(
                xy,
                "\n".join(map(routing_label, same["routing"])),
                {"fontsize": 8.5},
                gap_pt=7,
                needed=True,
            )
            for xy, same in table.groupby(["miles", "risk"])
        ]
        points = np.repeat(table[["miles", "risk"]].to_numpy(), 20, axis=0)
        Labels(ax, labels, lines=points, furniture=[ax.legend(loc="lower left")])
    return ax
