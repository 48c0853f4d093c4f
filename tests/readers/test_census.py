import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drawn_layers import said, squares
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.census import read_tracts
from railrisk.readers.layers import Hints
from railrisk.readers.places import read_places

A, B = "01001020100", "01001020200"


def joined(polygons, rows, notes=None):
    table = pd.DataFrame({"GEOID": list(rows), "population": list(rows.values())})
    tracts = read_tracts(squares(len(polygons), GEOID=polygons), table, notes or Notes())
    return tracts.population.replace(np.nan, None).tolist()


FILES = {
    "centres.txt": "\ufeffSTATEFP,COUNTYFP,TRACTCE,POPULATION\r\n01,001,020100,1775\r\n"
    "01,001,020200,2055\r\n",
    "stripped.csv": 'STATEFP,COUNTYFP,TRACTCE,POPULATION\n1,1,20100,"1,775"\n1,1,20200,2055\n',
    "export.csv": '"GEO_ID","NAME","P1_001N",\n"Geography","Geographic Area Name"," !!Total",\n'
    f'"0500000US01001","Autauga","58805",\n"1400000US{A}","201","1775",\n'
    f'"1400000US{B}","202","2055",\n',
    "reply.json": json.dumps(
        [
            ["B01003_001E", "state", "county", "tract"],
            ["2055", "01", "001", "020200"],
            ["1775", "01", "001", "020100"],
        ]
    ),
    "typed.csv": f"People by tract\n\ngeoid;Total Population\n{A};1775\n{B};2055\nTotal;3830\n",
}


@pytest.mark.parametrize("name", FILES)
def test_population_files(tmp_path, name):
    (tmp_path / name).write_text(FILES[name], encoding="utf-8")
    tracts = read_tracts(squares(GEOID=[A, B]), tmp_path / name, Notes())
    assert tracts.population.tolist() == [1775, 2055]
    assert tracts.state.tolist() == ["AL", "AL"]


spellings = st.sampled_from(
    [str, int, float, "1400000US{}".format, lambda g: f"{int(g)}.0", lambda g: f"{int(g):.11E}"]
)


@settings(max_examples=20)
@given(
    st.sampled_from(["01", "06", "09", "18", "56"]),
    st.lists(st.integers(1_000_100, 199_989_999), min_size=1, max_size=5, unique=True),
    st.sampled_from(["", "3"]),
    spellings,
    spellings,
)
def test_geoids_join_however_each_side_spells_them(state, codes, group, ours, theirs):
    geoids = sorted(f"{state}{code:09}{group}" for code in codes)
    rows = {theirs(geoid): 100 + n for n, geoid in enumerate(geoids)}
    assert joined([ours(geoid) for geoid in geoids], rows) == list(rows.values())


def test_a_geoid_rounded_by_a_spreadsheet_is_refused():
    with pytest.raises(InputError, match="lost its last digits"):
        joined([A, B], {"1.00102E+09": 5})


@pytest.mark.parametrize("cell", [-666666666, "-", "", "(X)", None])
def test_a_withheld_count_is_unknown(cell):
    assert joined([A, B], {A: cell, B: 0}) == [None, 0]


@pytest.mark.parametrize("cell", ["many", "4.926"])
def test_a_count_that_is_not_plain_is_refused(cell):
    with pytest.raises(InputError, match=f"row 2: population '{cell}'"):
        joined([A, B], {A: "546", B: cell})


def test_apportioned_counts_may_be_fractions():
    assert joined([A, B], {A: 4.926, B: 1200.5}) == [4.926, 1200.5]


def test_a_row_without_a_polygon_is_told_and_a_polygon_without_a_row_is_unknown():
    notes = Notes()
    assert joined([A, "13001950100"], {A: 5, "01003990000": 0}, notes) == [5, None]
    assert "no polygon for 1 population row with 0 people" in said(notes)


def test_mixed_census_years_are_refused():
    with pytest.raises(InputError, match="different census years"):
        joined([A, "01001020501", "01001020502"], {A: 5, "01001020500": 9000})


def test_a_table_for_somewhere_else_is_refused():
    with pytest.raises(InputError, match=r"No GEOID .*18001030100.*01001020100"):
        joined([A, B], {"18001030100": 5})


def test_two_counts_for_one_tract_are_refused():
    with pytest.raises(InputError, match="listed again"):
        joined([A, B], {A: 5, A[1:]: 6})


def test_connecticut_joins_across_its_change_of_counties():
    counties, regions = ["09009125200", "09013528100"], ["09140125200", "09110528100"]
    assert joined(counties, dict(zip(regions, [1, 2], strict=True))) == [1, 2]
    assert joined(regions, dict(zip(counties, [1, 2], strict=True))) == [2, 1]
    assert joined(
        [counties[0], "09001990000", "09007990000"], {regions[0]: 1, "09120990000": 7}
    ) == [
        None,
        None,
        1,
    ]


def test_block_groups_add_up_to_tracts_but_not_the_reverse():
    assert joined([A, B], {A + "1": 5, A + "2": 6, B + "1": 7, B + "2": None}) == [11, None]
    with pytest.raises(InputError, match="polygons are block groups"):
        joined([A + "1", A + "2"], {A: 11})


def test_a_tract_on_two_rows_is_counted_once():
    tracts = read_tracts(squares(GEOID=[A, A], population=[9, 9]), None, Notes())
    assert (tracts.population.tolist(), tracts.area.tolist()) == ([9], [2e8])
    with pytest.raises(InputError, match="different populations"):
        read_tracts(squares(GEOID=[A, A], population=[9, 8]), None, Notes())


def test_own_columns():
    polygons = squares(CODE=[A, B], population=[1, 2], DAYTIME=[30, 40])
    hints = Hints({"geoid": "CODE", "population": "daytime"})
    assert read_tracts(polygons, None, Notes(), hints).population.tolist() == [30, 40]
    table = pd.DataFrame({"Key": [B, A], "population": [1, 2], "DAYTIME": [50, 60]})
    hints = Hints({**hints.fields, "population_geoid": "key"})
    assert read_tracts(polygons, table, Notes(), hints).population.tolist() == [60, 50]
    with pytest.raises(InputError, match=r"no population field.*--population"):
        read_tracts(squares(GEOID=[A, B]), None, Notes())


@pytest.mark.parametrize(
    ("given_name", "full_name", "spoken"),
    [
        ("Indianapolis city (balance)", None, "Indianapolis"),
        ("Nashville-Davidson metropolitan government (balance)", None, "Nashville"),
        ("Lexington-Fayette", "Lexington-Fayette urban county", "Lexington"),
        ("Winston-Salem", "Winston-Salem city", "Winston-Salem"),
        ("Michigan City", "Michigan City city", "Michigan City"),
    ],
)
def test_places_are_named_as_people_say(given_name, full_name, spoken):
    places = read_places(squares(1, NAME=[given_name], NAMELSAD=[full_name], STATEFP=[18]), Notes())
    assert places.label.tolist() == [f"{spoken}, IN"]


def test_namesakes_get_labels_of_their_own():
    columns = {"NAMELSAD": ["Troy city", "Troy CDP"], "GEOID": [100001, 100002]}
    places = read_places(squares(NAME=["Troy"] * 2, **columns), Notes())
    assert places.label.tolist() == ["Troy CDP, AL", "Troy city, AL"]
    uncoded = read_places(squares(9, NAME=["Troy"] * 9).iloc[[0, 1, 8]], Notes())
    assert uncoded.label.tolist() == ["Troy (1)", "Troy (2)"]
    assert sorted(uncoded.area) == [1e8, 2e8]
