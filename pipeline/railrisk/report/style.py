"""The one look of every chart and map. Nothing here changes matplotlib's global state.

A plot function takes an optional `ax`, draws inside `with drawing(ax) as ax:` and returns the axes.
"""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterMathtext, NullFormatter

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, PALE = "#222222", "#6B6B6B", "#E3E3E3"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
# The six population classes, the emptiest first: quiet enough to lie under routes.
SANDS = ("#FBFAF6", "#F2EEE3", "#E3DBC8", "#CDC1A6", "#AD9E7E", "#857656")
SIZE_IN = (7.0, 4.4)

_RC: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlepad": 10,
    "axes.titlesize": 11.5,
    "axes.titleweight": "bold",
    "figure.facecolor": "white",
    "font.family": "DejaVu Sans",  # ships with matplotlib, so every machine draws the same
    "font.size": 9.5,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.hashsalt": "railrisk",  # the same figure gives the same bytes
    "text.color": INK,
    "text.parse_math": False,  # a "$" in a user's text stays a dollar sign
    "text.usetex": False,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


def look() -> AbstractContextManager[None]:
    """Apply the product's look to whatever is drawn inside the block."""
    return mpl.rc_context(_RC)


@contextmanager
def drawing(ax: Axes | None, size_in: tuple[float, float] = SIZE_IN) -> Iterator[Axes]:
    """Yield `ax`, or the axes of a new figure that pyplot does not hold, in the product's look."""
    with look():
        if ax is None:
            ax = Figure(size_in, layout="constrained").add_subplot()
        yield ax
        _spell_log_ticks(ax)


def _spell_log_ticks(ax: Axes) -> None:
    """Write log ticks as plain numbers: matplotlib's are mathtext, which is off."""
    for axis in (each for axes in ax.figure.axes for each in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter(lambda value, _position: f"{value:,.10g}")
            axis.set_minor_formatter(NullFormatter())


def footnote(ax: Axes, text: str) -> None:
    """Put small print under the axes and their label, so that a caveat travels with the chart."""
    ax.annotate(
        text, (0, 0), xycoords=("axes fraction", ax.xaxis.label), xytext=(0, -7),
        textcoords="offset points", va="top", fontsize=7.5, color=GREY,
    )  # fmt: skip


def save_figure(figure: Figure | Axes, folder: Path, name: str) -> None:
    """Write `name`.png at 300 dpi and `name`.svg, of a figure or the one that holds some axes."""
    whole = figure.get_figure(root=True)
    assert whole is not None
    folder.mkdir(parents=True, exist_ok=True)
    with look(), warnings.catch_warnings():  # ticks are made only now
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # drawn as a box
        for ax in whole.axes[:1]:
            _spell_log_ticks(ax)
        if layout := whole.get_layout_engine():  # laid out once, where savefig would for each file
            screen_dpi = whole.dpi
            whole.set_dpi(300)  # text is a little wider at print resolution
            layout.execute(whole)
            whole.set_dpi(screen_dpi)
            whole.set_layout_engine(None)
        whole.savefig(folder / f"{name}.png", dpi=300, pil_kwargs={"compress_level": 3})
        whole.savefig(folder / f"{name}.svg", dpi=300, metadata={"Date": None})
        whole.set_layout_engine(layout)
