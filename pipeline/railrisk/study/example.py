"""The built-in example: an invented region, in which going round the city is no clear gain.

A well-kept main line runs through the city. The only way round is longer, on poorer track, and
through small towns. Every place, railroad and figure here is made up.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.interpolate import make_interp_spline

from railrisk.arrays import Floats
from railrisk.files import whole_file
from railrisk.study.example_census import CITY, STATE, TOWNS, invent_places, invent_tracts

ORIGIN = f"Ashby, {STATE}"
DESTINATION = f"Calder, {STATE}"
AVOID = f"{CITY}, {STATE}"

_SEED = 1
# The region lies in the open Atlantic, so that nobody takes it for a real town on a base map.
_SOUTH_WEST = (-68.0, 35.0)
_MILES_PER_DEGREE = (56.4, 68.9)
_VERTEX_SPACING_MI = 0.2

_MAIN, _SOUTHERN, _SHORT_LINE = "ZMW", "ZSO", "ZPV"

# Each line's owner, NET code and stops (towns or bends). With each stop is the FRA class of the
# track that leads to it, or 0 where the data does not say. The branches fan out well beyond the
# study's routes, which would otherwise be reported as near the edge of the data.
_LINES: list[tuple[str, str, dict[str | tuple[float, float], int]]] = [
    (_MAIN, "M", {(0, 35): 0, "Ashby": 5, "Harlow Grove": 5, "Westmere": 5, CITY: 4,
                  "Ferris Heights": 4, "Tamsin": 5, "Calder": 5, (90, 34): 5}),
    (_SOUTHERN, "M", {(0, 9): 0, "Orrin Junction": 4, "Wexley": 4, "Sayer's Ferry": 3, "Dunmoor": 4,
                      (73.5, 30): 4, "Calder": 4, "Brandt": 4, (88, 61): 4}),
    (_SHORT_LINE, "M", {(5, 61): 0, (11.5, 48): 0, "Ashby": 2, "Pell Creek": 3, (17, 21.5): 0,
                        "Orrin Junction": 3, (25, 7): 2, (31, 0): 2}),
    (_MAIN, "M", {"Westmere": 0, (33, 47): 3, "Kestrel": 3, (28.5, 58): 3}),
    (_MAIN, "M", {CITY: 0, "Northcote": 3, (52, 55): 3, (58, 58): 3}),
    (_SOUTHERN, "M", {"Sayer's Ferry": 0, (59, 8): 2, (62, 0): 0}),
    (_SOUTHERN, "M", {"Dunmoor": 0, (76, 19): 3, "Ellery": 3, (90, 11): 2}),
    (_SOUTHERN, "M", {"Wexley": 0, (42, 7): 2, (44, 0): 2}),
    (_SOUTHERN, "M", {(73.5, 30): 0, (81, 25.5): 2, (90, 24): 0}),
    (_SHORT_LINE, "M", {"Pell Creek": 0, (8, 24.5): 2, (0, 21): 1}),
    (_MAIN, "M", {"Tamsin": 0, (70, 50): 2, (71, 56): 2}),
    (_MAIN, "A", {"Harlow Grove": 0, (35, 31): 0, (52, 30): 0, "Tamsin": 0}),
]  # fmt: skip
_SIDINGS_NEAR = [(19, 39), (59, 43), (71, 40), (30, 13), (61, 17), (14, 31)]
_SPURS_NEAR = [(11, 36.5), (39, 42), (50, 43), (79, 37.5), (38, 12.5), (55, 14.5), (45, 46)]
_YARD_NEAR = (48.5, 42.5)

_SHIPMENTS = """\
id,origin,destination,material,carloads
water-works,"Ashby, ZZ","Calder, ZZ",chlorine,1000
bleach-plant,"Ashby, ZZ","Ferris Heights, ZZ",chlorine,240
paper-mill,"Calder, ZZ","Sayer's Ferry, ZZ",chlorine,120
co-op-west,"Calder, ZZ","Harlow Grove, ZZ",ammonia,450
co-op-south,"Calder, ZZ","Wexley, ZZ",ammonia,600
co-op-east,"Ashby, ZZ","Tamsin, ZZ",ammonia,300
co-op-valley,"Dunmoor, ZZ","Pell Creek, ZZ",ammonia,180
fuel-terminal,"Harlow Grove, ZZ","Marlowe, ZZ",ethanol,2400
blending-rack,"Wexley, ZZ","Marlowe, ZZ",ethanol,1500
heating-north,"Ashby, ZZ","Northcote, ZZ",LPG,350
heating-east,"Orrin Junction, ZZ","Dunmoor, ZZ",LPG,200
pipe-works,"Tamsin, ZZ","Westmere, ZZ",vinyl chloride,520
"""


class _Track(NamedTuple):
    points: Floats
    owner: str
    net: str
    track_class: int = 0
    yard: str = ""


def write_example_inputs(folder: Path) -> None:
    """Write rail.geojson, tracts.geojson, places.geojson and shipments.csv into `folder`."""
    rng = np.random.default_rng(_SEED)
    places = invent_places(rng)
    layers = {"rail": _invent_rail(), "tracts": invent_tracts(places, rng), "places": places}
    for name, layer in layers.items():
        in_degrees = layer.set_geometry(layer.geometry.transform(_degrees))
        _write(folder / f"{name}.geojson", in_degrees.to_json(drop_id=True))
    _write(folder / "shipments.csv", _SHIPMENTS)


def _write(path: Path, text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_bytes(text.encode())


def _degrees(miles: Floats) -> Floats:
    return np.round(miles / _MILES_PER_DEGREE + _SOUTH_WEST, 6)


def _invent_rail() -> GeoDataFrame:
    legs = list(_legs())
    tracks = [
        *legs,
        *(_alongside(legs, near, 0.06)._replace(net="S", track_class=2) for near in _SIDINGS_NEAR),
        *(_spur(legs, near, side=(-1) ** n) for n, near in enumerate(_SPURS_NEAR)),
        *(
            _alongside(legs, _YARD_NEAR, -0.05 * n)._replace(net="Y", track_class=1, yard=CITY)
            for n in range(1, 6)
        ),
    ]
    ends = dict.fromkeys(tuple(track.points[end]) for track in tracks for end in (0, -1))
    node_ids = {point: 900_001 + n for n, point in enumerate(ends)}
    arcs: list[dict[str, object]] = []
    for track in tracks:
        nodes = [(n, node_ids[xy]) for n, xy in enumerate(map(tuple, track.points)) if xy in ends]
        for (first, from_node), (last, to_node) in pairwise(nodes):
            arcs.append(
                {
                    "FRAARCID": 800_001 + len(arcs),
                    "FRFRANODE": from_node,
                    "TOFRANODE": to_node,
                    "STATEAB": STATE,
                    "RROWNER1": track.owner,
                    "NET": track.net,
                    "TRACKS": int(track.net == "M"),
                    "YARDNAME": track.yard,
                    "TRACK_CLASS": track.track_class,
                    "geometry": shapely.LineString(track.points[first : last + 1]),
                }
            )
    rail = GeoDataFrame(arcs)
    return rail.assign(TRACK_CLASS=rail["TRACK_CLASS"].astype("Int64").replace(0, None))


def _legs() -> Iterator[_Track]:
    """Run a smooth curve through each line's stops, swaying a little as it follows the land."""
    for owner, net, stops in _LINES:
        _, *classes = stops.values()
        corners = np.array([TOWNS[s][:2] if isinstance(s, str) else s for s in stops], dtype=float)
        mileposts = np.cumsum([0, *np.hypot(*np.diff(corners, axis=0).T)])
        curve = make_interp_spline(mileposts, corners, k=2)
        for (start, end), track_class in zip(pairwise(mileposts), classes, strict=True):
            miles = np.linspace(start, end, round((end - start) / _VERTEX_SPACING_MI))
            between_stops = np.sin(np.pi * (miles - start) / (end - start)) ** 2
            sway = 0.025 * (end - start) * between_stops * np.sin([miles / 1.7, miles / 1.3])
            yield _Track(np.round(curve(miles) + sway.T, 4), owner, net, track_class)


def _stretch(legs: list[_Track], near: tuple[float, float]) -> tuple[_Track, Floats]:
    """Give the mile and a half of line nearest a point, and the unit vector to its left."""
    leg = min(legs, key=lambda leg: np.hypot(*(leg.points - near).T).min())
    middle = np.clip(np.hypot(*(leg.points - near).T).argmin(), 4, len(leg.points) - 5)
    points = leg.points[middle - 4 : middle + 5]
    east, north = points[-1] - points[0]
    return _Track(points, leg.owner, leg.net), np.array([-north, east]) / np.hypot(east, north)


def _alongside(legs: list[_Track], near: tuple[float, float], offset_mi: float) -> _Track:
    track, left = _stretch(legs, near)
    spread = np.array([0, 0.7, 1, 1, 1, 1, 1, 0.7, 0])
    return track._replace(points=track.points + np.outer(offset_mi * spread, left))


def _spur(legs: list[_Track], near: tuple[float, float], side: int) -> _Track:
    track, left = _stretch(legs, near)
    spread = np.linspace(0, 1, len(track.points)) ** 2
    return track._replace(points=track.points + np.outer(1.2 * side * spread, left), net="I")
