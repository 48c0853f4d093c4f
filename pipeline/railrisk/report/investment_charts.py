"""Charts of what money buys."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from railrisk.mitigation.broken_rail import BrokenRails
from railrisk.mitigation.investment import Investment, Plan
from railrisk.mitigation.stretches import Ranking
from railrisk.report.style import BLUE, GREY, INK, VERMILION, drawing, footnote

_STRETCHES_SHOWN = 12
_LONGEST_NAME = 32


def plot_frontier(
    investment: Investment, frontier: pd.DataFrame, plan: Plan, ax: Axes | None = None
) -> Axes:
    """Draw the least risk that each budget can leave, against either measure alone."""
    budgets = frontier["budget_millions"]
    cars_only = [investment.plan(0, budget).risk_ratio for budget in budgets]
    rail_only = [investment.plan(budget, 0).risk_ratio for budget in budgets]
    with drawing(ax) as ax:
        ax.plot(budgets, frontier["risk_ratio"], color=INK, linewidth=2.4, label="Best split")
        ax.plot(budgets, rail_only, "--", color=BLUE, linewidth=1.4, label="Rail maintenance only")
        ax.plot(budgets, cars_only, "-.", color=VERMILION, linewidth=1.4, label="New cars only")
        split = f"Plan: ${plan.fleet_millions:,.1f}M on cars, ${plan.rail_millions:,.1f}M on rail"
        ax.plot(plan.spend_millions, plan.risk_ratio, "o", color=INK, markersize=8, label=split)
        ax.set(
            title=f"${plan.spend_millions:,.1f}M a year removes {1 - plan.risk_ratio:.1%} "
            "of the risk",
            xlabel="Budget (millions of dollars a year)",
            ylabel="Risk left, as a share of today's",
        )
        ax.yaxis.set_major_formatter(lambda ratio, _: f"{100 * ratio:.6g}%")
        ax.legend()
        counted = "counted" if investment.count_capacity else "left out, as in the paper"
        footnote(ax, f"Model: Liu et al. 2013. A smaller car's extra shipments are {counted}.")
        return ax


def plot_derailments(
    rails: BrokenRails, maintenance_per_mile: Sequence[float], ax: Axes | None = None
) -> Axes:
    """Draw the distribution of cars derailed by broken rails at each level of maintenance."""
    years = {dollars: rails.predictive(dollars) for dollars in maintenance_per_mile}
    most = max(3, *(year.ppf(0.99) for year in years.values()))
    counts = np.unique(np.linspace(0, most, 400).round())
    with drawing(ax) as ax:
        for dollars, year in years.items():
            label = f"${dollars:,.0f} a track-mile: mean {year.mean():,.0f}, sd {year.std():,.0f}"
            (line,) = ax.plot(counts, year.pmf(counts), label=label)
            ax.fill_between(counts, year.pmf(counts), color=line.get_color(), alpha=0.12)
        ax.set(
            title="Cars derailed by broken rails in a year, by spending on rail",
            xlabel="Cars derailed",
            ylabel="Probability of that number",
            xlim=(0, most),
            ylim=(0, None),
        )
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.legend()
        traffic = f"{rails.billion_gross_ton_miles:,.10g} billion gross ton-miles"
        footnote(ax, f"Negative binomial model, for {traffic} a year.")
        return ax


def plot_stretches(ranking: Ranking, ax: Axes | None = None) -> Axes:
    """Draw the best stretches and the new cars by the risk that a million dollars removes."""
    track = ranking.stretches.dropna(subset="removed_per_million").head(_STRETCHES_SHOWN)
    places = track["place"].fillna("").astype(str).str.slice(0, _LONGEST_NAME)
    names = places + " (stretch " + track["stretch"].astype(str) + ")"
    cars = ranking.cars.assign(name="Car: " + ranking.cars["car"].astype(str), is_car=True)
    bars = pd.concat([track.assign(name=names, is_car=False), cars])
    bars = bars.sort_values("removed_per_million", ascending=False, kind="stable").reset_index()
    with drawing(ax, (7.0, 1.7 + 0.25 * len(bars))) as ax:
        for is_car, colour, label in (
            (False, BLUE, "More rail maintenance"),
            (True, VERMILION, "New cars"),
        ):
            if len(kind := bars[bars["is_car"] == is_car]):
                drawn = ax.barh(kind.index, kind["removed_per_million"], color=colour, label=label)
                figures = [
                    f"{float(f'{row.risk_removed:.3g}'):,.10g} for ${row.cost:,.0f}"
                    for row in kind.itertuples()
                ]
                ax.bar_label(drawn, figures, padding=3, fontsize=8, color=GREY)
        ax.set_yticks(bars.index, bars["name"])
        ax.set(
            title="Risk removed per dollar",
            xlabel="People a year no longer affected, per $1M",
            ylim=(len(bars) - 0.4, -0.6),
        )
        ax.margins(x=0.35)
        ax.grid(False, axis="y")
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower right", ncols=2)
        footnote(
            ax,
            f"Best {len(track)} of {len(ranking.stretches):,} stretches, {ranking.routing} "
            "routing. Costs are assumed.\n"
            "Track serves all traffic, but only this study's risk is counted.",
        )
        return ax
