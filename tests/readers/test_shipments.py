import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.itineraries import split_carriers
from railrisk.readers.shipments import read_shipments

HEADER = "origin,destination,material,carloads"
GOOD = "Gary,Peru,chlorine,10"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("shipments") / "flows.csv"

    def read_lines(*lines, notes=None):
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_shipments(path, notes or Notes())

    return read_lines


def test_a_full_row(read):
    table = read(
        "Hazmat flows 2024",
        "Shipment ID,From,To,Commodity,Cars per year,Via,Railroads,Expansion Factor,Miles",
        'A1,GARY IN,"Peru, IN",UN 1017,"1,200","Knox, IN; node:7",CSX > NS,2.5,98',
    )
    assert table.shipments.to_dict("records") == [
        {
            "row": 3,
            "id": "A1",
            "origin": "GARY IN",
            "destination": "Peru, IN",
            "material": "UN 1017",
            "carloads": 3000,
            "via": ("Knox, IN", "node:7"),
            "carriers": ("CSX", "NS"),
            "stated_miles": 98,
            "other_materials": (),
        }
    ]
    assert (len(table.rejected), table.skipped) == (0, 0)


@pytest.mark.parametrize(
    ("columns", "cells", "origin"),
    [
        ("origin_lat;origin_lon", "41,591;-87,35", "41.591,-87.35"),
        ("Orig Latitude;Orig Longitude", "41.59° N;87.35 W", "41.59,-87.35"),
        ("origin;origin_lat;origin_lon", "Plant 3;41.5;-87", "41.5,-87.0"),
        ("origin;origin_lat;origin_lon", "Gary, IN;;", "Gary, IN"),
        ("Origin City;Origin State", "Gary;Indiana", "Gary, IN"),
        ("origin;origin_state", "GARY IN;IN", "GARY IN"),
        ("origin_splc", "38000.0", "splc:038000"),
        ("origin_bea", "64", "bea:064"),
        ("from node", "413306.0", "node:413306"),
    ],
)
def test_ways_to_give_an_origin(columns, cells, origin, read):
    table = read(f"{columns};dest;stcc;cars", f"{cells};Peru;49-205-23;5")
    assert table.shipments.loc[0, ["origin", "material"]].tolist() == [origin, "4920523"]


@pytest.mark.parametrize(
    ("line", "reason", "carloads"),
    [
        (",Peru,,5", "origin is blank; material is blank", 5),
        ("Gary,Peru,LPG,", "carloads is blank", np.nan),
        ("Gary,Peru,LPG,-5", "carloads '-5' is negative", np.nan),
        ("Gary,Peru,LPG,0", "carloads '0' is zero", 0),
        ("Gary,Peru,LPG,inf", "carloads 'inf' is not a finite number", np.nan),
        ("Gary,Peru,LPG,1e30", "carloads '1e30' is over the limit", np.nan),
        ("Gary,Peru,LPG,1,200", "5 cells and the header has 4", np.nan),
        ("Gary,Peru,5", "3 cells and the header has 4", np.nan),
        ('"Gary,Peru,LPG,5', "quotation mark", np.nan),
        ("Grand Total,,,20", "a total of other rows", 0),
        ("Total,All,All,20", "a total of other rows", 0),
        ("TOTAL CARS:,,,20", "a total of other rows", 0),
        (",,,20", "a total of other rows", 0),
        (",,,7", "origin is blank", 7),
        ("Total Refinery,,LPG,7", "destination is blank", 7),
    ],
)
def test_a_bad_row_is_rejected_by_name_and_the_rest_go_on(line, reason, carloads, read):
    table = read(HEADER, GOOD, line, GOOD)
    assert table.shipments["row"].tolist() == [2, 4]
    [rejected] = table.rejected.itertuples()
    assert (rejected.row, rejected.id) == (3, "3")
    assert reason in rejected.reason
    assert rejected.carloads == pytest.approx(carloads, nan_ok=True)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ("-87.35;41.59;;5", "origin_lat '-87.35' and origin_lon '41.59' look swapped"),
        ("-118.2;34.1;;5", "look swapped"),
        ("41.59;;;5", "origin_lon is blank"),
        ("4159;-8735;;5", "out of range"),
        ("0;0;;5", "placeholder"),
        (";;0;5", "origin area 000 is withheld"),
        (";;178;5", "area 178 (Ontario) lies outside"),
        (";;999;5", "area '999' is not a BEA area"),
        (";;64;1.200", "carloads '1.200' could be 1200 or 1.2"),
    ],
)
def test_unusable_values_are_named(cells, reason, read):
    table = read("origin_lat;origin_lon;origin_bea;carloads;to;un", f"{cells};Peru;1017")
    assert reason in table.rejected["reason"][0]


