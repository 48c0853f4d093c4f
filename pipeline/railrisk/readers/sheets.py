"""The cells of a file, row by row, whatever its format. Nothing here knows what they mean."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.decoding import decode, open_zip
from railrisk.readers.headers import SEARCHED_ROWS, Wanted, find_header

# The decimal mark that goes with each separator. The others are used with both.
_SEPARATORS = {",": ".", ";": None, "\t": None, "|": None}
_LONGEST_CELL = 2**31 - 1  # a line's WKT can pass the csv module's default


@dataclass(frozen=True)
class Sheet:
    """Rows of text from the top of a file, blank ones included."""

    rows: list[Sequence[str]]
    decimal: str | None = "."
    delimited: bool = False  # if so, a stray separator shifts the cells after it
    open_quotes: list[int] = field(default_factory=list)  # positions in `rows`


def read_sheet(data: bytes, path: Path, wanted: Wanted, notes: Notes) -> Sheet | pd.DataFrame:
    """Read a file by what it holds, not by its name. A format that names columns gives a frame."""
    if data.startswith(b"PAR1"):
        return _parquet(data, path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path, wanted, notes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    text = decode(data, path.name, notes)
    if re.match(r"\s*<(!doctype|html|\?xml|head|table)", text, re.I):
        raise InputError(f"{path} is a web page or XML, not a table. Download it again as CSV.")
    if re.match(r'\s*(\[\s*[\[{]|\{\s*")', text):
        return _json(text, path)
    limits.require_within(text.count("\n"), limits.ROWS, str(path), "rows")
    return _delimited(text, wanted)


def cell_text(value: Any) -> str:
    """Spell a typed cell as it would be typed into a CSV file."""
    if isinstance(value, str):
        return value
    if pd.api.types.is_list_like(value):
        return ";".join(map(cell_text, value))
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0")


def _delimited(text: str, wanted: Wanted) -> Sheet:
    csv.field_size_limit(_LONGEST_CELL)
    lines = list(io.StringIO(text))

    def header_score(separator: str) -> tuple[int, int]:
        top = [row for row, _ in _records(lines[:SEARCHED_ROWS], separator)]
        return find_header(top, wanted)[0]

    separator = max(_SEPARATORS, key=header_score)
    sheet = Sheet([], _SEPARATORS[separator], delimited=True)
    for row, quote_is_open in _records(lines, separator):
        if quote_is_open:
            sheet.open_quotes.append(len(sheet.rows))
        sheet.rows.append(row)
    return sheet


def _records(lines: list[str], separator: str) -> Iterator[tuple[Sequence[str], bool]]:
    """Yield each record, and whether it leaves a quote open.

    Such a record is cut off at the end of its line, or it would swallow the rows below.
    """
    done = 0
    while done < len(lines):
        start = done
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                if start + reader.line_num > done + 1 and _swallows_rows(row, separator):
                    break
                done = start + reader.line_num
                yield tuple(row), False
            else:
                return
        except csv.Error:
            pass
        line = lines[done].rstrip("\n")
        done += 1
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        yield row, line.count('"') % 2 == 1


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Tell two stray quotes with whole rows between them from a cell of several lines."""
    below = (line for cell in row for line in cell.split("\n")[1:])
    return len(row) > 2 and any(line.count(separator) >= len(row) - 1 for line in below)


def _parquet(data: bytes, path: Path) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        limits.require_within(file.metadata.num_rows, limits.ROWS, str(path), "rows")
        table = file.read().replace_schema_metadata()  # so a saved index is a column too
        table.validate(full=True)
        return table.to_pandas(integer_object_nulls=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{path} is a damaged Parquet file ({error}). Write it again.") from error


def _json(text: str, path: Path) -> Sheet | pd.DataFrame:
    try:
        rows = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged JSON ({error}). Download it again.") from error
    if isinstance(rows, list):
        limits.require_within(len(rows), limits.ROWS, str(path), "rows")
        if all(isinstance(row, list) for row in rows):
            return Sheet([[cell_text(value) for value in row] for row in rows])
        if all(isinstance(row, dict) for row in rows):
            return pd.DataFrame(rows, dtype=object)
    raise InputError(f"{path} is JSON but not a list of rows. Save the table as CSV.")


def _workbook(data: bytes, path: Path, wanted: Wanted, notes: Notes) -> Sheet:
    import openpyxl

    open_zip(io.BytesIO(data), path).close()
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            tabs = sorted(book.worksheets, key=lambda tab: tab.sheet_state != "visible")
            named = {t: find_header(_cells(t, SEARCHED_ROWS), wanted)[0][0] for t in tabs}
            best = max(tabs, key=named.__getitem__)
            rows = _cells(best, limits.ROWS + 1)
    except Exception as error:  # openpyxl lets through whatever its XML parser meets
        raise InputError(
            f"{path} cannot be read as an Excel workbook ({error}). Save it again, or as CSV."
        ) from error
    limits.require_within(len(rows), limits.ROWS, str(path), "rows")
    if len(tabs) > 1:
        notes.tell(f"{path.name}: read the sheet {best.title!r}.")
    if rivals := [
        repr(t.title) for t in tabs if t is not best and named[t] >= max(named[best] - 1, 2)
    ]:
        notes.warn(
            f"{path.name}: only the sheet {best.title!r} was read, though {', '.join(rivals)} "
            "has similar columns. Put all the rows on one sheet if they belong together."
        )
    return Sheet(rows)


def _cells(tab: Any, most_rows: int) -> list[Sequence[str]]:
    tab.reset_dimensions()  # some writers state a size that leaves rows out
    rows = islice(tab.iter_rows(values_only=True), most_rows)
    return [tuple("" if value is None else cell_text(value) for value in row) for row in rows]
