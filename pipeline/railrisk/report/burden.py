"""Who bears the risk: which places gain and lose, where it gathers, and how large releases get."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from railrisk.phrases import at, counted, listed
from railrisk.report.comparison import Comparison, Option
from railrisk.report.wording import (
    SLIGHT,
    capital,
    compass,
    from_to,
    how_often,
    people,
    percent,
    rounded,
    same,
)
from railrisk.risk.fn import FnCurve
from railrisk.study.tables import OUTSIDE_PLACES

_NAMED = 3
_MOST_BANDS = 3
_HOW_MANY = {-1: "fewer", 0: "as many", 1: "more"}


def shifts(study: Comparison, rival: Option, figure: str = "risk") -> pd.DataFrame:
    """Return each place's figure `before` and `after`, and the `change`, largest fall first."""
    before, after = (
        study.rows("places", option).set_index("place")[figure] for option in (study.start, rival)
    )
    table = pd.DataFrame({"before": before, "after": after, "change": after - before})
    # The row for land outside places is a remainder, so its noise is on the scale of the total.
    table.loc[table["change"].abs() <= 1e-9 * max(before.sum(), after.sum()), "change"] = 0.0
    return table.sort_values("change", kind="stable")


def transfer(study: Comparison, rival: Option) -> Iterator[str]:
    """Say where another routing lowers the risk, and where it raises it."""
    table = shifts(study, rival)
    towns = table.drop(OUTSIDE_PLACES)
    if towns.empty:
        yield "No named place lies on these routes, so the risk cannot be shared out by place."
        return
    yield f"With {study.route(rival.routing)}, risk {_moves(study, towns, 'falls')}."
    yield f"It {_moves(study, towns, 'rises')}."
    rest = table.loc[OUTSIDE_PLACES]
    if rest["change"]:
        way = "rises" if rest["change"] > 0 else "falls"
        yield f"On land outside any place it {way} {from_to(rest['before'], rest['after'])}."
    yield "These figures are people a year, counted where the release happens."
    if "risk_to_residents" not in study.result.places:
        yield "A release outside a town can still reach the people in it."


def _moves(study: Comparison, towns: pd.DataFrame, way: str) -> str:
    moved = towns[towns["change"] < 0] if way == "falls" else towns[towns["change"] > 0][::-1]
    if moved.empty:
        return f"{way} in no named place"
    named = [
        f"{study.place(row.Index)} ({from_to(row.before, row.after)})"
        for row in moved.head(_NAMED).itertuples()
    ]
    most = f"{len(moved):,} places, most in " if len(moved) > _NAMED else ""
    return f"{way} in {most}{listed(named)}"


def by_residence(study: Comparison, rival: Option) -> Iterator[str]:
    """Say whose residents gain and lose, which only the footprint method knows."""
    if "risk_to_residents" not in study.result.places or len(study.rows("places", rival)) == 1:
        return
    towns = shifts(study, rival, "risk_to_residents").drop(OUTSIDE_PLACES)
    yield f"Counted where the people live, risk {_moves(study, towns, 'falls')}."
    yield f"On that count it {_moves(study, towns, 'rises')}."


def hot_spots(study: Comparison) -> Iterator[str]:
    """Say where the starting point's risk gathers."""
    total = study.start.risk
    half = study.rows("concentration", study.start).set_index("share_of_risk").loc[0.5]
    yield (
        f"On {study.route(study.start.routing)}, half of the risk lies on "
        f"{counted(rounded(half['miles']), 'mile')} of track, {percent(half['share_of_miles'])} of "
        "the track used."
    )
    places = study.rows("places", study.start)
    worst = places[(places["place"] != OUTSIDE_PLACES) & (places["risk"] > 0)]
    named = [
        f"{study.place(row.place)} ({percent(row.risk / total)})"
        for row in worst.nlargest(_NAMED, "risk").itertuples()
    ]
    if named:
        largest = "shares come" if len(named) > 1 else "share comes"
        yield f"Among named places, the largest {largest} from releases in {listed(named)}."


def sizes(study: Comparison, rival: Option) -> Iterator[str]:
    """Say for which sizes of release another routing is better: where the F-N curves cross."""
    bands, name = _bands(study, rival), study.route(rival.routing)
    if len(bands) == 1:
        how_many = _HOW_MANY[bands[0][1]]
        yield f"{capital(name)} would have {how_many} releases of any given size or larger."
    elif bands:
        counting = f"Counting the releases of a given size or larger, {name}"
        *earlier, (_, last) = bands
        if len(bands) > _MOST_BANDS:
            yield (
                f"{counting} would have more at some sizes and fewer at others, and "
                f"{_HOW_MANY[last]} beyond about {earlier[-1][0]} people."
            )
        else:
            parts = [f"{_HOW_MANY[sign]} up to about {upper} people" for upper, sign in earlier]
            yield f"{counting} would have {', '.join(parts)}, and {_HOW_MANY[last]} beyond that."
    if bands and study.result.study.exposure != "footprint":
        yield (
            "The method spreads one density over a whole evacuation zone, so it tends to "
            "overstate the very largest."
        )


def _bands(study: Comparison, rival: Option) -> list[tuple[str, int]]:
    """Return each range of sizes' rounded upper end, and if the rival's curve is higher there."""
    first, second = (
        FnCurve(*study.rows("fn", option)[["people", "frequency"]].to_numpy().T)
        for option in (study.start, rival)
    )
    steps = np.union1d(first.people, second.people)
    steps = steps[steps > 0]
    a, b = first.at(steps), second.at(steps)
    signs = np.where(np.isclose(a, b, rtol=1e-6, atol=0), 0, np.sign(b - a)).astype(int)
    # Crossings closer than the rounding are one. A step's sign holds for the sizes below it.
    marks = zip(map(rounded, steps), signs.tolist(), strict=True)
    distinct = [next(group) for _, group in groupby(marks, key=lambda mark: mark[0])]
    return [list(group)[-1] for _, group in groupby(distinct, key=lambda mark: mark[1])]


def worst_cases(study: Comparison) -> Iterator[str]:
    """Say which release would affect the most people, by the footprint method."""
    for option in filter(None, (study.start, study.rival)):
        cases = [c for c in study.result.summary["worst_case"] if c["routing"] == option.routing]
        worst = max(cases, key=lambda case: case["people"])
        if worst["people"]:
            bearing = worst["wind_from_deg"]  # none for a circle
            wind = "" if bearing is None else f" with the wind from the {compass(bearing)}"
            yield (
                f"On {study.route(option.routing)} the worst case is a release of "
                f"{worst['material']} {at(study.place(worst['place']))}{wind}: about "
                f"{people(worst['people'])} in the zone."
            )


def yards(study: Comparison) -> Iterator[str]:
    """Say how often a large release happens in a yard, which the risk leaves out."""
    start, rival = study.start, study.rival
    yield (
        "Cars are also handled in yards, at both ends and at each interchange. For "
        f"{study.route(start.routing)} that adds "
        f"{how_often(start.yard_releases_per_year, 'large release')}."
    )
    if start.yard_releases_per_year > (1 + SLIGHT) * start.releases_per_year:
        yield "That is more often than a release out on the line."
    if rival and not same(rival.yard_releases_per_year, start.yard_releases_per_year):
        often = how_often(rival.yard_releases_per_year, "large release")
        yield f"For {study.route(rival.routing)} it adds {often}."
    if study.result.routes["interchanges"].isna().any():
        yield "Where the interchanges are unknown only the two ends count, so this may be too low."
    yield "Yard releases are not part of any risk figure in this report."
