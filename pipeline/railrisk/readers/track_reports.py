"""Points that state a track class: FRA Form 54 accidents, the crossing inventory, or a user's."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.datasets import Layer, datasets, is_table
from railrisk.readers.layers import Hints, Source, read_layer
from railrisk.readers.tables import clean_table, numbers, read_table, require_columns
from railrisk.readers.track_values import read_classes, read_speeds
from railrisk.reference.rates import TRACK_CLASSES, class_for_speed

_COLUMNS = {
    "latitude": ["lat", "y"],
    "longitude": ["LONGITUD", "lon", "long", "lng", "x"],
    "track_class": ["TRKCLAS", "class", "fra_class"],
    "speed_mph": ["timetable_speed"],
    "track_type": ["TYPTRK", "Track Type Code", "line_type"],
    "railroad": ["Railroad Code", "Reporting Railroad Code", "owner"],
    # Form 54
    "accident_type": ["Accident Type Code", "TYPE"],
    "maintainer": ["RR3", "Maintenance Railroad Code"],
    "maintainer_number": ["INCDTNO3", "Maintenance Accident Number"],
    "maintainer_year": ["IYR3", "Maintenance Accident Year"],
    "maintainer_month": ["IMO3", "Maintenance Accident Month"],
    "joint_code": ["JOINTCD"],
    # The crossing inventory
    "inventory_mph": ["MaxTtSpd", "Maximum Timetable Speed"],
    "main_tracks": ["MainTrk", "Number Of Main Tracks"],
    "passenger_trains": ["PassCnt", "Number Passenger Train Per Day"],
    "closed": ["Crossing Closed"],
}
_ACCIDENT_KEY = ("maintainer", "maintainer_year", "maintainer_month", "maintainer_number")
_TRACK_TYPES = {"1": "main", "2": "yard", "3": "siding", "4": "industry"}  # Form 54, block 20
_CROSSING_ACCIDENT = "7"
_PASSENGER_MPH = (15, 30, 60, 80)  # 49 CFR 213.9, classes 1 to 4
_FASTEST_USUAL_FREIGHT_MPH = 70


def read_track_reports(
    source: Source, notes: Notes, hints: Hints | None = None
) -> gpd.GeoDataFrame:
    """Read one point in degrees for each accident, crossing or other report.

    The columns are `track_class` (1 to 5), `line_type` and `railroad` ("" if not stated), and
    `leans`: whether it is an accident of a kind that poor track makes likelier.
    """
    sources = [source] if isinstance(source, pd.DataFrame) else datasets(Path(source))
    reports = pd.concat([_reports(one, notes, hints or Hints()) for one in sources])
    located = reports.lat.between(-90, 90) & reports.lon.between(-180, 180) & (reports.lon != 0)
    usable = reports[located & reports.track_class.notna()]
    if usable.empty:
        name = "The track_reports frame" if isinstance(source, pd.DataFrame) else source
        raise InputError(
            f"{name} has no row with both a position and a track class or speed. Check that "
            "latitude and longitude are in degrees, and not swapped."
        )
    # Each railroad in an accident files a report. That of the lowest joint code stands for it.
    usable = usable.sort_values(["joint_code", "lon", "lat", "track_class", "line_type"])
    once = usable[(usable.accident == "") | ~usable.accident.duplicated()]
    notes.tell(
        f"Read {counted(len(reports), 'track report')}, and left out "
        f"{len(reports) - len(usable):,} closed or with no position or class and "
        f"{len(usable) - len(once):,} on an accident already reported."
    )
    return gpd.GeoDataFrame(
        once[["track_class", "line_type", "railroad", "leans"]].reset_index(drop=True),
        geometry=gpd.points_from_xy(once.lon, once.lat, crs=4326),
    )


def _table(source: Path | pd.DataFrame, notes: Notes, hints: Hints) -> pd.DataFrame:
    """Return the wanted columns as text, with `lat` and `lon` as numbers."""
    if isinstance(source, gpd.GeoDataFrame) or (isinstance(source, Path) and not is_table(source)):
        layer = Layer("track_reports", "Point", {c: [c, *names] for c, names in _COLUMNS.items()})
        (frame,) = read_layer(source, layer, notes, Hints(layers=hints.layers, crs=hints.crs))
        points = frame.geometry.representative_point().to_crs(4326)
        table = frame.filter(regex="^@").rename(columns=lambda column: column[1:])
        table = table.assign(lat=points.y, lon=points.x)
        table.attrs = {"name": frame.attrs["name"], "fields": {}}
        return table
    if isinstance(source, Path):
        table, name = read_table(source, _COLUMNS, notes), str(source)
    else:
        table, name = clean_table(source, _COLUMNS), "The track_reports frame"
    require_columns(table, ["latitude", "longitude"], name)
    lat, lon = (numbers(table, column, small=True) for column in ("latitude", "longitude"))
    table = table.assign(lat=lat, lon=lon)
    table.attrs |= {"name": name, "fields": {}}
    return table


def _reports(source: Path | pd.DataFrame, notes: Notes, hints: Hints) -> pd.DataFrame:
    table = _table(source, notes, hints)
    if not {"track_class", "speed_mph", "inventory_mph"} & set(table):
        raise InputError(
            f"{table.attrs['name']} has no track class or speed. Call that column TRACK_CLASS or "
            "SPEED_MPH; FRA's own names, TRKCLAS and MaxTtSpd, work too."
        )

    def text(column: str) -> pd.Series:
        return table.get(column, pd.Series("", table.index, str))

    def code(column: str) -> pd.Series:
        return text(column).str.lower().str.replace(r"^0+|[.,]0+$|\.$", "", regex=True)

    by_speed = class_for_speed(read_speeds(table, "speed_mph", strict=False).to_numpy())
    track_class = read_classes(table, "track_class", strict=False).clip(upper=TRACK_CLASSES)
    for fallback in (by_speed, _class_in_inventory(table)):
        track_class = track_class.mask(track_class.isna(), fallback)
    words = _TRACK_TYPES | {word: word for word in _TRACK_TYPES.values()}
    line_type = code("track_type").map(words).fillna("").astype(str)
    if "main_tracks" in table:
        main_tracks = numbers(table, "main_tracks")
        line_type = line_type.mask(main_tracks > 0, "main").mask(main_tracks == 0, "industry")
    first, *rest = (code(column) for column in _ACCIDENT_KEY)
    accident = first.str.cat(rest, sep="|")
    is_accident = "maintainer_number" in table or "joint_code" in table or "accident_type" in table
    return table[["lat", "lon"]].assign(
        track_class=track_class.mask(code("closed").isin(["yes", "true", "1"])),
        line_type=line_type,
        railroad=text("maintainer").mask(text("maintainer") == "", text("railroad")),
        leans=is_accident
        & code("accident_type").str.fullmatch(r"\d*")
        & (code("accident_type") != _CROSSING_ACCIDENT),
        accident=accident.where(text("maintainer_number") != "", ""),
        joint_code=code("joint_code"),
    )


def _class_in_inventory(table: pd.DataFrame) -> pd.Series:
    """The inventory's speed is the fastest train's, and each class lets passengers go faster."""
    mph = read_speeds(table, "inventory_mph", strict=False)
    passenger = mph > _FASTEST_USUAL_FREIGHT_MPH
    if "passenger_trains" in table:
        passenger |= (numbers(table, "passenger_trains") > 0) & mph.notna()
    freight_class = pd.Series(class_for_speed(mph.to_numpy()), table.index)
    return freight_class.mask(passenger, np.searchsorted(_PASSENGER_MPH, mph) + 1.0)
