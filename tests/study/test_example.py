import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from railrisk.study.example import write_example_inputs
from railrisk.study.example_study import example_study
from railrisk.study.study import Study
from railrisk.units import M_PER_MI


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("example")


@pytest.fixture(scope="module")
def result(folder):
    return example_study(folder).run()


@pytest.fixture(scope="module")
def layers(folder, result):
    read = {
        n: gpd.read_file(folder / "inputs" / f"{n}.geojson") for n in ("rail", "tracts", "places")
    }
    return {name: layer.to_crs(read["rail"].estimate_utm_crs()) for name, layer in read.items()}


def test_the_inputs_are_the_same_every_time(folder, result, tmp_path):
    write_example_inputs(tmp_path)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["places.geojson", "rail.geojson", "shipments.csv", "tracts.geojson"]
    for name in names:
        assert (tmp_path / name).read_bytes() == (folder / "inputs" / name).read_bytes()


def test_tracts_of_all_six_classes_tile_the_land_far_beyond_the_track(layers):
    tracts = layers["tracts"]
    land = tracts.union_all()
    assert shapely.coverage_is_valid(tracts.geometry.to_numpy())
    assert not land.interiors
    assert land.contains(layers["rail"].buffer(8 * M_PER_MI).union_all())
    density = tracts["population"] / tracts.area * M_PER_MI**2
    assert set(np.searchsorted([20, 100, 1_000, 3_000, 10_000], density)) == set(range(6))


def test_the_main_line_crosses_an_enclave_of_the_city(layers):
    outlines = layers["places"].set_index("NAME").geometry
    assert shapely.Polygon(outlines["Marlowe"].exterior).contains(outlines["Linden Park"])
    assert layers["rail"].intersects(outlines["Linden Park"]).any()


def test_the_detour_is_no_gain_in_risk_and_the_better_car_is(result):
    routes = result.routes.set_index(["routing", "car"])
    through, detour = routes.loc["practical", "baseline"], routes.loc["avoid", "baseline"]
    assert through["interchanges"] == 0
    assert detour["interchanges"] <= 2
    assert 1.3 < detour["miles"] / through["miles"] < 1.5
    assert 3 < detour["releases_per_year"] / through["releases_per_year"] < 8
    assert 0.95 < detour["risk"] / through["risk"] < 1.2
    # The national study's cut for the enhanced chlorine car is 65.1%.
    cut = 1 - routes.loc[("practical", "enhanced"), "risk"] / through["risk"]
    assert cut == pytest.approx(0.651, abs=0.001)


def test_the_detour_trades_the_largest_events_for_more_small_ones(result):
    curves = result.fn[result.fn["car"] == "baseline"].groupby("routing")
    through, detour = curves.get_group("practical"), curves.get_group("avoid")
    assert detour["frequency"].max() > through["frequency"].max()
    assert detour["people"].max() < through["people"].max() / 2


def test_the_example_runs_without_a_warning(result):
    assert result.summary["warnings"] == []


def test_every_shipment_of_the_batch_has_a_result(folder, result):
    shipments = folder / "inputs" / "shipments.csv"
    batch = Study(region=folder / "region", shipments=shipments).run()
    assert set(batch.routes["id"]) == set(pd.read_csv(shipments)["id"])
    assert (batch.routes["risk"] > 0).all()
    assert batch.summary["warnings"] == []
