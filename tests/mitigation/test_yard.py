import json
import math

import pytest

from railrisk.mitigation.impact import Impact
from railrisk.mitigation.yard import large_releases_per_handling


@pytest.fixture
def yard(cli, tmp_path):
    def run(table, *options):
        (tmp_path / "yard.csv").write_text(table)
        return cli("yard", tmp_path / "yard.csv", *options)

    return run


def test_a_handling_is_one_pass_through_the_event_tree():
    assert large_releases_per_handling() == pytest.approx(0.000025 * 0.0284 * 0.37)
    assert large_releases_per_handling(pressure=False) == pytest.approx(
        0.000025 * 0.1469 * 0.51 + 0.999975 * 0.0011 * 0.0009
    )


def test_a_pool_fire_has_epas_factor_for_ethyl_ether():
    # EPA's distance is the factor, 4.3 for ether, times the square root of the pool's area.
    radius_m = Impact().pool_fire_radius_m(1000, 33_775, 357.8, 2.327, 307.65)
    assert radius_m / math.sqrt(3.78541 / 0.01) == pytest.approx(4.3, abs=0.1)


def test_a_weak_fire_still_covers_its_pool():
    impact = Impact(heat_flux_kw_per_sq_m=1000)
    assert impact.pool_fire_radius_m(16_700, 17e3, 800, 2.4, 470) == pytest.approx(44.86, abs=0.01)


def test_radii_come_from_the_users_chemicals_and_quantities(yard):
    ran = yard(
        "Chemical,Before,After,Gallons,Car,Hazard,kg_per_gal,combustion_kj_per_kg\n"
        "Propylene,1,2,4237.5,,,,\n"
        "chlorine,10,0,,,,,\n"
        "brew,0,1,1000,Non-pressurized,Explosion,1,46800\n",
        "--json",
    )
    eighth, chlorine, brew = json.loads(ran.out)["chemicals"]
    assert eighth["radius_m"] == pytest.approx(678 / 2, abs=0.5)
    assert chlorine["radius_m"] == pytest.approx(7 * 1609.344)  # ERG 2024, Table 3
    assert chlorine["releases_before"] == pytest.approx(120 * 2.627e-7)
    assert brew["radius_m"] == pytest.approx(170)  # a tonne of TNT
    assert brew["releases_after"] == pytest.approx(12 * 2.863e-6, rel=1e-4)


def test_the_event_tree_can_be_changed(cli):
    ran = cli("yard", "--set", "pressure_large=1", "--json")
    assert json.loads(ran.out)["event_tree"][0]["total"] == pytest.approx(0.000025 * 0.0284)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("hexan,1,2,,,", "row 2: 'hexan' has no built-in yard hazard. Did you mean 'hexane'"),
        ("hexane,,2,,,", "row 2: cars_before is missing"),
        ("hexane,1,-2,,,", "cars_after is -2"),
        ("hexane,1,2,lots,,", "gallons, for the pool fire, is missing or not a number"),
        ("brew,1,2,100,pressure,explosion", "kg_per_gal, for the explosion, is missing"),
        ("brew,1,2,100,hopper,pool", "car is 'hopper'"),
        ("brew,1,2,100,pressure,toxic", "not a toxic gas"),
        (",1,2,,,", "chemical is blank"),
    ],
)
def test_bad_rows_are_refused_by_row_and_field(yard, row, message):
    ran = yard(f"chemical,cars_before,cars_after,gallons,car,hazard\n{row}\n")
    assert ran.status == 2
    assert message in ran.err


def test_users_text_stays_text_in_the_files(yard, tmp_path):
    table = "chemical,cars_before,cars_after,gallons,car,hazard\n=$x^$ [red],0,0,9,pressure,pool\n"
    ran = yard(table, "--out", tmp_path / "out")
    assert "=$x^$ [red]" in ran.out
    assert "\n'=$x^$ [red]," in (tmp_path / "out" / "chemicals.csv").read_text()
    assert "=$x^$ [red]" in (tmp_path / "out" / "yard.svg").read_text()
