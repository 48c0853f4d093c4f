"""Each sentence against a hand calculation.

1,000 cars over 100 mi of class 4 at 77 derailed per billion car-miles, of which 0.0509 release,
is 3.92e-4 releases a year: 1 in 2,551. The 2004 ERG zone averages 9.22 sq mi, or 553 people at 60
a square mile, for a risk of 0.217. The enhanced car leaves 0.019 / 0.0509 x 16,043 / 17,160 = 35%.
"""

import re

import pandas as pd
import pytest

from railrisk import Region
from railrisk.report.findings import findings
from railrisk.report.page import write_page
from report_worlds import even_world
from toy_regions import at, box, main_line, rails, run, shipment, tracts, two_ways


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return even_world(tmp_path_factory.mktemp("even"))


@pytest.fixture
def told(tmp_path, monkeypatch):
    """Return a study's findings by heading, having checked its whole page for stray values."""
    monkeypatch.setattr("railrisk.report.backdrop._PIXELS", 100)

    def tell(region, shipments=None, **keys):
        result = run(region, shipments, **keys)
        write_page(result, [], tmp_path)
        body = re.search("<main>.*</main>", (tmp_path / "report.html").read_text("utf-8"), re.S)
        text = re.sub("<code>.*", "", body[0])  # hashes may look like exponents
        assert re.findall(r".{20}(?:\b(?:nan|inf|None(?! of))\b|\de[-+]\d)", text) == []
        found = findings(result)
        return {"headline": found.headline} | {h: " ".join(p) for h, p in found.topics.items()}

    return tell


def test_one_route_in_one_car(region, told):
    said = told(region, car="baseline")
    assert said["headline"] == (
        "Expect about 1 release in 2,600 years from this traffic, with about 550 people evacuated "
        "or sheltered by the average release."
    )
    assert "0.22 people a year" in said["The starting point"]
    assert "half of the risk lies on 50 miles of track, 50% of" in said["Where the risk lies"]
    assert "City (20%)" in said["Where the risk lies"]
    assert "None of it is assumed" in said["How sure this is"]
    assert not {"The lowest risk", "Another car alone", "Another route", "Left out"} & set(said)


def test_each_measure_is_told_alone(region, told):
    said = told(region, avoid="City, IN", upgrade_class=5)  # class 5 derails 42 for 77
    assert said["headline"] == (
        "Going around City would raise the risk by 60%. The enhanced car alone would cut the risk "
        "by 65%, and better track alone would cut it by 45%."
    )
    assert "60 miles (60%) longer" in said["The detour alone"]
    assert "no more often" in said["The detour alone"]
    assert "usual route with upgraded track and the enhanced car" in said["The lowest risk"]
    assert "81% lower" in said["The lowest risk"]
    assert "falls in City (from 0.043 to 0)" in said["Who gains and who loses"]
    assert "North (from 0 to 0.17)" in said["Who gains and who loses"]
    assert "more releases of any given size" in said["The largest releases"]
    assert "less risk than the usual route in none of the runs" in said["How sure this is"]


def test_a_detour_with_more_releases_and_fewer_people(tmp_path, told):
    said = told(two_ways(tmp_path / "region", detour_class=4), avoid="City, IN")
    assert said["headline"].startswith("Going around City would cut the risk by")
    assert "releases by 60%, but the average release would affect 550" in said["The detour alone"]
    # The largest release at 60 a square mile: 60 x 21.2 sq mi.
    assert "more up to about 1,300 people, and fewer beyond" in said["The largest releases"]


@pytest.mark.parametrize(
    ("destination", "avoid", "why"),
    [
        ("East, IN", "South, IN", "the shipment already stays clear"),
        ("South, IN", "City, IN", "the rail data shows no way around"),
        ("City, IN", "City, IN", "the shipment starts or ends there"),
    ],
)
def test_a_detour_that_is_no_detour_claims_nothing(region, told, destination, avoid, why):
    said = told(region, shipment(destination=destination), avoid=avoid)
    assert f"would change nothing: {why}" in said["headline"]
    assert "Who gains and who loses" not in said
    assert "detour" not in said["How sure this is"]
    assert "from the usual route with the enhanced car" in said["The lowest risk"]
    assert "It ties with the detour with the enhanced car." in said["The lowest risk"]


def test_a_change_too_small_to_matter(tmp_path, told):
    said = told(even_world(tmp_path / "region", rise_mi=1), avoid="City, IN", car="baseline")
    assert said["headline"] == (
        "Going around City would leave the risk about the same (2% higher), and move most of it "
        "elsewhere."
    )


