import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.stations import read_stations, station_code
from railrisk.readers.stcc import read_stcc_table
from railrisk.reference.areas import bea_areas
from railrisk.reference.states import state_code, states


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        (tmp_path / "codes.csv").write_text("\n".join(lines))
        return tmp_path / "codes.csv"

    return save


@given(st.integers(10_000, 999_999))
def test_a_station_code_matches_however_it_was_saved(number):
    spellings = f"{number}", f"{number:06}", f"{number}.0", f"{number:06}000", f"SPLC {number}000"
    assert {station_code(text) for text in spellings} == {f"{number:06}"}


def test_stations_that_cannot_be_placed_are_left_out_with_a_warning(saved):
    rows = (
        "38000;-87,351;41,591",
        "yd7;-86;40",
        "YD7;-86;40",
        "5;41,6;-87,3",
        "6;-80;30",
        "6;-90;30",
    )
    notes = Notes()
    stations = read_stations(saved("SPLC;Longitude;Latitude", *rows), notes)
    assert stations == {"038000": (41.591, -87.351), "YD7": (40, -86)}
    assert "3 of 6 rows were left out. Row 5" in notes.warnings[0]


def test_a_station_table_that_is_all_swapped_is_refused(saved):
    with pytest.raises(InputError, match=r"Row 2: .* look swapped"):
        read_stations(saved("code,lat,lon", "1,-87.3,41.6"), Notes())


def test_real_stations(real_data):
    assert len(read_stations(real_data / "waybill" / "splc_coordinates.csv", Notes())) == 26_826


def test_stcc_codes_are_mended(saved):
    path = saved("STCC Code,UN Number", "49 205 23,1017.0", "28198.0,ammonia", "1137,x", "29111,")
    notes = Notes()
    assert read_stcc_table(path, notes) == {"4920523": "1017", "28198": "ammonia", "01137": "x"}
    assert "row 5" in notes.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["281,chlorine"], "row 2: stcc '281' is not a code"),
        (["28128,chlorine", "28128,LPG"], "row 3: stcc 28128 is 'LPG' here and 'chlorine' above"),
        ([], "maps no code"),
    ],
)
def test_a_bad_stcc_table_is_refused(rows, message, saved):
    with pytest.raises(InputError, match=message):
        read_stcc_table(saved("stcc,material", *rows), Notes())


def test_states_by_any_name():
    typed = "in", " Indiana", "18", "6", "06", "6.0", "N.Y.", "new  york", "", "Ontario", "3"
    assert [*map(state_code, typed)] == ["IN"] * 3 + ["CA"] * 3 + ["NY"] * 2 + [None] * 3


def test_neighbours_are_mutual_and_reach_across_a_narrow_state():
    neighbours = {state.code: set(state.neighbours) for state in states()}
    assert all(code in neighbours[other] for code in neighbours for other in neighbours[code])
    assert neighbours["IN"] == {"IL", "KY", "MI", "OH"}
    assert "PA" in neighbours["VA"]


def test_only_the_areas_in_the_states_have_a_location():
    assert list(bea_areas()) == [f"{number:03}" for number in range(1, 173)]
    chicago = bea_areas()["064"]
    assert (chicago.lat, chicago.lon) == pytest.approx((41.88, -87.63), abs=0.2)
