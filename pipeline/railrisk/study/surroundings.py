"""The tracts, places and states round the rails, and how the links lie among them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from railrisk.arrays import Bools, Floats
from railrisk.network.projection import project
from railrisk.notes import Notes
from railrisk.readers.layers import Shapes, mend_polygons
from railrisk.units import M_PER_MI, SQ_M_PER_SQ_MI

REACH_MI = 36.0  # the far corner of a zone of the largest radius allowed, and room for maps
_COVERED_WITHIN_M = 250.0
_EDGE_MI = 5.0
_HULL_CONCAVITY = 0.3
_NARROWEST_BAY_MI = 60.0
_OUTLINE_TOLERANCE_M = 200.0
_SAMPLES_A_SIDE = 4
_TRACTS_TO_ADD_UP = 2


def within_reach(
    areas: gpd.GeoDataFrame, links: gpd.GeoDataFrame, title: str, notes: Notes
) -> gpd.GeoDataFrame:
    """Return the areas within reach of the rails, valid and in the rails' CRS."""
    reach_m = (REACH_MI + 1) * M_PER_MI  # measured to points on the rails up to a mile away
    rails = KDTree(_thinned(shapely.bounds(links.geometry.to_numpy())[:, :2], 200.0))

    # Projecting only the corners spares a state's Region the work for the whole country.
    box = areas.geometry.bounds.to_numpy()
    to_region = Transformer.from_crs(areas.crs, links.crs, always_xy=True)
    corners = np.stack(to_region.transform(box[:, [0, 0, 2, 2]], box[:, [1, 3, 1, 3]]), axis=2)
    corners = np.nan_to_num(corners, posinf=1e9, neginf=1e9)
    centre = corners.mean(axis=1)
    radius_m = 1.5 * np.linalg.norm(corners - centre[:, None], axis=2).max(axis=1)
    distance_m = rails.query(centre)[0]
    wraps = areas.crs.is_geographic & (box[:, 2] - box[:, 0] > 180)
    maybe = (distance_m - radius_m <= reach_m) | wraps
    near = ((distance_m + radius_m <= reach_m) & ~wraps)[maybe]

    areas = areas[maybe].set_geometry(project(areas.geometry[maybe], links.crs))
    doubtful = np.flatnonzero(~near)
    near[doubtful] = _any_within(areas.geometry.to_numpy()[doubtful], rails, reach_m)
    return mend_polygons(areas[near], title, notes)


def _thinned(xy: Floats, cell_m: float) -> Floats:
    cells = (xy / cell_m).round()
    kept = pd.unique(cells[:, 0] + 1j * cells[:, 1])
    return np.column_stack([kept.real * cell_m, kept.imag * cell_m])


def _any_within(polygons: Shapes, rails: KDTree, reach_m: float) -> Bools:
    rings = shapely.segmentize(shapely.boundary(polygons), 5000)
    xy, polygon = shapely.get_coordinates(rings, return_index=True)
    near = np.zeros(len(polygons), dtype=bool)
    near[polygon[np.isfinite(rails.query(xy, distance_upper_bound=reach_m)[0])]] = True
    # A vast tract may hold the rails and have no border near them.
    tree = shapely.STRtree(shapely.points(_thinned(rails.data, 5000.0)))
    far = np.flatnonzero(~near)
    near[far[tree.query(polygons[far], predicate="intersects")[0]]] = True
    return near


def covered(midpoints: Shapes, tracts: gpd.GeoDataFrame) -> Bools:
    """Say which points are in or beside a tract of known population."""
    known = tracts.geometry[tracts.population.notna()].to_numpy()
    inside = np.zeros(len(midpoints), dtype=bool)
    inside[shapely.STRtree(midpoints).query(known, predicate="intersects")[1]] = True
    outside = np.flatnonzero(~inside)
    tree = shapely.STRtree(midpoints[outside])
    inside[outside[tree.query(known, predicate="dwithin", distance=_COVERED_WITHIN_M)[1]]] = True
    return inside


