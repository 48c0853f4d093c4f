import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely

import railrisk
from railrisk.report import interactive
from railrisk.report.backdrop import GRID_M, encoded
from railrisk.report.comparison import Comparison
from railrisk.report.page import write_page
from railrisk.report.provenance import without_folders
from report_worlds import even_world
from toy_regions import run, shipment


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("private-folder")


@pytest.fixture(scope="module")
def batch(folder):
    rows = [shipment(), shipment(destination="South, IN"), shipment(material="custard")]
    pd.DataFrame(rows).to_csv(folder / "flows.csv", index=False)
    return run(even_world(folder / "region"), folder / "flows.csv", avoid="City, IN")


def page_of(result, folder):
    write_page(result, [], folder)
    return (folder / "report.html").read_text("utf-8")


def test_the_page_runs_from_findings_to_limits(batch, tmp_path):
    page = page_of(batch, tmp_path)
    sections = ["findings", "options", "maps", "charts", "details", "limits"]
    assert re.findall(r'<section id="(\w+)"', page) == sections
    assert "custard" in page
    assert "No way round" in page
    assert "This region is invented" not in page
    assert "Redistribution and use in source and binary forms" in page


def test_the_page_names_files_but_not_folders(batch, folder, tmp_path):
    page = page_of(batch, tmp_path)
    assert "flows.csv" in page
    assert batch.summary["inputs"][0]["sha256"] in page
    assert "private-folder" not in page
    said = [f"{folder / 'flows.csv'}: row 2", f"Cannot write {folder / 'region'}/cache, 1/2 done"]
    assert without_folders(batch, said) == [
        "flows.csv: row 2",
        "Cannot write region/cache, 1/2 done",
    ]


def test_a_result_with_no_route_gets_a_page_that_says_why(batch, tmp_path):
    result = run(batch.region, pd.DataFrame([shipment(material="custard")] * 2))
    railrisk.write_report(result, tmp_path, geojson=True)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "No shipment has a result" in page
    assert "custard" in page
    assert "<script" not in page


def test_a_reopened_result_gives_the_same_page(batch, tmp_path):
    batch.save(tmp_path / "saved")
    assert page_of(railrisk.Result.open(tmp_path / "saved"), tmp_path) == page_of(batch, tmp_path)


def test_joining_links_keeps_their_miles_risk_and_shape(batch, monkeypatch):
    monkeypatch.setattr(interactive, "MOST_SINGLE_LINKS", 0)
    data = json.loads(json.dumps(interactive.map_data(Comparison(batch))))
    usual = data["routings"][0]["pieces"]
    # West to City carries both shipments; each then goes on alone.
    assert sorted(zip(usual["carloads"], np.round(usual["length_mi"]), strict=True)) == [
        (1000, 30), (1000, 50), (2000, 50),
    ]  # fmt: skip
    assert sum(usual["risk"]) == pytest.approx(batch.alternatives["risk"][0], rel=1e-3)
    steps = [np.reshape(line, (-1, 2))[1:] for piece in usual["lines"] for line in piece]
    drawn_m = GRID_M * sum(np.hypot(*each.T).sum() for each in steps)
    assert drawn_m == pytest.approx(130 * 1609.344, rel=1e-3)


def test_shapes_are_stored_as_steps_on_a_grid():
    line = shapely.LineString([(10, 20), (30, 20), (30, -5)])
    ring = shapely.box(0, 0, 50, 50) - shapely.box(10, 10, 20, 20)
    found = encoded([line, shapely.LineString(), ring])
    assert found[:2] == [[[2, 4, 4, 0, 0, -5]], []]
    assert [len(steps) for steps in found[2]] == [10, 10]
