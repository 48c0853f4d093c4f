import shutil

import pandas as pd
import pytest
import shapely

from drawn_layers import PLANE, rail, said, squares
from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.readers.layers import Hints, read_polygons
from railrisk.readers.rail import read_rail


def lines(count, **columns):
    return rail(*[[(0, 500 * n), (1000, 500 * n)] for n in range(count)], **columns)


def zipped(frame, path):
    inner = path.parent / "packed" / "some folder"
    inner.mkdir(parents=True)
    with pytest.warns((UserWarning, RuntimeWarning)):  # that names are cut to ten characters
        frame.to_file(inner / "rail.shp")
    shutil.make_archive(path.with_suffix(""), "zip", inner.parent)


def zipped_geodatabase(frame, path):
    (path.parent / "packed").mkdir()
    frame.to_file(path.parent / "packed" / "rail.gdb", driver="OpenFileGDB")
    shutil.make_archive(path.with_suffix(""), "zip", path.parent / "packed")


def beside_other_layers(frame, path):
    squares().to_file(path, layer="counties")
    frame.to_file(path, layer="anything")


WRITERS = {
    "rail.zip": zipped,
    "gdb.zip": zipped_geodatabase,
    "rail.gpkg": beside_other_layers,
    "rail.gdb": lambda frame, path: frame.to_file(path, driver="OpenFileGDB"),
    "rail.geojson": lambda frame, path: frame.to_file(path),
    "rail.parquet": lambda frame, path: frame.to_parquet(path),
    "rail.csv": lambda frame, path: frame.to_csv(path, index=False),
    "excel.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_reads_alike(tmp_path, name):
    columns = {"rrowner1": ["NS", None], "Net": ["M", "y"], "FRFRANODE": [413306.0, None]}
    WRITERS[name](lines(2, **columns, track_class=[4.0, None]).to_crs(4326), tmp_path / name)
    read = read_rail(tmp_path / name, Notes())
    text = read[["owners", "line_type", "from_id"]].to_numpy().tolist()
    assert text == [["NS", "main", "413306"], ["", "yard", ""]]
    assert read.track_class.fillna(0).tolist() == [4, 0]
    assert read.to_crs(PLANE).length.tolist() == pytest.approx([1000, 1000], abs=0.01)


def test_narn_codes():
    notes = Notes()
    read = read_rail(lines(11, NET=list("MSYIOFXARTZ")), notes)
    assert read.line_type.tolist() == ["main", "siding", "yard", "industry", "industry", "ferry"]
    assert "5 lines not in use for freight, by status: A 1, R 1, T 1, X 1, Z 1" in said(notes)


def test_without_a_status_the_count_of_main_tracks_gives_the_type():
    notes = Notes()
    frame = lines(5, TRACKS=[2, 0, 0, 0, None], YARDNAME=["AVON", "AVON", " ", "FALSE", None])
    types = read_rail(frame, notes).line_type.tolist()
    assert types == ["main", "yard", "siding", "siding", "unknown"]
    assert len(notes.assumptions) == 2


def test_own_fields_and_status_values():
    frame = lines(3, RR_NAME=["Acme, Inc.", "CSX/NS", "x"], OWNER=["?"] * 3, USE=[1, "Ok", -1])
    hints = Hints({"owner": "rr name", "status": "USE"})
    read = read_rail(frame, Notes(), hints, {"1": "main", "OK": "yard", "-1": "drop"})
    assert read[["owners", "line_type"]].to_numpy().tolist() == [
        ["Acme, Inc.", "main"],
        ["CSX|NS", "yard"],
    ]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"NET": ["M", "Q"]}, "does not know: 'Q'"),
        ({"NET": ["M", "?"]}, r"does not know: '\?'"),
        ({"STATUS": ["A", "I"]}, "does not know: 'A', 'I'"),
        ({"STATUS": ["Abandoned", "Out-of-service"]}, "no line is in use"),
        ({"TRACK_CLASS": ["3", "good"]}, "row 2: TRACK_CLASS 'good'"),
        ({"speed_mph": [-5, 40]}, "row 1: speed_mph '-5'"),
    ],
)
def test_values_that_cannot_be_understood_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        read_rail(lines(2, **columns), Notes())


@pytest.mark.parametrize(
    ("columns", "advice"),
    [({"KIND": ["Main", "Abandoned"]}, "--field status=KIND"), ({"NET": ["M", " "]}, "blank NET")],
)
def test_doubtful_lines_are_kept_with_a_warning(columns, advice):
    notes = Notes()
    assert len(read_rail(lines(2, **columns), notes)) == 2
    assert advice in notes.warnings[0]


