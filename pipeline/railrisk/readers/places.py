"""Cities, towns and other named places, under the names that people use."""

import geopandas as gpd
import pandas as pd
import shapely

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.datasets import Layer
from railrisk.readers.geoids import states_of
from railrisk.readers.layers import Hints, Source, mend_polygons, read_layer

PLACE_FIELDS = ("place", "place_state")
_PLACES = Layer(
    "places",
    "Polygon",
    {
        "place": ["NAME", "NAME20", "NAME10", "place", "place_name", "city", "town", "NAMELSAD"],
        "place_state": ["STUSPS", "state", "ST", "STATE_ABBR", "STATEFP", "STATE_NAME"],
        "place_geoid": ["GEOID", "GEOID20", "GEOID10"],
        "full_name": ["NAMELSAD", "NAMELSAD20", "NAMELSAD10"],
    },
    ("places", "place", "cities", "towns"),
)
_LEGAL_FORM = r"( city| town| village| borough| CDP| [a-z]+ government)?( \(balance\))?$"
_KEY = ["geoid", "full_name", "state"]
_SAME_PLACE_DEG = 0.05
_CITY_AND_COUNTY = r"\(balance\)$|government$|urban county$|[-/][\w ]+ County$"


def read_places(source: Source, notes: Notes, hints: Hints | None = None) -> gpd.GeoDataFrame:
    """Read places in order of `label`, with `geoid`, `name`, `full_name` and `state`."""
    frames = read_layer(source, _PLACES, notes, hints or Hints())
    places = pd.concat([_places(frame, notes) for frame in frames], ignore_index=True)
    repeated = places.duplicated(_KEY, keep=False)
    if repeated.any():  # in two files, or a row for each part
        whole = _whole(mend_polygons(places[repeated], "place part", notes))
        places = pd.concat([places[~repeated], whole], ignore_index=True)
    notes.tell(f"Read {counted(len(places), 'place')}.")
    return places.assign(label=_labels(places)).sort_values("label", ignore_index=True)


def _places(frame: gpd.GeoDataFrame, notes: Notes) -> gpd.GeoDataFrame:
    if "@place" not in frame:
        raise InputError(
            f"{frame.attrs['name']} has no NAME field. Say which field names the places with "
            "--field place=NAME."
        )
    if (unnamed := frame["@place"] == "").any():
        notes.warn(f"Left out {counted(unnamed.sum(), 'place')} with no name.")
    frame = frame[~unnamed]
    given = frame["@place"]
    full_name = frame.get("@full_name", given).replace("", None).fillna(given)
    geoids = frame.get("@place_geoid", pd.Series("", frame.index, str))
    geoids = geoids.str.replace(r"^(\d{6})$", r"0\1", regex=True)
    # "Nashville-Davidson metropolitan government (balance)" is Nashville.
    name = given.str.replace(_LEGAL_FORM, "", regex=True)
    merged = full_name.str.contains(_CITY_AND_COUNTY)
    name = name.mask(merged, name.str.replace(r"[-/,].*", "", regex=True))
    state = states_of(geoids, frame.get("@place_state"))
    columns = {"geoid": geoids, "name": name, "full_name": full_name, "state": state}
    return gpd.GeoDataFrame(columns, geometry=frame.geometry)


def _whole(parts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Join the rows of each place. Namesakes that have no code and lie far apart stay apart."""
    degrees = parts.geometry.to_crs(4326).to_numpy()
    reach = shapely.buffer(shapely.envelope(degrees), _SAME_PLACE_DEG)
    clusters = shapely.get_parts(shapely.normalize(shapely.union_all(reach)))
    cluster = shapely.STRtree(clusters).nearest(degrees)
    whole = parts.assign(cluster=cluster * (parts.geoid == "")).dissolve([*_KEY, "cluster"])
    return whole.reset_index().drop(columns="cluster")


def _labels(places: pd.DataFrame) -> pd.Series:
    """Tell apart places of one name in one state by their full names, then by their codes."""
    suffix = (", " + places.state).where(places.state != "", "")
    label = places["name"] + suffix
    number = (places.groupby(_KEY).cumcount() + 1).astype(str)
    code = places.geoid.mask(places.geoid == "", number)
    for longer in (places.full_name, places.full_name + " (" + code + ")"):
        label = label.mask(label.duplicated(keep=False), longer + suffix)
    return label
