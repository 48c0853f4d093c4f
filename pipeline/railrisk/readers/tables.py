"""The one reader of tables: CSV and its kin, Excel, Parquet and JSON, plain or packed.

A table is a DataFrame of stripped text, indexed by the row numbers that the user sees.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from railrisk import limits
from railrisk.errors import InputError, did_you_mean
from railrisk.notes import Notes
from railrisk.readers import numerals
from railrisk.readers.decoding import decode, unpacked
from railrisk.readers.headers import Wanted, find_header, fold, match_columns
from railrisk.readers.sheets import Sheet, cell_text, read_sheet

_BLANKS = " \t\n\r\v\f\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_KEPT_AS_TEXT = """^(?:="(.*)"|'([0-9]+))$"""  # the ways to stop Excel from dropping zeros


def read_text(path: Path, notes: Notes) -> str:
    """Return the text of a file in any usual encoding, with plain line ends."""
    with unpacked(path) as file:
        return decode(file.read(), path.name, notes)


def read_table(path: Path, wanted: Wanted, notes: Notes) -> pd.DataFrame:
    """Read a table, renaming the columns that `wanted` lists under a name or a synonym.

    A row whose cells may have shifted is an error. A short one is filled with blanks.
    """
    frame, faults = read_rows(path, wanted, notes)
    if len(faults):
        raise InputError(f"{path}, row {faults.index[0]}: {faults.iloc[0]}.")
    return frame


def read_rows(
    path: Path, wanted: Wanted, notes: Notes, needed: Sequence[str] = ()
) -> tuple[pd.DataFrame, pd.Series]:
    """Read a table with its broken rows, and say what is wrong with each of those.

    A row that stops before one of the `needed` columns is broken.
    """
    with unpacked(path) as file:
        sheet = read_sheet(file.read(), path, wanted, notes)
    if isinstance(sheet, pd.DataFrame):
        return _from_frame(sheet, wanted, path.name, notes), pd.Series(dtype=str)
    (_, filled), top = find_header(sheet.rows, wanted)
    if not filled:
        raise InputError(f"{path} is empty. It needs a header row and rows of data.")
    _report_titles(sheet.rows[:top], path.name, notes)
    header, body = sheet.rows[top], sheet.rows[top + 1 :]
    width = len(header)
    padded = [row if len(row) == width else (*row, *[""] * width)[:width] for row in body]
    cells = np.array(padded, dtype=object).reshape(len(body), width)
    rows = pd.RangeIndex(top + 2, top + 2 + len(body))
    frame = _tidy(header, [pd.Series(c, rows, str) for c in cells.T], wanted, path.name, notes)
    frame.attrs["decimal"] = sheet.decimal
    faults = _faults(sheet, top, [p for p, name in enumerate(frame.columns) if name in needed])
    is_data = (frame != "").any(axis=1) & ~_repeats_header(frame, header)
    return frame[is_data | frame.index.isin(faults.index)], faults


def clean_table(frame: pd.DataFrame, wanted: Wanted) -> pd.DataFrame:
    """Give a DataFrame the form that `read_table` returns. Its first row is row 1."""
    return _from_frame(frame, wanted, "The table", Notes())


def require_columns(frame: pd.DataFrame, columns: Sequence[str], name: object) -> None:
    """Refuse a table that lacks any of `columns`, and list those that it has."""
    if missing := [column for column in columns if column not in frame]:
        others = [column for column in frame.columns if column not in frame.attrs["found"]]
        raise InputError(
            f"{name} has no {' and no '.join(map(repr, missing))} column."
            f"{did_you_mean(missing[0], others)} Its columns are "
            f"{', '.join(repr(column[:40]) for column in frame.columns[:20])}. Rename or add one."
        )


def numbers(
    frame: pd.DataFrame, column: str, notes: Notes | None = None, *, small: bool = False
) -> pd.Series:
    """Read a column as finite floats, NaN where a cell is blank, unreadable or ambiguous.

    "1.200" is settled by the column's other cells, then by the other wanted columns, then by
    the file's format. `small` says that values are under 1,000, so that any mark is decimal.
    """
    cells = frame[column].map(cell_text) if frame[column].dtype != "str" else frame[column]
    cells = numerals.plain_signs(cells)
    values = numerals.parse(cells, ".")
    doubtful = cells.str.fullmatch(numerals.EITHER_WAY).to_numpy(bool)
    if not doubtful.any():
        return values
    if small:
        values[doubtful] = numerals.parse(cells[doubtful].str.replace(",", "."), ".").to_numpy()
        return values
    usual = frame.attrs.get("decimal", ".")
    others = (frame[name] for name in frame.attrs.get("found", ()) if name in frame)
    mark = numerals.decimal_mark(chain([cells], others), usual)
    values[doubtful] = numerals.parse(cells[doubtful], mark).to_numpy() if mark else np.nan
    surprising = doubtful & (mark != usual or cells.str.fullmatch(r".*\.[0-9]{2}0").to_numpy(bool))
    if notes and mark and surprising.any():
        notes.assume(
            f"In the column {column}, {cells[surprising].iloc[0]!r} was read as "
            f"{values[surprising].iloc[0]:g}, taking {mark!r} as the file's decimal mark."
        )
    return values


def _report_titles(rows: Sequence[Sequence[str]], name: str, notes: Notes) -> None:
    """Say what was left out above the header. Several wide rows look like another table."""
    filled = [sum(1 for cell in row if cell.strip()) for row in rows]
    if any(filled):
        report = notes.warn if sum(cells > 2 for cells in filled) > 1 else notes.tell
        report(f"{name}: the header is on row {len(rows) + 1}, and the rows above were left out.")


def _from_frame(frame: pd.DataFrame, wanted: Wanted, name: str, notes: Notes) -> pd.DataFrame:
    limits.require_within(len(frame), limits.ROWS, name, "rows")
    frame = pd.DataFrame(frame)
    if named_levels := [
        level for level in frame.index.names if level not in (None, *frame.columns)
    ]:
        frame = frame.reset_index(named_levels)
    rows = pd.RangeIndex(1, len(frame) + 1)
    columns = [pd.Series(_texts(column), rows, str) for _, column in frame.items()]
    table = _tidy([str(label) for label in frame.columns], columns, wanted, name, notes)
    return table[(table != "").any(axis=1)]


def _texts(column: pd.Series) -> list[str]:
    if column.dtype.kind in "iuf" or column.dtype == "str":
        texts = column.astype(str).where(column.notna(), "")
        return list((texts.str.removesuffix(".0") if column.dtype.kind == "f" else texts).tolist())
    return [cell_text(value) for value in column.tolist()]


def _tidy(
    header: Sequence[str], columns: list[pd.Series], wanted: Wanted, name: str, notes: Notes
) -> pd.DataFrame:
    """Strip the cells and give each column a name of its own."""
    columns = [_stripped(column) for column in columns]
    labels = [label.strip(_BLANKS) for label in header]
    ours = {}
    for column, places in match_columns(labels, wanted).items():
        first, *rivals = sorted(places, key=lambda place: (columns[place] == "").all())
        ours[first] = column
        for rival in rivals:
            if (columns[rival] == "").all() or columns[rival].equals(columns[first]):
                continue
            if fold(labels[rival]) == fold(labels[first]):
                raise InputError(f"{name} has two columns called {labels[first]!r}. Remove one.")
            notes.tell(f"{name}: {column} was read from {labels[first]!r}, not {labels[rival]!r}.")
    named: dict[str, pd.Series] = {}
    for place, label in enumerate(labels):
        if place not in ours and (not label or label in named or label in ours.values()):
            named[f"{label} (column {place + 1})".strip()] = columns[place]
        else:
            named[ours.get(place, label)] = columns[place]
    frame = pd.DataFrame(named)
    frame.attrs["found"] = tuple(ours.values())
    return frame


def _stripped(cells: pd.Series) -> pd.Series:
    cells = cells.str.strip(_BLANKS).str.replace("\xa0", " ", regex=False)
    if cells.str.startswith(('="', "'")).any():
        return cells.str.replace(_KEPT_AS_TEXT, r"\1\2", regex=True)
    return cells


def _repeats_header(frame: pd.DataFrame, header: Sequence[str]) -> pd.Series:
    """Find the headers inside a file that was joined from several."""
    return (frame == [label.strip(_BLANKS) for label in header]).all(axis=1)


def _faults(sheet: Sheet, top: int, needed: list[int]) -> pd.Series:
    """Say, by row number, which rows of delimited text cannot be lined up with the header."""
    if not sheet.delimited:
        return pd.Series(dtype=str)
    width, least = len(sheet.rows[top]), max(needed, default=-1) + 1
    body = sheet.rows[top + 1 :]
    # Some programs end every row but the header with a separator.
    usual = max([width, *(size for size, _ in Counter(map(len, body)).most_common(1))])
    faults = {}
    for number, row in enumerate(body, top + 2):
        if len(row) == width or not "".join(row).strip(_BLANKS):
            continue
        counts = f"it has {len(row)} cell{'s' * (len(row) > 1)} and the header has {width}"
        if len(row) > usual or "".join(row[width:]).strip(_BLANKS):
            faults[number] = f"{counts}; put quotes round any value that holds the separator"
        elif len(row) < least:
            faults[number] = f"{counts}; it is cut short, or is not a row of data"
    quote = "a quotation mark opens and never closes"
    faults |= {position + 1: quote for position in sheet.open_quotes if position > top}
    return pd.Series(faults, dtype=str).sort_index()
