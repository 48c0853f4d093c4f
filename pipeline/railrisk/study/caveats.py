"""The assumptions and warnings of a result, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from railrisk.network.avoidance import Outcome
from railrisk.phrases import listed
from railrisk.reference.rates import Rates
from railrisk.study.assessment import Assessment
from railrisk.study.tally import BASIS_COLUMNS

_FAR_SNAP_MI = 3.0
_STATED_MILES_FACTOR = 1.5
_EXAMPLES = 3
_BASIS_WORDS = (
    "a class in the rail data",
    "a speed in the rail data",
    "nearby point reports",
    "a default mix for the owner and type of line",
    "the national mean rate",
)
_EXPOSURE_WORDS = {
    "link": "Each link's buffer is overlaid with census tracts.",
    "route": "One buffer round each whole route is overlaid with census tracts, as published.",
    "footprint": "Each scenario's own zone is turned through 16 winds on a population grid.",
}
_DENSITY_WORDS = {
    "class": "A release affects the ERG area times the published average density of a population "
    "class, which tends to exceed the tracts' actual density.",
    "actual": "A release affects the ERG area times each tract's own density.",
}


def class_basis_miles(routes: pd.DataFrame) -> pd.DataFrame:
    """Return the miles of an average carload that rest on each basis, for each routing."""
    weighted = routes[BASIS_COLUMNS].mul(routes["carloads"], axis=0)
    by_routing = weighted.assign(carloads=routes["carloads"]).groupby(routes["routing"], sort=False)
    totals = by_routing.sum()
    return totals[BASIS_COLUMNS].div(totals["carloads"], axis=0)


def assumptions(run: Assessment, routes: pd.DataFrame) -> Iterator[str]:
    """Yield everything that the numbers take rather than know."""
    study, conditions = run.study, run.study.conditions
    yield "Risk is people evacuated or sheltered in place a year. It is not deaths."
    yield "People are counted where they live, by day as by night."
    yield _EXPOSURE_WORDS[study.exposure]
    if study.exposure == "footprint":
        yield (
            "Wind follows the given wind rose."
            if conditions.wind_rose
            else "All winds are equally likely."
        )
    else:
        yield _DENSITY_WORDS[study.density]
        yield (
            "One density fills a release's whole zone, however small the tract that has it. That "
            "overstates the largest events; the footprint method counts them as they would be."
        )
    yield (
        f"{conditions.large_spill:.1%} of releases are large, and {conditions.night:.0%} happen at "
        "night. The published share of large releases is that of pressure cars."
    )
    yield from _about_materials(run)
    yield from dict.fromkeys(flow.assumption for flow in run.traffic.flows if flow.assumption)
    yield from _about_track(run, routes)
    yield (
        "Carloads are counted in the baseline car, so a smaller car makes more trips. Empty "
        "returns are left out."
    )
    yield (
        "Yard releases are a figure of their own, outside the risk: one handling at each end and "
        "at each known interchange, at a published rate that does not credit a better car."
    )


def _about_materials(run: Assessment) -> Iterator[str]:
    conditions = run.study.conditions
    for material in run.materials:
        yield f"The buffer for {material.name} is {material.radius_mi:g} mi ({material.source})."
        if material.floor:
            yield (
                f"The ERG gives {material.name}'s largest distance as {material.radius_mi:g}+ mi, "
                "so its figures are a floor."
            )
    if any(len({z for (p, _), z in m.large.items() if p == "night"}) > 1 for m in run.materials):
        low, moderate, high = conditions.wind_mix
        yield (
            f"Where the ERG's distance depends on wind, it is low {low:.0%} of the time, moderate "
            f"{moderate:.0%} and high {high:.0%}. Low wind is the worst case."
        )
    if burning := [material.name for material in run.materials if material.fire]:
        yield (
            f"A large spill of {listed(burning)} takes the tank-fire distance with probability "
            f"{conditions.fire:g}, where 1 is the worst case."
        )


def _about_track(run: Assessment, routes: pd.DataFrame) -> Iterator[str]:
    by_routing = class_basis_miles(routes)
    for routing in run.distinct_routings[: 2 if run.areas else 1]:
        miles = by_routing.loc[routing.name]
        parts = [
            f"{mi:,.1f} mi ({mi / miles.sum():.0%}) from {words}"
            for mi, words in zip(miles, _BASIS_WORDS, strict=True)
            if mi > 0
        ]
        mean = "" if len(run.traffic.flows) == 1 else ", for the average carload"
        yield f"Track class on the {routing.name} routing{mean}: {listed(parts)}."
    if (rates := run.routings[0].track.rates) != Rates():
        yield (
            "Derailment rates are the study's own, per billion car-miles: "
            f"{listed([f'{rate:g}' for rate in rates.by_class])} on classes 1 to 5, and "
            f"{rates.national_mean:g} as the national mean."
        )
    practical = run.study.practical
    if "practical" in run.study.routing:
        yield (
            f"Practical routes are modelled, not observed: an interchange costs "
            f"{practical.class_one_interchange_mi:g} miles between Class I railroads and "
            f"{practical.other_interchange_mi:g} otherwise. A change of railroad within "
            f"{practical.terminal_mi:g} miles of either end costs {practical.switch_mi:g}."
        )
    if run.areas:
        clear = f"{run.study.standoff_mi:g} miles from" if run.study.standoff_mi else "out of"
        yield (
            f"The detour keeps {clear} the avoided area, enclaves "
            "included. A release outside the area can still reach into it."
        )
    if run.study.upgrade_class:
        where = "on the route" if run.study.upgrade_where == "route" else "in the avoided area"
        yield (
            f"An upgrade brings all track {where} to at least class {run.study.upgrade_class} and "
            "gives it that class's derailment rate. Its cost is not counted."
        )


def warnings(run: Assessment, routes: pd.DataFrame) -> Iterator[str]:
    """Yield whatever may make the numbers wrong."""
    snap_mi = routes[["origin_snap_mi", "destination_snap_mi"]].max(axis=1)
    ratio = routes["miles"] / routes["stated_miles"]
    usual = routes["routing"] == run.routings[0].name
    troubles = {
        f"an end lies up to {snap_mi.max():.1f} mi from the track, and that gap has no risk": (
            snap_mi > _FAR_SNAP_MI
        ),
        "some track has no census coverage, and counts at the mean of the route's covered miles "
        "(see uncovered_miles)": routes["uncovered_miles"] > 0,
        f"our miles differ from the stated miles by over {_STATED_MILES_FACTOR:g} times": (
            usual & (np.abs(np.log(ratio)) > np.log(_STATED_MILES_FACTOR))
        ),
        "the rail data names no railroad, so interchanges are unknown": (
            routes["interchanges"].isna()
        ),
        "a route runs near the edge of the rail data, and a better one may lie beyond it": (
            routes["id"].isin(_near_the_edge(run))
        ),
    }
    for outcome in (Outcome.PARTLY_REROUTED, Outcome.ENDS_INSIDE, Outcome.NO_WAY_ROUND):
        rows = (routes["detour"] == outcome.value) & (routes["not_avoided"] != "")
        entered = listed(sorted(set(routes["not_avoided"][rows].str.split("; ").explode())))
        troubles[f"the route still enters {entered} ({outcome.value})"] = rows
    for trouble, rows in troubles.items():
        if rows.any():
            yield f"{_shipments(run, routes['id'][rows].unique())}{trouble}.".strip()
    if run.study.exposure == "route":
        yield (
            "The route method gives every mile its route's mean density. Figures by place, link or "
            "stretch therefore show where derailments are likely, not where people live."
        )
    if "least-risk" in run.study.routing and (routes["uncovered_miles"] > 0).any():
        yield (
            "Least-risk routing shuns track with no census coverage, so a routing that uses such "
            "track may show a lower figure."
        )


def _near_the_edge(run: Assessment) -> list[str]:
    near_edge = run.region.link_table["near_edge"].to_numpy()
    return [
        flow.id
        for flow in run.traffic.flows
        if any(near_edge[routing.paths[flow].links].any() for routing in run.distinct_routings)
    ]


def _shipments(run: Assessment, ids: Sequence[str]) -> str:
    if len(run.traffic.flows) == 1:
        return "For this shipment, "
    shown = ", ".join(ids[:_EXAMPLES]) + (", ..." if len(ids) > _EXAMPLES else "")
    return f"For {len(ids):,} of {len(run.traffic.flows):,} shipments ({shown}), "