def near_edge(midpoints: Shapes) -> Bools:
    """Say which points are near the outline of them all, beyond which there may be more track."""
    xy = shapely.get_coordinates(midpoints)
    cell_m = max(500.0, float(np.ptp(xy, axis=0).max()) / 1000)
    hull = shapely.concave_hull(shapely.multipoints(_thinned(xy, cell_m)), ratio=_HULL_CONCAVITY)
    # In a sparse network the hull reaches in between the lines, which is no edge of the data.
    closed = hull.buffer(_NARROWEST_BAY_MI / 2 * M_PER_MI)
    interior = closed.buffer(-(_NARROWEST_BAY_MI / 2 + _EDGE_MI) * M_PER_MI)
    return np.asarray(~shapely.contains_xy(interior, *xy.T))


def estimated_population(places: gpd.GeoDataFrame, tracts: gpd.GeoDataFrame) -> Floats:
    """Add up the tracts centred in each place; in a small one, take its area at their density."""
    shapes = places.geometry.to_numpy()
    steps = (np.arange(_SAMPLES_A_SIDE) + 0.5) / _SAMPLES_A_SIDE
    shares = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    box = shapely.bounds(shapes)[:, None]
    xy = box[..., :2] + shares * (box[..., 2:] - box[..., :2])
    shapely.prepare(shapes)
    inside = shapely.contains_xy(shapes[:, None], xy[..., 0], xy[..., 1])
    points = np.append(shapely.points(xy[inside]), shapely.point_on_surface(shapes))
    place = np.append(np.nonzero(inside)[0], np.arange(len(shapes)))
    tract, point = shapely.STRtree(points).query(tracts.geometry.to_numpy(), predicate="intersects")
    density = pd.Series(tracts.density.to_numpy()[tract]).groupby(place[point]).mean()
    area_sq_mi = shapely.area(shapes) / SQ_M_PER_SQ_MI
    by_area = density.reindex(range(len(shapes))).to_numpy() * area_sq_mi
    holder, held = shapely.STRtree(tracts.centroid.to_numpy()).query(shapes, predicate="contains")
    by_tract = np.bincount(holder, tracts.population.fillna(0).to_numpy()[held], len(shapes))
    large = np.bincount(holder, minlength=len(shapes)) >= _TRACTS_TO_ADD_UP
    return np.where(large, by_tract, by_area).round()


def link_places(links: gpd.GeoDataFrame, places: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return the share of each link that lies in each place. Overlapping places divide it."""
    lines, shapes = links.geometry.to_numpy(), places.geometry.to_numpy()
    shapely.prepare(shapes)
    place, link = shapely.STRtree(lines).query(shapes, predicate="intersects")
    share = np.ones(len(link))
    crosses = ~shapely.contains_properly(shapes[place], lines[link])
    crossing = lines[link[crosses]]
    within = shapely.intersection(crossing, shapes[place[crosses]])
    share[crosses] = shapely.length(within) / shapely.length(crossing)
    share /= np.maximum(1, np.bincount(link, weights=share))[link]
    table = pd.DataFrame({"link": link, "place": place, "share": share})
    return table[share > 0].sort_values(["link", "place"], ignore_index=True)


def state_outlines(everywhere: gpd.GeoDataFrame, tracts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Dissolve all the tracts read of each state that has some within reach."""
    states = sorted(set(tracts.state) - {""})
    outlines = [_dissolved(everywhere.geometry[everywhere.state == s].to_numpy()) for s in states]
    shapes = project(gpd.GeoSeries(outlines, crs=everywhere.crs), tracts.crs)
    shapes = shapes.simplify(_OUTLINE_TOLERANCE_M).make_valid(method="structure")
    return gpd.GeoDataFrame({"state": pd.Series(states, dtype=str)}, geometry=shapes)


def _dissolved(polygons: Shapes) -> shapely.Geometry:
    """Union polygons without the slivers between them: quickly, if their edges match."""
    try:
        union = shapely.coverage_union_all(polygons)
    except shapely.errors.GEOSException:
        union = shapely.union_all(shapely.make_valid(polygons, method="structure"))
    parts = shapely.get_parts(union)
    shells = shapely.polygons(shapely.get_exterior_ring(parts[shapely.get_dimensions(parts) == 2]))
    return shapely.union_all(shapely.make_valid(shells, method="structure"))
