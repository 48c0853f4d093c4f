"""The least value of a function of one variable between bounds."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

_SCAN_POINTS = 101


def least_at(objective: Callable[[float], float], low: float, high: float) -> float:
    """Return where `objective` is least. A scan comes first, as it need not be convex."""
    scan = np.linspace(low, high, _SCAN_POINTS).tolist()
    best = int(np.argmin([objective(x) for x in scan]))
    around = scan[max(best - 1, 0)], scan[min(best + 1, _SCAN_POINTS - 1)]
    refined = minimize_scalar(objective, bounds=around, options={"xatol": 1e-10})
    # The solver never lands on a bound exactly, so the scanned point wins unless it is beaten.
    return float(refined.x if refined.fun < objective(scan[best]) - 1e-14 else scan[best])
