import itertools
import math
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.text import Annotation

import figure_checks as checks
import toy_regions as toy
from drawn_layers import MILE
from figure_checks import HOSTILE, placed, rendered, words
from railrisk import InputError, Region, Result, example_study, plot
from railrisk.report.figures import figures_for
from railrisk.report.grades import Grades
from railrisk.report.labels import routing_colours
from railrisk.report.map_shapes import lanes
from railrisk.report.risk_maps import risk_changes
from railrisk.report.style import SANDS, save_figure


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return toy.two_ways(tmp_path_factory.mktemp("two_ways"))


@pytest.fixture(scope="module")
def detour(region):
    return toy.run(region, avoid="City, IN")


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    region = checks.hostile(tmp_path_factory.mktemp("hostile"))
    return checks.hostile_study(region, exposure="footprint")


def position(result, x, y):
    """Return a toy region's miles east and north in the map's coordinates."""
    point = gpd.GeoSeries([shapely.Point(x * MILE, y * MILE)], crs=checks.PLANE)
    return point.to_crs(result.region.crs).iloc[0].coords[0]


def pixels(ax, xy, reach=0):
    image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    x, y = ax.transData.transform(xy).astype(int)
    return image[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)


def test_tracts_take_the_shade_of_their_class_and_unknown_is_not_empty(hostile, detour):
    ax = rendered(plot.route_map(detour))
    for (x, y), shade in {(8, 7): SANDS[3], (-30, 15): SANDS[1]}.items():  # 2,000 and 60
        assert pixels(ax, position(detour, x, y))[0] == pytest.approx(to_rgb(shade), abs=0.01)
    assert "Population unknown" not in words(ax)

    ax = rendered(plot.route_map(hostile))
    empty, unknown = (pixels(ax, position(hostile, x, 8), reach=6) for x in (12, 0))
    assert np.ptp(empty, axis=0).max() == 0
    assert np.ptp(unknown, axis=0).max() > 0.1  # hatched
    assert "Population unknown" in words(ax)
    assert "No census data" in words(plot.risk_map(hostile))


def test_risk_transfer_is_blue_where_it_falls_and_red_where_it_rises(detour):
    ax = rendered(plot.transfer_map(detour))
    (red, _, blue), *_ = pixels(ax, position(detour, -30, 0))
    assert blue > red + 0.1
    (red, _, blue), *_ = pixels(ax, position(detour, 30, 30))
    assert red > blue + 0.1


def test_the_changes_on_the_map_add_up_to_the_change_in_risk(detour):
    links = risk_changes(detour.layers["links"], "practical", "avoid")
    expected = toy.row(detour.alternatives, "avoid")["risk_change"]
    assert (links["change"] * links["length_mi"]).sum() == pytest.approx(expected)


def test_a_busier_line_is_wider(region):
    shipments = [toy.shipment(carloads=100), toy.shipment("West, IN", "South, IN", carloads=5000)]
    batch = toy.run(region, shipments)
    ax = rendered(plot.flow_map(batch))
    busy, quiet = (pixels(ax, position(batch, x, 0), reach=8) for x in (-30, 30))
    assert (busy[:, 0] < 0.6).sum() > 3 * (quiet[:, 0] < 0.6).sum() > 0
    with pytest.raises(InputError, match="flow_map"):
        plot.route_map(batch)


@pytest.mark.parametrize("backward", [False, True])
def test_routes_on_the_same_track_take_a_lane_each(backward):
    line = shapely.LineString([(0, 0), (1000, 0)])
    routes = [line, line.reverse() if backward else line, line]
    apart = shapely.LineString([(0, 500), (1000, 500)])
    *shared, alone = lanes([*routes, apart], m_per_pt=10, lane_pt=2)
    assert sorted(points[50, 1] for points in shared) == pytest.approx([-20, 0, 20])
    assert alone[:, 1] == pytest.approx(500)


