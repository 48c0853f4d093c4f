"""The maps and charts that suit a result, in reading order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railrisk.report import subjects
from railrisk.report.burden_charts import concentration_chart, place_chart
from railrisk.report.footprint_maps import individual_risk_map, worst_case_map
from railrisk.report.milepost_charts import milepost_panels
from railrisk.report.risk_charts import fn_chart, interval_chart
from railrisk.report.risk_maps import risk_map, transfer_map
from railrisk.report.route_charts import class_chart, frontier_chart
from railrisk.report.route_maps import flow_map, route_map
from railrisk.study.result import Result
from railrisk.study.tables import OUTSIDE_PLACES

# By file stem: what draws the figure, its title, and how to read it.
_FIGURES: dict[str, tuple[Callable[..., Axes], str, str]] = {
    "route_map": (
        route_map,
        "Routes and the people nearby",
        "Darker land is more densely settled. A shaded band along a route is the land within the "
        "largest distance for evacuation or shelter.",
    ),
    "flow_map": (
        flow_map,
        "Where the carloads go",
        "Wider lines carry more carloads. Darker land is more densely settled.",
    ),
    "risk_map": (
        risk_map,
        "Risk per mile of track",
        "Darker, wider track adds more to the yearly risk, because more people live near it, it "
        "derails more cars or it carries more of them.",
    ),
    "transfer_map": (
        transfer_map,
        "Where risk moves",
        "Risk falls on blue track and rises on red track. The darker and wider the line, the "
        "larger the change.",
    ),
    "worst_case_map": (
        worst_case_map,
        "The worst case",
        "Of all the release points and winds tried, this one puts the most residents in the zone "
        "to be evacuated or sheltered. It shows how bad a release could be, not how likely.",
    ),
    "individual_risk_map": (
        individual_risk_map,
        "How often each spot is in a zone",
        "The shading shows how often someone who stayed at a spot would be told to leave or "
        "shelter. Each darker band is about three times as often.",
    ),
    "interval_chart": (
        interval_chart,
        "Risk, and how sure it is",
        "The dot is the estimate, and the bar holds nine in ten results when the uncertain inputs "
        "are varied. The options share those inputs, so one can be reliably lower though "
        "its bar overlaps another.",
    ),
    "place_chart": (
        place_chart,
        "Risk by place",
        "Each bar is one place's part of the yearly risk.",
    ),
    "fn_chart": (
        fn_chart,
        "How often, and how many people",
        "Pick a number of people along the bottom: a curve's height is how often a release affects "
        "that many or more. Lower is safer, and each gridline is a factor of ten.",
    ),
    "milepost_chart": (
        milepost_panels,
        "Risk and people by mile",
        "The journey runs from left to right. The upper panel is the risk of each mile, and the "
        "lower one is how densely people live near it. A peak above with none below comes from "
        "track with a higher derailment rate.",
    ),
    "class_chart": (
        class_chart,
        "Who lives along the way",
        "Each bar divides the land within reach of a release by how densely it is settled. More "
        "dark means more town and city.",
    ),
    "frontier_chart": (
        frontier_chart,
        "Miles against risk",
        "Lower is safer and further left is shorter. A hollow dot is beaten: another route is at "
        "least as good on both counts.",
    ),
    "concentration_chart": (
        concentration_chart,
        "How much of the risk lies on how little track",
        "The track is sorted from its worst mile to its best. The more steeply the curve starts, "
        "the more a few miles matter.",
    ),
}
_BY_LOCATION = ("risk_map", "transfer_map", "place_chart", "milepost_chart", "concentration_chart")
_GAINS_AND_LOSSES = (
    "Risk falls in places with a blue bar and rises in those with an orange one. The bars add up "
    "to the overall change."
)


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
    unfit = () if subjects.locates_risk(result) else _BY_LOCATION
    return [_figure(result, stem, name) for stem, name in _suited(result) if stem not in unfit]


def _suited(result: Result) -> Iterator[tuple[str, str | None]]:
    """Yield each figure's stem, and its routing if it is drawn once for each of those compared."""
    pair, batch = subjects.compared(result), subjects.is_batch(result)
    any_risk = result.alternatives["risk"].max() > 0
    yield from (("flow_map", name) for name in pair) if batch else [("route_map", None)]
    yield "risk_map", pair[0] if batch else None
    if len(pair) > 1:
        yield "transfer_map", None
    if result.individual_risk:
        yield from (("worst_case_map", name) for name in pair if any_risk)
        yield from (("individual_risk_map", name) for name in pair)
    wanted = {
        "interval_chart": any_risk and "risk_p05" in result.alternatives,
        "place_chart": _any_place_counts(result, pair),
        "fn_chart": any_risk,
    }
    yield from ((stem, None) for stem, suits in wanted.items() if suits)
    if not batch:
        yield from (("milepost_chart", name) for name in pair)
    yield "class_chart", None
    if len(subjects.routings(result)) > 2:  # two dots say no more than the table does
        yield "frontier_chart", None
    if batch and any_risk:
        yield "concentration_chart", None


def _any_place_counts(result: Result, pair: list[str]) -> bool:
    """Tell whether a named place bears any risk or, with a rival routing, any change."""
    rows = subjects.in_car(result.places, subjects.cars(result)[0], pair[-1])
    figures = rows[rows["place"] != OUTSIDE_PLACES].filter(like="change" if pair[1:] else "risk")
    return bool((figures.abs() > 1e-9 * rows["risk"].sum()).any(axis=None))


def _figure(result: Result, stem: str, routing: str | None) -> ReportFigure:
    (plot, title, caption), pair = _FIGURES[stem], subjects.compared(result)
    if routing:
        title = subjects.titled(result, title, routing)
    if stem == "place_chart" and len(pair) > 1:
        title, caption = "Where risk falls and where it rises", _GAINS_AND_LOSSES

    def draw() -> Figure:
        figure = (plot(result, routing=routing) if routing else plot(result)).figure
        assert isinstance(figure, Figure)
        return figure

    name = stem if routing in (None, pair[0]) else f"{stem}_{routing}"
    return ReportFigure(name, title, caption, "map" if stem.endswith("map") else "chart", draw)
