"""The one engine behind `route`, `batch`, `reroute` and `run`."""

from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from railrisk.arrays import Ints
from railrisk.errors import InputError
from railrisk.network.paths import links_used
from railrisk.notes import Notes
from railrisk.progress import stage
from railrisk.reference.rates import Rates
from railrisk.study import caveats, odds, rollups, summary, tables, verdict
from railrisk.study.assessment import Assessment, Loading
from railrisk.study.avoided import areas_to_avoid
from railrisk.study.catalogue import Catalogue
from railrisk.study.flows import Flow, Traffic, gazetteer_for, read_traffic
from railrisk.study.layers import layers
from railrisk.study.neighbours import Neighbours
from railrisk.study.region import Region
from railrisk.study.result import Result
from railrisk.study.routings import Planner, Routing
from railrisk.study.study import Study
from railrisk.study.tally import Tally, tally_by_link, tally_by_route
from railrisk.study.track import Track

if TYPE_CHECKING:
    from railrisk.exposure.individual import IndividualRisk


def run(study: Study) -> Result:
    """Work out a study. A bad row is rejected, unless it is the study's only shipment."""
    assessment = _assess(study, Region.open(study.region), Notes())
    traffic = assessment.traffic
    if not traffic.flows and isinstance(study.shipments, list) and len(study.shipments) == 1:
        raise traffic.first_error or InputError(traffic.rejected[0][2])
    with stage("Drawing up the tables"):
        return _result(assessment)


def _assess(study: Study, region: Region, notes: Notes) -> Assessment:
    catalogue, gazetteer = Catalogue(study, notes), gazetteer_for(study, region, notes)
    areas = areas_to_avoid(study, region, gazetteer, notes)
    traffic = read_traffic(study, region, gazetteer, catalogue, notes)
    loadings = _loadings(study, traffic, catalogue, notes)
    neighbours = Neighbours(study, region, notes)
    routings: list[Routing] = []
    if traffic.flows:
        rates = Rates(tuple(study.rates.by_class), study.rates.national_mean)
        planner = Planner(study, region, Track.of(region.link_table, rates), neighbours, traffic)
        routings = planner.routings(areas, notes)
    tallies = [
        tally
        for flows in traffic.by_material().values()
        for tally in _tallies(study, routings, flows, traffic, neighbours)
    ]
    return Assessment(study, region, notes, traffic, neighbours, areas, routings, tallies, loadings)


def _loadings(
    study: Study, traffic: Traffic, catalogue: Catalogue, notes: Notes
) -> dict[tuple[str, str], Loading]:
    """Find each material's cars. A design that suits only some leaves the rest as they are."""
    materials = [flows[0].material for flows in traffic.by_material().values()]
    loadings = {}
    for car in study.car:
        errors = []
        for material in materials:
            baseline = catalogue.baseline(material)
            try:
                loadings[material.name, car] = Loading(catalogue.car(car, material), baseline)
            except InputError as error:
                errors.append(error)
                loadings[material.name, car] = Loading(baseline, baseline)
                notes.warn(
                    f"No {car} car exists for {material.name}, which keeps its baseline car."
                )
        if errors and len(errors) == len(materials):
            raise errors[0]
    return dict(sorted(loadings.items(), key=lambda item: item[0][0]))


def _tallies(
    study: Study, routings: list[Routing], flows: list[Flow], traffic: Traffic, around: Neighbours
) -> list[Tally]:
    """Sum one material on every routing, leaving out flows of which nothing is known."""
    material, link_count = flows[0].material, len(routings[0].track.length_mi)
    used = links_used([r.paths[f] for r in routings if not r.is_upgrade for f in flows], link_count)
    if study.exposure == "route":
        covered = around.covered(used)
        flows = _with_coverage(flows, routings, covered, traffic)
        return [
            tally_by_route(r, flows, covered, around.around(material, [r.paths[f] for f in flows]))
            for r in (routings if flows else [])
        ]
    links, exposure = around.along(material, used)
    flows = _with_coverage(flows, routings, links[exposure.known], traffic)
    return [tally_by_link(routing, flows, links, exposure) for routing in routings if flows]


def _with_coverage(
    flows: list[Flow], routings: list[Routing], known_links: Ints, traffic: Traffic
) -> list[Flow]:
    known = np.zeros(len(routings[0].track.length_mi), dtype=bool)
    known[known_links] = True
    blind = {f for r in routings for f in flows if not known[r.paths[f].links].any()}
    error = InputError(
        "No census tract covers the route, so its risk is unknown. Prepare the Region with tracts "
        "that cover it."
    )
    traffic.keep(lambda flow: error if flow in blind else None)
    return [flow for flow in flows if flow not in blind]


def _result(run: Assessment) -> Result:
    study, traffic = run.study, run.traffic
    rejected = pd.DataFrame(sorted(traffic.rejected), columns=["row", "id", "reason", "carloads"])
    if not traffic.flows:
        nothing = {"routes": pd.DataFrame(columns=tables.ROUTE_COLUMNS), "rejected": rejected}
        return Result(study, summary.provenance(study, run.region, traffic, run.notes), nothing)

    found = _tables(run) | {"rejected": rejected}
    for sentence in caveats.warnings(run, found["routes"]):
        run.notes.warn(sentence)
    run.notes.assumptions[:0] = caveats.assumptions(run, found["routes"])
    document = summary.findings(run, found)
    maps: dict[str, gpd.GeoDataFrame] = layers(run, found["routes"])
    individual: dict[str, IndividualRisk] = {}
    if study.exposure == "footprint":
        from railrisk.study import reach  # rasterio is slow to load

        reach.warn_of_unknown_ground(run)
        maps["worst_case"], individual = reach.worst_cases(run), reach.individual_risks(run)
        document["worst_case"] = summary.records(maps["worst_case"].drop(columns="geometry"))
    document |= summary.provenance(study, run.region, traffic, run.notes)
    return Result(study, document, found, maps, individual, run.region)


def _tables(run: Assessment) -> dict[str, pd.DataFrame]:
    routes, by_residence = tables.routes(run), {}
    if run.study.exposure == "footprint":
        from railrisk.study import reach  # rasterio is slow to load

        by_residence = reach.by_residence(run)
    found = {
        "routes": routes,
        "alternatives": tables.alternatives(run, routes),
        "fn": tables.fn(run),
        "places": tables.places(run, by_residence),
        "materials": rollups.materials(routes),
        "stretches": rollups.stretches(run),
        "concentration": rollups.concentration(run),
    }
    if len(run.traffic.flows) == 1:
        found["mileposts"] = rollups.mileposts(run)
    if len(run.distinct_routings) > 1:
        found["frontier"] = rollups.frontier(run, found["alternatives"])
        found["sensitivity"] = verdict.sensitivity(run)
    if run.study.uncertainty.draws:
        simulation = odds.simulate(run)
        found["alternatives"] = found["alternatives"].join(odds.intervals(simulation))
        found["uncertainty"] = odds.importance(run, simulation)
    return found
