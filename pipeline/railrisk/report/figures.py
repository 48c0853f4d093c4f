"""The maps and charts that suit a result, in reading order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from matplotlib.figure import Figure

from railrisk.report.labels import routing_colours, routing_label
from railrisk.report.style import drawing
from railrisk.study.result import Result


@dataclass(frozen=True)
class ReportFigure:
    """One figure of a report. Nothing is drawn until `draw` is called."""

    name: str
    """The stem of its files."""
    title: str
    caption: str
    kind: Literal["map", "chart"]
    draw: Callable[[], Figure]


def figures_for(result: Result) -> list[ReportFigure]:
    """Return the figures of a result's report. There are none if no shipment has a route."""
    if "alternatives" not in result.tables:
        return []

    def draw() -> Figure:
        with drawing(None) as ax:
            fn = result.fn[result.fn["car"] == result.fn["car"].iloc[0]]
            for name, colour in routing_colours(result).items():
                steps = fn[fn["routing"] == name]
                ax.step(steps["people"], steps["frequency"], c=colour, label=routing_label(name))
            ax.set(xscale="log", yscale="log", xlabel="People affected", ylabel="Times a year")
            ax.legend()
        assert isinstance(ax.figure, Figure)
        return ax.figure

    caption = "How often a year a release affects each number of people, or more."
    return [ReportFigure("fn_chart", "How often, and how many", caption, "chart", draw)]
