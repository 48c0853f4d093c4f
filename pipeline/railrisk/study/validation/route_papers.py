"""The two papers on route risk, recomputed from their inputs."""

from collections.abc import Iterator, Sequence

import numpy as np

from railrisk.reference.cars import cars
from railrisk.reference.materials import materials
from railrisk.reference.rates import Rates, population_classes
from railrisk.reference.tables import load_toml
from railrisk.risk.consequence import class_density, expected_people, outcomes
from railrisk.risk.release import derailment_rate, releases_per_year
from railrisk.risk.scenarios import Conditions, Scenario, scenarios
from railrisk.study.validation.check import Check

_ROUNDED_SHARES = "Computed from Table 7's shares, which are rounded to 0.001."


def rerouting() -> Iterator[Check]:
    """Check rerouting against a better car: Tables 2 to 4 and 6."""
    paper = load_toml("published.toml")["rerouting"]
    fleet = [cars()[name] for name in paper["cars"]]
    yield from _areas("Rerouting, Table 4, sq mi", "chlorine", paper["areas_sq_mi"])
    for name, route in paper["routes"].items():
        rate = float(derailment_rate(np.array(route["track"]), Rates()))
        table = "Rerouting, Table 2, per billion car-miles"
        yield Check(table, f"{name} route", route["per_billion"], rate * 1e9, 0.5)
        people = _people_per_release("chlorine", route["population"])
        for car, releases, risk in zip(fleet, route["releases"], route["risk"], strict=True):
            ours = releases_per_year(paper["carloads"] * route["miles"] * rate, car, fleet[0])
            case = f"{name} route, {car.specification}"
            yield Check("Rerouting, Table 3, releases", case, releases, ours, 5e-6)
            yield Check("Rerouting, Table 6, risk", case, risk, ours * people, 0.015)


def national() -> Iterator[Check]:
    """Check the national risk of ammonia and chlorine: Tables 5, 6, 8 and 9."""
    for material, paper in load_toml("published.toml")["national"].items():
        fleet = [cars()[f"{material}-{kind}"] for kind in ("baseline", "enhanced")]
        derailments = paper["carloads"] * paper["miles"] * Rates().national_mean / 1e9
        releases = [releases_per_year(derailments, car, fleet[0]) for car in fleet]
        people = _people_per_release(material, paper["population"])
        for n, car in enumerate(fleet):
            yield Check("TIH, Table 5, releases", car.name, paper["releases"][n], releases[n], 1e-4)
        yield from _areas("TIH, Table 6, sq mi", material, paper["areas_sq_mi"])
        yield from _consequences(material, paper["people"])
        for car, risk, ours in zip(fleet, paper["risk"], releases, strict=True):
            table = "TIH, Table 9, risk"
            yield Check(table, car.name, risk, ours * people, 0.04 * risk, _ROUNDED_SHARES)
        cut = 100 * (1 - releases[1] / releases[0])
        note = "The paper divides risks that it has rounded to whole people."
        yield Check("TIH, Table 9, % cut", material, paper["cut_percent"], cut, 0.3, note)


def _scenarios(material: str) -> list[Scenario]:
    return scenarios(materials("2004")[material], Conditions())


def _people_per_release(material: str, shares: Sequence[float]) -> float:
    return float(expected_people(_scenarios(material), class_density(np.array(shares))))


def _areas(table: str, material: str, published: Sequence[float]) -> Iterator[Check]:
    for scenario, area in zip(_scenarios(material), published, strict=True):
        case = f"{material}, {scenario.size}, {scenario.period}"
        yield Check(table, case, area, scenario.zone.area_sq_mi, 0.0005)


def _consequences(material: str, published: Sequence[Sequence[float]]) -> Iterator[Check]:
    classes, spills = population_classes(), _scenarios(material)
    for name, density, row in zip(classes.names, classes.densities, published, strict=True):
        people, _ = outcomes(spills, np.array([density]), np.ones(1))
        for spill, theirs, ours in zip(spills, row, people.tolist(), strict=True):
            case = f"{material}, {spill.size}, {spill.period}, {name}"
            yield Check("TIH, Table 8, people", case, theirs, ours, 0.5)