def test_an_ambiguous_count_settled_by_another_column_is_an_assumption(read):
    notes = Notes()
    table = read("from;to;un;cars;expansion_factor", "Gary;Peru;1017;1.200;1,5", notes=notes)
    assert table.shipments["carloads"].tolist() == [1800]
    assert "'1.200' was read as 1200" in notes.assumptions[0]


def test_expansion_is_applied_once(read):
    both = read(f"{HEADER},expansion_factor,expanded_carloads", f"{GOOD},40,400")
    assert both.shipments["carloads"].tolist() == [400]
    notes = Notes()
    table = read(f"{HEADER},expansion_factor", f"{GOOD},", f"{GOOD},0", GOOD, notes=notes)
    assert table.shipments["carloads"].tolist() == [10]
    assert "taken as 1" in notes.assumptions[0]
    assert table.rejected["row"].tolist() == [3, 4]
    assert table.rejected["carloads"].isna().all()


def test_optional_cells_may_be_left_off_the_end_of_a_row(read):
    assert read(f"{HEADER},via,carriers", GOOD).shipments["via"].tolist() == [()]


def test_repeated_ids_are_kept_and_made_unique(read):
    notes = Notes()
    table = read(f"id,{HEADER}", *(f"{i},{GOOD}" for i in ("A", "A", "", "4")), notes=notes)
    assert table.shipments["id"].tolist() == ["A", "A (row 3)", "4 (row 4)", "4"]
    assert "'A (row 3)'" in notes.warnings[0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["origin,destination,material,carlods", GOOD], "no 'carloads' column. Did you mean"),
        (["origin_lat,destination,material,carloads", GOOD], "no 'origin_lon' column"),
        ([HEADER], "no shipments"),
    ],
)
def test_a_fault_of_the_whole_file_is_an_error(lines, message, read):
    with pytest.raises(InputError, match=rf"flows\.csv.*{message}"):
        read(*lines)


@pytest.mark.parametrize("column", ["expansion_facter", "Exact Expansion Factor"])
def test_a_near_miss_for_an_optional_column_is_a_warning(column, read):
    notes = Notes()
    read(f"{HEADER},{column}", f"{GOOD},40", notes=notes)
    assert "Did you mean 'expansion_factor'?" in notes.warnings[0]


def test_a_frame_is_read_as_a_file_is():
    frame = pd.DataFrame(
        {"Origin": "Gary", "Destination": "Peru", "UN Number": [1017, None], "Cars": [1.234, 2]}
    ).assign(via=[["Knox, IN", "Ora, IN"], None])
    table = read_shipments(frame, Notes())
    kept = table.shipments.loc[0, ["material", "carloads", "via"]]
    assert kept.tolist() == ["1017", 1.234, ("Knox, IN", "Ora, IN")]
    assert table.rejected["reason"].tolist() == ["material is blank"]


@pytest.mark.parametrize(
    ("cell", "carriers"),
    [
        *((f"UP{mark}NS", ("UP", "NS")) for mark in (";", "|", ", ", ">", " -> ", "-", " ", "/")),
        ("Union Pacific - Norfolk Southern", ("Union Pacific", "Norfolk Southern")),
        ("UNION PACIFIC", ("UNION PACIFIC",)),
        ("CP RAIL, CSX Transportation, Inc.", ("CP RAIL", "CSX Transportation, Inc.")),
        ("Texas-New Mexico", ("Texas-New Mexico",)),
        ("N/A", ()),
    ],
)
def test_carriers(cell, carriers):
    assert split_carriers(cell) == carriers


CELLS = st.sampled_from(["", "Gary", "5", "-1", "1.200", "2,5", "Total", '"', "41.5", "3", "é"])


@settings(max_examples=30)
@given(
    st.sampled_from(
        [f"id,{HEADER}", "o_lat,o_lon,d_bea,stcc,cars", "o_city,o_state,d_splc,un,cars"]
    ),
    st.lists(st.lists(CELLS, min_size=3, max_size=6), min_size=1, max_size=6),
)
def test_every_row_is_accounted_for_once(read, header, rows):
    lines = [",".join(["9", *(cell.replace('"', '5"') for cell in row)]) for row in rows]
    table = read(header, *lines)
    both = pd.concat([table.shipments, table.rejected])
    assert sorted(both["row"]) == list(range(2, len(rows) + 2))
    assert both["id"].is_unique
    assert (table.shipments["carloads"] > 0).all()
    assert (table.rejected["reason"] != "").all()
