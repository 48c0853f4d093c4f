"""What a figure is about: which routings and car, and the small print that says so."""

from collections.abc import Sequence

import pandas as pd

from railrisk.errors import InputError
from railrisk.phrases import counted, listed
from railrisk.report.labels import car_label, routing_label, short
from railrisk.report.provenance import input_files
from railrisk.report.wording import whole
from railrisk.study.result import Result
from railrisk.study.routings import AVOID, UPGRADE

RISK_UNIT = "people affected a year"
RISK_MEANS = "Affected means evacuated or sheltered, not killed."
_INVENTED = "Invented example: these rails, towns and people are not real."


def routings(result: Result) -> list[str]:
    """Return the routings that have paths of their own, the one compared against first."""
    return [name for name in result.alternatives["routing"].unique() if not name.endswith(UPGRADE)]


def cars(result: Result) -> list[str]:
    """Return the study's cars. Layers and mileposts are for the first."""
    return list(result.alternatives["car"].unique())


def is_batch(result: Result) -> bool:
    """Tell whether more than one shipment has a route."""
    return bool(result.summary["shipments"]["routed"] > 1)


def compared(result: Result) -> list[str]:
    """Return the first routing and its rival, if any: the detour, or else the lowest in risk."""
    first, *others = routings(result)
    if AVOID in others:
        return [first, AVOID]
    risk = in_car(result.alternatives, cars(result)[0]).set_index("routing")["risk"]
    return [first, risk[others].idxmin()] if others else [first]


def chosen(name: str | None, known: Sequence[str], what: str = "routing") -> str:
    """Return the name that the caller asked for, or the first."""
    if name is not None and name not in known:
        raise InputError(f"This figure cannot show {what} {name!r}. Choose from {list(known)}.")
    return known[0] if name is None else name


def titled(result: Result, title: str, routing: str) -> str:
    """Add a routing's name to a title, if the study has others."""
    return f"{title}: {routing_label(routing).lower()}" if len(routings(result)) > 1 else title


def in_car(table: pd.DataFrame, car: str, routing: str | None = None) -> pd.DataFrame:
    """Return a table's rows for one car, and for one routing if it is given."""
    rows = table[table["car"] == car]
    return rows if routing is None else rows[rows["routing"] == routing]


def traffic_note(result: Result, car: str | None = None) -> str:
    """Say what moves, and in which car if the figure depends on that."""
    counts, first = result.summary["shipments"], result.routes.iloc[0]
    carloads = counted(whole(counts["carloads_routed"]), "carload")
    if is_batch(result):
        text = f"{counts['routed']:,} shipments, {carloads} a year"
    else:
        ends = f"from {short(first['origin'])} to {short(first['destination'])}"
        text = f"{carloads} of {short(first['material'])} a year {ends}"
    text += f". {short(car_label(car))}." if car else "."
    if counts["rejected"]:
        text += f" Rows with no result, not shown: {counts['rejected']:,}."
    return text


def source_note(result: Result, source: str | None = None) -> str:
    """Credit the Region's inputs, or `source` in their place. Invented data always says so."""
    if result.summary["region"]["invented"]:
        return f"{_INVENTED} {source or ''}".strip()
    names: dict[str, list[str]] = {}
    for file in input_files(result):
        names.setdefault(file.role, []).append(short(file.name, 40))
    inputs = [
        f"{role} from {first}" + (f" and {len(more)} more" if more else "")
        for role, (first, *more) in names.items()
        if role != "study"
    ]
    return source or f"Source: railrisk, with {listed(inputs)}."


def locates_risk(result: Result) -> bool:
    """Tell whether risk by place means anything: the route method gives every mile one density."""
    return result.study.exposure != "route"
