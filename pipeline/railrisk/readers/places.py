"""Cities, towns and other named places, under the names that people use."""

import geopandas as gpd
import pandas as pd

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.geoids import states_of
from railrisk.readers.layers import Hints, Layer, Source, mend_polygons, read_layer

PLACE_FIELDS = ("place", "place_state")
_PLACES = Layer(
    "place",
    "Polygon",
    {
        "place": ["NAME", "NAME20", "NAME10", "place", "place_name", "city", "town", "NAMELSAD"],
        "place_state": ["STUSPS", "state", "ST", "STATE_ABBR", "STATEFP", "STATE_NAME"],
        "place_geoid": ["GEOID", "GEOID20", "GEOID10"],
        "full_name": ["NAMELSAD", "NAMELSAD20", "NAMELSAD10"],
    },
    ("places", "place", "cities", "towns"),
)
_LEGAL_FORM = r"( city| (metro|metropolitan|unified|consolidated) government)? \(balance\)$"
_CITY_AND_COUNTY = r"\(balance\)$|government$|urban county$|-\w+ County$"


def read_places(source: Source, notes: Notes, hints: Hints | None = None) -> gpd.GeoDataFrame:
    """Read places in order of `label`, with `geoid`, `name`, `full_name` and `state`."""
    frames = read_layer(source, _PLACES, notes, hints or Hints())
    places = pd.concat([_places(frame, notes) for frame in frames], ignore_index=True)
    key = ["geoid", "full_name", "state"]
    repeated = places.duplicated(key, keep=False)
    if repeated.any():  # in two files, or a row for each part
        whole = mend_polygons(places[repeated], "parts of places", notes).dissolve(key)
        places = pd.concat([places[~repeated], whole.reset_index()], ignore_index=True)
    notes.tell(f"Read {len(places):,} places.")
    return places.assign(label=_labels(places)).sort_values("label", ignore_index=True)


def _places(frame: gpd.GeoDataFrame, notes: Notes) -> gpd.GeoDataFrame:
    if "@place" not in frame:
        raise InputError(
            f"{frame.attrs['name']} has no NAME field. Say which field names the places with "
            "--field place=NAME."
        )
    if (unnamed := frame["@place"] == "").any():
        notes.warn(f"Left out {unnamed.sum():,} places with no name.")
    frame = frame[~unnamed]
    given = frame["@place"]
    full_name = frame.get("@full_name", given).replace("", None).fillna(given)
    geoids = frame.get("@place_geoid", pd.Series("", frame.index, str))
    geoids = geoids.str.replace(r"^(\d{6})$", r"0\1", regex=True)
    # "Nashville-Davidson metropolitan government (balance)" is Nashville.
    name = given.str.replace(_LEGAL_FORM, "", regex=True)
    merged = full_name.str.replace(_LEGAL_FORM, " government", regex=True).str.contains(
        _CITY_AND_COUNTY
    )
    name = name.mask(merged, name.str.replace(r"[-/,].*", "", regex=True))
    state = states_of(geoids, frame.get("@place_state"))
    columns = {"geoid": geoids, "name": name, "full_name": full_name, "state": state}
    return gpd.GeoDataFrame(columns, geometry=frame.geometry)


def _labels(places: pd.DataFrame) -> pd.Series:
    """Tell apart places of one name in one state by their full names, then by their codes."""
    suffix = (", " + places.state).where(places.state != "", "")
    label = places["name"] + suffix
    for longer in (places.full_name, places.full_name + " (" + places.geoid + ")"):
        label = label.mask(label.duplicated(keep=False), longer + suffix)
    return label
