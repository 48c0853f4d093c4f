import geopandas as gpd
import pandas as pd
import pytest

from drawn_layers import MILE, PLANE
from railrisk import InputError, NoRouteError, Region
from railrisk.network.locations import Gazetteer
from toy_regions import at, box, main_line, places, rails, row, run, shipment, tracts


@pytest.fixture(scope="module")
def gazetteer():
    listed = [
        ("Indianapolis", "Indianapolis city (balance)", "IN"),
        ("St. John", "St. John town", "IN"),
        ("La Porte", "La Porte city", "IN"),
        ("Marion", "Marion city", "IN"),
        ("Marion", "Marion city", "OH"),
        ("Cañon City", "Cañon City city", "CO"),
        ("Butte-Silver Bow", "Butte-Silver Bow (balance)", "MT"),
        ("Charleston", "Charleston city", "WV"),
    ]
    frame = pd.DataFrame(listed, columns=["name", "full_name", "state"])
    frame["label"] = frame["name"] + ", " + frame["state"]
    shapes = [box(n, 0, n + 1, 1) for n in range(len(listed))]
    nodes = pd.DataFrame({"x": [0.0, 9e4], "y": [0.0, 0.0], "source_id": ["413306", ""]})
    return Gazetteer(
        gpd.GeoDataFrame(frame, geometry=shapes, crs=PLANE),
        nodes,
        PLANE,
        distant_places=["Miami, FL"],
    )


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("Indianapolis, IN", "Indianapolis, IN"),
        ("INDIANAPOLIS IN", "Indianapolis, IN"),
        ("indianapolis", "Indianapolis, IN"),
        ("Indianapolis city (balance)", "Indianapolis, IN"),
        ("Saint John, Indiana", "St. John, IN"),
        ("LaPorte,IN", "La Porte, IN"),
        ("Marion, Ohio", "Marion, OH"),
        ("Canon City CO", "Cañon City, CO"),
        ("Butte, MT", "Butte-Silver Bow, MT"),
        ("Charleston, West Virginia", "Charleston, WV"),
        ("Node: 413306", "node:413306"),
    ],
)
def test_places_are_found_as_people_type_them(gazetteer, typed, label):
    assert gazetteer.find(typed).label == label


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("Marion", "ambiguous. Give one of: Marion, IN; Marion, OH"),
        ("Indianapolis, OH", "No place called"),
        ("Indianpolis, IN", "Did you mean 'Indianapolis, IN'"),
        ("Miami, FL", "too far"),
        ("-86.1,40.1", "swapped"),
        ("40.1,86.1", "wrong sign"),
        ("95,200", "not a latitude"),
        ("node:1", "No FRA node 1"),
        ("bea:000", "withheld"),
        ("splc:380000", "--stations"),
    ],
)
def test_a_location_that_cannot_be_found_says_why(gazetteer, typed, said):
    with pytest.raises(InputError, match=said):
        gazetteer.find(typed)


def test_coordinates_are_latitude_first(gazetteer):
    found = gazetteer.find(at(3, 4))
    assert (found.x, found.y) == pytest.approx((3 * MILE, 4 * MILE), abs=0.1)


@pytest.fixture(scope="module")
def with_spurs(tmp_path_factory):
    return Region.prepare(
        rail=rails(
            ([(0, 0), (60, 0)], main_line(4)),
            ([(0, 0), (0, -1)], main_line(1) | {"NET": "Y"}),
            ([(59, 3), (61, 3)], main_line(4)),
            ([(0, 40), (60, 40)], main_line(4)),
        ),
        tracts=tracts((box(-30, -30, 90, 70), 60)),
        places=places(Yardley=box(-1, -2, 1, 0)),
        out=tmp_path_factory.mktemp("spurs"),
    )


def test_a_stranded_spur_is_passed_over_and_the_snap_is_reported(with_spurs):
    found = row(run(with_spurs, shipment(at(0, 0), at(60, 3))).routes)
    assert (found["miles"], found["destination_snap_mi"]) == pytest.approx((60, 3), abs=0.01)


def test_a_town_starts_on_the_main_line_and_a_point_where_it_is(with_spurs):
    assert row(run(with_spurs, shipment("Yardley", at(60, 0))).routes)["miles"] == pytest.approx(
        60, 1e-3
    )
    assert row(run(with_spurs, shipment(at(0, -1), at(60, 0))).routes)["miles"] == pytest.approx(
        61, 1e-3
    )


def test_a_town_is_served_by_a_railroad_that_meets_the_nearest_only_far_away(tmp_path):
    region = Region.prepare(
        rail=rails(
            ([(0, 0), (20, 0), (20, 1)], main_line(4, "CN")),
            ([(0, 1), (20, 1)], main_line(4)),
            ([(20, 1), (60, 1)], main_line(4)),
        ),
        tracts=tracts((box(-30, -30, 90, 30), 60)),
        places=places(Town=box(-2, -2, 2, 2)),
        out=tmp_path,
    )

    def railroads(origin, **more):
        found = row(run(region, shipment(origin, at(60, 1), **more)).routes)
        return found["carriers"], found["origin_snap_mi"]

    assert railroads("Town") == railroads(at(0, 0), carriers="NS") == ("NS", 1)
    assert railroads(at(0, 0)) == ("CN;NS", 0)


@pytest.mark.parametrize(
    ("destination", "error", "said"),
    [
        (at(30, 20), InputError, "20 miles from the nearest"),
        (at(60, 40), NoRouteError, "do not meet"),
        (at(0, 0.1), NoRouteError, "same point"),
    ],
)
def test_ends_that_make_no_route_are_refused(with_spurs, destination, error, said):
    with pytest.raises(error, match=said):
        run(with_spurs, shipment(at(0, 0), destination))
