"""Result tables as CSV, in which users' text stays text when a spreadsheet opens it."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_TEXT_COLUMNS = {
    "id", "material", "routing", "car", "carriers", "origin", "destination", "interchange_points",
    "switched_by", "detour", "assumption", "place", "owner", "reason", "case", "input", "spread",
    "not_avoided",
}  # fmt: skip
# A leading apostrophe stops a formula. Text that has its own gets one more, so it reads back whole.
_FORMULA = r"('*[=+\-@\t\r])"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Unknown figures are left blank."""
    safe = _replaced(table, f"^{_FORMULA}", r"'\1")
    # Arrow is ten times as fast as pandas here, but its own writer would quote every word.
    rows = pc.binary_join_element_wise(*(_cells(safe[name]) for name in safe), ",")
    lines = [",".join(safe.columns), *rows.to_pylist(), ""]
    path.write_text("\n".join(lines), encoding="utf-8", newline="")


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype.kind not in "iuf":
        column = column.astype(str).where(column.notna())
        needs_quotes = column.str.contains('[",\r\n]', na=False)
        column = column.mask(needs_quotes, '"' + column.str.replace('"', '""') + '"')
    return pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")


def read_csv(path: Path) -> pd.DataFrame:
    """Read back what `write_csv` wrote."""
    columns = pd.read_csv(path, nrows=0).columns
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values={column: [""] for column in columns if column not in _TEXT_COLUMNS},
    )
    if path.stem == "routes":
        table = table.astype({"interchanges": "Int64"})
    return _replaced(table, f"^'{_FORMULA}", r"\1")


def _replaced(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    texts = {column: table[column].astype(str) for column in table if column in _TEXT_COLUMNS}
    return table.assign(
        **{name: text.str.replace(pattern, replacement, regex=True) for name, text in texts.items()}
    )