def test_an_upgrade_that_changes_nothing_and_routings_that_tie(region, told):
    said = told(region, routing=["practical", "shortest"], car="baseline", upgrade_class=4)
    assert "No other routing compared has less risk" in said["headline"]
    assert "would change nothing" in said["Better track alone"]
    assert "shortest route would have the same miles and risk" in said["Another route"]
    assert said["The lowest risk"] == "All 3 options have the same risk."
    assert "came out lowest" not in said["How sure this is"]


def test_a_worse_car_is_not_called_better(region, told):
    said = told(region, car=["enhanced", "baseline"])
    assert "The baseline car alone would multiply the risk by 2.9." in said["headline"]


def test_where_nobody_lives(tmp_path, told):
    region = even_world(tmp_path / "region", density=0)
    said = told(region, avoid="City, IN", upgrade_class=5, density="actual")
    assert said["headline"].endswith("where the data shows nobody living within reach.")
    assert "leave the risk unchanged" in said["The detour alone"]
    assert "1 release in 2,600 years" in said["The starting point"]
    assert "the risk is zero" in said["The starting point"]
    assert said["The lowest risk"] == "All 8 options have the same risk."
    assert "Where the risk lies" not in said


def test_unknown_railroads_and_classes_are_said_to_be_unknown(tmp_path, told):
    said = told(even_world(tmp_path / "region", fields={"NET": "M"}), avoid="City, IN")
    assert "does not show how often the cars would change railroad" in said["The detour alone"]
    assert "only the two ends count" in said["In rail yards"]
    assert "assumed on all of the usual route and all of the detour" in said["How sure this is"]
    # One class better at least halves the rate on a detour that is only 60% longer.
    assert "not if the assumed track that gains traffic is one class better" in str(said)
    assert "though that is not certain" in said["headline"]


@pytest.mark.parametrize("draws", [0, 1])
def test_without_draws_there_is_no_range(region, told, draws):
    said = told(region, avoid="City, IN", uncertainty={"draws": draws})
    assert "no range" in said["How sure this is"]
    assert "runs" not in said["How sure this is"]
    assert "not certain" not in said["headline"]


def test_class_and_actual_density_are_both_given(tmp_path, told):
    region = even_world(tmp_path / "region", density=200, fields=main_line(4))
    by_class, actual = (
        told(region, density=way)["How sure this is"] for way in ("class", "actual")
    )
    assert "about 200 people a square mile, and the published density classes give 550" in by_class
    assert "likely higher" in by_class
    assert "uses the census figures" in actual


def test_a_batch_accounts_for_every_row(region, told):
    rows = [
        shipment(carloads=500),
        shipment(destination="South, IN", material="ammonia", carloads=250),
        shipment(destination="Nowhere, IN", carloads=250),
        shipment(carloads="many"),
    ]
    said = told(region, pd.DataFrame(rows), avoid="City, IN")
    assert said["headline"].endswith("This leaves out 2 rows with no result.")
    assert "2 of the 4 rows have no result" in said["Left out"]
    assert "250 carloads a year, 25% of those known" in said["Left out"]
    assert "1 such row could not be read" in said["Left out"]
    assert "Chlorine is 67% of the carloads" in said["By material"]
    assert "1 would be rerouted and 1 would find no way around" in said["The detour alone"]
    assert "40 miles (43%) longer for the average carload" in said["The detour alone"]


def test_track_without_census_coverage_is_owned_up_to(tmp_path, told):
    region = Region.prepare(
        rail=rails(([(-50, 0), (50, 0)], main_line(4))),
        tracts=tracts((box(-80, -60, 25, 60), 60)),
        out=tmp_path / "region",
    )
    said = told(region, shipment(at(-50, 0), at(50, 0)))
    assert re.search("no population data for 2[45]% of the usual route", said["How sure this is"])
    assert "named places" not in said["Where the risk lies"]


def test_a_stand_off_is_stated(region, told):
    said = told(region, avoid="City, IN", standoff_mi=2)
    assert "takes in a margin of 2 miles" in said["The detour alone"]


def test_footprints_add_residents_and_the_worst_case(region, told):
    said = told(region, avoid="City, IN", exposure="footprint", car="baseline")
    assert "where the people live, risk falls in City" in said["Who gains and who loses"]
    assert "about 1,300 people in the zone" in said["The largest releases"]
    assert "uses neither" in said["How sure this is"]
