"""The whole pipeline on NARN lines for Indiana and the 2020 tracts."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from railrisk import Region
from toy_regions import row, run, shipment

MUNCIE_TO_TERRE_HAUTE = shipment("40.1934,-85.3864", "39.4667,-87.4139")
STATES = [("state", "in", ["IN", "IL", "OH", "KY", "MI"])]


@pytest.fixture(scope="module")
def inputs(real_data):
    return {
        "rail": gpd.read_parquet(real_data / "rail" / "indiana_narn.parquet"),
        "tracts": gpd.read_parquet(real_data / "census" / "us_tracts.parquet", filters=STATES),
        "places": gpd.read_parquet(real_data / "census" / "us_places.parquet", filters=STATES),
    }


@pytest.fixture(scope="module")
def indiana(inputs, tmp_path_factory):
    return Region.prepare(**inputs, out=tmp_path_factory.mktemp("indiana"))


def shortest(region, **keys):
    return run(region, MUNCIE_TO_TERRE_HAUTE, routing="shortest", car="baseline", **keys)


@pytest.mark.parametrize(
    ("exposure", "shares", "by_class", "actual"),
    [
        ("route", [0.003, 0.291, 0.455, 0.174, 0.078, 0.001], 1126, 866),
        ("link", [0.003, 0.280, 0.452, 0.182, 0.082, 0.001], 1172, 910),
    ],
)
def test_muncie_shares_match_an_independent_calculation(
    indiana, exposure, shares, by_class, actual
):
    found = shortest(indiana, exposure=exposure).routes.iloc[0]
    assert found.filter(like="share_").tolist() == pytest.approx(shares, abs=0.01)
    assert [found["density_class"], found["density_actual"]] == pytest.approx(
        [by_class, actual], rel=0.015
    )
    # NARN's own MILES sum to 126.0 between the nearest FRA nodes; we stop nearer the destination.
    assert found["miles"] == pytest.approx(126.0, abs=0.6)


def test_route_shares_agree_with_a_plain_geopandas_overlay(indiana, inputs):
    result = shortest(indiana, exposure="route")
    tracts = inputs["tracts"].to_crs(indiana.crs)
    tracts["density"] = tracts["population"] / tracts.area * 1609.344**2
    buffer = gpd.GeoDataFrame(geometry=result.layers["routes"].buffer(4.6 * 1609.344))
    parts = gpd.overlay(buffer, tracts)
    areas = np.histogram(parts["density"], [0, 20, 100, 1000, 3000, 1e4, 1e9], weights=parts.area)[
        0
    ]
    shares = result.routes.filter(like="share_").iloc[0]
    assert shares.tolist() == pytest.approx(areas / areas.sum(), abs=2e-4)


def risks(region):
    flows = [MUNCIE_TO_TERRE_HAUTE | {"material": name} for name in ("chlorine", "ethanol")]
    return run(region, flows, erg="2024", car="baseline").routes["risk"].tolist()


@pytest.mark.parametrize("crs", ["EPSG:26916", "EPSG:2965", "EPSG:3857"])
def test_row_order_line_direction_and_crs_change_nothing(indiana, inputs, tmp_path, crs):
    rail = inputs["rail"].sample(frac=1, random_state=1).to_crs(crs)
    flip = np.random.default_rng(1).random(len(rail)) < 0.5
    rail.loc[flip, "geometry"] = rail.geometry[flip].reverse()
    rail.loc[flip, ["FRFRANODE", "TOFRANODE"]] = rail.loc[
        flip, ["TOFRANODE", "FRFRANODE"]
    ].to_numpy()
    tracts = inputs["tracts"].sample(frac=1, random_state=2).to_crs(crs)
    assert risks(Region.prepare(rail=rail, tracts=tracts, out=tmp_path)) == pytest.approx(
        risks(indiana), rel=1e-4
    )


def test_cutting_the_lines_differently_moves_risk_by_under_two_percent(indiana, inputs, tmp_path):
    rail = inputs["rail"].drop(columns=["FRFRANODE", "TOFRANODE", "MILES"])
    xy, line = shapely.get_coordinates(rail.geometry, return_index=True)
    within = line[:-1] == line[1:]
    segments = shapely.linestrings(np.stack([xy[:-1][within], xy[1:][within]], axis=1))
    cut = rail.iloc[line[:-1][within]].set_geometry(segments, crs=rail.crs)
    region = Region.prepare(rail=cut, tracts=inputs["tracts"], out=tmp_path)
    assert risks(region) == pytest.approx(risks(indiana), rel=0.02)


def test_the_detour_round_indianapolis_never_enters_it(indiana):
    result = run(indiana, shipment("Muncie, IN", "Terre Haute, IN"), avoid="Indianapolis, IN")
    city = indiana.places.query("label == 'Indianapolis, IN'").geometry.item()
    assert result.layers["routes"].intersects(city).tolist() == [True, False]


def test_gary_to_evansville_takes_at_most_two_interchanges(indiana):
    routes = run(
        indiana, shipment("Gary, IN", "Evansville, IN"), routing=["practical", "shortest"]
    ).routes
    assert row(routes)["interchanges"] <= 2 < row(routes, "shortest")["interchanges"]
