"""A yard's chart and map."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle, Rectangle
from shapely.plotting import patch_from_polygon

from railrisk.reference.rates import population_classes
from railrisk.report.style import BLUE, GREY, INK, PALETTE, SKY, VERMILION, drawing, footnote
from railrisk.study.yard_site import YardSite

_LONGEST_NAME = 32
_SANDS = ("#FCFBF8", "#F4F0E8", "#E9E3D6", "#DAD1BF", "#C5BAA4", "#A99C84")  # pale, under circles
_LINE_STYLES = ("-", "--", "-.")


def plot_yard(yard: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each chemical's large releases a year, before and after the expansion."""
    rows = np.arange(len(yard))
    before, after = (yard[c].where(yard[c] > 0) for c in ("releases_before", "releases_after"))
    labels = [
        f"{row.material[:_LONGEST_NAME]}\n{row.hazard}, {row.radius_m:,.0f} m"
        for row in yard.itertuples()
    ]
    with drawing(ax, (7.0, min(1.8 + 0.45 * len(yard), 40))) as ax:
        ax.hlines(rows, before, after, GREY, linewidth=1.2)
        ax.plot(
            before, rows, "o", color=BLUE, markerfacecolor="white", markersize=9, label="Before"
        )
        ax.plot(after, rows, "o", color=VERMILION, markersize=5.5, label="After")
        if (shown := pd.concat([before, after]).dropna()).size:
            decades = np.log10([shown.min() / 1.2, shown.max() * 1.2])
            ax.set(xscale="log", xlim=(10 ** np.floor(decades[0]), 10 ** np.ceil(decades[1])))
            ax.xaxis.set_major_formatter(lambda per_year, _: f"{1 / per_year:,.10g}")
            ax.xaxis.set_minor_formatter("")
        ax.set_yticks(rows, labels)
        ax.set(
            title=f"Large releases a year: {before.sum():.3g} before, {after.sum():.3g} after",
            xlabel="Years between large releases (more frequent to the right)",
            ylim=(len(yard) - 0.5, -0.5),
        )
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower right", ncols=2)
        footnote(ax, "A large release loses 80% of a car or more. Model: Glickman and Erkut.")
        return ax


def plot_yard_map(site: YardSite, ax: Axes | None = None) -> Axes:
    """Draw the impact circles over the track and the density of residents."""
    reach_m = site.circles["radius_m"].max() * 1.3
    x, y = site.location.x, site.location.y
    view = shapely.box(x - reach_m, y - reach_m, x + reach_m, y + reach_m)
    # Coordinates are metres from the yard, so that the axes serve as the scale.
    tracts, links = (
        frame.set_geometry(frame.translate(-x, -y)).explode()
        for frame in (site.region.tracts.clip(view, True), site.region.links.clip(view, True))
    )
    tracts = tracts[tracts["density"].notna()]
    with drawing(ax, (7.0, 6.4 + 0.1 * min(len(site.circles), 40))) as ax:
        _shade(tracts, reach_m, ax)
        track = [shapely.get_coordinates(line) for line in links.geometry]
        ax.add_collection(LineCollection(track, color=INK, linewidth=0.6, label="Track"))
        _draw_circles(site.circles, ax)
        ax.plot(0, 0, "+", color=INK, markersize=9)
        ax.set(
            title=f"Impact circles at {site.location.label}",
            xlabel="Metres east of the yard",
            ylabel="Metres north of the yard",
            xlim=(-reach_m, reach_m),
            ylim=(-reach_m, reach_m),
            aspect="equal",
        )
        ax.grid(False)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter("{x:,.10g}")
        ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
        footnote(
            ax, "Residents are spread evenly over each tract. Hatching: water, or no census data."
        )
        return ax


def _shade(tracts: pd.DataFrame, reach_m: float, ax: Axes) -> None:
    """Shade tracts by population class, over hatching that shows where there are none."""
    corner, side = (-reach_m, -reach_m), 2 * reach_m
    ax.add_patch(Rectangle(corner, side, side, fill=False, hatch="///", color=SKY, linewidth=0))
    classes = population_classes()
    patches = [patch_from_polygon(p) for p in shapely.orient_polygons(tracts.geometry)]
    shading = PatchCollection(
        patches, cmap=ListedColormap(_SANDS), edgecolor="white", linewidth=0.4
    )
    shading.set(array=classes.of(tracts["density"].to_numpy()) + 0.5, clim=(0, len(_SANDS)))
    ax.add_collection(shading)
    bar = ax.figure.colorbar(shading, ax=ax, shrink=0.6, label="Residents per sq mi, by tract")
    limits = [0, *classes.upper_limits]
    bar.set_ticks(range(len(limits)), labels=[f"{limit:,.0f}" for limit in limits])


def _draw_circles(circles: pd.DataFrame, ax: Axes) -> None:
    colours = PALETTE[:-1]  # the last is the track's
    for n, row in enumerate(circles.sort_values("radius_m", ascending=False).itertuples()):
        name = row.material[:_LONGEST_NAME].lstrip("_")  # a legend skips labels that start with _
        residents = "unknown" if np.isnan(row.residents) else f"{row.residents:,.0f}"
        ax.add_patch(
            Circle(
                (0, 0),
                row.radius_m,
                fill=False,
                color=colours[n % len(colours)],
                linestyle=_LINE_STYLES[(n + n // len(colours)) % len(_LINE_STYLES)],
                linewidth=1.8,
                label=f"{name}: {row.radius_m:,.0f} m, {residents} residents",
            )
        )
