"""The models on a Region and a result: one straight line through one even tract."""

import json
import math

import geopandas as gpd
import pytest
import shapely
from pyproj import Geod

from railrisk import Region, Study

LAND = shapely.box(-86.5, 39.8, -86.0, 40.2)
PEOPLE_PER_SQ_M = 1e6 / abs(Geod(ellps="WGS84").geometry_area_perimeter(LAND)[0])


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    line = shapely.LineString([(-86.4, 40), (-86.1, 40)])
    return Region.prepare(
        rail=gpd.GeoDataFrame(geometry=[line], crs=4326),
        tracts=gpd.GeoDataFrame(
            {"GEOID": ["18001000100"], "population": [1e6]}, geometry=[LAND], crs=4326
        ),
        out=tmp_path_factory.mktemp("region"),
    ).path


@pytest.fixture(scope="module")
def result(region, tmp_path_factory):
    shipment = {"origin": "40,-86.4", "destination": "40,-86.1", "material": "chlorine"}
    folder = tmp_path_factory.mktemp("result")
    cars = ["baseline", "enhanced", "design:1.136/0.981"]
    Study(region=region, shipments=shipment | {"carloads": 1000}, car=cars).run().save(folder)
    return folder


def test_residents_are_the_circles_area_times_the_density(cli, region, tmp_path):
    ran = cli("yard", "--region", region, "--at", "40,-86.25", "--json", "--out", tmp_path)
    for row in json.loads(ran.out)["chemicals"]:
        expected = math.pi * row["radius_m"] ** 2 * PEOPLE_PER_SQ_M
        assert row["residents"] == pytest.approx(expected, rel=0.01)
    assert ran.err == ""
    assert (tmp_path / "map.png").exists()


def test_a_circle_half_off_the_data_says_so(cli, region):
    ran = cli("yard", "--region", region, "--at", "40,-86.0")
    assert "cover only 50% of the circle for propylene" in ran.err
    assert "from the nearest track" in ran.err


def test_a_yard_beyond_the_data_is_not_called_empty(cli, region):
    ran = cli("yard", "--region", region, "--at", "40,-85.8")
    assert (ran.status, "no population data" in ran.err) == (2, True)


def test_a_results_track_is_ranked_against_its_cars(cli, result, tmp_path):
    answer = json.loads(cli("invest", result, "--json", "--out", tmp_path).out)
    cuts = {car["car"]: car["risk_removed"] / answer["risk"] for car in answer["cars"]}
    assert cuts["enhanced"] == pytest.approx(1 - 0.0190 / 0.0509 * 16_043 / 17_160)
    assert cuts["design:1.136/0.981"] == pytest.approx(cuts["enhanced"], abs=0.005)
    removed = sum(stretch["risk_removed"] for stretch in answer["stretches"])
    assert removed / answer["risk"] == pytest.approx(0.23 * (1 - math.exp(-0.3356)))
    assert (tmp_path / "stretches.svg").exists()


def test_a_result_is_not_replaced_by_its_own_ranking(cli, result):
    assert cli("invest", result, "--out", result).status == 2
    assert "only this study's risk is counted" in cli("invest", result).out
