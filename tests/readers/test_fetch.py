import hashlib
import json
import os
import socket
from datetime import UTC, datetime

import geopandas as gpd
import pytest
from filelock import FileLock

from data_server import PEOPLE, answer, census_files, cut_short, drop_connection, serving
from railrisk.readers import arcgis, transfers
from railrisk.study.region import Region

TRACTS = "cb_2020_10_tract_500k.zip"
WEB_PAGE = answer(body=b"<!DOCTYPE html><title>Request rejected</title>")
ARCGIS_ERROR = answer(body=b'{"error": {"code": 504, "message": "Timed out"}}')
EMPTY_PAGE = answer(body=b'{"type": "FeatureCollection", "features": []}')


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return census_files(tmp_path_factory.mktemp("census"))


@pytest.fixture(autouse=True)
def server(files, monkeypatch):
    """Every test here talks to this server, and never to the public ones."""
    with serving(files) as server:
        monkeypatch.setenv("NO_PROXY", "*")
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("RAILRISK_RAIL_URL", f"{server.url}/FeatureServer/0")
        monkeypatch.setenv("RAILRISK_CENSUS_URL", server.url)
        yield server


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(transfers, "sleep", taken.append)
    return taken


@pytest.fixture
def out(tmp_path):
    return tmp_path / "raw"


@pytest.fixture
def fetch(cli, out):
    return lambda states="DE", *more: cli("fetch", "--states", states, "--out", out, *more)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def arc_ids(out):
    return sorted(i for f in (out / "rail").iterdir() for i in gpd.read_parquet(f)["FRAARCID"])


def test_a_state_comes_with_its_neighbours_and_a_record(fetch, out, server):
    assert fetch("delaware").status == 0
    assert arc_ids(out) == list(range(510, 520))  # in three pages, each shorter than was asked for
    around = ["10", "24", "34", "42", "51"]
    assert names(out / "tracts") == [f"cb_2020_{fips}_tract_500k.zip" for fips in around]
    assert names(out / "places") == [f"cb_2020_{fips}_place_500k.zip" for fips in around]
    assert names(out / "population") == [f"CenPop2020_Mean_TR{fips}.txt" for fips in around]
    record = json.loads((out / "sources.json").read_text())
    assert (record["format"], len(record["files"]), record["missing"]) == (1, 16, [])
    tracts = record["files"][f"tracts/{TRACTS}"]
    assert tracts["source"] == f"{server.url}/geo/tiger/GENZ2020/shp/{TRACTS}"
    assert tracts["sha256"] == hashlib.sha256(server.files[TRACTS]).hexdigest()
    assert datetime.fromisoformat(tracts["date"]) <= datetime.now(UTC)


@pytest.mark.parametrize("runs", [["DE", "MD"], ["DE MD", "all", "DE"]])
def test_prepare_finds_everything_once_after_several_fetches(runs, fetch, cli, out, tmp_path):
    assert [fetch(states).status for states in runs] == [0] * len(runs)
    assert arc_ids(out) == list(range(500, 520))
    assert len(names(out / "tracts")) == (1 if "all" in runs else 7)
    ran = cli("prepare", out, "--out", tmp_path / "region")
    assert ran.status == 0, ran.err
    region = Region.open(tmp_path / "region")
    # 0.4 degrees of longitude at 39.1 N, where a degree is 53.75 miles.
    assert region.links["length_mi"].sum() == pytest.approx(21.5, abs=0.05)
    assert region.nodes["component"].nunique() == 1
    people = region.tracts.set_index("state")["population"]
    assert (people["DE"], people["MD"]) == (PEOPLE["10"], PEOPLE["24"])
    assert "Midway, DE" in set(region.places["label"])


def test_prepare_warns_of_a_fetch_that_did_not_finish(fetch, cli, out, server, tmp_path):
    del server.files["cb_2020_51_place_500k.zip"]
    assert fetch().status == 2
    assert "did not finish: places/cb_2020_51" in cli("prepare", out, "--out", tmp_path / "r").err


def test_a_second_run_downloads_only_what_is_gone_or_damaged(fetch, out, server):
    fetch()
    server.asked.clear()
    (out / "tracts" / TRACTS).write_bytes(b"half a zip")
    (out / "population" / "CenPop2020_Mean_TR24.txt").unlink()
    assert "Moved" in fetch().err
    assert len(server.asked) == 2
    assert (out / "tracts" / TRACTS).read_bytes() == server.files[TRACTS]


def test_files_put_there_by_hand_are_used_and_never_deleted(fetch, out, server):
    (out / "tracts").mkdir(parents=True)
    (out / "tracts" / TRACTS).write_bytes(server.files.pop(TRACTS))
    (out / "tracts" / "mine.gpkg").touch()
    assert "also holds mine.gpkg" in fetch().err
    assert fetch("all").status == 0
    assert names(out / "tracts") == ["cb_2020_us_tract_500k.zip", "mine.gpkg"]
    assert names(out / ".set-aside") == [f"1-{TRACTS}"]


