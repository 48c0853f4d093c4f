"""What lies under and round a map's subject: tracts, other track, states and towns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes

from railrisk.reference.rates import population_classes
from railrisk.reference.states import states
from railrisk.report.labels import short
from railrisk.report.map_furniture import KeyGroup, area_symbol, line_symbol
from railrisk.report.map_names import name_ends, name_routes, name_state, name_towns
from railrisk.report.map_sheet import Sheet, map_sheet
from railrisk.report.style import INK, SANDS
from railrisk.report.subjects import is_batch, source_note
from railrisk.study.result import Result
from railrisk.units import M_PER_MI

_NO_TRACT, _RAIL, _BORDER = "#DFE7EE", "#8C8C8C", "#5E5A66"
_UNKNOWN = {"facecolor": "white", "edgecolor": "#8FA0B0", "hatch": "/////", "linewidth": 0}
_AVOIDED = {"facecolor": "none", "edgecolor": INK, "linewidth": 0.9, "linestyle": (0, (3, 1.5))}
_BORDER_DASHES = (0, (6, 1.5, 1, 1.5))
_BUILT_UP = 3  # the urban class and those above it
_WIDEST_WITH_TRACK_M = 900 * M_PER_MI  # beyond this, other track is only noise
_MOST_TRACTS_AS_VECTORS = 800
_MOST_STATES_NAMED = 10


@contextmanager
def basemap(
    result: Result,
    ax: Axes | None,
    title: str,
    around: str | None,
    source: str | None,
    *,
    classes: bool,
    bounds: Sequence[float] | None = None,
    named: Sequence[str] = (),
) -> Iterator[Sheet]:
    """Yield a sheet for a subject. Without `classes`, only built-up land is shaded.

    Unless `bounds` or `around` says otherwise, all the maps of a study have the same frame.
    One shipment's routings in `named` are labelled along their lines.
    """
    reach_m = 0.0
    if bounds is None:
        reach_m = max(material["radius_mi"] for material in result.summary["materials"]) * M_PER_MI
        bounds = result.layers["links"].total_bounds + np.array([-1, -1, 1, 1]) * reach_m
    with map_sheet(result.region, ax, title, bounds, around) as sheet:
        sheet.reach_m = reach_m
        yield sheet
        if not is_batch(result):
            name_ends(sheet, result)
        _tracts(sheet, classes)
        if "avoided" in result.layers:
            _avoided(sheet, result.layers["avoided"])
        _other_track(sheet)
        name_towns(sheet)
        _states(sheet)
        if len(named) > 1 and not is_batch(result):
            name_routes(sheet, result, list(named))
        sheet.notes.append(source_note(result, source))


def density_ranges() -> list[str]:
    """Return the people per square mile of each population class, the emptiest first."""
    limits = [f"{limit:,.0f}" for limit in (0, *population_classes().upper_limits)]
    return [*(f"{low} to {high}" for low, high in pairwise(limits)), f"Over {limits[-1]}"]


def _tracts(sheet: Sheet, classes: bool) -> None:
    tracts = sheet.within(sheet.region.tracts)
    shapes, density = tracts.geometry.to_numpy(), tracts["density"].to_numpy()
    kind = np.where(np.isnan(density), -1, population_classes().of(density))
    shades = SANDS if classes else [SANDS[0]] * _BUILT_UP + [SANDS[2]] * _BUILT_UP
    heavy = {"rasterized": True} if len(shapes) > _MOST_TRACTS_AS_VECTORS else {}
    sheet.ax.set_facecolor(_NO_TRACT)
    for shade in dict.fromkeys(shades):
        shaded = np.isin(kind, np.flatnonzero(np.array(shades) == shade))
        # The hairline closes the seams through which the background would show.
        sheet.areas(shapes[shaded], color=shade, linewidth=0.15, zorder=1, **heavy)
    if classes:
        entries = zip(SANDS, density_ranges(), strict=True)
        symbols = [(area_symbol(facecolor=shade), text) for shade, text in entries]
        sheet.key.append(KeyGroup("People per square mile", symbols[::-1]))
    else:
        limit = population_classes().upper_limits[_BUILT_UP - 1]
        text = f"Over {limit:,.0f} people per sq mi"
        sheet.context.append((area_symbol(facecolor=shades[-1]), text))
    if (kind < 0).any():
        sheet.areas(shapes[kind < 0], zorder=1, **_UNKNOWN, **heavy)
        sheet.context.append((area_symbol(**_UNKNOWN), "Population unknown"))
    if not _fills_frame(sheet, shapes):
        sheet.context.append((area_symbol(facecolor=_NO_TRACT), "No tract data, or water"))


def _fills_frame(sheet: Sheet, shapes: np.ndarray) -> bool:
    if shapely.area(shapes).sum() < 0.999 * sheet.frame.area:  # spares a national map the clipping
        return False
    visible = shapely.clip_by_rect(shapes, *sheet.frame.bounds)
    return bool(shapely.area(visible).sum() > 0.999 * sheet.frame.area)


def _avoided(sheet: Sheet, areas: gpd.GeoDataFrame) -> None:
    areas = sheet.within(areas)
    if len(areas):
        sheet.areas(areas.geometry.to_numpy(), zorder=5, **_AVOIDED)
        name = short(areas["name"].iloc[0], 22) if len(areas) == 1 else "areas"
        sheet.context.insert(0, (area_symbol(**_AVOIDED), f"To avoid: {name}"))


def _other_track(sheet: Sheet) -> None:
    if sheet.frame.length / 4 < _WIDEST_WITH_TRACK_M:
        sheet.lines(sheet.region.links.geometry.to_numpy(), _RAIL, 0.35, zorder=2)
        sheet.context.append((line_symbol(color=_RAIL, linewidth=0.5), "Other track"))


def _states(sheet: Sheet) -> None:
    """Draw borders between states. An outline's other edges may be only where the tracts end."""
    names = {state.code: state.name for state in states()}
    shown = sheet.within(sheet.region.states)
    shown = shown[shown["state"].isin(list(names))]
    shapes = shapely.make_valid(shown.geometry.simplify(sheet.m_per_pt / 4).to_numpy())
    reach = shapely.buffer(shapes, max(sheet.m_per_pt, 600), quad_segs=1)
    one, other = shapely.STRtree(reach).query(shapes)
    one, other = one[one < other], other[one < other]
    edges = shapely.intersection(shapely.boundary(shapely.buffer(shapes, 0))[one], reach[other])
    edges = shapely.get_parts(edges[shapely.intersects(edges, sheet.frame)])
    edges = edges[shapely.length(edges) > 0]
    if not len(edges):
        return
    few = len(shapes) <= _MOST_STATES_NAMED
    look = {"linestyle": _BORDER_DASHES if few else "-", "zorder": 3}
    sheet.lines(edges, _BORDER, 0.6 if few else 0.3, capstyle="butt", **look)
    sheet.context.append((line_symbol(color=_BORDER, lw=0.6 if few else 0.3, **look), "State line"))
    if few:
        for code, shape in zip(shown["state"], shapes, strict=True):
            name_state(sheet, names[code], shape)
