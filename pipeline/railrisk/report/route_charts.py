"""Charts that compare routes: by who lives beside them, and by miles against risk."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railrisk.errors import InputError
from railrisk.report import style, subjects
from railrisk.report.basemap import density_ranges
from railrisk.report.chart_sheet import chart_sheet, name_rows, plain_number
from railrisk.report.labels import routing_colours, routing_label, short
from railrisk.report.placement import Label, Labels
from railrisk.report.subjects import RISK_MEANS, RISK_UNIT, in_car, traffic_note
from railrisk.report.wording import percent
from railrisk.study.result import Result
from railrisk.study.tally import SHARE_COLUMNS

_MOST_MATERIALS = 20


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
        table = in_car(result.materials, car).set_index("routing").loc[names].reset_index()
        rows, title = [routing_label(name) for name in names], "Who lives along the way"
    if share := _uncovered_share(result, list(table["routing"])):
        notes.append(f"Miles with no census data ({percent(share)} at most) are left out.")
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


def _uncovered_share(result: Result, routings: list[str]) -> float:
    """Return the largest share of a routing's car-miles that has no census data."""
    rows = result.routes[result.routes["routing"].isin(routings)]
    car_miles = rows[["uncovered_miles", "miles"]].mul(rows["carloads"], axis=0)
    totals = car_miles.groupby(rows["routing"]).sum()
    return float((totals["uncovered_miles"] / totals["miles"]).max())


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
        for fill, text in (
            (style.GREY, "Nothing is both shorter and safer"),
            ("white", "Beaten by another route"),
        ):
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
        dots, joined = (rows[["miles", "risk"]].to_numpy() for rows in (table, best))
        dotted = np.linspace(joined[:-1], joined[1:], 100).reshape(-1, 2)
        points = np.concatenate([np.repeat(dots, 100, axis=0), dotted])
        Labels(ax, labels, lines=points, furniture=[ax.legend(loc="lower left")])
    return ax
