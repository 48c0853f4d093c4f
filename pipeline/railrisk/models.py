"""The tank car, investment and yard models, for Python. docs/python.md describes them."""

from railrisk.mitigation.broken_rail import BrokenRails, fit_history
from railrisk.mitigation.calibration import calibrated
from railrisk.mitigation.impact import Impact
from railrisk.mitigation.investment import Investment, Network, Upgrade
from railrisk.mitigation.pareto import Aims, design_grid
from railrisk.mitigation.thickness import Tank, optimal_thickness_in
from railrisk.mitigation.yard import Chemical, EventTree, assess_yard

__all__ = [
    "Aims",
    "BrokenRails",
    "Chemical",
    "EventTree",
    "Impact",
    "Investment",
    "Network",
    "Tank",
    "Upgrade",
    "assess_yard",
    "calibrated",
    "design_grid",
    "fit_history",
    "optimal_thickness_in",
]
