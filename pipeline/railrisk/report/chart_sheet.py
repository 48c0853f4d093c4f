"""What every chart of a study shares: a title, small print, and rows named in users' words."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matplotlib.axes import Axes

from railrisk.report.style import GREY, drawing, footnote
from railrisk.report.subjects import source_note
from railrisk.study.result import Result

_LETTERS_PER_IN = 19


@contextmanager
def chart_sheet(
    result: Result, ax: Axes | None, title: str, notes: Sequence[str], height_in: float = 4.6
) -> Iterator[Axes]:
    """Yield axes to draw on, with a title above them and the notes and the source below."""
    own = ax is None
    with drawing(ax, (7.0, height_in)) as ax:
        yield ax
        ax.set_title(title, loc="left", parse_math=False)
        small_print(result, ax, notes, whole_figure=own)


def small_print(result: Result, ax: Axes, notes: Sequence[str], *, whole_figure: bool) -> None:
    """Write the notes and the source under the axes, or across the foot of their figure."""
    width_in = (ax.figure if whole_figure else ax).bbox.width / ax.figure.dpi
    letters = int(_LETTERS_PER_IN * (width_in - 0.2) * (1 if whole_figure else 0.85))
    text = "\n".join(textwrap.fill(note, letters) for note in (*notes, source_note(result)) if note)
    if whole_figure:
        ax.figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08)  # type: ignore[union-attr]
        ax.figure.supxlabel(text, x=0.012, ha="left", fontsize=6.5, color=GREY)
    else:
        footnote(ax, text)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Name the rows 0, 1, 2... of a chart from the top down."""
    ax.set_yticks(range(len(names)), names, fontsize=8.5, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    ax.spines[["left", "top", "right"]].set_visible(False)


def plain_number(value: float, _position: object = None) -> str:
    """Write a tick with commas, and with neither an exponent nor rounding error."""
    text = f"{abs(value):,.15f}" if abs(value) < 1 else f"{abs(value):,.6f}"
    return "\N{MINUS SIGN}" * bool(value < 0) + text.rstrip("0").rstrip(".")
