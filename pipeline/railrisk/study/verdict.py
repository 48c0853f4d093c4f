"""Whether the comparison of routings survives a change in the assumed track classes."""

from typing import Any

import numpy as np
import pandas as pd

from railrisk.arrays import Bools
from railrisk.study.assessment import Assessment
from railrisk.study.routings import AVOID
from railrisk.study.tables import ALTERNATIVE, percent_change

_SAME = 1e-9


def sensitivity(run: Assessment) -> pd.DataFrame:
    """Return every alternative's risk with the assumed classes one better and one worse."""
    rows = []
    for case, (classes, where) in _cases(run).items():
        for routing in run.routings:
            track = routing.track.shift(classes, where)
            rows += [(case, routing.name, c, run.risk(routing, c, track).sum()) for c in run.cars]
    table = pd.DataFrame(rows, columns=["case", *ALTERNATIVE, "risk"])
    first = table.groupby("case")["risk"].transform("first")
    return table.assign(risk_change_pct=percent_change(table["risk"], first))


def _cases(run: Assessment) -> dict[str, tuple[int, Bools]]:
    """Shift all the track, then each side's own: an error that both sides share mostly cancels."""
    usual, *others = (run.carloads(routing) for routing in run.distinct_routings)
    if run.areas:
        others = others[:1]
    everywhere = np.ones(len(usual), dtype=bool)
    parts = {
        "all assumed track": everywhere,
        "track that gains traffic": np.max(others, axis=0) > usual * (1 + _SAME),
        "track that loses traffic": np.min(others, axis=0) < usual * (1 - _SAME),
    }
    return {"as assumed": (0, everywhere)} | {
        f"{part} one class {way}": (classes, where)
        for part, where in parts.items()
        for way, classes in (("better", 1), ("worse", -1))
    }


def verdict(run: Assessment, sensitivity: pd.DataFrame) -> dict[str, Any]:
    """Name the safer routing in the first car, and the cases in which another is safer."""
    names = [routing.name for routing in run.distinct_routings]
    compared = [names[0], AVOID] if run.areas else names
    risk = sensitivity.set_index(["case", "car", "routing"])["risk"]
    cases = list(dict.fromkeys(sensitivity["case"]))
    by_case = {case: {name: risk[case, run.cars[0], name] for name in compared} for case in cases}
    lowest = {
        case: [name for name in compared if found[name] <= min(found.values()) * (1 + _SAME)]
        for case, found in by_case.items()
    }
    safest = lowest[cases[0]][0]
    reversed_in = [case for case in cases if safest not in lowest[case]]
    return {
        "safest_routing": safest,
        "tied_with": lowest[cases[0]][1:],
        "holds": not reversed_in,
        "reversed_in": reversed_in,
    }
