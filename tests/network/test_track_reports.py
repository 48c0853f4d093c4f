import gzip

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from drawn_layers import MILE, PLANE, network, rail
from railrisk.errors import InputError
from railrisk.network.track_reports import apply_reports
from railrisk.notes import Notes
from railrisk.readers.track_reports import read_track_reports

CLASS_ONE_MAIN = np.array([0.009, 0.032, 0.165, 0.631, 0.163])


@pytest.fixture(scope="module")
def links():
    """Forty miles of NS main line, with a CSX main, an NS yard and a classed line beside it."""
    lines = [[(0, 0), (40 * MILE - 1, 0)], *[[(0, y), (MILE, y)] for y in (40, 80, 5000)]]
    columns = {"RROWNER1": ["NS", "CSXT", "NS", "NS"], "NET": list("MMYM")}
    return network(rail(*lines, **columns, TRACK_CLASS=[None, None, None, 3])).links


def informed(links, y=0, **columns):
    count = len(next(iter(columns.values())))
    points = gpd.points_from_xy([MILE / 2] * count, [y] * count, crs=PLANE)
    reports = read_track_reports(gpd.GeoDataFrame(columns, geometry=points), Notes())
    result = apply_reports(links, reports, Notes())
    return result.assign(x=result.centroid.x).sort_values(["source_id", "x"])


def mixes(links, source_id):
    return links[links.source_id == source_id].filter(regex=r"class_\d").to_numpy()


def test_a_report_fades_along_its_own_line(links):
    result = informed(
        links, 30, track_class=[2], railroad=["Norfolk Southern"], track_type=["main"]
    )
    main = mixes(result, "1")
    for miles in (0, 10):
        weight = np.exp(-miles / 10)
        expected = (CLASS_ONE_MAIN + weight * np.eye(5)[1]) / (1 + weight)
        assert main[miles] == pytest.approx(expected, abs=1e-4)
    assert np.isnan(main[20:]).all()
    assert set(result.source_id[result.class_basis == "reports"]) == {"1"}


@pytest.mark.parametrize(
    ("y", "railroad", "track_type", "reached"),
    [
        (0, "CSX", "1", {"2"}),
        (0, "NS", "2", {"3"}),
        (0, "UP", "1", set()),
        (900, "NS", "1", set()),
        (5000, "NS", "1", set()),
    ],
)
def test_a_report_needs_near_track_of_its_railroad_and_type(
    links, y, railroad, track_type, reached
):
    result = informed(links, y, TRKCLAS=["1"], RAILROAD=[railroad], TYPTRK=[track_type])
    assert set(result.source_id[result.class_basis == "reports"]) == reached
    assert mixes(result, "4").tolist() == [[0, 0, 1, 0, 0]]


def test_a_derailment_on_poor_track_says_less_than_a_crossing_accident(links):
    derailment, crossing = (
        mixes(informed(links, TRKCLAS=["1", "4"], TYPE=[kind] * 2), "1")[0] for kind in ("01", "07")
    )
    assert crossing[0] == pytest.approx((0.009 + 1) / 3)
    assert derailment[0] < crossing[0] / 5


def test_form_54_gives_one_report_for_each_located_accident(tmp_path):
    rows = [
        "RAILROAD,RR3,INCDTNO3,IYR3,IMO3,JOINTCD,TYPE,LATITUDE,LONGITUD,TRKCLAS,TYPTRK",
        "ATK,ns,77,15,3.0,2,07,40.0,-86.0,2,1",
        "NS,NS,77,15,03,1,07,40.0,-86.0,4,1.0",
        "NS,NS,77,16,03,1,01,40.1,-86.0,X,2",
        "NS,NS,78,16,03,1,01,0,0,1,2",
        "NS,NS,79,16,03,1,01,40.1,-86.0,,2",
    ]
    path = tmp_path / "form54.csv.gz"
    path.write_bytes(gzip.compress("\n".join(rows).encode()))
    reports = read_track_reports(path, Notes()).drop(columns="geometry")
    assert reports.to_numpy().tolist() == [[4, "main", "NS", False], [1, "yard", "NS", True]]


def test_the_inventory_tells_passenger_speeds_from_freight():
    inventory = pd.DataFrame(
        {"MaxTtSpd": [10, 49, 60, 79, 0], "PassCnt": [0, 0, 4, 0, 0], "MainTrk": [0, 1, 1, 2, 1]}
    ).assign(Latitude=40, Longitude=[-86.4, -86.3, -86.2, -86.1, -86])
    reports = read_track_reports(inventory, Notes())
    assert reports.track_class.tolist() == [1, 4, 3, 4]
    assert reports.line_type.tolist() == ["industry", "main", "main", "main"]
    assert not reports.leans.any()


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"lat": [40], "lon": [-86]}, "no track class or speed"),
        ({"track_class": [3]}, "no 'latitude'"),
        ({"lat": [-96], "lon": [40], "track_class": [3]}, "swapped"),
    ],
)
def test_useless_reports_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        read_track_reports(pd.DataFrame(columns), Notes())
