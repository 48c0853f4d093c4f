"""An ERG zone's shape on the map, turned to a true compass bearing, and as weights on cells."""

import math
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Transformer

from railrisk.arrays import Floats
from railrisk.exposure.cells import Block, Cover
from railrisk.reference.materials import Zone
from railrisk.units import M_PER_MI

DIRECTIONS = 16
WIND_FROM_DEG = tuple(360 / DIRECTIONS * n for n in range(DIRECTIONS))
"""True bearings that the wind blows from: N, NNE, NE and so on, as a wind rose lists them."""

_CIRCLE_SIDES = 128


def zone_polygon(x: float, y: float, zone: Zone, wind_from_deg: float, crs: CRS) -> shapely.Polygon:
    """Return the zone of a release at (x, y) when the wind blows from a true bearing."""
    north = north_deg(np.array([x]), np.array([y]), crs)[0]
    return shapely.Polygon(_outline(zone, wind_from_deg + north) + np.array([x, y]))


def north_deg(x: Floats, y: Floats, crs: CRS) -> Floats:
    """Return the angle from the map's y axis to true north, clockwise, at each point."""
    to_degrees = _to_degrees(crs)
    lon, lat = to_degrees.transform(x.tolist(), y.tolist())
    (x0, y0), (x1, y1) = (
        np.array(to_degrees.transform(lon, np.add(lat, step).tolist(), direction="INVERSE"))
        for step in (-0.001, 0.001)
    )
    return np.asarray(np.degrees(np.arctan2(x1 - x0, y1 - y0)))


def reach_cells(zone: Zone, cell_m: float) -> int:
    """Return how many cells a stencil spans on each side of its middle cell."""
    return math.ceil(zone.reach_mi * M_PER_MI * 1.001 / cell_m - 0.5)


def turns_deg(zone: Zone, cell_m: float, north: Floats) -> Floats:
    """Round north so that stencils can be shared, moving no corner by over an eighth of a cell."""
    step = min(math.degrees(cell_m / 4 / (zone.reach_mi * M_PER_MI)), 2.0)
    return np.round(north / step) * step if zone.downwind_mi else np.zeros_like(north)


@lru_cache(maxsize=16)
def stencils(zone: Zone, cell_m: float, turn_deg: float) -> Floats:
    """Return the share of each cell inside the zone of a release at the middle cell's centre.

    The shape is (directions, side, side). A circle has one direction.
    """
    reach = reach_cells(zone, cell_m)
    block = Block(cell_m, -reach, -reach, 2 * reach + 1, 2 * reach + 1)

    def stencil(wind_from_deg: float) -> Floats:
        outline = _outline(zone, wind_from_deg + turn_deg) + np.array([cell_m, -cell_m]) / 2
        return Cover.of([shapely.Polygon(outline)], block).paint(np.ones(1))

    if not zone.downwind_mi:
        return stencil(0.0)[None]
    quadrant = np.array([stencil(bearing) for bearing in WIND_FROM_DEG[: DIRECTIONS // 4]])
    return np.concatenate([np.rot90(quadrant, -n, axes=(1, 2)) for n in range(4)])


def _outline(zone: Zone, wind_from_map_deg: float) -> Floats:
    """Return the corners in metres from the release, for a wind measured from the map's y axis."""
    step = 2 * math.pi / _CIRCLE_SIDES
    # Stretched so that the polygon has the circle's area.
    radius = zone.isolation_mi * math.sqrt(step / math.sin(step))
    angles = step * np.arange(_CIRCLE_SIDES // 2 + 1 if zone.downwind_mi else _CIRCLE_SIDES)
    corners = radius * np.exp(1j * angles)
    if zone.downwind_mi:
        square = zone.downwind_mi * np.array([-0.5, -0.5 - 1j, 0.5 - 1j, 0.5])
        corners = np.concatenate([corners, square])
    corners = corners * M_PER_MI * np.exp(-1j * math.radians(wind_from_map_deg))
    return np.column_stack([corners.real, corners.imag])


@lru_cache(maxsize=4)
def _to_degrees(crs: CRS) -> Transformer:
    projected = CRS.from_user_input(crs)
    return Transformer.from_crs(projected, projected.geodetic_crs, always_xy=True)
