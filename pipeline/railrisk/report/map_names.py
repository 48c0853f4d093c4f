"""The names on a map: a shipment's ends, its routes, towns and states."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from railrisk.arrays import Floats
from railrisk.report.labels import routing_label, short
from railrisk.report.map_sheet import Sheet
from railrisk.report.placement import AROUND, ON_TOP, Label
from railrisk.report.style import GREY, INK
from railrisk.study.result import Result

_TOWNS_WEIGHED, _TOWNS_OFFERED = 600, 70
_LEAST_SHARE_OF_LARGEST = 0.002  # hamlets beside a city are clutter
_WIDE_TOWN_PT = 30  # a dot would misplace a town that is wider than this on the page
_LONE_TOWN_PT = 40
_BELOW_FIRST = sorted(AROUND, key=lambda side: (side[1], abs(side[0])))  # towns prefer above


def name_ends(sheet: Sheet, result: Result) -> None:
    """Mark and name the origin and destination of a study's one shipment."""
    line, row = result.layers["routes"].geometry.iloc[0], result.routes.iloc[0]
    for end, marker, vertex in (("origin", "o", 0), ("destination", "s", -1)):
        x, y = line.coords[vertex]
        sheet.ax.plot(x, y, marker, ms=6, mfc="white", mec=INK, mew=1.3, zorder=12)
        font = {"weight": "bold", "fontsize": 8.5}
        sheet.labels.append(Label((x, y), short(row[end]), font, gap_pt=6, needed=True))


def name_routes(sheet: Sheet, result: Result, names: list[str]) -> None:
    """Name each routing at a quiet spot that is well away from the others."""
    lines = result.layers["routes"].set_index("routing").geometry[names]
    lines = lines.simplify(sheet.m_per_pt)
    towns = shapely.get_coordinates(_largest_places(sheet, 40).centroid)
    for name, own in lines.items():
        other = shapely.multilinestrings(lines.drop(name).to_numpy())
        points = shapely.line_interpolate_point(own, np.linspace(0, 1, 80), normalized=True)
        apart_pt = shapely.distance(points, other) / sheet.m_per_pt
        alone = shapely.get_coordinates(points[apart_pt > max(apart_pt.max() / 4, 12)])
        if len(alone):
            others = shapely.get_coordinates(other.segmentize(5 * sheet.m_per_pt))
            xy = _furthest(alone, np.concatenate([towns, others]))
            font = {"fontsize": 8, "weight": "bold", "style": "italic", "color": GREY}
            sheet.labels.append(Label(xy, routing_label(name), font, _BELOW_FIRST, 4, needed=True))


def name_state(sheet: Sheet, name: str, shape: shapely.Geometry) -> None:
    """Name a state where the name lies wholly inside it: across the page, or else up it."""
    west, south, east, north = sheet.frame.bounds
    grid = np.meshgrid(np.linspace(west, east, 50), np.linspace(south, north, 50))
    spots, half = np.reshape(grid, (2, -1)).T, np.array([3.2 * len(name) + 3, 6]) * sheet.m_per_pt
    inside = shapely.intersection(shape.buffer(0), sheet.frame)
    shapely.prepare(inside)
    for rotation, reach in ((0, half), (90, half[::-1])):
        fits = shapely.contains(inside, shapely.box(*(spots - reach).T, *(spots + reach).T))
        if fits.any():
            edge = shapely.get_coordinates(sheet.frame.segmentize(20 * sheet.m_per_pt))
            busy = [sheet.subject, edge, *([label.xy] for label in sheet.labels[:40])]
            font = {"color": GREY, "fontsize": 8, "style": "italic", "rotation": rotation}
            xy = _furthest(spots[fits], np.concatenate(busy))
            sheet.labels.insert(0, Label(xy, name.upper(), font, [(0, 0)], needed=True))
            return


def name_towns(sheet: Sheet) -> None:
    """Offer places as labels, favouring the large, the lone and those by the map's subject."""
    places = _largest_places(sheet, _TOWNS_WEIGHED).drop_duplicates(["name", "state"])
    places = places[~places["label"].map(short).isin([label.text for label in sheet.labels])]
    visible = shapely.clip_by_rect(places.geometry.to_numpy(), *sheet.frame.bounds)
    across_pt = np.sqrt(shapely.area(visible)) / sheet.m_per_pt
    shown = (shapely.area(visible) > 0.4 * places.area.to_numpy()) | (
        across_pt > 1.5 * _WIDE_TOWN_PT
    )
    people = places["population"].fillna(0).to_numpy()
    shown &= people >= _LEAST_SHARE_OF_LARGEST * people.max(initial=0)
    if not shown.any():
        return
    names, people, across_pt = places["name"].to_numpy()[shown], people[shown], across_pt[shown]
    xy = shapely.get_coordinates(shapely.centroid(visible[shown]))
    beside = KDTree(sheet.subject).query(xy)[0] / sheet.m_per_pt < 8 + across_pt / 2
    larger = np.tri(len(xy), k=-1, dtype=bool)
    lone_pt = (cdist(xy, xy) / sheet.m_per_pt).min(axis=1, where=larger, initial=_LONE_TOWN_PT)
    weight = people * np.where(beside, 8, 1) * lone_pt**2
    for rank, n in enumerate(np.argsort(-weight, kind="stable")[:_TOWNS_OFFERED]):
        small, font = across_pt[n] < _WIDE_TOWN_PT, {"fontsize": 8 if rank < 4 else 7}
        sides = AROUND if small else ON_TOP
        sheet.labels.append(Label(tuple(xy[n]), short(names[n], 24), font, sides, dot=small))


def _largest_places(sheet: Sheet, count: int) -> gpd.GeoDataFrame:
    return sheet.within(sheet.region.places).sort_values("population", ascending=False).head(count)


def _furthest(spots: Floats, busy: Floats) -> tuple[float, float]:
    x, y = spots[KDTree(busy).query(spots)[0].argmax()]
    return x, y
