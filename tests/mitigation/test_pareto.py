import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.errors import InputError
from railrisk.mitigation.calibration import calibrated, fit_release, published_cars
from railrisk.mitigation.car_model import Design, WeightModel
from railrisk.mitigation.pareto import Aims, design_grid, designed_car, non_dominated, utopia_design
from railrisk.notes import Notes


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, unique=True))
def test_the_front_is_what_comparing_every_pair_gives(points):
    beaten = [any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points) for p in points]
    assert list(~non_dominated(*np.array(points, float).T)) == beaten


def test_the_shell_weighs_what_a_steel_tube_does():
    bare = WeightModel(fixed_lb=1, diameter_in=100, jacket_in=0)
    one_foot_gal = math.pi * 50**2 * 12 / 231
    weights = [bare.light_weight_lb(Design(1, 1), 15_000 + n * one_foot_gal) for n in (0, 1)]
    assert weights[1] - weights[0] == pytest.approx(math.pi * (51**2 - 50**2) / 144 * 490)


def test_a_full_car_weighs_its_gross_rail_load():
    weight, design = calibrated("chlorine").weight, Design(1.3, 1.1)
    gallons = weight.capacity_gal(design)
    assert weight.light_weight_lb(design, gallons / 0.95) + 11.22 * gallons == pytest.approx(286e3)


@pytest.mark.parametrize("name", ["chlorine utopia", "ammonia utopia"])
def test_a_utopia_cars_cpr_is_predicted_when_it_is_left_out_of_the_fit(name):
    others = published_cars()
    car = others.pop(name)
    model = fit_release(list(others.values()))[car.material]
    assert model.cpr(car.design) == pytest.approx(car.cpr, abs=0.00025)


@pytest.mark.parametrize(
    ("material", "head_in", "shell_in", "steps"),
    [("ammonia", 1.2330, 0.9205, 0), ("chlorine", 1.4745, 1.0995, 2)],
)
def test_the_utopia_design_lands_near_the_published_one(material, head_in, shell_in, steps):
    grid = design_grid(calibrated(material), Aims())
    best = utopia_design(grid)
    assert len(grid) == 45 * 45
    assert best.head_in == pytest.approx(head_in, abs=steps / 16 + 1e-9)
    assert best.shell_in == shell_in


def test_one_aim_alone_picks_a_corner_of_the_grid():
    model = calibrated("chlorine")
    assert utopia_design(design_grid(model, Aims(safety_priority=0))) == Design(0.787, 0.787)
    assert utopia_design(design_grid(model, Aims(weight_priority=0))) == Design(3.537, 3.537)


def test_the_name_that_pareto_prints_is_that_car(cli):
    options = "--material", "UN1017", "--no-head-shield", "--typical-fittings", "--json"
    best = json.loads(cli("tankcar", "pareto", *options).out)["utopia"]
    car = designed_car(best["car"], "chlorine")
    assert (car.cpr, car.capacity_gal) == (best["cpr"], best["capacity_gal"])
    assert best["car"].endswith(":no-shield:typical-fittings")


@pytest.mark.parametrize(
    ("name", "material", "cpr"),
    [
        ("design:0.787/0.787:typical-fittings:no-shield", "chlorine", 0.0509),
        ("Design:1.136/.981", "chlorine", 0.0190),
        ("design:0.608/0.608:typical-fittings", "ammonia", 0.0788),
        ("utopia", "ammonia", 0.0206),
    ],
)
def test_naming_a_published_design_gives_its_cpr(name, material, cpr):
    car = designed_car(name, material)
    assert car.cpr == pytest.approx(cpr, abs=1e-4)
    assert "stand-in" in car.source
    assert "extrapolated" not in car.source


def test_a_design_outside_the_fitted_range_is_flagged():
    notes = Notes()
    assert "extrapolated" in designed_car("design:2/1", "chlorine", notes).source
    assert ["2 in head" in warning for warning in notes.warnings] == [True]


def test_other_names_are_not_designs():
    assert designed_car("105J600W", "ethanol") is None


@pytest.mark.parametrize(
    ("name", "material", "message"),
    [
        ("utopia", "ethanol", "no calibrated tank car model for 'ethanol'"),
        ("design:1.2", "chlorine", "design:HEAD/SHELL"),
        ("design:1/1:armoured", "chlorine", "no-shield"),
        ("design:30/25", "chlorine", "head of design:30/25, in inches, is 30"),
    ],
)
def test_designs_that_cannot_be_made_are_refused(name, material, message):
    with pytest.raises(InputError, match=message):
        designed_car(name, material)


def test_a_gross_rail_load_that_nothing_fits_is_refused(cli):
    ran = cli("tankcar", "pareto", "--material", "chlorine", "--set", "fixed_lb=290000")
    assert (ran.status, "No design fits" in ran.err) == (2, True)
