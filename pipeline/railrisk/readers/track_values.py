"""FRA track classes and timetable speeds as people write them, on lines or in point reports."""

import numpy as np
import pandas as pd

from railrisk.readers.layers import refuse_cells
from railrisk.readers.tables import numbers

_BLANKS = ["", "-", "na", "n/a", "#n/a", "nan", "none", "null", "<null>", "unknown"]
_CLASSES = {"x": 1.0, "excepted": 1.0} | {str(number): float(number) for number in range(1, 10)}
_FASTEST_MPH = 220  # FRA class 9


def is_blank(cells: pd.Series) -> pd.Series:
    """Find the cells that say nothing, in any of the usual ways."""
    return cells.str.lower().isin(_BLANKS)


def read_classes(frame: pd.DataFrame, column: str, *, strict: bool) -> pd.Series:
    """Return classes 1 to 9, with excepted track as 1. A blank or a 0 is NaN."""
    if column not in frame:
        return pd.Series(np.nan, frame.index)
    text = frame[column].str.lower().str.replace(r"^(fra )?class\s*|^0|[.,]0+$", "", regex=True)
    classes = text.map(_CLASSES).astype(float)
    if strict:
        refuse_cells(frame, column, classes.isna() & ~is_blank(text), "a track class (X, 1 to 9)")
    return classes


def read_speeds(frame: pd.DataFrame, column: str, *, strict: bool) -> pd.Series:
    """Return speeds in miles an hour. A blank or a 0 is NaN."""
    if column not in frame:
        return pd.Series(np.nan, frame.index)
    text = frame[column].str.replace(r"(?i)\s*mph$", "", regex=True)
    mph = numbers(text.to_frame(), column, small=True)
    possible = mph.between(0, _FASTEST_MPH)
    if strict:
        refuse_cells(frame, column, ~possible & ~is_blank(text), "a speed in miles an hour")
    return mph.where(possible & (mph > 0))
