import json
import re
import subprocess
import sys

import pandas as pd
import pyogrio
import pytest

import toy_regions
from railrisk import Region
from toy_regions import CHLORINE_CPR, at, box, main_line, rails, row, tracts

TRIP = {"--from": "West", "--to": "East", "--material": "chlorine", "--carloads": "1,000"}


def flags(**changed):
    given = TRIP | {f"--{name.replace('_', '-')}": value for name, value in changed.items()}
    return [*(word for pair in given.items() for word in pair), "--no-report"]


def test_route_writes_the_result_files_and_prints_only_json(cli, two_ways, tmp_path):
    ran = cli(
        "route", two_ways.path, *flags(material="UN 1017"), "--out", tmp_path, "--json", "--geojson"
    )
    summary = json.loads(ran.out)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    releases = summary["alternatives"][0]["releases_per_year"]
    assert releases == pytest.approx(1e5 * 77e-9 * CHLORINE_CPR, rel=1e-3)
    assert any("7+ mi" in sentence for sentence in summary["assumptions"])
    assert [*pyogrio.list_layers(tmp_path / "results.gpkg")[:, 0]] == ["routes", "buffers", "links"]
    assert pyogrio.read_info(tmp_path / "routes.geojson")["crs"] == "EPSG:4326"
    assert list(pd.read_csv(tmp_path / "rejected.csv"))[:3] == ["row", "id", "reason"]


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"to": "Eest"}, "Did you mean 'East'"),
        ({"material": "clorine"}, "Did you mean 'chlorine'"),
        ({"material": "LPG", "erg": "2004"}, "no ERG 2004"),
        ({"carloads": "-4"}, "carloads"),
        ({"car": "DOT-117"}, "Unknown car"),
        ({"carriers": "BNSF"}, "No freight railroad 'BNSF'"),
        ({"to": "South", "carriers": "CSXT"}, "No path"),
        ({"night_share": "2"}, "night is 2"),
        ({"exposure": "plume"}, "exposure is 'plume'"),
    ],
)
def test_bad_input_is_one_message_and_exit_2_and_no_result(cli, two_ways, tmp_path, changed, said):
    ran = cli("route", two_ways.path, *flags(**changed), "--out", tmp_path / "out")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert said in ran.err
    assert not (tmp_path / "out").exists()


def test_a_result_never_replaces_a_region(cli, two_ways):
    ran = cli("route", two_ways.path, *flags(), "--out", two_ways.path)
    assert (ran.status, (two_ways.path / "manifest.json").exists()) == (2, True)


BATCH = """\
id,origin,destination,material,carloads
a,West,East,chlorine,100
b,Nowhere,East,chlorine,25
c,West,East,unobtainium,25
d,West,East,ethanol,many
e,splc:000123,South,28198,200
f,West,North,2899999,50
"""


def test_every_row_of_a_batch_ends_in_routes_or_rejected(cli, two_ways, tmp_path):
    (tmp_path / "in.csv").write_text(BATCH)
    (tmp_path / "stations.csv").write_text(f"splc,lat,lon\n123,{at(-50, 0)}\n")
    (tmp_path / "stcc.csv").write_text("stcc,material\n2899999,propane\n")
    command = [
        "batch",
        two_ways.path,
        tmp_path / "in.csv",
        "--out",
        tmp_path / "out",
        "--no-report",
    ]
    command += ["--stations", tmp_path / "stations.csv", "--stcc-table", tmp_path / "stcc.csv"]
    ran = cli(*command)
    assert (ran.status, "12.5% of carloads have no result" in ran.out) == (0, True)
    routes = row(pd.read_csv(tmp_path / "out" / "routes.csv")).set_index("id")
    assert routes["material"].to_dict() == {"a": "chlorine", "e": "ammonia", "f": "LPG"}
    assert routes["assumption"].dropna().index.tolist() == ["e"]
    rejected = pd.read_csv(tmp_path / "out" / "rejected.csv")
    assert rejected[["row", "id"]].to_numpy().tolist() == [[3, "b"], [4, "c"], [5, "d"]]
    assert cli(*command, "--strict").status == 2


def test_a_named_material_beats_a_group_code_and_a_contradiction_is_rejected(two_ways):
    said = [("28184", "methanol"), ("28184", "odd spirits"), ("4920523", "ammonia")]
    table = pd.DataFrame(said, columns=["stcc", "commodity"])
    result = toy_regions.run(two_ways, table.assign(origin="West", to="East", cars=1), erg="2024")
    assert row(result.routes)["material"].tolist() == ["methanol", "ethanol"]
    assert "both chlorine and ammonia" in result.rejected["reason"].item()


