import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from railrisk import InputError
from railrisk.files import whole_folder


def write(folder, **files):
    with whole_folder(folder, "done") as staging:
        for name, text in ({"done": ""} | files).items():
            (staging / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_a_new_run_replaces_only_its_own_files_and_keeps_an_edited_one(tmp_path):
    write(tmp_path, stale="1", table="1")
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "table").write_text("annotated")
    write(tmp_path, table="2")
    assert contents(tmp_path) == {
        "done": "",
        "table": "2",
        "notes": "mine",
        "table.edited-1": "annotated",
    }


def test_somebody_elses_file_of_the_same_name_is_refused(tmp_path):
    (tmp_path / "table").write_text("mine")
    with pytest.raises(InputError, match="table, which railrisk did not write"):
        write(tmp_path, table="ours")
    assert contents(tmp_path) == {"table": "mine"}


def test_a_killed_run_leaves_nothing_that_looks_finished_and_blocks_no_other(tmp_path):
    code = (
        "import os, pathlib, sys; from railrisk.files import whole_folder\n"
        "with whole_folder(pathlib.Path(sys.argv[1]), 'done') as staging:\n"
        "    (staging / 'half').write_text(''); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path], check=False).returncode == 9
    assert contents(tmp_path) == {}
    write(tmp_path, table="1")
    assert contents(tmp_path) == {"done": "", "table": "1"}


def test_runs_at_once_leave_one_whole_result(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: write(tmp_path, a=n, b=n), "12345678"))
    found = contents(tmp_path)
    assert (set(found), found["a"]) == ({"done", "a", "b"}, found["b"])
