"""Finding a location as people type it: a place, coordinates, or a node, area or station code."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from shapely import Geometry

from railrisk.errors import InputError, did_you_mean
from railrisk.readers.stations import station_code
from railrisk.reference.areas import bea_areas, why_unlocated
from railrisk.reference.states import state_code
from railrisk.units import M_PER_MI

_NUMBER = r"([-+]?\d+(?:\.\d*)?)"
_COORDINATES = re.compile(rf"\(?\s*{_NUMBER}\s*[,; ]\s*{_NUMBER}\s*\)?")
_CODE = re.compile(r"(node|bea|splc)\s*:\s*(\S+)", re.IGNORECASE)
_ABBREVIATIONS = {"st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount"}
_CONSOLIDATED = re.compile(r"government|county|balance", re.IGNORECASE)
_NEAR_THE_DATA_M = 100 * M_PER_MI
_LONGEST_STATE_NAME_WORDS = 3
_MOST_CANDIDATES_SHOWN = 12


@dataclass(frozen=True)
class Location:
    """A point in the Region's CRS."""

    label: str
    x: float
    y: float
    exact: bool = False
    """Whether the user gave the very spot, as against a town or an area."""
    node: int | None = None
    outline: Geometry | None = None


class Gazetteer:
    """The places and codes of one Region."""

    def __init__(
        self,
        places: gpd.GeoDataFrame,
        nodes: pd.DataFrame,
        crs: CRS,
        *,
        stations: Mapping[str, tuple[float, float]] | None = None,
        distant_places: Iterable[str] = (),
    ) -> None:
        self._places = places
        self._nodes = nodes
        self._project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        self._stations = stations
        self._distant_places = distant_places

    def find(self, text: str) -> Location:
        """Return the location that `text` names, or say why there is none."""
        text = text.strip().replace("\N{MINUS SIGN}", "-")
        if match := _COORDINATES.fullmatch(text):
            return self._coordinates(text, float(match[1]), float(match[2]))
        if match := _CODE.fullmatch(text):
            lookup = {"node": self._node, "bea": self._bea_area, "splc": self._station}
            return lookup[match[1].lower()](match[2])
        place = self._places.iloc[self.place(text)]
        centre = place.geometry.centroid
        if not place.geometry.intersects(centre):
            centre = place.geometry.representative_point()
        return Location(place["label"], centre.x, centre.y, outline=place.geometry)

    def place(self, text: str) -> int:
        """Return the row of the one place that `text` names."""
        if self._places.empty:
            raise InputError(
                f"Cannot find {text!r}: the Region has no places. Prepare it with --places, "
                "or give latitude,longitude."
            )
        rows = self._matches(text)
        if not rows:
            raise InputError(self._why_unknown(text))
        if len(rows) > 1:
            labels = sorted(self._places["label"].iloc[rows])
            more = "; and more" if len(labels) > _MOST_CANDIDATES_SHOWN else ""
            shown = "; ".join(labels[:_MOST_CANDIDATES_SHOWN])
            raise InputError(f"{text!r} is ambiguous. Give one of: {shown}{more}.")
        return rows[0]

    def _matches(self, text: str) -> list[int]:
        words = _words(text)
        for state_words in range(min(len(words) - 1, _LONGEST_STATE_NAME_WORDS), -1, -1):
            name, state = words[: len(words) - state_words], words[len(words) - state_words :]
            code = state_code(" ".join(state)) or "".join(state).upper()
            entries = self._by_name.get("".join(name), {})
            if rows := [row for row, in_state in entries.items() if code in ("", in_state)]:
                return rows
        return list(self._by_name.get("".join(words), {}))

    @cached_property
    def _by_name(self) -> dict[str, dict[int, str]]:
        """For each spelling, the rows that answer to it and their states."""
        index: dict[str, dict[int, str]] = defaultdict(dict)
        columns = (self._places[c].tolist() for c in ("name", "full_name", "label", "state"))
        for row, (name, full_name, label, state) in enumerate(zip(*columns, strict=True)):
            spellings = {name, full_name, label.removesuffix(f", {state}")}
            if _CONSOLIDATED.search(full_name):  # Nashville-Davidson, Louisville/Jefferson County
                spellings.add(re.split(r"[-/,]", name)[0])
            for spelling in spellings:
                index["".join(_words(spelling))][row] = state
        return index

    def _why_unknown(self, text: str) -> str:
        # Comparing with every place in the country would make a batch of bad rows crawl.
        names = self._places[["label", "name"]]
        alike = names[names["name"].str[:1].str.casefold() == text[:1].casefold()]
        hint = did_you_mean(text, alike["label"]) or did_you_mean(text, alike["name"])
        if "".join(_words(text)) in self._distant:
            return f"{text!r} is too far from this Region's rail lines to be in it.{hint}"
        return f"No place called {text!r} in this Region.{hint}"

    @cached_property
    def _distant(self) -> set[str]:
        spellings = ((label, label.rpartition(",")[0]) for label in self._distant_places)
        return {"".join(_words(text)) for pair in spellings for text in pair}

    def _coordinates(self, text: str, lat: float, lon: float) -> Location:
        if not self._near_the_data(lat, lon):
            if self._near_the_data(lon, lat):
                raise InputError(f"{text!r} has latitude and longitude swapped: write {lon},{lat}.")
            if self._near_the_data(lat, -lon):
                raise InputError(f"{text!r} has the wrong sign of longitude: write {lat},{-lon}.")
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{text!r} is not a latitude,longitude in degrees.")
        return Location(text, *self._project(lon, lat), exact=True)

    def _near_the_data(self, lat: float, lon: float) -> bool:
        west, south, east, north = self._surroundings
        x, y = self._project(lon, lat)
        return bool(west <= x <= east and south <= y <= north)

    @cached_property
    def _surroundings(self) -> list[float]:
        xy = self._nodes[["x", "y"]]
        return [*(xy.min() - _NEAR_THE_DATA_M), *(xy.max() + _NEAR_THE_DATA_M)]

    def _node(self, code: str) -> Location:
        node = self._node_by_id.get(code)
        if node is None:
            raise InputError(f"No FRA node {code} lies on this Region's usable track.")
        x, y = self._nodes["x"].iat[node], self._nodes["y"].iat[node]
        return Location(f"node:{code}", x, y, exact=True, node=node)

    @cached_property
    def _node_by_id(self) -> dict[str, int]:
        ids = self._nodes["source_id"]
        named = np.flatnonzero(ids != "")
        return dict(zip(ids.iloc[named].tolist(), named.tolist(), strict=True))

    def _bea_area(self, code: str) -> Location:
        area = bea_areas().get(code.zfill(3))
        if area is None:
            raise InputError(f"bea:{code}: {why_unlocated(code.zfill(3))}.")
        return Location(f"{area.name} (bea:{code.zfill(3)})", *self._project(area.lon, area.lat))

    def _station(self, code: str) -> Location:
        if self._stations is None:
            raise InputError(f"splc:{code} needs a table of station codes. Give --stations FILE.")
        position = self._stations.get(station_code(code))
        if position is None:
            raise InputError(f"Station {code} is not in the table of station codes.")
        return Location(f"splc:{code}", *self._project(position[1], position[0]))


def _words(text: str) -> list[str]:
    """Reduce a name to what survives typing: no case, accents, punctuation or abbreviations."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    words = re.findall(r"\w+", text.casefold())
    # The last word is left alone: there MT is Montana.
    return [_ABBREVIATIONS.get(word, word) for word in words[:-1]] + words[-1:]