def test_a_misspelt_field_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'RR_NAME'"):
        read_rail(lines(1, RR_NAME=["NS"]), Notes(), Hints({"owner": "RR_NAM"}))


def test_several_line_layers_need_a_choice(tmp_path):
    path = tmp_path / "state.gpkg"
    lines(1).to_file(path, layer="roads")
    lines(2).to_file(path, layer="railways")
    with pytest.raises(InputError, match=r"roads .* railways .*--layer rail=NAME"):
        read_rail(path, Notes())
    with pytest.raises(InputError, match="Did you mean 'railways'"):
        read_rail(path, Notes(), Hints(layers={"rail": "railway"}))
    assert len(read_rail(path, Notes(), Hints(layers={"rail": "Railways"}))) == 2


def test_a_missing_crs_is_refused_until_it_is_given(tmp_path):
    lines(1).to_crs(26916).to_file(tmp_path / "rail.shp")
    (tmp_path / "rail.prj").unlink()
    with pytest.raises(InputError, match=r"rail.shp has no coordinate reference system.*--crs"):
        read_rail(tmp_path / "rail.shp", Notes())
    with pytest.raises(InputError, match="is not a CRS"):
        read_rail(tmp_path / "rail.shp", Notes(), Hints(crs="UTM please"))
    assert read_rail(tmp_path / "rail.shp", Notes(), Hints(crs="EPSG:26916")).crs == 26916


@pytest.mark.parametrize(
    ("true", "stated", "cause"), [(26916, 4326, "not degrees"), (4326, 26916, "look like degrees")]
)
def test_a_crs_that_contradicts_the_coordinates(true, stated, cause):
    frame = lines(1).to_crs(true).set_crs(stated, allow_override=True)
    with pytest.raises(InputError, match=cause):
        read_rail(frame, Notes())
    assert read_rail(frame, Notes(), Hints(crs=f"EPSG:{true}")).crs == true


def test_swapped_axes_are_named():
    frame = rail([(40, -100), (41, -101)]).set_crs(4326, allow_override=True)
    with pytest.raises(InputError, match="swapped"):
        read_rail(frame, Notes())


@pytest.mark.parametrize("suffix", ["zip", "parquet", "gpkg", "shp", "geojson", "csv"])
@pytest.mark.parametrize("content", [b"", b"<html><body>Forbidden</body></html>"])
def test_a_file_that_is_no_layer_is_named(tmp_path, suffix, content):
    (path := tmp_path / f"rail.{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=path.name):
        read_rail(path, Notes())


def test_wkt_that_was_cut_short_names_its_row(tmp_path):
    (path := tmp_path / "rail.csv").write_text(
        'wkt,owner\n"LINESTRING (-86 40, -86 41)",NS\n"LINESTRING (-86 41, -8",NS\n'
    )
    with pytest.raises(InputError, match="row 3"):
        read_rail(path, Notes())


def test_other_shapes_are_counted_or_refused():
    notes = Notes()
    line = shapely.LineString([(0, 0), (900, 0)])
    mixed = rail(shapely.GeometryCollection([line, shapely.Point(0, 0)]), shapely.Point(500, 500))
    assert read_rail(mixed, notes).length.tolist() == [900]
    assert "row 2" in notes.warnings[0]
    with pytest.raises(InputError, match="holds Polygon"):
        read_rail(squares(), Notes())


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES", "ROWS"])
def test_limits(tmp_path, monkeypatch, limit):
    zipped(lines(3, track_class=[1, 2, 3]), tmp_path / "rail.zip")
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="over the limit"):
        read_rail(tmp_path / "rail.zip", Notes())


def test_a_folder_is_read_whole_in_one_crs(tmp_path):
    lines(1, OWNER=["NS"]).to_crs(4326).to_parquet(tmp_path / "a.parquet")
    lines(2, owner=["UP", "CN"]).to_crs(26916).to_file(tmp_path / "b.shp")
    (tmp_path / ".hidden.json").write_text("{}")
    read = read_rail(tmp_path, Notes())
    assert read.owners.tolist() == ["NS", "UP", "CN"]
    assert read.to_crs(PLANE).length.tolist() == pytest.approx([1000] * 3, abs=0.01)


def test_a_bow_tie_keeps_both_of_its_halves():
    bow_tie = rail(shapely.Polygon([(0, 0), (1000, 1000), (1000, 0), (0, 1000)]))
    assert read_polygons(bow_tie, Notes()).area.tolist() == [500_000]


def test_a_plain_frame_is_refused():
    with pytest.raises(InputError, match="no geometry"):
        read_rail(pd.DataFrame({"a": [1]}), Notes())
