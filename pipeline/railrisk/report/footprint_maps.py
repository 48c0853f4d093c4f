"""Maps that only the footprint method can give: the worst case, and individual risk."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba
from pyproj import Transformer

from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.exposure.zones import north_deg
from railrisk.report import subjects
from railrisk.report.basemap import basemap
from railrisk.report.grades import widest_line_pt
from railrisk.report.labels import routing_colours, routing_label, short
from railrisk.report.map_furniture import KeyGroup, area_symbol, line_symbol, point_symbol
from railrisk.report.map_sheet import Sheet
from railrisk.report.placement import Label
from railrisk.report.style import INK
from railrisk.report.wording import compass, once_in, rounded
from railrisk.study.result import Result

if TYPE_CHECKING:
    from railrisk.exposure.individual import IndividualRisk

_ZONE = {"facecolor": to_rgba("#882255", 0.08), "edgecolor": "#882255", "linewidth": 1.8}
_RELEASE: dict[str, Any] = {"marker": "*", "ms": 13, "mfc": "#F0E442", "mec": INK, "mew": 0.8}
_CONTOURS = 5
_MOST_CELLS_ACROSS = 1000


def worst_case_map(
    result: Result,
    ax: Axes | None = None,
    *,
    routing: str | None = None,
    source: str | None = None,
) -> Axes:
    """Map the release, and the wind, that would affect the most people on one routing."""
    routing = _footprint_routing(result, routing, "worst_case_map")
    case = result.layers["worst_case"].set_index("routing").loc[routing]
    zone = case["geometry"]
    bounds = zone.buffer(zone.area**0.5 * 0.45).bounds
    title = subjects.titled(result, "The worst case", routing)
    with basemap(result, ax, title, None, source, classes=True, bounds=bounds) as sheet:
        to_map = Transformer.from_crs("EPSG:4326", sheet.region.crs, always_xy=True)
        x, y = to_map.transform(case["lon"], case["lat"])
        sheet.keep_clear(sheet.areas([zone], zorder=5, **_ZONE))
        sheet.ax.plot(x, y, zorder=13, **_RELEASE)
        font = {"weight": "bold", "fontsize": 8.5}
        sheet.labels.append(Label((x, y), "Release", font, gap_pt=8, needed=True))
        entries = [
            (area_symbol(**_ZONE), f"Zone: about {rounded(case['people'])} people"),
            (point_symbol(**_RELEASE | {"ms": 10}), f"Release of {short(case['material'], 20)}"),
            _track(sheet, result, routing, routing_colours(result)[routing], 2.2),
        ]
        sheet.key.append(KeyGroup("Worst case", entries))
        wind = _wind(sheet, case, np.array([x, y]))
        sheet.notes.append(
            f"Release point: {short(case['place'], 40)}. {wind} "
            "The count is of residents, who would be evacuated or sheltered."
        )
        known = sheet.within(sheet.region.tracts).dropna(subset="density")
        if known.intersection(zone).area.sum() < 0.98 * zone.area:
            sheet.notes.append("Part of the zone has no census data, so the count is an estimate.")
    return sheet.ax


def _wind(sheet: Sheet, case: pd.Series, release: Floats) -> str:
    """Draw an arrow downwind from the release, and return a sentence about it."""
    if pd.isna(case["wind_from_deg"]):
        return "The zone is a circle, whatever the wind."
    turn = math.radians(
        case["wind_from_deg"] + north_deg(release[:1], release[1:], sheet.region.crs)[0]
    )
    downwind = -np.array([math.sin(turn), math.cos(turn)]) * case["geometry"].area ** 0.5
    arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.6, "shrinkA": 9, "mutation_scale": 16}
    tip = release + 0.55 * downwind
    sheet.ax.annotate("", tuple(tip), tuple(release), arrowprops=arrow, zorder=12)
    sheet.subject = np.concatenate([sheet.subject, np.linspace(release, tip, 60)])
    quarter = compass(case["wind_from_deg"])
    font = {"weight": "bold", "fontsize": 8.5}
    sheet.labels.append(Label(tuple(tip), f"Wind from\nthe {quarter}", font, gap_pt=6, needed=True))
    return f"The wind is from the {quarter}."


def individual_risk_map(
    result: Result,
    ax: Axes | None = None,
    *,
    routing: str | None = None,
    around: str | None = None,
    source: str | None = None,
) -> Axes:
    """Map contours of how often each spot lies in a protective action zone, in the first car."""
    routing = _footprint_routing(result, routing, "individual_risk_map")
    peak = max(float(raster.per_year.max()) for raster in result.individual_risk.values())
    levels = _levels(peak)
    colours = [to_hex(colormaps["RdPu"](step)) for step in np.linspace(0.14, 0.86, _CONTOURS)]
    title = subjects.titled(result, "How often each spot is in a zone", routing)
    with basemap(result, ax, title, around, source, classes=False) as sheet:
        x, y, per_year = _cells_in_frame(result.individual_risk[routing], sheet)
        if min(per_year.shape) > 1 and per_year.max() > levels[0]:
            logs = np.log10(per_year.clip(levels[0] / 10))
            powers = np.log10([*levels, 100 * levels[-1]])
            bands = sheet.ax.contourf(x, y, logs, powers, colors=colours, alpha=0.75, zorder=1.5)
            bands.set(rasterized=subjects.is_batch(result), antialiased=True, in_layout=False)
        swatches = [area_symbol(facecolor=to_rgba(colour, 0.75)) for colour in colours]
        texts = [once_in(level) for level in levels]
        sheet.key.append(
            KeyGroup("In a zone more often than", list(zip(swatches, texts, strict=True))[::-1])
        )
        width_pt = 0.6 if widest_line_pt(sheet, result.layers["links"]) > 3 else 0.15
        sheet.context.append(_track(sheet, result, routing, INK, width_pt))
        sheet.notes += [
            "A zone is the area evacuated or sheltered after a release: this is not a risk of "
            "death.",
            subjects.traffic_note(result, subjects.cars(result)[0]),
        ]
    return sheet.ax


def _levels(peak: float) -> list[float]:
    """Return the contours below a peak, lowest first: once in 1, 3, 10, 30... years."""
    power = math.floor(-math.log10(peak or 1.0))
    years = [step * 10.0**n for n in range(power, power + _CONTOURS) for step in (1, 3)]
    return [1 / each for each in years if each * (peak or 1.0) > 1][:_CONTOURS][::-1]


def _cells_in_frame(raster: "IndividualRisk", sheet: Sheet) -> tuple[Floats, Floats, Floats]:
    """Return x, y and values. Cells too small to see are joined at their highest value."""
    grid, (height, width) = raster.transform, raster.per_year.shape
    x, y = grid.c + grid.a * (np.arange(width) + 0.5), grid.f + grid.e * (np.arange(height) + 0.5)
    west, south, east, north = sheet.frame.buffer(2 * grid.a).bounds
    across, down = (x > west) & (x < east), (y > south) & (y < north)
    x, y, values = x[across], y[down], raster.per_year[np.ix_(down, across)]
    if not values.size:
        return x, y, values
    step = math.ceil(max(values.shape) / _MOST_CELLS_ACROSS)
    for axis in (0, 1):
        values = np.maximum.reduceat(values, np.arange(0, values.shape[axis], step), axis)
    return x[::step] + grid.a * (step - 1) / 2, y[::step] + grid.e * (step - 1) / 2, values


def _footprint_routing(result: Result, routing: str | None, name: str) -> str:
    if not result.individual_risk:
        raise InputError(f'{name} needs a study run with exposure="footprint".')
    return subjects.chosen(routing, subjects.routings(result))


def _track(
    sheet: Sheet, result: Result, routing: str, colour: str, width_pt: float
) -> tuple[Artist, str]:
    links = result.layers["links"]
    lines = links.geometry[links["routing"] == routing].to_numpy()
    sheet.keep_clear(sheet.lines(lines, colour, width_pt, zorder=7))
    return line_symbol(color=colour, linewidth=width_pt), routing_label(routing)
