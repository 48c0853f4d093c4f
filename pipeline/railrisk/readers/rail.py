"""Rail lines with their owners, type and class, from NARN or from a layer of the user's own."""

import re
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from railrisk.errors import InputError, did_you_mean
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.datasets import Layer
from railrisk.readers.headers import fold
from railrisk.readers.layers import Hints, Source, named_column, read_layer, refuse_cells
from railrisk.readers.tables import numbers
from railrisk.readers.track_values import is_blank, read_classes, read_speeds
from railrisk.reference.tables import load_toml

LINE_TYPES = ("main", "siding", "industry", "yard", "ferry", "unknown")
_DROP = "drop"

_RAIL = Layer(
    "rail",
    "Line",
    {
        "id": ["FRAARCID", "arc_id", "link_id", "LINEARID"],
        "from_node": ["FRFRANODE", "from_node"],
        "to_node": ["TOFRANODE", "to_node"],
        "status": ["NET", "status", "line_type", "railway", "MTFCC"],
        "tracks": ["TRACKS"],
        "yard": ["YARDNAME"],
        "track_class": ["TRACK_CLASS", "TRKCLAS", "TRK_CLASS", "FRA_CLASS"],
        "speed_mph": ["SPEED_MPH"],
    },
)
_RAILROAD_FIELDS = {"owner": r"(rr)?owner\d?", "rights": r"trkrghts\d?|operator"}
RAIL_FIELDS = (*_RAIL.columns, *_RAILROAD_FIELDS)
_BETWEEN_RAILROADS = r"(?i)\s*(?:[;|+]|(?<!\bN)/|,(?!\s*(?:inc|llc|ltd)\b))\s*"
_SOUNDS_UNUSED = r"(?i)\b(?:abandoned|removed|no track|out of service|inactive|disused)\b"


def read_rail(
    source: Source,
    notes: Notes,
    hints: Hints | None = None,
    statuses: Mapping[str, str] | None = None,
) -> gpd.GeoDataFrame:
    """Read the lines that are in use. `statuses` maps the user's own values to line types.

    The columns are `source_id`, `from_id`, `to_id`, `line_type`, `owners` and `rights` (joined
    by "|"), `yard`, `track_class` and `speed_mph`. Text is "" and a number NaN where not given.
    """
    hints = hints or Hints()
    meanings = _checked(statuses or {})
    frames = read_layer(source, _RAIL, notes, hints)
    lines = pd.concat([_lines(f, hints, meanings, notes) for f in frames], ignore_index=True)
    notes.tell(f"Read {counted(len(lines), 'rail line')}.")
    dropped = lines.line_type == _DROP
    if dropped.any():
        counts = sorted(lines.status[dropped].value_counts().items())
        notes.tell(
            f"Left out {counted(dropped.sum(), 'line')} not in use for freight, by status: "
            f"{', '.join(f'{status} {count:,}' for status, count in counts)}."
        )
    if dropped.all():
        raise InputError(
            f"{frames[0].attrs['name']}: no line is in use for freight. If its status values mean "
            "something else, map them, as in --status A=main."
        )
    return lines[~dropped].drop(columns="status").reset_index(drop=True)


def _checked(statuses: Mapping[str, str]) -> dict[str, str]:
    known = (*LINE_TYPES, _DROP)
    for value, meaning in statuses.items():
        if meaning.casefold() not in known:
            raise InputError(
                f"--status {value}={meaning}: {meaning!r} is not one of {', '.join(known)}."
                f"{did_you_mean(meaning, known)}"
            )
    return {_plain(value): meaning.casefold() for value, meaning in statuses.items()}


def _plain(status: str) -> str:
    return re.sub(r"[\s_]|(?<=\w)-", "", status.casefold())


def _lines(
    frame: gpd.GeoDataFrame, hints: Hints, meanings: dict[str, str], notes: Notes
) -> gpd.GeoDataFrame:
    def text(role: str) -> pd.Series:
        cells = frame.get(f"@{role}", pd.Series("", frame.index, str))
        return cells.mask(is_blank(cells), "")

    def code(role: str) -> pd.Series:
        return text(role).str.replace(r"^(\d+)[.,]0{1,2}$", r"\1", regex=True)

    # Some exports keep only whether a line has a yard's name.
    yard = text("yard").mask(text("yard").str.casefold() == "false", "")
    owners, rights = (_railroads(frame, role, hints) for role in _RAILROAD_FIELDS)
    line_type = _type_by_status(frame, meanings, notes)
    columns = {
        "source_id": code("id").mask(code("id") == "", frame.index.astype(str)),
        "from_id": code("from_node").replace(["0", "-1"], ""),
        "to_id": code("to_node").replace(["0", "-1"], ""),
        "status": text("status").replace("", "blank"),
        "line_type": _type_by_tracks(frame, line_type, yard != "", notes),
        "owners": owners,
        "rights": rights,
        "yard": yard.mask(yard.str.casefold() == "true", ""),
        "track_class": read_classes(frame, "@track_class", strict=True),
        "speed_mph": read_speeds(frame, "@speed_mph", strict=True),
    }
    return gpd.GeoDataFrame(columns, geometry=frame.geometry)


