"""The Surface Transportation Board's Public Use Waybill Sample, in its 247-byte records."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import islice
from pathlib import Path
from typing import IO

import pandas as pd

from railrisk import limits
from railrisk.notes import Notes
from railrisk.progress import stage
from railrisk.readers.decoding import peek, wide_encoding
from railrisk.reference.areas import why_unlocated
from railrisk.reference.tables import load_toml

RECORD_LENGTH = 247

# The published layout counts columns from 1, so its 36-40 is [35:40] here.
_ACCOUNTING_MONTH = slice(6, 10)
_CAR_TYPE = 15  # first letter of the AAR equipment type; T is a tank car
_HAZARD_FLAG = 34
_STCC = slice(35, 40)
_SHORTLINE_MILES = slice(88, 92)
_ORIGIN_AREA = slice(103, 106)
_TERMINATION_AREA = slice(125, 128)
_EXPANDED_CARLOADS = slice(215, 221)
# Where a whole record ends once blank fields after the expanded carloads are trimmed.
_WHOLE_LENGTHS = {221, 230, 241, RECORD_LENGTH}

_RECORD = re.compile(r"^[0-9]{6}[0-9 ]{8}[^,;\t\n]{21}[0-9]{5}[0-9 ]{14}", re.MULTILINE)
_COLUMNS = ["row", "origin", "destination", "material", "carloads", "stated_miles", "reason"]
_Row = tuple[int, str, str, str, float, float, str]


def is_waybill_sample(file: IO[bytes]) -> bool:
    """Tell from its first records whether an open file is the sample."""
    start = peek(file, 20 * RECORD_LENGTH)
    return bool(_RECORD.search(start.decode(_encoding(start), "replace")))


def read_waybills(file: IO[bytes], path: Path, notes: Notes) -> tuple[pd.DataFrame, int]:
    """Return the hazardous and the broken records by line number, and a count of the others.

    A record that cannot be routed has a `reason`. Only those returned are held in memory.
    """
    lines = io.TextIOWrapper(file, _encoding(peek(file, 200)), "replace")
    hazardous_codes = load_toml("stcc.toml")["groups"]
    rows: list[_Row] = []
    months: set[str] = set()
    unflagged: Counter[str] = Counter()
    skipped = not_in_tanks = number = 0
    with stage("Reading waybills"):
        for number, line in enumerate(islice(lines, limits.ROWS + 1), 1):
            record = line.rstrip(" \t\n\x1a")
            stcc = record[_STCC]
            if len(record) not in _WHOLE_LENGTHS or not stcc.isdecimal():
                if record:
                    rows.append((number, "", "", "", math.nan, math.nan, _why_broken(record)))
                continue
            months.add(record[_ACCOUNTING_MONTH])
            if record[_HAZARD_FLAG] in "Hh" or stcc[:2] == "49":
                rows.append(_shipment(number, record))
                not_in_tanks += record[_CAR_TYPE] not in "Tt"
            else:
                skipped += 1
                if stcc[:2] == "48" or stcc in hazardous_codes:
                    unflagged[stcc] += 1
    limits.require_within(number, limits.ROWS, str(path), "rows")
    _describe(path.name, len(months), not_in_tanks, unflagged, notes)
    return pd.DataFrame(rows, columns=_COLUMNS).set_index("row"), skipped


def _encoding(start: bytes) -> str:
    return wide_encoding(start) or "utf-8-sig"


def _why_broken(record: str) -> str:
    if len(record) in _WHOLE_LENGTHS:
        return f"the STCC (columns 36-40) {record[_STCC]!r} is not five digits"
    fault = "is cut short" if len(record) < RECORD_LENGTH else "runs on"
    return f"the record {fault}: it has {len(record):,} characters, not {RECORD_LENGTH}"


def _shipment(number: int, record: str) -> _Row:
    origin, origin_fault = _area("origin", record[_ORIGIN_AREA])
    destination, destination_fault = _area("destination", record[_TERMINATION_AREA])
    carloads = _count(record[_EXPANDED_CARLOADS])
    reasons: Iterable[str] = (origin_fault, destination_fault)
    if not carloads > 0:
        text = record[_EXPANDED_CARLOADS]
        reasons = (*reasons, f"expanded carloads (columns 216-221) {text!r} is not above zero")
    miles = _count(record[_SHORTLINE_MILES]) or math.nan
    reason = "; ".join(filter(None, reasons))
    return number, origin, destination, record[_STCC], carloads, miles, reason


@cache
def _area(end: str, field: str) -> tuple[str, str]:
    code = field.strip().zfill(3) if field.strip() else field
    fault = why_unlocated(code)
    return f"bea:{code}", fault and f"{end} {fault}"


def _count(field: str) -> float:
    return float(field) if field.lstrip().isdecimal() else math.nan


def _describe(
    name: str, months: int, not_in_tanks: int, unflagged: Counter[str], notes: Notes
) -> None:
    notes.assume(
        f"{name} is a Public Use Waybill Sample. Each record counts as its expanded carloads, "
        "and runs between the points that stand for its two BEA areas."
    )
    if months != 12:
        notes.warn(
            f"{name} has records from {months} accounting month{'s' * (months != 1)}, not 12, "
            "but its carloads are counted as one year's traffic."
        )
    if not_in_tanks:
        notes.assume(
            f"{name}: {not_in_tanks:,} of the hazardous records moved in something other than a "
            "tank car. Those that are routed count as tank cars."
        )
    if unflagged:
        codes = ", ".join(code for code, _ in unflagged.most_common(5))
        notes.warn(
            f"{name}: {unflagged.total():,} of the records skipped for want of the H flag "
            f"may be hazardous, to judge by the STCC ({codes})."
        )