def test_a_designed_car_leaves_other_materials_in_their_baseline_car(two_ways):
    flows = [toy_regions.shipment(), toy_regions.shipment(material="ethanol")]
    result = toy_regions.run(two_ways, flows, erg="2024", car=["baseline", "utopia"])
    change = row(result.materials, car="utopia").set_index("material")["risk_change_pct"]
    assert (change["ethanol"], change["chlorine"] < -50) == (0, True)
    assert "keeps its baseline car" in " ".join(result.summary["warnings"])


def test_a_footprint_report_of_a_fire_circle_names_no_wind(cli, two_ways, tmp_path):
    given = flags(material="ethanol", exposure="footprint")[:-1]
    assert cli("route", two_ways.path, *given, "--out", tmp_path).status == 0
    # Half a mile all round, at 2,000 people a square mile.
    said = r"release of ethanol at (City|Enclave): about 1,600 people"
    assert re.search(said, (tmp_path / "report.html").read_text())


def test_a_report_by_the_route_method_makes_no_claim_about_places(cli, two_ways, tmp_path):
    given = flags(exposure="route", avoid="City")[:-1]
    assert "not where people live" in cli("reroute", two_ways.path, *given, "--out", tmp_path).err
    assert "Who gains" not in (tmp_path / "report.html").read_text()
    assert not list(tmp_path.glob("figures/transfer*"))


def test_a_batch_with_no_result_at_all_fails_but_still_says_why(cli, two_ways, tmp_path):
    (tmp_path / "in.csv").write_text("\n".join(BATCH.splitlines()[:5]).replace("West", "Wst"))
    ran = cli("batch", two_ways.path, tmp_path / "in.csv", "--out", tmp_path / "out")
    assert (ran.status, len(pd.read_csv(tmp_path / "out" / "rejected.csv"))) == (2, 4)


def test_roll_ups_weight_by_car_miles_and_find_the_worst_track(two_ways):
    flows = [toy_regions.shipment(), toy_regions.shipment("West", "North", carloads=500)]
    result = toy_regions.run(two_ways, flows)
    urban = row(result.routes)["share_urban"].iloc[0]  # the second flow has none
    assert row(result.materials)["share_urban"] == pytest.approx(
        urban * 100_000 / 140_000, rel=1e-3
    )
    assert result.stretches["place"][0] in ("City, IN", "Enclave, IN")
    assert row(result.stretches)["miles"].sum() == pytest.approx(180, rel=1e-3)
    # City is 20 of the miles and holds most of the risk.
    assert row(result.tables["concentration"]).set_index("share_of_risk")["miles"][0.5] < 20


def test_the_cache_is_never_used_for_changed_inputs(tmp_path):
    risks = []
    for density in (300, 600):
        region = Region.prepare(
            rail=rails(([(0, 0), (20, 0)], main_line(4))),
            tracts=tracts((box(-20, -20, 10, 20), density), (box(10, -20, 40, 20), density)),
            out=tmp_path,
        )
        result = toy_regions.run(
            region, toy_regions.shipment(at(0, 0), at(20, 0)), exposure="footprint"
        )
        risks.append(result.routes["risk"][0])
    assert risks[1] == pytest.approx(2 * risks[0], rel=1e-3)


def test_the_example_shows_the_papers_dilemma(cli, tmp_path):
    summary = json.loads(cli("example", tmp_path, "--no-report", "--json").out)
    table = pd.DataFrame(summary["alternatives"])
    assert summary["region"]["invented"]
    assert row(table, "avoid")["releases_change_pct"] > 100
    assert abs(row(table, "avoid")["risk_change_pct"]) < 15
    assert summary["fn_crossings"][-1]["above"] == "lower"
    assert row(table, car="enhanced")["risk_change_pct"] == pytest.approx(-65.1, abs=0.1)


def test_materials_lists_the_table_3_gases_and_the_cars(cli):
    listed = json.loads(cli("materials", "--json").out)
    assert {1005, 1017, 1040, 1050, 1052, 1079} <= {
        n for m in listed["materials"] for n in m["un_numbers"]
    }
    assert "105A500W" in cli("materials").out


def test_help_loads_none_of_the_heavy_libraries():
    code = "import sys, railrisk.cli.main; print({'numpy', 'pandas', 'pydantic'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
