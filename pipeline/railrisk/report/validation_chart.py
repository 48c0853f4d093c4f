"""The chart of published values against ours."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railrisk.report.style import BLUE, GREY, VERMILION, drawing, footnote
from railrisk.study.validation.check import FAILED, NOT_REPRODUCED, OK


def plot_validation(checks: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each difference as a share of its tolerance, by published table."""
    judged = checks[checks["status"] != NOT_REPRODUCED]
    rows, tables = pd.factorize(judged["table"])
    share = (judged["difference"] / judged["tolerance"]).to_numpy()
    counts = checks["status"].value_counts()
    with drawing(ax, (7.5, 1.5 + 0.22 * len(tables))) as ax:
        ax.axvspan(-1, 1, color=BLUE, alpha=0.07, linewidth=0)
        ax.axvline(0, color=GREY, linewidth=0.8)
        for status, marker, colour in ((OK, "o", BLUE), (FAILED, "x", VERMILION)):
            these = (judged["status"] == status).to_numpy()
            ax.plot(share[these], rows[these], marker, color=colour, markersize=4, alpha=0.7)
        ax.set_yticks(range(len(tables)), tables)
        ax.set(
            title=f"{counts.get(OK, 0)} of {len(checks)} published values are within tolerance",
            xlabel="Ours minus published, as a share of the tolerance",
            ylim=(len(tables) - 0.4, -0.6),
        )
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        footnote(
            ax,
            f"{counts.get(FAILED, 0)} fail. {counts.get(NOT_REPRODUCED, 0)} more cannot be "
            "reproduced and are not drawn; the table says why.",
        )
        return ax
