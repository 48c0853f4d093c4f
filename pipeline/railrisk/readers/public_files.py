"""Which public files a study of some states needs, where they are, and how to tell a good one."""

import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import httpx

from railrisk.errors import InputError, did_you_mean
from railrisk.notes import Notes
from railrisk.readers.decoding import open_zip
from railrisk.readers.tables import read_rows
from railrisk.readers.transfers import BadReplyError
from railrisk.reference.states import State, state_code, states

KINDS = ("rail", "tracts", "population", "places")

_CENSUS_PATHS = {
    "tracts": "geo/tiger/GENZ2020/shp/cb_2020_{area}_tract_500k.zip",
    "population": "geo/docs/reference/cenpop2020/tract/CenPop2020_Mean_TR{fips}.txt",
    "places": "geo/tiger/GENZ2020/shp/cb_2020_{area}_place_500k.zip",
}
_POPULATION_COLUMNS = ("statefp", "countyfp", "tractce", "population", "latitude", "longitude")


@dataclass(frozen=True)
class Item:
    """One file of one kind, for a state or, if `state` is None, for the nation."""

    kind: str
    state: State | None

    @property
    def name(self) -> str:
        """The file's path within the download folder. Census files keep their own names."""
        if self.kind == "rail":
            return f"rail/narn_{self.state.code if self.state else 'all'}.parquet"
        return f"{self.kind}/{self._census_path().rpartition('/')[2]}"

    @property
    def where(self) -> str:
        """The query for its rail lines. The national one takes in Canada and Mexico."""
        return f"STATEAB = '{self.state.code}'" if self.state else "1=1"

    def url(self, rail_url: httpx.URL, census_url: httpx.URL) -> httpx.URL:
        """Return its address, given the rail layer's and the root of the Census file server."""
        if self.kind == "rail":
            layer = rail_url.path.rstrip("/").removesuffix("/query")
            return rail_url.copy_with(path=f"{layer}/query")
        return census_url.copy_with(path=f"{census_url.path.rstrip('/')}/{self._census_path()}")

    def check(self, path: Path) -> None:
        """Raise BadReplyError unless `path` is a whole file of this kind."""
        checks = {"rail": _check_parquet, "population": _check_population}
        checks.get(self.kind, _check_shapefile)(path)

    def _census_path(self) -> str:
        fips = self.state.fips if self.state else ""
        return _CENSUS_PATHS[self.kind].format(area=fips or "us", fips=fips)


def items_for(typed: Sequence[str]) -> list[Item]:
    """List the states' rail lines, and the census files for them and their neighbours."""
    words = [word for text in typed for word in _split(text)]
    if not words:
        raise InputError("--states is empty. Give postal codes such as IN,OH, or all.")
    codes = {_code(word) for word in words if word.casefold() != "all"}
    if any(word.casefold() == "all" for word in words):
        return [Item(kind, None) for kind in KINDS]
    chosen = [state for state in states() if state.code in codes]
    reached = codes.union(*(state.neighbours for state in chosen))
    around = [state for state in states() if state.code in reached]
    return [Item(kind, state) for kind in KINDS for state in (chosen if kind == "rail" else around)]


def _split(text: str) -> list[str]:
    """Split "IN,OH", "IN OH" and "New York; Ohio"."""
    words = []
    for piece in filter(None, map(str.strip, re.split("[,;]", text))):
        words += piece.split() if all(map(state_code, piece.split())) else [piece]
    return words


def _code(word: str) -> str:
    if code := state_code(word):
        return code
    raise InputError(
        f"--states: {word!r} is not a state.{did_you_mean(word, (s.name for s in states()))} "
        "Give postal codes such as IN,OH, or all."
    )


def _check_shapefile(path: Path) -> None:
    try:
        with path.open("rb") as file, open_zip(file, path) as archive:
            suffixes = {Path(name).suffix.lower() for name in archive.namelist()}
            whole = archive.testzip() is None and suffixes >= {".shp", ".shx", ".dbf"}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        whole = False
    if not whole:
        raise BadReplyError("the file is not a whole zipped shapefile")


def _check_population(path: Path) -> None:
    wanted = dict.fromkeys(_POPULATION_COLUMNS, ())
    try:
        table, faults = read_rows(path, wanted, Notes(), needed=_POPULATION_COLUMNS)
        whole = len(table) > 0 and faults.empty and set(table.columns) >= set(wanted)
    except InputError:
        whole = False
    if not whole:
        raise BadReplyError("the file is not a whole table of tract populations")


def _check_parquet(path: Path) -> None:
    import pyarrow.parquet as pq

    try:
        pq.read_metadata(path)
    except (OSError, ValueError) as error:
        raise BadReplyError("the file is not a whole Parquet file") from error