@pytest.mark.parametrize(
    ("pattern", "fault", "cause"),
    [
        ("returnCountOnly", ARCGIS_ERROR, "Timed out"),
        ("returnCountOnly", answer(body=b"{}"), "no count"),
        ("resultOffset=4", ARCGIS_ERROR, "Timed out"),
        ("resultOffset=4", WEB_PAGE, "web page"),
        ("resultOffset=4", cut_short, "not whole JSON"),
        ("resultOffset=4", drop_connection, "broke off"),
        ("resultOffset=4", answer(body=b'{"features": [1]}'), "not GeoJSON"),
        ("resultOffset=8", EMPTY_PAGE, "ended after 8 of 10"),
        (TRACTS, WEB_PAGE, "web page"),
        (TRACTS, answer(403), "403 Forbidden"),
        (TRACTS, answer(503), "503 Service Unavailable"),
        (TRACTS, cut_short, "not a whole zipped shapefile"),
        ("TR10", cut_short, "not a whole table"),
        ("TR10", answer(body=b"Invalid key"), "not a whole table"),
    ],
)
def test_a_fault_is_retried_then_named_and_leaves_no_half_file(
    pattern, fault, cause, fetch, out, server, pauses
):
    server.faults[pattern] = [fault] * 6
    ran = fetch()
    assert (ran.status, pauses) == (2, [1, 2, 4, 8])
    assert cause in ran.err
    record = json.loads((out / "sources.json").read_text())
    visible = {path.relative_to(out).as_posix() for path in out.glob("[!.]*/*")}
    assert visible == set(record["files"])
    assert len(record["missing"]) == 16 - len(visible) > 0

    assert fetch().status == 0  # one more fault, which a retry gets past
    assert arc_ids(out) == list(range(510, 520))
    assert (out / "tracts" / TRACTS).read_bytes() == server.files[TRACTS]


def test_a_missing_file_is_not_retried_and_a_request_to_wait_is_honoured(
    fetch, server, pauses, out
):
    server.faults["returnCountOnly"] = [answer(429, Retry_After=30)]
    del server.files[TRACTS]
    assert "404 Not Found" in fetch().err
    assert pauses == [30]
    assert json.loads((out / "sources.json").read_text())["missing"] == [f"tracts/{TRACTS}"]


def test_pages_are_kept_for_the_next_run_unless_they_are_old(fetch, out, server):
    def offsets_asked():
        server.asked.clear()
        server.faults["resultOffset=8"] = [answer(400)]
        fetch()
        return [p.split("resultOffset=")[1][0] for p, _ in server.asked if "resultOffset" in p]

    assert offsets_asked() == ["0", "4", "8"]
    assert offsets_asked() == ["8"]
    os.utime(next(out.glob(".partial/pages-*/0.parquet")), (0, 0))
    assert offsets_asked() == ["0", "4", "8"]


@pytest.mark.parametrize("change", ["none", "ignores ranges", "new edition"])
def test_a_broken_transfer_resumes_without_splicing(change, fetch, out, server):
    half = len(server.files[TRACTS]) // 2
    server.faults[TRACTS] = [drop_connection, answer(404)]
    assert fetch().status == 2
    server.honours_ranges = change != "ignores ranges"
    if change == "new edition":
        server.files[TRACTS] = server.files["cb_2020_us_tract_500k.zip"]
    server.asked.clear()
    assert fetch().status == 0
    assert [asked for path, asked in server.asked if TRACTS in path] == [f"bytes={half}-"]
    assert (out / "tracts" / TRACTS).read_bytes() == server.files[TRACTS]


def test_offsets_stay_shallow(fetch, out, server, monkeypatch):
    monkeypatch.setattr(arcgis, "_DEEPEST_OFFSET", 6)
    server.deepest_offset = 6
    assert fetch("all").status == 0
    assert arc_ids(out) == list(range(500, 520))


def test_a_server_that_repeats_its_first_page_is_caught(fetch, out, server):
    server.honours_offsets = False
    assert "repeats or reorders" in fetch().err
    assert names(out / "rail") == []


def test_a_count_that_disagrees_with_the_pages_is_caught(fetch, out, server):
    server.faults["returnCountOnly"] = [answer(body=b'{"count": 8}')]
    assert "counted 8 features, sent 8 and then counted 10" in fetch().err
    assert names(out / "rail") == []


def test_a_state_without_track_is_named(fetch):
    assert fetch("DC").status == 2
    ran = fetch("DC,DE")
    assert ran.status == 0
    assert "no rail lines for District of Columbia" in ran.err


def test_an_oversized_file_is_refused_before_it_is_read(fetch, server):
    server.faults[TRACTS] = [answer(Content_Length=5 * 1024**3)]
    assert "over the limit" in fetch().err


def test_offline_it_says_what_to_get_and_where_to_put_it(fetch, out):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        host = f"127.0.0.1:{closed.getsockname()[1]}"
    ran = fetch(
        "DE", "--rail-url", f"http://{host}/0?token=secret", "--census-url", f"http://{host}"
    )
    assert ran.status == 2
    assert "could not be reached" in ran.err
    assert f"Into {out / 'tracts'}:\n  http://{host}/geo/tiger/GENZ2020/shp/{TRACTS}" in ran.err
    assert f"Into {out / 'rail'}:" in ran.err
    assert "secret" not in ran.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Indianna"], "Did you mean 'Indiana'"),
        ([" , "], "--states is empty"),
        (["DE", "--census-url", "census"], "--census-url 'census' is not a web address"),
    ],
)
def test_bad_options_are_refused_before_any_request(arguments, message, fetch, server):
    ran = fetch(*arguments)
    assert (ran.status, server.asked) == (2, [])
    assert message in ran.err


@pytest.mark.parametrize(("text", "message"), [('{"format": 2}', "newer"), ("[1]", "damaged")])
def test_a_record_that_we_cannot_read_is_left_alone(text, message, fetch, out):
    out.mkdir()
    (out / "sources.json").write_text(text)
    assert message in fetch().err
    assert (out / "sources.json").read_text() == text


def test_two_fetches_do_not_share_a_folder(fetch, out):
    with FileLock(out / ".lock"):
        assert "Another fetch" in fetch().err


def test_a_missing_certificate_file_is_named(fetch, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "gone.pem"))
    assert "SSL_CERT_FILE" in fetch().err
