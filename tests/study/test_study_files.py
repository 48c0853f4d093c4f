import json
import shutil

import pandas as pd
import pytest

from railrisk import InputError, Region, Result, Study
from toy_regions import run, shipment

FORMAT_1 = """\
format = 1
title = "Round the city"
region = "region"
routing = ["practical", "shortest"]
avoid = ["City, IN"]
upgrade_class = 4
car = ["baseline", "mine"]
erg = 2004

[[shipments]]
origin = "West, IN"
destination = "East, IN"
material = 1017
carloads = 1000

[conditions]
night = 0.25

[practical]
line_weights = { yard = 4 }

[cars.mine]
cpr = 0.02545
"""


@pytest.fixture
def folder(two_ways, tmp_path):
    shutil.copytree(two_ways.path, tmp_path / "project" / "region")
    return tmp_path / "project"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_format_1_study_runs_from_any_folder(folder, encoding):
    (folder / "a.toml").write_text(FORMAT_1, encoding, newline="\r\n")
    result = Study.open(folder / "a.toml").run()
    assert result.alternatives["risk_change_pct"][1] == pytest.approx(-50)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("routing =", "ruoting =", "unknown key 'ruoting'. Did you mean 'routing'"),
        ("night =", "nigth =", "conditions: unknown key 'nigth'. Did you mean 'night'"),
        ("carloads =", "carlods =", r"shipments\[1\]: unknown key 'carlods'"),
        ("carloads = 1000", "", r"shipments\[1\].carloads is missing"),
        ("= 1000", "= -5", "carloads is -5: it must be greater than 0"),
        ("= 1000", "= inf", "carloads is inf: it must be a finite"),
        ("0.25", "1.25", "conditions.night is 1.25"),
        ("0.02545", "2", "cars.mine.cpr is 2"),
        ("night = 0.25", "wind_mix = [0.5, 0.2, 0.1]", "sum to 0.8"),
        ('"shortest"', '"fastest"', "routing.* is 'fastest'"),
        ("format = 1", "format = 2", "Upgrade railrisk"),
        ("title =", "title", "not valid TOML.*line 2"),
    ],
)
def test_a_faulty_study_file_names_the_key(folder, old, new, said):
    (folder / "a.toml").write_text(FORMAT_1.replace(old, new))
    with pytest.raises(InputError, match=f"a.toml.*{said}"):
        Study.open(folder / "a.toml")


def test_an_absurd_radius_is_refused(two_ways):
    spill = {"isolate_ft": 100, "day_mi": 1, "night_mi": 900}
    with pytest.raises(InputError, match="night_mi is 900: it must be less than or equal to 25"):
        run(two_ways, materials={"x": {"small": spill, "large": spill, "cars": "chlorine"}})


def test_a_result_reads_back_whole_and_reruns_after_the_project_moves(folder, cli):
    ids = ["=1+1", "'=quoted", "007", "NA"]
    frame = pd.DataFrame([shipment(id=name) for name in ids] + [shipment("Nowhere", id="@x")])
    result = run(Region.open(folder / "region"), frame, avoid="City")
    result.save(folder / "out")
    assert "\n'=1+1," in (folder / "out" / "routes.csv").read_text()

    moved = folder.rename(folder.with_name("moved"))
    opened = Result.open(moved / "out")
    assert opened.summary == result.summary
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(opened.tables[name], table, check_dtype=False)
    assert opened.layers["links"].crs == opened.region.crs

    assert (
        cli("run", moved / "out" / "study.toml", "--out", moved / "again", "--no-report").status
        == 0
    )
    for table in (moved / "out").glob("*.csv"):
        assert table.read_bytes() == (moved / "again" / table.name).read_bytes()


def test_a_newer_or_damaged_result_says_so(two_ways, tmp_path):
    run(two_ways).save(tmp_path)
    (tmp_path / "fn.csv").unlink()
    with pytest.raises(InputError, match="damaged"):
        Result.open(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="newer format"):
        Result.open(tmp_path)
