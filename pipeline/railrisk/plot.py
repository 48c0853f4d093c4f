"""Maps and charts of a Result. Each takes the result and optional axes, and returns the axes.

    ax = railrisk.plot.route_map(result)
    ax.figure.savefig("routes.pdf")

docs/figures.md describes them.
"""

import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from matplotlib import is_interactive
from matplotlib.axes import Axes

from railrisk.report import (
    burden_charts,
    footprint_maps,
    milepost_charts,
    risk_charts,
    risk_maps,
    route_charts,
    route_maps,
)

__all__ = [
    "class_chart",
    "concentration_chart",
    "flow_map",
    "fn_chart",
    "frontier_chart",
    "individual_risk_map",
    "interval_chart",
    "milepost_chart",
    "place_chart",
    "risk_map",
    "route_map",
    "transfer_map",
    "worst_case_map",
]
_P = ParamSpec("_P")


def _at_a_prompt() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(is_interactive() or hasattr(sys, "ps1") or (ipython and ipython.get_ipython()))


def _shown(plot: Callable[_P, Axes]) -> Callable[_P, Axes]:
    """Hand a new figure to pyplot in a notebook or at a prompt, where it then displays."""

    @wraps(plot)
    def show(*args: _P.args, **keywords: _P.kwargs) -> Axes:
        ax = plot(*args, **keywords)
        if ax not in (*args, *keywords.values()) and _at_a_prompt():
            from matplotlib import pyplot

            pyplot.figure(ax.figure)
        return ax

    return show


route_map = _shown(route_maps.route_map)
flow_map = _shown(route_maps.flow_map)
risk_map = _shown(risk_maps.risk_map)
transfer_map = _shown(risk_maps.transfer_map)
worst_case_map = _shown(footprint_maps.worst_case_map)
individual_risk_map = _shown(footprint_maps.individual_risk_map)
fn_chart = _shown(risk_charts.fn_chart)
interval_chart = _shown(risk_charts.interval_chart)
concentration_chart = _shown(burden_charts.concentration_chart)
place_chart = _shown(burden_charts.place_chart)
milepost_chart = _shown(milepost_charts.milepost_chart)
class_chart = _shown(route_charts.class_chart)
frontier_chart = _shown(route_charts.frontier_chart)
