"""The areas that a rerouting study avoids."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from railrisk.network.avoidance import ClosedArea, Request, closed_areas
from railrisk.network.locations import Gazetteer
from railrisk.notes import Notes
from railrisk.readers.layers import read_polygons
from railrisk.study.flows import Flow
from railrisk.study.region import Region
from railrisk.study.study import Study, names_a_file


def areas_to_avoid(
    study: Study, region: Region, gazetteer: Gazetteer, notes: Notes
) -> list[ClosedArea]:
    """Return each place, and each polygon of each file, that the study names."""
    shapes: dict[str, Geometry] = {}
    for text in study.avoid:
        if names_a_file(text):
            path = Path(text)
            namesakes = sum(Path(other).stem == path.stem for other in study.avoid) > 1
            name = f"{path.stem} {study.avoid.index(text) + 1}" if namesakes else path.stem
            shapes |= _polygons(path, name, region, notes)
        else:
            place = region.places.iloc[gazetteer.place(text)]
            shapes[place["label"]] = place.geometry
    if not shapes:
        return []
    areas = closed_areas(shapes, study.standoff_mi, region.links.geometry.to_numpy())
    for area in areas[-len(shapes) :]:
        if not len(area.links):
            notes.warn(f"No usable track enters {area.name}, so avoiding it changes nothing.")
    return areas


def _polygons(path: Path, name: str, region: Region, notes: Notes) -> dict[str, Geometry]:
    polygons = read_polygons(path, notes).to_crs(region.crs).geometry.make_valid()
    # Polygons that touch are one area, as the wards of a city are.
    parts = shapely.get_parts(polygons.union_all())
    parts = parts[shapely.area(parts) > 0]
    if len(parts) == 1:
        return {name: parts[0]}
    return {f"{name} ({number})": part for number, part in enumerate(parts, 1)}


def requests(flows: Sequence[Flow], areas: Sequence[ClosedArea]) -> dict[Flow, Request]:
    """Find the areas in which each flow starts or ends, as asked for or as put on the track."""
    ends = [(f.origin, f.origin.location, f.destination, f.destination.location) for f in flows]
    x, y = np.array([[(at.x, at.y) for at in four] for four in ends]).T
    inside = np.array([shapely.intersects_xy(area.outline, x, y).any(axis=0) for area in areas])
    return {
        flow: Request(flow.trip, frozenset(compress(areas, served)))
        for flow, served in zip(flows, inside.T, strict=True)
    }
