"""What the design, investment and yard commands share: `--set`, `--json` and `--out`."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railrisk.cli import terminal
from railrisk.errors import InputError
from railrisk.notes import Notes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change any input that the command lists. Repeatable."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the charts, tables and JSON here.")
]
# A column's heading, and its format: a specification such as ".2f", or "" for words.
Columns = Mapping[str, tuple[str, str]]


@dataclass
class Answer:
    """One command's result, in each of the forms that can be asked for."""

    name: str
    summary: dict[str, Any]
    tables: dict[str, "pd.DataFrame"]
    """Each is a key of the JSON and a CSV file."""
    show: Callable[[], None]
    charts: Callable[[], dict[str, "Axes"]]
    notes: Notes = field(default_factory=Notes)


def settings(pairs: Sequence[str] | None, **options: float | None) -> dict[str, float]:
    """Return the inputs given with `--set`, and with the options that stand for one."""
    values = {name: value for name, value in options.items() if value is not None}
    for pair in pairs or ():
        name, _, text = pair.partition("=")
        name = name.strip().casefold().replace("-", "_")
        if name in values:
            raise InputError(f"{name} is given twice, by --set or an option. Give it once.")
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(
                f"Cannot read --set {pair}. Write NAME=VALUE, the value a plain number such as "
                "2500, 0.25 or 1e-7."
            ) from None
    return values


def print_frame(frame: "pd.DataFrame", columns: Columns) -> None:
    """Print some columns of a table. Words come first."""
    import pandas as pd

    def cell(value: Any, style: str) -> str:
        if pd.isna(value):
            return "unknown" if style else ""
        if style.endswith("g"):  # significant figures, without an exponent for large numbers
            return format(float(format(value, style)), ",.10g")
        return format(value, style)

    styles = [style for _, style in columns.values()]
    rows = (list(map(cell, row, styles)) for row in frame[list(columns)].itertuples(index=False))
    terminal.print_table(
        [heading for heading, _ in columns.values()], rows, labels=styles.count("")
    )


def deliver(answer: Answer, *, as_json: bool, out: Path | None) -> None:
    """Print an answer, and write its files if there is a folder for them."""
    notes = answer.notes
    document = (
        answer.summary
        | {name: _records(table) for name, table in answer.tables.items()}
        | {"facts": notes.facts, "assumptions": notes.assumptions, "warnings": notes.warnings}
    )
    if out is not None:
        _write(answer, document, out)
    terminal.warn(notes.warnings)
    if as_json:
        terminal.print_json(document)
        return
    if "inputs" in answer.tables:
        headings = {"name": ("input (--set)", ""), "meaning": ("meaning", "")}
        headings |= {"source": ("source", ""), "value": ("value", ".6g")}
        print_frame(answer.tables["inputs"], headings)
    answer.show()
    for sentence in (*notes.facts, *notes.assumptions):
        terminal.say(f"Note: {sentence}")
    terminal.say(f"Charts and tables are in {out}." if out else "For the chart, add --out DIR.")


def _records(table: "pd.DataFrame") -> Any:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _write(answer: Answer, document: dict[str, Any], out: Path) -> None:
    from railrisk.files import whole_folder
    from railrisk.report.style import save_figure
    from railrisk.study.csv_files import write_csv

    marker = f"{answer.name}.json"
    with whole_folder(out, marker) as folder:
        for name, table in answer.tables.items():
            write_csv(table, folder / f"{name}.csv")
        for name, ax in answer.charts().items():
            save_figure(ax, folder, name)
        (folder / marker).write_text(json.dumps(document, indent=2, allow_nan=False) + "\n")
