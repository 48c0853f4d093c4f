import csv
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.tables import clean_table, numbers, read_rows, read_table, read_text

WANTED = {"place": ["town name"], "people": ["population"], "share": []}
ROWS = [["Town Name", "POPULATION"], ["Cañon City, CO", "017"], ["San José", "5"]]
EXPECTED = {"place": ["Cañon City, CO", "San José"], "people": ["017", "5"]}


def delimited(rows=ROWS, separator=",", end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    return text.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "towns.csv"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


FORMS = {
    **{e: delimited().encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{e: delimited().encode(e) for e in ("cp1252", "mac_roman", "cp850")},
    "two encodings": delimited(ROWS[:2]).encode() + delimited(ROWS[2:]).encode("cp1252"),
    "decomposed accents": delimited().replace("é", "e\u0301"),
    "semicolons": delimited(separator=";", end="\r\n"),
    "tabs": delimited(separator="\t", end="\r"),
    "bars": delimited(separator="|"),
    "padded": 'town_name , Population\n"Cañon\xa0City, CO" , ="017"\n San José ,5\xa0\n\x1a',
    "separator after each row": 'Town Name,population\n"Cañon City, CO",017,\nSan José,5,\n',
    "joined files": delimited([*ROWS[:2], ROWS[0], ROWS[2]]),
    "gzip": gzip.compress(delimited().encode()),
    "zip": zipped({"a/t.csv": delimited(), "__MACOSX/._t.csv": "", "README.txt": "Hello"}),
    "workbook": workbook(About=[["Made in 2024"]], Data=[*ROWS[:2], ["San José", 5.0]]),
    "parquet": pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index("Town Name").to_parquet(),
    "census api": json.dumps(ROWS),
    "json records": json.dumps([dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form, saved):
    assert read_table(saved(FORMS[form]), WANTED, Notes()).to_dict("list") == EXPECTED


@pytest.mark.parametrize("write", [delimited, lambda rows: workbook(Data=rows)])
def test_rows_keep_their_numbers_under_a_title(write, saved):
    rows = [["Population; by town, 2020"], [], ROWS[0], ROWS[1], ["", ""], ROWS[2]]
    assert list(read_table(saved(write(rows)), WANTED, Notes()).index) == [4, 6]


def test_guesses_are_told(saved):
    notes = Notes()
    assert read_text(saved("a = 'Cañon'\r\n".encode("cp1252")), notes) == "a = 'Cañon'\n"
    assert "Windows-1252, which gives 'Cañon'" in notes.assumptions[0]
    read_table(saved(workbook(Jan=ROWS, Feb=ROWS)), WANTED, notes)
    assert "only the sheet 'Jan' was read, though 'Feb'" in notes.warnings[0]
    table = read_table(saved("population,people\n1,2\n"), WANTED, notes)
    assert table.to_dict("list") == {"population": ["1"], "people": ["2"]}
    assert "people was read from 'people', not 'population'" in notes.facts[-1]
    read_table(saved("place,people,x\na,1,2\nplace,people,share\nb,3,4\n"), WANTED, notes)
    assert "header is on row 3, and the rows above were left out" in notes.warnings[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n \n", "is empty"),
        ("place,people\nGary,1,200\n", "row 2: it has 3 cells and the header has 2"),
        ("people,People\n1,2\n", "two columns called 'people'"),
        ("<!DOCTYPE html><p>Missing key", "web page"),
        ('[["place"], ["Ga', "damaged JSON"),
        (b"\x89PNG\0\0\x01", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (FORMS["gzip"][:-9], "cut short"),
        (FORMS["workbook"][:-99], "cut short"),
        (FORMS["parquet"][:-9], "damaged Parquet"),
        (zipped({"a.csv": "", "b.csv": ""}), "2 data files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_with_the_cause(content, message, saved):
    with pytest.raises(InputError, match=rf"towns\.csv.*{message}"):
        read_table(saved(content), WANTED, Notes())


@pytest.mark.parametrize(
    ("limit", "form"),
    [
        ("FILE_BYTES", "tabs"),
        *(("UNPACKED_BYTES", form) for form in ("gzip", "zip", "workbook")),
        *(("ROWS", form) for form in ("tabs", "workbook", "parquet", "census api")),
    ],
)
def test_limits(limit, form, saved, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="over the limit"):
        read_table(saved(FORMS[form]), WANTED, Notes())


@pytest.mark.parametrize("last", ['"Peru, IN",4,x', 'Peru",4,x', "Peru,4,x"])
def test_an_open_quote_does_not_swallow_the_rows_below(last, saved):
    text = f'place,people,note\nAva,1,"two\nlines"\n"Gary,2,x\nKnox,3,x\n{last}\n'
    table, faults = read_rows(saved(text), WANTED, Notes())
    assert table["people"].tolist() == ["1", "", "3", "4"]
    assert "never closes" in faults[3]


def test_a_frame_becomes_text_without_a_trace_of_its_types():
    frame = pd.DataFrame({"Population": [18089010100.0, np.nan, 0.25], 7: [["a", "b"], None, " c"]})
    assert clean_table(frame, WANTED).to_dict("index") == {
        1: {"people": "18089010100", "7": "a;b"},
        3: {"people": "0.25", "7": "c"},
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('place,people\na,"1,200"\nb,1.234\nc,1 200\nd,1.2E+03', [1200, 1.234, 1200, 1200]),
        ("place,people\na,\u22125\nb,(5)\nc,+039.5\nd,.5", [-5, -5, 39.5, 0.5]),
        ("place,people\na,inf\nb,nan\nc,1e999\nd,\ne,12 cars\nf,1_000\ng,1.2.3", [np.nan] * 7),
        ("place;people\na;1.200\nb;12,5", [1200, 12.5]),
        ("place;people\na;1.200\nb;12.5", [1.2, 12.5]),
        ("place;people\na;1.200\nb;1.200.000", [1200, 1_200_000]),
        ("people;share\n1.200;0,25", [1200]),
        ("place;people\na;1.200\nb;1,200\nc;7", [np.nan, np.nan, 7]),
        ("place;people\na;1.200\nb;1.5\nc;2,5", [np.nan, 1.5, 2.5]),
        ("place\tpeople\na\t1.200", [np.nan]),
        ('place,people\na,"1,200"\nb,"1,20"', [np.nan, 1.2]),  # one slip is not evidence
    ],
)
def test_numbers_are_settled_by_evidence_or_not_at_all(text, expected, saved):
    table = read_table(saved(text), WANTED, Notes())
    np.testing.assert_array_equal(numbers(table, "people"), expected)


@given(st.lists(st.integers(-(10**12), 10**12), max_size=5), st.sampled_from([",.", ".,", " ,"]))
def test_numbers_survive_any_convention(saved, cents, marks):
    values = [cent / 100 for cent in cents]
    rows = [["a", f"{value:,.2f}".translate(str.maketrans(",.", marks))] for value in values]
    table = read_table(saved(delimited([ROWS[0], *rows], ";")), WANTED, Notes())
    assert numbers(table, "people").tolist() == values


CELLS = st.text('ab1é ,;|\t"', max_size=8).map(lambda text: f"x{text}x")


@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=2), max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_the_csv_module_writes_comes_back(saved, rows, separator, end, encoding):
    content = delimited([ROWS[0], *rows], separator, end).encode(encoding)
    assert read_table(saved(content), WANTED, Notes()).to_numpy().tolist() == rows


@given(st.sampled_from(sorted(FORMS)), st.floats(0, 1), st.binary(max_size=4))
def test_a_damaged_file_gives_a_table_or_a_message(saved, form, where, noise):
    content = saved(FORMS[form]).read_bytes()
    at = int(where * len(content))
    try:
        outcome = read_table(saved(content[:at] + noise + content[at + 2 :]), WANTED, Notes())
    except InputError as error:
        outcome = str(error)
    assert "towns.csv" in outcome if isinstance(outcome, str) else outcome.index.is_unique
