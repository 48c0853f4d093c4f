"""What only the footprint method can say: who is reached, how often, and at worst."""

import geopandas as gpd
import numpy as np
import pandas as pd

from railrisk.arrays import Floats
from railrisk.exposure.individual import IndividualRisk, Source, individual_risk
from railrisk.exposure.residence import risk_by_residence
from railrisk.exposure.zones import zone_polygon
from railrisk.study.assessment import Assessment
from railrisk.study.tally import Tally
from railrisk.study.whereabouts import degrees, describe, lines_of

_MUCH_UNKNOWN = 0.1


def by_residence(run: Assessment) -> dict[tuple[str, str], Floats]:
    """Return each alternative's risk by where the people live: the places, then all the rest."""
    parts = {id(tally): _residents_reached(run, tally) for tally in run.tallies}
    return {
        (routing.name, car): np.sum(
            [parts[id(t)] * run.loading(t, car).releases for t in run.tallies_of(routing)], axis=0
        )
        for routing, car in run.alternatives()
    }


def _residents_reached(run: Assessment, tally: Tally) -> Floats:
    footprints = run.neighbours.footprints
    covered = run.region.link_table["covered"].to_numpy()[tally.links]
    lines, releases, scenarios = _source(run, tally, 1.0)
    source = Source(lines, releases * covered, scenarios)
    reached = risk_by_residence([source], footprints.wind_rose, footprints.grid, run.region.places)
    # The two grids differ by a percent or so; the parts must add up to the reported whole.
    affected = tally.affected()
    reached *= affected[covered].sum() / (reached.sum() or 1.0)
    reached[-1] += max(affected.sum() - reached.sum(), 0.0)
    return reached


def _source(run: Assessment, tally: Tally, releases_per_derailment: float) -> Source:
    derailments = tally.carloads * tally.routing.track.derailments[tally.links]
    return Source(
        lines_of(run.region, tally.links),
        derailments * releases_per_derailment,
        run.neighbours.scenarios(tally.material),
    )


def individual_risks(run: Assessment) -> dict[str, IndividualRisk]:
    """Return, for each routing in the first car, how often each spot lies inside a zone."""
    return {
        routing.name: individual_risk(
            [
                _source(run, t, run.loading(t, run.cars[0]).releases)
                for t in run.tallies_of(routing)
            ],
            run.neighbours.footprints.wind_rose,
            run.region.crs,
        )
        for routing in run.distinct_routings
    }


def warn_of_unknown_ground(run: Assessment) -> None:
    """Say on how many miles the zones reach well past a shore or a border."""
    reaching = np.zeros(len(run.region.link_table), dtype=bool)
    for tally in (tally for tally in run.tallies if not tally.routing.is_upgrade):
        links, scenarios = (
            run.neighbours.covered(tally.links),
            run.neighbours.scenarios(tally.material),
        )
        reaching[links] |= run.neighbours.footprints.unknown_share(scenarios, links) > _MUCH_UNKNOWN
    if reaching.any():
        run.notes.warn(
            f"On {run.routings[0].track.length_mi[reaching].sum():,.1f} miles of track, over "
            f"{_MUCH_UNKNOWN:.0%} of the largest zone lies beyond the census data. That overstates "
            "risk and the worst case beside open water, and may understate them at a border."
        )


def worst_cases(run: Assessment) -> gpd.GeoDataFrame:
    """Return the zone of the release that would affect the most people, on each routing."""
    rows = []
    for tally in (tally for tally in run.tallies if not tally.routing.is_upgrade):
        scenarios = run.neighbours.scenarios(tally.material)
        case = run.neighbours.footprints.worst_case(scenarios, run.neighbours.covered(tally.links))
        xy = np.array([[case.x, case.y]])
        (lat,), (lon,) = degrees(run.region, xy)
        rows.append(
            {
                "routing": tally.routing.name,
                "material": tally.material.name,
                "people": round(case.people),
                "place": describe(run.region, xy)[0],
                "wind_from_deg": case.wind_from_deg if case.zone.downwind_mi else np.nan,
                "lat": lat,
                "lon": lon,
                "geometry": zone_polygon(
                    case.x, case.y, case.zone, case.wind_from_deg, run.region.crs
                ),
            }
        )
    cases = pd.DataFrame(rows)
    worst = cases.loc[cases.groupby("routing", sort=False)["people"].idxmax()]
    return gpd.GeoDataFrame(worst.reset_index(drop=True), crs=run.region.crs)