def test_ten_routings_each_show_where_they_share_track(tmp_path):
    result = toy.run(checks.ladder(tmp_path), alternatives=9, upgrade_class=5)
    colours = routing_colours(result)
    assert len(set(colours.values())) == len(colours) == 11
    ax = plot.route_map(result)
    ax.figure.set_dpi(200)
    seen = pixels(rendered(ax), position(result, -45, 0), reach=30)
    for name in result.layers["routes"]["routing"]:
        assert np.abs(seen - to_rgb(colours[name])).max(axis=1).min() < 0.03, name


def test_the_scale_bar_is_as_long_as_it_says(detour):
    ax = rendered(plot.route_map(detour))
    assert "20 miles (32 km)" in words(ax)
    halves = [box.get_window_extent() for box in ax.findobj(Rectangle) if box.get_height() == 3]
    west, east = ax.transData.transform([position(detour, x, 0) for x in (-10, 10)])[:, 0]
    assert halves[1].x1 - halves[0].x0 == pytest.approx(east - west, rel=0.01)


def test_the_arrow_follows_the_meridian_far_from_the_middle_of_a_region(tmp_path):
    lines = [[(-120, 40), (-120, 40.3)], [(-80, 40), (-80, 40.3)]]
    rail = gpd.GeoDataFrame(geometry=shapely.linestrings(lines), crs="EPSG:4326")
    shapes = [shapely.box(lon - 1, 39, lon + 1, 41) for lon in (-120, -80)]
    fields = {"GEOID": ["a", "b"], "population": 1000}
    tracts = gpd.GeoDataFrame(fields, geometry=shapes, crs="EPSG:4326")
    region = Region.prepare(rail=rail, tracts=tracts, out=tmp_path)
    result = toy.run(region, toy.shipment("40,-120", "40.3,-120"))
    tip, _, tail, _ = plot.route_map(result).findobj(Polygon)[0].get_xy()
    start, *_, end = np.array(result.layers["routes"].geometry.iloc[0].coords)
    due_north = math.degrees(math.atan2(*(end - start)))
    assert due_north > 10
    assert math.degrees(math.atan2(*(tip - tail))) == pytest.approx(due_north, abs=0.5)


def test_a_states_name_lies_inside_it(tmp_path):
    tracts = toy.tracts((toy.box(-40, -30, -19, 30), 50), (toy.box(-19, -30, 40, 30), 50))
    rail = toy.rails(([(-16, 0), (20, 0)], toy.main_line(4)))
    tracts = tracts.assign(GEOID=["17001000100", "18001000100"])
    region = Region.prepare(rail=rail, tracts=tracts, out=tmp_path)
    result = toy.run(region, toy.shipment(toy.at(-16, 0), toy.at(20, 0)))
    ax = plot.route_map(result)
    boxes = {text.get_text(): text.get_window_extent() for text in placed(ax)}
    border = ax.transData.transform(position(result, -19, 0))[0]
    assert boxes["ILLINOIS"].x1 < border < boxes["INDIANA"].x0
    assert "State line" in words(ax)


def test_the_wind_arrow_points_into_the_worst_zone(hostile):
    ax, case = plot.worst_case_map(hostile), hostile.layers["worst_case"].iloc[0]
    (arrow,) = ax.findobj(Annotation)
    assert case.geometry.contains(shapely.Point(arrow.xy))
    blowing_from = math.degrees(math.atan2(*np.subtract(arrow.xyann, arrow.xy)))
    assert (blowing_from - case.wind_from_deg + 180) % 360 == pytest.approx(180, abs=1)
    assert "about 21,000 people" in words(ax)  # 4.6 miles square, at 1,000 a square mile


def test_individual_risk_is_shaded_beside_the_track_and_not_beyond_reach(hostile):
    ax = rendered(plot.individual_risk_map(hostile))
    near, further, beyond = (pixels(ax, position(hostile, 10, y))[0] for y in (-1, -4, -7))
    assert near[1] < further[1] < beyond[1]
    assert beyond == pytest.approx(to_rgb(SANDS[0]), abs=0.01)


