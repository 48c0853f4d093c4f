"""Charts of tank car design."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railrisk.mitigation.calibration import CarModel
from railrisk.mitigation.thickness import Tank, optimal_thickness_in, release_table
from railrisk.report.style import BLUE, GREEN, GREY, INK, VERMILION, drawing, footnote


def plot_thickness(tank: Tank, ax: Axes | None = None) -> Axes:
    """Draw releases against tank thickness, by cause, and mark the optimum."""
    curve = release_table(tank, (tank.max_in - tank.base_in) / 200).set_index("thickness_in")
    best_in = optimal_thickness_in(tank)
    with drawing(ax) as ax:
        ax.plot(curve["releases"], color=INK, label="All releases")
        ax.plot(curve["non_tank_releases"], "--", color=BLUE, label="From fittings")
        ax.plot(curve["tank_releases"], "-.", color=VERMILION, label="From head and shell")
        ax.plot(best_in, tank.releases(best_in), "o", color=INK, clip_on=False)
        ax.annotate(
            f"{best_in:.3f} in", (best_in, tank.releases(best_in)), (0, 9),
            textcoords="offset points", ha="center", weight="bold",
        )  # fmt: skip
        ax.set(
            title=f"A {best_in:.2f} in tank gives the fewest releases",
            xlabel="Tank thickness (in)",
            ylabel=f"Releases per {tank.car_miles:,.0f} car-miles",
            ylim=(0, curve["releases"].max() * 1.2),
        )
        ax.legend(loc="upper right", ncols=3)
        footnote(
            ax,
            f"Each inch of steel adds {tank.k:.1%} to the shipments and car-miles.\n"
            f"Fittings release in {tank.non_tank:.1%} of derailments. Model: Barkan et al. 2007.",
        )
        return ax


def plot_pareto(grid: pd.DataFrame, model: CarModel, ax: Axes | None = None) -> Axes:
    """Draw every design's weight gain against its cut in release probability."""
    front, best = grid[grid["pareto"]].sort_values("weight_gain"), grid[grid["utopia"]].iloc[0]
    gain, cut = best["weight_gain"], best["cpr_cut"]
    with drawing(ax) as ax:
        ax.scatter(
            grid["weight_gain"], grid["cpr_cut"], 3, GREY, alpha=0.4, linewidths=0,
            label=f"{len(grid):,} designs",
        )  # fmt: skip
        ax.plot(front["weight_gain"], front["cpr_cut"], color=BLUE, label="Pareto front")
        ax.plot([0, gain], [1, cut], ":", color=GREY, linewidth=1)
        ax.plot(
            0,
            1,
            "*",
            color=GREEN,
            markersize=11,
            label="Utopia point: no added weight, no releases",
        )
        chosen = f"Nearest to it: {cut:.0%} lower CPR for {gain:.0%} more weight"
        ax.plot(gain, cut, "o", color=VERMILION, markersize=7, label=chosen)
        ax.set(
            title=f"{model.material.capitalize()} car nearest the ideal: "
            f"{best['head_in']:g} in head, {best['shell_in']:g} in shell",
            xlabel="Gain in empty weight over the baseline car",
            ylabel="Cut in release probability (CPR)",
        )
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.legend(loc="lower right")
        footnote(
            ax,
            "Stand-in models, calibrated to seven published cars. Much thicker designs are "
            f"extrapolated.\nGross rail load {model.weight.gross_rail_load_lb:,.0f} lb.",
        )
        return ax
