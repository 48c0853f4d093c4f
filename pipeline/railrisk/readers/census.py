"""Census tracts or block groups, with their people."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.datasets import Layer
from railrisk.readers.geoids import GEOID_COLUMNS, read_geoids, states_of
from railrisk.readers.layers import Hints, Source, mend_polygons, read_layer
from railrisk.readers.population import (
    POPULATION_COLUMNS,
    join_population,
    read_counts,
    read_population,
)
from railrisk.readers.tables import numbers

TRACT_FIELDS = ("geoid", "population", "population_geoid")
_COLUMNS = GEOID_COLUMNS | {"land": ["ALAND", "ALAND20", "ALAND10"]}
_LAYER_NAMES = ("tracts", "tract", "census_tracts", "block_groups")


def read_tracts(
    source: Source, population: Source | None, notes: Notes, hints: Hints | None = None
) -> gpd.GeoDataFrame:
    """Read tracts in order of `geoid`, with `state`, `population` and `land_sq_m`.

    A population that is not given, or not known, is NaN. Polygons may still be invalid.
    """
    hints = hints or Hints()
    columns = _COLUMNS | ({"population": POPULATION_COLUMNS} if population is None else {})
    frames = read_layer(source, Layer("tracts", "Polygon", columns, _LAYER_NAMES), notes, hints)
    tracts = pd.concat([_tracts(frame, population is None, notes) for frame in frames])
    tracts = _each_once(tracts.reset_index(drop=True), frames[0].attrs["name"], notes)
    if population is not None:
        people = read_population(population, notes, hints)
        tracts["population"] = join_population(tracts.geoid, people, notes)
    notes.tell(f"Read {counted(len(tracts), 'tract')} with {tracts.population.sum():,.0f} people.")
    return tracts


def _tracts(frame: gpd.GeoDataFrame, with_people: bool, notes: Notes) -> gpd.GeoDataFrame:
    name = frame.attrs["name"]
    theirs = ", ".join([c for c in frame if c[0] != "@" and c != "geometry"][:20]) or "none"
    if with_people and "@population" not in frame:
        raise InputError(
            f"{name} has no population field. Its fields are {theirs}. Give a table with "
            "--population FILE, or name the field with --field population=NAME."
        )
    ours = frame.filter(regex="^@").rename(columns=lambda column: column[1:])
    geoids = read_geoids(ours, name)
    if geoids is None and not with_people:
        raise InputError(
            f"{name} has no GEOID to join population by. Its fields are {theirs}. "
            "Name the right one with --field geoid=NAME."
        )
    if geoids is None:
        geoids = pd.Series("", frame.index, str)
    columns = {
        "geoid": geoids,
        "state": states_of(geoids, ours.get("state")),
        "population": read_counts(frame, "@population", notes) if with_people else np.nan,
        "land_sq_m": numbers(frame, "@land") if "@land" in frame else np.nan,
    }
    return gpd.GeoDataFrame(columns, geometry=frame.geometry)


def _each_once(tracts: gpd.GeoDataFrame, name: str, notes: Notes) -> gpd.GeoDataFrame:
    """Make one row of a tract that is in two files, or whose parts each have a row."""
    unnamed = tracts[tracts.geoid == ""].geometry.bounds.sort_values(["minx", "miny"]).index
    tracts.loc[unnamed, "geoid"] = [f"unnamed {n}" for n in range(1, len(unnamed) + 1)]
    copies = tracts[tracts.geoid.duplicated(keep=False)]
    once = tracts.drop_duplicates("geoid").set_index("geoid").sort_index()
    if len(copies):
        by_tract = mend_polygons(copies, "tract part", notes).groupby("geoid")
        if (disagree := by_tract.population.nunique() > 1).any():
            raise InputError(
                f"{name}: the tract {disagree.idxmax()} is there twice, with different "
                "populations. Keep one row for each tract, from one year."
            )
        notes.tell(f"Counted once the {counted(by_tract.ngroups, 'tract')} on several rows.")
        whole = by_tract.geometry.agg(lambda parts: shapely.union_all(parts.to_numpy()))
        once.loc[whole.index, "geometry"] = whole.to_numpy()
        once.loc[whole.index, "population"] = by_tract.population.max()
    return once.reset_index()