def test_users_text_stays_text_and_on_the_page(hostile):
    for figure in figures_for(hostile):
        ax = figure.draw().axes[0]
        assert HOSTILE in words(ax) or "$5 or $6" in words(ax), figure.name
        ink, page = ax.figure.get_tightbbox(), ax.figure.bbox_inches
        assert page.padded(0.01).contains(*ink.min), figure.name
        assert page.padded(0.01).contains(*ink.max), figure.name


def test_two_empty_miles_with_no_places_or_states_still_draw(tmp_path):
    shipment = toy.shipment(toy.at(0, 0), toy.at(0, 2))
    result = toy.run(checks.bare(tmp_path), shipment, exposure="footprint")
    drawn = {figure.name: words(figure.draw().axes[0]) for figure in figures_for(result)}
    assert "No risk" in drawn["risk_map"]
    assert "State line" not in drawn["route_map"]
    assert not {"fn_chart", "place_chart", "worst_case_map"} & set(drawn)


def test_the_example_says_it_is_invented_and_its_labels_never_collide(tmp_path):
    example_study(tmp_path).run().save(tmp_path / "results")
    result = Result.open(tmp_path / "results")
    assert "Invented" in words(plot.fn_chart(result))
    ax = plot.route_map(result, source="Source: the county.")
    assert "Invented" in words(ax)
    for size_in in (7, 3.5):
        ax.figure.set_size_inches(size_in, size_in)
        boxes = [text.get_window_extent() for text in placed(ax)]
        assert len(boxes) > 3
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_map_uses_the_callers_axes_close_up_and_credit(detour):
    ax = Figure((5, 4), layout="constrained").add_subplot()
    assert plot.risk_map(detour, ax, around="Enclave", source="Source: $the county$") is ax
    assert np.ptp(ax.get_xlim()) < 20 * MILE
    assert "Source: $the county$" in words(ax)
    assert "South" in words(plot.transfer_map(detour, around="South"))  # far from either route


@pytest.mark.parametrize(
    ("draw", "keys", "message"),
    [
        (plot.risk_map, {"routing": "avod"}, "'avoid'"),
        (plot.risk_map, {"around": "Cty, IN"}, "Did you mean 'City, IN'"),
        (plot.worst_case_map, {}, "footprint"),
        (plot.individual_risk_map, {}, "footprint"),
    ],
)
def test_what_cannot_be_drawn_is_explained(detour, draw, keys, message):
    with pytest.raises(InputError, match=message):
        draw(detour, **keys)


def test_classes_have_round_limits_and_a_limit_belongs_to_the_class_above():
    grades = Grades.fitting(np.linspace(1.5, 30, 100), 5)
    assert grades.names == ["Under 5", "5 to 10", "10 to 20", "20 or more"]
    assert list(grades.of(np.array([4.9, 5, 20]))) == [0, 1, 3]
    assert Grades.fitting(np.array([0, 1000.0, 1000.0]), 5).names == ["1,000"]


def test_a_saved_map_is_the_same_every_time(detour, tmp_path):
    for name in ("one", "two"):
        save_figure(plot.route_map(detour), tmp_path, name)
    for kind in ("png", "svg"):
        assert (tmp_path / f"one.{kind}").read_bytes() == (tmp_path / f"two.{kind}").read_bytes()


def test_pyplot_holds_a_figure_only_at_a_prompt(detour, tmp_path):
    detour.save(tmp_path / "result")
    script = """
import sys, railrisk
from railrisk.report.figures import figures_for
result = railrisk.Result.open(sys.argv[1])
railrisk.plot.route_map(result)
sys.ps1 = ">>> "
figures_for(result)[0].draw()
assert "matplotlib.pyplot" not in sys.modules
import matplotlib.pyplot as plt
plt.switch_backend("agg")
assert railrisk.plot.route_map(result).figure is plt.gcf()
railrisk.plot.fn_chart(result, ax=plt.Figure().add_subplot())
assert len(plt.get_fignums()) == 1
"""
    ran = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "result"], capture_output=True, check=False
    )
    assert ran.returncode == 0, ran.stderr.decode()
