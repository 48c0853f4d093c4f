"""What every command prints with. Results go to stdout; progress and warnings go to stderr."""

import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from railrisk.progress import shown_on

_UNWRAPPED_WIDTH = 400


def _console(*, stderr: bool = False) -> Console:
    # Users' text stays text: a place called "[red]" is not markup.
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _UNWRAPPED_WIDTH
    return console


def say(sentence: str = "") -> None:
    """Print a line of the result."""
    _console().print(sentence, soft_wrap=True)


def warn(sentences: Iterable[str]) -> None:
    """Print warnings."""
    for sentence in sentences:
        _console(stderr=True).print(
            Text.assemble(("warning: ", "yellow"), sentence), soft_wrap=True
        )


def complain(sentence: str) -> None:
    """Print the error that ends a command."""
    _console(stderr=True).print(Text.assemble(("error: ", "bold red"), sentence), soft_wrap=True)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, labels: int = 1) -> None:
    """Print a table whose first `labels` columns are words and whose others are figures."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        table.add_column(header, justify="left" if position < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    _console().print(table)


def print_json(document: Any) -> None:
    """Print the one JSON document that `--json` promises."""
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def progress_bars() -> AbstractContextManager[None]:
    """Show the library's progress while the block runs, if somebody is watching."""
    console = _console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    return shown_on(
        Progress(
            *columns,
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
    )
