import numpy as np
import pytest
from matplotlib.figure import Figure

import figure_checks as checks
import toy_regions as toy
from figure_checks import HOSTILE, placed, words
from railrisk import InputError, plot
from railrisk.report.figures import figures_for
from railrisk.report.labels import car_label, routing_label, short

CHARTS = [name for name in plot.__all__ if name.endswith("chart")]


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return toy.two_ways(tmp_path_factory.mktemp("two_ways"))


@pytest.fixture(scope="module")
def detour(region):
    return toy.run(region, avoid="City, IN", upgrade_class=4)


@pytest.fixture(scope="module")
def batch(region):
    ammonia = toy.shipment("West, IN", "South, IN", material="ammonia")
    return toy.run(region, [toy.shipment(), ammonia, toy.shipment("Nowhere, IN")])


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_each_kind_of_result_gets_the_figures_that_suit_it(region, detour, batch):
    def names(result):
        return " ".join(figure.name for figure in figures_for(result))

    shared = "interval_chart place_chart fn_chart"
    assert names(toy.run(region)) == f"route_map risk_map {shared} milepost_chart class_chart"
    assert names(batch) == f"flow_map risk_map {shared} class_chart concentration_chart"
    assert names(detour) == (
        f"route_map risk_map transfer_map {shared} milepost_chart milepost_chart_avoid class_chart"
    )
    assert names(toy.run(region, [toy.shipment("Nowhere"), toy.shipment("Elsewhere")])) == ""


def test_fn_curves_are_steps_that_hold_up_to_each_number_of_people(detour):
    ax = plot.fn_chart(detour)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    corners = ax.lines[0].get_path().vertices
    area = (np.diff(corners[:, 0]) * corners[1:, 1]).sum()
    # The area under the curve is the risk.
    assert area == pytest.approx(toy.row(detour.alternatives)["risk"], rel=0.002)
    curves = [line for line in ax.lines if line.get_linestyle() != "None"]
    assert len(curves) == len(ax.get_legend().get_texts()) == 4  # and so no criterion line


def test_the_crossing_is_marked_where_the_detour_runs_out_of_people(detour):
    # The detour has more releases, but at most 21.2 square miles at 60 people each.
    (ring,) = (line for line in plot.fn_chart(detour).lines if line.get_marker() == "o")
    assert ring.get_xdata() == pytest.approx([21.196 * 60], rel=0.001)


def test_mileposts_name_the_city_where_it_lies(detour):
    ax = plot.milepost_chart(detour, quantity="density")
    values, edges, _ = ax.patches[0].get_data()
    assert edges[-1] == pytest.approx(100, rel=0.001)
    assert (values.min(), values.max()) == pytest.approx((60, 2000), rel=0.01)
    risk, edges, _ = plot.milepost_chart(detour).patches[0].get_data()
    assert risk @ np.diff(edges) == pytest.approx(toy.row(detour.alternatives)["risk"])
    town = next(text for text in placed(ax) if text.get_text() in ("City", "Enclave"))
    assert 35 < ax.transData.inverted().transform(town.get_position())[0] < 65


def test_class_shares_are_by_route_or_for_a_batch_by_material(detour, batch):
    ax = plot.class_chart(detour)
    assert rows(ax) == ["Usual route", "Detour"]
    rural, urban = (ax.containers[n].datavalues for n in (1, 3))
    assert (*rural, *urban) == pytest.approx((0.8, 1, 0.2, 0), abs=0.01)
    assert sorted(rows(plot.class_chart(batch))) == ["ammonia", "chlorine"]


def test_place_bars_add_up_to_the_change(detour):
    ax = plot.place_chart(detour)
    bars = dict(zip(rows(ax), ax.containers[0].datavalues, strict=True))
    assert bars["City, IN"] < 0 < bars["North, IN"]
    assert sum(bars.values()) == pytest.approx(toy.row(detour.alternatives, "avoid")["risk_change"])


def test_intervals_span_the_percentiles_and_never_claim_certainty(detour, region):
    ax = plot.interval_chart(detour)
    spans = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert spans == pytest.approx(detour.alternatives[["risk_p05", "risk_p95"]].to_numpy())
    assert "<1%" in words(ax)
    assert not {"0%", "100%"} & set(words(ax).split())
    assert "percentile" not in words(plot.interval_chart(toy.run(region, uncertainty={"draws": 0})))


def test_miles_against_risk_names_every_routing(tmp_path):
    result = toy.run(checks.ladder(tmp_path), alternatives=9)
    named = " ".join(text.get_text() for text in placed(plot.frontier_chart(result)))
    assert all(f"Alternative {n}" in named for n in range(1, 10))


def test_concentration_on_even_ground_is_the_diagonal(tmp_path):
    region = checks.bare(tmp_path, miles=20, density=500)
    ax = plot.concentration_chart(toy.run(region, toy.shipment(toy.at(0, 0), toy.at(0, 20))))
    assert ax.lines[0].get_xdata() == pytest.approx(ax.lines[0].get_ydata(), abs=0.001)


def test_a_figure_owns_up_to_rows_without_a_result(batch):
    assert "Rows with no result, not shown: 1" in words(plot.concentration_chart(batch))


@pytest.fixture(scope="module")
def no_risk(tmp_path_factory):
    region = checks.bare(tmp_path_factory.mktemp("bare"))
    shipment = toy.shipment(toy.at(0, 0), toy.at(0, 2))
    return toy.run(region, shipment, routing=["practical", "shortest"])


@pytest.mark.parametrize("name", CHARTS)
def test_every_chart_draws_no_risk_on_the_callers_axes(name, no_risk):
    ax = Figure().add_subplot()
    assert getattr(plot, name)(no_risk, ax) is ax
    assert "1,000 carloads of chlorine" in words(ax)


def test_users_text_stays_text_on_the_callers_axes(tmp_path):
    result = checks.hostile_study(checks.hostile(tmp_path))
    for draw in (plot.fn_chart, plot.interval_chart, plot.place_chart, plot.milepost_chart):
        assert HOSTILE in words(draw(result, Figure().add_subplot()))
    assert plot.fn_chart(result).get_legend().get_texts()[0].get_text() == HOSTILE
    assert "no census data" in words(plot.milepost_chart(result))


def test_what_cannot_be_drawn_is_explained(batch):
    with pytest.raises(InputError, match="one shipment"):
        plot.milepost_chart(batch)
    with pytest.raises(InputError, match="two routings"):
        plot.frontier_chart(batch)
    with pytest.raises(InputError, match="'enhanced'"):
        plot.fn_chart(batch, car="better")


def test_readers_words():
    assert routing_label("avoid+upgrade") == "Detour, upgraded track"
    assert routing_label("alternative-10") == "Alternative 10"
    assert car_label("DOT-117") == "DOT-117"
    assert short("a\nb\x00c") == "a b c"
    assert short("x" * 99 + " no. 2", 20) == "xxxxxxxxxxx…xx no. 2"
