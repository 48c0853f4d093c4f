"""results.xlsx: a sheet for each table, and the assumptions and warnings that go with them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype
from xlsxwriter import Workbook

from railrisk.report.provenance import input_files, without_folders
from railrisk.study.result import Result

EXCEL_ROWS = 1_048_576
_WIDEST, _WRAPPED_WIDTH = 48, 120
_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False}
_FIRST_SHEETS = ("alternatives", "routes", "places", "materials")


def write_workbook(result: Result, path: Path) -> None:
    """Write the workbook. A table too long for Excel gets a sheet that points to its CSV file."""
    with Workbook(path, _TEXT_STAYS_TEXT | {"constant_memory": True}) as book:
        for name, table in _sheets(result).items():
            if len(table) < EXCEL_ROWS:
                _write_sheet(book, name, table)
            else:
                why = (
                    f"This table has {len(table):,} rows, more than an Excel sheet holds. "
                    f"All of them are in {name}.csv."
                )
                _write_sheet(book, name, pd.DataFrame({"note": [why]}))


def _sheets(result: Result) -> dict[str, pd.DataFrame]:
    summary = result.summary
    first = [name for name in _FIRST_SHEETS if name in result.tables]
    sheets = {name: result.tables[name] for name in (*first, *result.tables)}
    sheets["rejected"] = result.rejected.assign(
        reason=without_folders(result, result.rejected["reason"])
    )
    invented = ["This region is invented: its figures describe no real place."]
    notes = {
        "warnings": invented * summary["region"]["invented"] + summary["warnings"],
        "assumptions": summary["assumptions"] + summary["facts"],
    }
    for name, sentences in notes.items():
        sheets[name] = pd.DataFrame({"note": without_folders(result, sentences) or ["None."]})
    return sheets | {"inputs": pd.DataFrame(input_files(result))}


def _write_sheet(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    heading = {"bold": True, "bottom": 1, "bg_color": "#EEF2F5"}
    sheet.write_row(0, 0, table.columns, book.add_format(heading))
    sheet.freeze_panes(1, 0)
    if len(table.columns) > 1:
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    writers = []
    for number, (title, column) in enumerate(table.items()):
        width, look = _layout(title, column)
        sheet.set_column(number, number, width, book.add_format(look))
        if is_bool_dtype(column):
            writers.append(sheet.write_boolean)
        else:  # by type, since the general `write` takes "{=...}" for a formula
            writers.append(sheet.write_number if is_numeric_dtype(column) else sheet.write_string)
    cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
    for row, values in enumerate(cells, 1):
        for number, value in enumerate(values):
            if value != "":  # unknown stays blank
                writers[number](row, number, value)


def _layout(title: str, column: pd.Series) -> tuple[int, dict[str, Any]]:
    """Return a column's width, with room for the filter button, and its format."""
    if title == "note":
        return _WRAPPED_WIDTH, {"text_wrap": True, "valign": "top"}
    if is_numeric_dtype(column):
        return max(len(title) + 3, 13), {"num_format": _number_format(title, column)}
    longest = max(map(len, column.dropna().unique()), default=0)
    return max(len(title) + 3, min(longest + 1, _WIDEST)), {"num_format": "@"}


def _number_format(title: str, column: pd.Series) -> str:
    """Choose enough decimals for a column that a small risk does not look like zero."""
    if title.startswith(("share_", "chance_")):
        return "0.00%"
    if title in ("lat", "lon"):
        return "0.00000"
    if title in ("row", "stretch") or is_bool_dtype(column):
        return "General"
    sizes = np.abs(column.dropna().to_numpy(float))
    if np.allclose(sizes, sizes.round(), rtol=1e-9, atol=0):
        return "#,##0"
    if title.endswith("_pct"):
        return "+#,##0.0;-#,##0.0;0"
    smallest = sizes[sizes > 0].min()
    return "#,##0.0" if smallest >= 1 else "#,##0.000" if smallest >= 0.01 else "General"
