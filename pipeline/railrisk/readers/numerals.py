"""Numbers as people write them: 1,200.5, 1.200,5, 1 200 and 1.2E+03."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

# Twelve hundred on one side of the Atlantic, and a little over one on the other.
EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPACERS = "[ '\u2019\xa0\u202f\u2009]"
_CLEAR_MAJORITY = 0.9
_MORE_THAN_A_TYPO = 3


def _written_with(decimal: str) -> str:
    group = re.escape("," if decimal == "." else ".")
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{group}|{_SPACERS})[0-9]{{3}})+)"
    mark = re.escape(decimal)
    return f"[+-]?(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"


def plain_signs(cells: pd.Series) -> pd.Series:
    """Write a typeset minus, and the accountants' (87.35) and 87.35-, as -87.35."""
    negative = "^(?:[\u2212\u2013](.+)|[(](.+)[)]|(.+)-)$"
    if cells.str.startswith(("\u2212", "\u2013", "(")).any() or cells.str.endswith("-").any():
        return cells.str.replace(negative, r"-\1\2\3", regex=True)
    return cells


def decimal_mark(evidence: Iterable[pd.Series], usual: str | None) -> str | None:
    """Return the decimal mark shown by the first of `evidence` that shows any, else `usual`.

    None means that there is no telling.
    """
    for cells in evidence:
        point, comma = (cells.str.fullmatch(_written_with(mark)) for mark in ".,")
        votes = Counter({".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())})
        if votes.total():
            mark, count = votes.most_common(1)[0]
            slip = usual not in (mark, None) and count < _MORE_THAN_A_TYPO
            return None if slip or count < _CLEAR_MAJORITY * votes.total() else mark
    return usual


def parse(cells: pd.Series, decimal: str) -> pd.Series:
    """Read cells as finite floats, or NaN. `decimal` settles those that read either way."""
    values = np.full(len(cells), np.nan)
    for mark in (decimal, "," if decimal == "." else "."):
        fits = np.isnan(values)
        fits[fits] = cells[fits].str.fullmatch(_written_with(mark))
        digits = cells[fits].str.replace(f"[^0-9eE+{mark}-]", "", regex=True)
        values[fits] = digits.str.replace(",", ".", regex=False).astype("double[pyarrow]")
    return pd.Series(np.where(np.isfinite(values), values, np.nan), index=cells.index)


def why_unreadable(text: str) -> str:
    """Finish the sentence "carloads ..." for a cell that gave no number."""
    if not text:
        return "is blank"
    if re.fullmatch(EITHER_WAY, text):
        whole, fraction = re.split("[.,]", text)
        return (
            f"{text!r} could be {whole}{fraction} or {float(f'{whole}.{fraction}'):g}, and the "
            "file does not show which; write it with no thousands separator or a fourth decimal"
        )
    return f"{text!r} is not a finite number"


def plain_codes(cells: pd.Series) -> pd.Series:
    """Undo what a spreadsheet does to a code that it takes for a number: 1017.0 is 1017."""
    return cells.str.replace(r"^([0-9]+)[.,]0{1,2}$", r"\1", regex=True)