def _railroads(frame: gpd.GeoDataFrame, role: str, hints: Hints) -> pd.Series:
    """Join the fields that name owners, or holders of trackage rights, into one."""
    if role in hints.fields:
        typed = filter(None, hints.fields[role].split(","))
        theirs = [column for column in frame if not column.startswith("@")]
        columns = [named_column(theirs, role, name, frame.attrs["name"]) for name in typed]
    else:
        usual = (column for column in frame if re.fullmatch(_RAILROAD_FIELDS[role], fold(column)))
        # A layer that names only an operator has no better owner.
        columns = sorted(usual, key=fold) or [c for c in frame if fold(c) == "operator"]
    joined = pd.Series("", frame.index, str)
    for column in columns:
        joined += "|" + frame[column]
    tidied = {
        text: "|".join(filter(None, re.split(_BETWEEN_RAILROADS, text))) for text in joined.unique()
    }
    return joined.map(tidied)


def _type_by_status(frame: gpd.GeoDataFrame, meanings: dict[str, str], notes: Notes) -> pd.Series:
    name, field = frame.attrs["name"], frame.attrs["fields"].get("@status")
    if field is None:
        if meanings:
            raise InputError(f"{name} has no status field for --status. Add --field status=NAME.")
        notes.assume(f"{Path(name).name} has no status field, so every line is taken to be in use.")
        _warn_of_unread_status(frame, notes)
        return pd.Series("unknown", frame.index, str)
    tables = load_toml("line_types.toml")
    status = frame["@status"]
    values = {value: _plain(value) for value in status.unique()}
    # Elsewhere than in NARN, "A" may well mean active and "I" inactive.
    vocabularies = ["words", "narn"] if fold(field) == "net" else ["words"]
    known = {
        _plain(word): kind
        for v in vocabularies
        for kind, words in tables[v].items()
        for word in words
    }
    blank = is_blank(status) & ~status.map(values).isin(meanings)
    known |= {values[value]: "unknown" for value in status[blank].unique()} | meanings
    if strange := sorted(value for value, folded in values.items() if folded not in known):
        raise InputError(
            f"{name}: the field {field} has values that railrisk does not know: "
            f"{', '.join(map(repr, strange[:12]))}. Say what each means, as in "
            f"--status '{strange[0]}=main' (or {', '.join(LINE_TYPES[1:])}, {_DROP})."
        )
    if blank.any():
        notes.warn(
            f"{Path(name).name}: took {counted(blank.sum(), 'line')} with a blank {field} to be "
            f"in use. --status '{status[blank].min()}=drop' leaves such lines out."
        )
    return status.map({value: known[folded] for value, folded in values.items()})


def _warn_of_unread_status(frame: gpd.GeoDataFrame, notes: Notes) -> None:
    for column in frame.columns.drop("geometry"):
        values = pd.Series(frame[column].unique())
        if len(unused := values[values.str.contains(_SOUNDS_UNUSED)]):
            notes.warn(
                f"The field {column} has values such as {unused.min()!r}, but those lines were "
                f"kept. To leave them out, use --field status={column} and --status."
            )
            return


def _type_by_tracks(
    frame: gpd.GeoDataFrame, line_type: pd.Series, in_yard: pd.Series, notes: Notes
) -> pd.Series:
    """Fill unknown types from NARN's count of main tracks, which is 0 on yards and sidings."""
    if "@tracks" not in frame or not (line_type == "unknown").any():
        return line_type
    tracks = numbers(frame, "@tracks")
    unread = tracks.isna() & ~is_blank(frame["@tracks"]) & (line_type == "unknown")
    refuse_cells(frame, "@tracks", unread, "a number of tracks")
    guess = np.select([tracks > 0, tracks != 0, in_yard], ["main", "unknown", "yard"], "siding")
    if ((line_type == "unknown") & (guess != "unknown")).any():
        notes.assume(
            "Where no status gives a line's type, one with a main track is main line, one with "
            "none and a yard's name is yard, and one with neither is siding."
        )
    return line_type.mask(line_type == "unknown", guess)
