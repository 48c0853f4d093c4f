"""The report's tables of options and of rejected rows, already in words."""

from dataclasses import dataclass
from typing import Any, Self

from railrisk.report.comparison import Comparison
from railrisk.report.labels import car_label, routing_label
from railrisk.report.provenance import without_folders
from railrisk.report.wording import change, once_in, percent, rounded, whole
from railrisk.study.result import Result

TOP = 10
"""Rows shown of a long table. The workbook has them all."""


@dataclass(frozen=True)
class Table:
    """Text in rows. The first `labels` columns are words, and the rest are figures."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    labels: int = 1
    note: str = ""
    marked: frozenset[int] = frozenset()

    @classmethod
    def of_columns(cls, title: str, columns: dict[str, list[str]], **more: Any) -> Self:
        """Build a table column by column."""
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        return cls(title, list(columns), rows, **more)


def options(study: Comparison) -> Table:
    """Return every routing with every car."""
    start, all_ = study.start, study.options
    columns = {
        "Route": [routing_label(o.routing) for o in all_],
        "Tank car": [car_label(o.car) for o in all_],
        "Risk": [rounded(o.risk) for o in all_],
        "Change": ["starting point", *(change(o.risk, start.risk) for o in all_[1:])],
        "Releases": [once_in(o.releases_per_year) for o in all_],
        "Miles": [whole(o.miles) for o in all_],
    }
    note = "Risk is people evacuated or sheltered in place a year."
    note += " Miles are those of the average carload." * (study.shipments > 1)
    if study.result.study.uncertainty.draws > 1:
        columns["Range of risk"] = [f"{rounded(o.risk_p05)} to {rounded(o.risk_p95)}" for o in all_]
        note += " The range holds nine in ten of the runs with varied inputs."
        if len(all_) > 1:
            columns["Chance lowest"] = [percent(o.chance_best) for o in all_]
            note += (
                " “Chance lowest” is the share of those runs that an option won, with ties split."
            )
    best = frozenset(n for n, option in enumerate(all_) if option.rank == 1)
    marked = best if len(best) < len(all_) else frozenset()
    note += " The lowest risk is in bold." * bool(marked)
    return Table.of_columns("Every option", columns, labels=2, note=note, marked=marked)


def rejected(result: Result) -> Table:
    """Return the first rows that have no result."""
    shown = result.rejected[:TOP]
    columns = {
        "Row": [str(row) for row in shown["row"]],
        "Shipment": list(shown["id"]),
        "Why": without_folders(result, shown["reason"]),
    }
    count = len(result.rejected)
    note = f"The first {TOP} of {count:,}; rejected.csv has all." * (count > TOP)
    return Table.of_columns("Rows with no result", columns, labels=3, note=note)
