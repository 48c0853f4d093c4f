"""The areas that a rerouting study avoids."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from railrisk.network.avoidance import ClosedArea, closed_areas
from railrisk.network.locations import Gazetteer
from railrisk.notes import Notes
from railrisk.readers.layers import read_polygons
from railrisk.study.flows import Flow
from railrisk.study.region import Region
from railrisk.study.study import Study, names_a_file
from railrisk.units import M_PER_MI


def areas_to_avoid(
    study: Study, region: Region, gazetteer: Gazetteer, notes: Notes
) -> list[ClosedArea]:
    """Return each place, and each polygon of each file, that the study names."""
    shapes: dict[str, Geometry] = {}
    for text in study.avoid:
        if names_a_file(text):
            shapes |= _polygons(Path(text), region, notes)
        else:
            place = region.places.iloc[gazetteer.place(text)]
            shapes[place["label"]] = place.geometry
    if not shapes:
        return []
    areas = closed_areas(shapes, study.standoff_mi * M_PER_MI, region.links.geometry.to_numpy())
    for area in areas:
        if not len(area.links):
            notes.warn(f"No usable track enters {area.name}, so avoiding it changes nothing.")
    return areas


def _polygons(path: Path, region: Region, notes: Notes) -> dict[str, Geometry]:
    polygons = read_polygons(path, notes).to_crs(region.crs).geometry.make_valid()
    # Polygons that touch are one area, as the wards of a city are.
    parts = shapely.get_parts(polygons.union_all())
    parts = parts[shapely.area(parts) > 0]
    if len(parts) == 1:
        return {path.stem: parts[0]}
    return {f"{path.stem} ({number})": part for number, part in enumerate(parts, 1)}


def areas_served(flows: Sequence[Flow], areas: Sequence[ClosedArea]) -> dict[Flow, frozenset[int]]:
    """Return the areas in which each flow starts or ends, as asked for or as put on the track."""
    points = np.array(
        [
            [
                (at.x, at.y)
                for stop in (flow.origin, flow.destination)
                for at in (stop, stop.location)
            ]
            for flow in flows
        ]
    )
    inside = np.array([shapely.intersects_xy(a.outline, *points.T).any(axis=0) for a in areas])
    return {flow: frozenset(np.flatnonzero(inside[:, n]).tolist()) for n, flow in enumerate(flows)}
