import openpyxl
import pandas as pd
import pytest

from railrisk.report import workbook
from report_worlds import AWKWARD, even_world
from toy_regions import run, shipment

IDS = [AWKWARD, "{=SUM(A1)}", "https://example.org/a", "007"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    region = even_world(tmp_path_factory.mktemp("even"), fields={"NET": "M"}, invented=True)
    rows = [*(shipment(id=name) for name in IDS), shipment(id="bad", material="custard")]
    return run(region, pd.DataFrame(rows), avoid="City, IN")


@pytest.fixture(scope="module")
def path(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "results.xlsx"
    workbook.write_workbook(result, path)
    return path


def test_every_table_reads_back_whole(result, path):
    sheets = pd.read_excel(path, sheet_name=None, dtype=object)
    assert set(sheets) == {*result.tables, "warnings", "assumptions", "inputs"}
    for name, table in result.tables.items():
        assert list(sheets[name]) == list(table)
        for column in table.select_dtypes("number"):
            written = sheets[name][column].to_numpy(float)
            assert written == pytest.approx(table[column].astype(float), rel=1e-14, nan_ok=True)
    assert "invented" in sheets["warnings"]["note"][0]
    assert set(result.summary["assumptions"]) <= set(sheets["assumptions"]["note"])


def test_text_stays_text_and_unknown_stays_blank(path):
    sheet = openpyxl.load_workbook(path)["routes"]
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert {cell.value for cell in columns["id"]} == set(IDS)
    assert {(cell.data_type, cell.hyperlink) for cell in columns["id"]} == {("s", None)}
    assert {cell.value for cell in columns["interchanges"]} == {None}
    assert columns["releases_per_year"][0].number_format == "General"  # 0.0007 is not "0.0"
    assert columns["carloads"][0].number_format == "#,##0"
    assert sheet.freeze_panes == "A2"


def test_a_table_too_long_for_excel_is_not_cut_short(result, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "EXCEL_ROWS", 16)  # routes needs 16 rows and its header
    workbook.write_workbook(result, tmp_path / "results.xlsx")
    sheets = pd.read_excel(tmp_path / "results.xlsx", sheet_name=None)
    assert len(sheets["alternatives"]) == 4
    (note,) = sheets["routes"]["note"]
    assert "16 rows" in note
    assert "routes.csv" in note
