import gzip
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.shipments import read_shipments


def record(flag="H", stcc="28128", origin="064", termination="131", expanded="000080", car="T"):
    """An invented record, laid out by the published first column of each field."""
    fields = {1: "0115240124", 11: "0002", 16: f"{car}105", 35: flag, 36: stcc, 41: "0" * 48}
    fields |= {89: "1090", 95: "04000040", 104: origin, 126: termination, 215: "T", 216: expanded}
    line = ""
    for column, text in fields.items():
        line = line.ljust(column - 1) + text
    return line.ljust(247, "0")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("waybills") / "sample.asc"


def read(path, records, notes=None):
    path.write_text("\n".join(records))
    return read_shipments(path, notes or Notes())


@pytest.mark.parametrize("form", ["lf", "crlf", "trimmed", "bom", "utf-16", "zip", "gzip"])
def test_the_sample_is_recognised_in_any_form(form, path):
    records = [record(flag=" ", stcc="01137"), "", record()]
    text = "".join(r[: 221 if form == "trimmed" else 247] + "\n" for r in records)
    encoding = {"bom": "utf-8-sig", "utf-16": "utf-16"}.get(form, "ascii")
    data = (text if form == "lf" else text.replace("\n", "\r\n")).encode(encoding)
    path.write_bytes(gzip.compress(data) if form == "gzip" else data)
    if form == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("PublicUseWaybillSample.txt", data)
            archive.writestr("Reference Guide.pdf", "%PDF")
    table = read_shipments(path, Notes())
    assert table.shipments.drop(columns="other_materials").to_numpy().tolist() == [
        [3, "3", "bea:064", "bea:131", "28128", 80, (), (), 1090]
    ]
    assert (len(table.rejected), table.skipped) == (0, 1)


@pytest.mark.parametrize(
    ("line", "reason", "carloads"),
    [
        (record(origin="000"), "origin area 000 is withheld", 80),
        (record(termination="185"), "destination area 185 (Mexico) lies outside", 80),
        (record(expanded="000000"), "expanded carloads (columns 216-221) '000000'", 0),
        (record(expanded="0008  "), "expanded carloads", float("nan")),
        (record(stcc="28x28"), "'28x28' is not five digits", float("nan")),
        (record()[:220], "cut short: it has 220 characters", float("nan")),
        (record(flag=" ")[:100], "cut short", float("nan")),
        (record() * 2, "runs on", float("nan")),
    ],
    ids=range(8),
)
def test_a_record_that_cannot_be_routed_is_rejected(line, reason, carloads, path):
    table = read(path, [line, record()])
    assert table.shipments["row"].tolist() == [2]
    assert reason in table.rejected["reason"].item()
    assert table.rejected["carloads"].item() == pytest.approx(carloads, nan_ok=True)


def test_doubts_about_the_sample_are_told(path):
    notes = Notes()
    table = read(path, [record(car="P"), record(flag=" "), record(flag=" ", stcc="49205")], notes)
    assert (table.shipments["material"].tolist(), table.skipped) == (["28128", "49205"], 1)
    assert "1 accounting month, not 12" in notes.warnings[0]
    assert "may be hazardous, to judge by the STCC (28128)" in notes.warnings[1]
    assert "1 of the hazardous records moved in something other" in notes.assumptions[1]


def test_a_sample_with_nothing_hazardous_is_all_skipped(path):
    table = read(path, [record(flag=" ")] * 3)
    assert (len(table.shipments), len(table.rejected), table.skipped) == (0, 0, 3)


def test_the_row_limit(path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    with pytest.raises(InputError, match="over the limit"):
        read(path, [record()] * 3)


@given(st.lists(st.tuples(st.integers(1, 246), st.text("0 9HX-é²", max_size=3)), max_size=5))
def test_every_record_is_accounted_for_however_damaged(path, damage):
    lines = [record(), *(record()[:at] + noise + record()[at + 1 :] for at, noise in damage)]
    table = read(path, lines)
    assert len(table.shipments) + len(table.rejected) + table.skipped == len(lines)


def test_real_records_agree_with_the_published_layout(real_data):
    folder = real_data / "waybill"
    layout = [
        r.split(",") for r in (folder / "waybill_puws_247_layout.csv").read_text().split("\n")
    ]
    spans = {r[0]: slice(int(r[1]) - 1, int(r[2])) for r in layout[1:] if r[0]}
    path = folder / "waybill_puws_2024_excerpt.txt"
    lines = path.read_text().splitlines()
    table = read_shipments(path, Notes())
    assert (len(table.shipments), len(table.rejected), table.skipped) == (6, 2, 4)
    for row in table.shipments.itertuples():
        field = {name: lines[row.row - 1][span] for name, span in spans.items()}
        assert row.origin == f"bea:{field['origin_bea_area']}"
        assert row.destination == f"bea:{field['termination_bea_area']}"
        assert row.material == field["stcc"]
        assert row.carloads == int(field["carloads"]) * int(field["theoretical_expansion_factor"])
        assert row.stated_miles == int(field["estimated_shortline_miles"])
