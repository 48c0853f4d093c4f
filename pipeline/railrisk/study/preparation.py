"""From the user's files to the contents of a Region."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from railrisk.errors import InputError, did_you_mean
from railrisk.network.topology import Network, build_network
from railrisk.network.track_reports import apply_reports
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.progress import stage
from railrisk.readers.census import TRACT_FIELDS, read_tracts
from railrisk.readers.layers import Hints, Source, middle_of
from railrisk.readers.places import PLACE_FIELDS, read_places
from railrisk.readers.provenance import Sources
from railrisk.readers.rail import RAIL_FIELDS, read_rail
from railrisk.readers.track_reports import read_track_reports
from railrisk.study import inspection, surroundings
from railrisk.units import SQ_M_PER_SQ_MI

_FIELDS = (*RAIL_FIELDS, *TRACT_FIELDS, *PLACE_FIELDS)
_LAYERS = ("rail", "tracts", "places", "track_reports")
_WIDEST_GAP_M = 1000.0
_PLACE_COLUMNS = ["geoid", "name", "full_name", "state", "label"]


@dataclass(frozen=True)
class Contents:
    """The network, and every table of a Region under the name of its file."""

    network: Network
    tables: dict[str, pd.DataFrame]


def assemble(
    sources: Mapping[str, Source],
    hints: Hints,
    statuses: Mapping[str, str],
    gap_m: float,
    notes: Notes,
) -> Contents:
    """Read `sources` (rail, tracts, and perhaps population, places and track_reports)."""
    _check_options(hints, gap_m)
    _check_fetch(sources["rail"], notes)
    with stage("Reading the files"):
        lines = read_rail(sources["rail"], notes, hints, statuses)
        all_tracts = read_tracts(sources["tracts"], sources.get("population"), notes, hints)
        all_places = _no_places()
        if "places" in sources:
            all_places = read_places(sources["places"], notes, hints)
        reports = None
        if "track_reports" in sources:
            reports = read_track_reports(sources["track_reports"], notes, hints)
    with stage("Joining the lines"):
        network = build_network(lines, notes, gap_m)
        links = network.links if reports is None else apply_reports(network.links, reports, notes)
    with stage("Finding the tracts near the rails"):
        tracts = _tracts_near(all_tracts, links, notes)
        midpoints = shapely.line_interpolate_point(links.geometry.to_numpy(), 0.5, normalized=True)
        links = links.drop(columns="geometry").assign(
            covered=surroundings.covered(midpoints, tracts),
            near_edge=surroundings.near_edge(midpoints),
        )
        network = replace(network, links=gpd.GeoDataFrame(links, geometry=network.links.geometry))
        _require_coverage(network.links, all_tracts, tracts, sources["tracts"])
        inspection.describe_tracts(tracts, notes)
        inspection.describe_network(network, notes)
    with stage("Finding the places near the rails"):
        places = surroundings.within_reach(all_places, network.links, "place", notes)
        distant = all_places[["label"]].drop(places.index).reset_index(drop=True)
        places = places.assign(population=surroundings.estimated_population(places, tracts))
        places = places[[*_PLACE_COLUMNS, "population", "geometry"]].reset_index(drop=True)
        if "places" in sources:
            (notes.tell if len(places) else notes.warn)(
                f"Kept {counted(len(places), 'place')} near the rails."
            )
        tables = {
            "links": network.links,
            "nodes": network.nodes,
            "tracts": tracts[["geoid", "state", "population", "density", "geometry"]],
            "places": places,
            "link_places": surroundings.link_places(network.links, places),
            "distant_places": distant,
            "states": surroundings.state_outlines(all_tracts, tracts),
        }
    return Contents(network, tables)


def _check_options(hints: Hints, gap_m: float) -> None:
    for option, typed, known in (
        ("field", hints.fields, _FIELDS),
        ("layer", hints.layers, _LAYERS),
    ):
        if role := next((role for role in typed if role not in known), None):
            raise InputError(
                f"--{option} {role} is not one of {', '.join(known)}.{did_you_mean(role, known)}"
            )
    if not (math.isfinite(gap_m) and 0 <= gap_m <= _WIDEST_GAP_M):
        raise InputError(f"--gap-m is {gap_m:g}. Give metres from 0 to {_WIDEST_GAP_M:,.0f}.")


def _check_fetch(rail: Source, notes: Notes) -> None:
    """Warn of a download that stopped half way. Missing track would pass for a gap in the rails."""
    if isinstance(rail, pd.DataFrame) or not Path(rail).is_dir():
        return
    folder = Path(rail).parent
    if missing := Sources.read(folder).missing:
        notes.warn(
            f"The download into {folder} did not finish: {', '.join(missing)} never came. Unless "
            "you added the same data by hand, run `railrisk fetch` again."
        )


def _no_places() -> gpd.GeoDataFrame:
    columns = {name: pd.Series(dtype=str) for name in _PLACE_COLUMNS}
    return gpd.GeoDataFrame(columns, geometry=[], crs=4326)


def _tracts_near(
    all_tracts: gpd.GeoDataFrame, links: gpd.GeoDataFrame, notes: Notes
) -> gpd.GeoDataFrame:
    tracts = surroundings.within_reach(all_tracts, links, "tract", notes)
    if len(flat := tracts[tracts.area == 0]):
        notes.warn(
            f"Left out {counted(len(flat), 'tract')} of no area, such as {flat.geoid.iloc[0]}, "
            f"with {flat.population.sum():,.0f} people."
        )
    tracts = tracts[tracts.area > 0].reset_index(drop=True)
    return tracts.assign(density=tracts.population / tracts.area * SQ_M_PER_SQ_MI)


def _require_coverage(
    links: gpd.GeoDataFrame, all_tracts: gpd.GeoDataFrame, tracts: gpd.GeoDataFrame, source: Source
) -> None:
    if links.covered.any():
        return
    name = "The tracts" if isinstance(source, pd.DataFrame) else f"The tracts in {source}"
    if len(tracts.sindex.query(links.geometry, predicate="intersects")[0]):
        raise InputError(
            f"{name} have no known population along the rails. Give population for that area."
        )
    there, here = (
        "{:.1f},{:.1f}".format(*middle_of(frame.geometry)) for frame in (all_tracts, links)
    )
    raise InputError(
        f"{name} do not overlap the rails: they lie near {there} and the rails near {here}. "
        "Give tracts for the same area, and check the CRS of both."
    )
