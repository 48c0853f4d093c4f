import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from rich.progress import Progress
from scipy.sparse import csr_array

from railrisk.exposure.cache import LinkCache
from railrisk.notes import Notes
from railrisk.progress import shown_on


def rows_of(links):
    """Rows of awkward fractions, of which every fifth is empty."""
    links = np.asarray(links, dtype=int)[:, None]
    return csr_array((links % 5 > np.arange(4)) / (links + np.arange(4) + 3))


def ask(folder, links, key="key", notes=None):
    """Check the rows that the cache gives, and return the links that it had to compute."""
    computed = []

    def compute(batch):
        computed.extend(batch.tolist())
        return rows_of(batch)

    rows = LinkCache(folder, notes or Notes()).rows(key, np.array(links, dtype=int), compute)
    assert np.array_equal(rows.toarray(), rows_of(links).toarray())
    return computed


def test_only_missing_links_are_computed_and_rows_come_in_the_order_asked(tmp_path):
    assert ask(tmp_path, [7, 5, 7, 2]) == [2, 5, 7]
    assert ask(tmp_path, [9, 2, 5, 0]) == [0, 9]
    assert ask(tmp_path, [0, 9, 7, 5, 2]) == []
    assert ask(tmp_path, []) == []


def test_another_key_shares_nothing_and_any_text_is_a_key(tmp_path):
    ask(tmp_path / "cache", [1, 2], key="radius 7.0")
    assert ask(tmp_path / "cache", [1, 2], key="../radius: 7.0\n") == [1, 2]
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_ctrl_c_keeps_the_batches_that_were_finished(tmp_path):
    finished = []

    def interrupted(batch):
        if finished:
            raise KeyboardInterrupt
        finished.extend(batch.tolist())
        return rows_of(batch)

    with pytest.raises(KeyboardInterrupt):
        LinkCache(tmp_path, Notes()).rows("key", np.arange(5_000), interrupted)
    assert finished + ask(tmp_path, range(5_000)) == list(range(5_000))


def test_a_run_that_dies_while_writing_leaves_nothing_that_is_read(tmp_path):
    dies = """
import os, pathlib, sys, numpy, scipy.sparse
from railrisk.exposure.cache import LinkCache
from railrisk.notes import Notes
pathlib.Path.replace = lambda *_: os._exit(9)
wrong = lambda links: scipy.sparse.csr_array((len(links), 4))
LinkCache(pathlib.Path(sys.argv[1]), Notes()).rows("key", numpy.arange(3), wrong)
"""
    assert subprocess.run([sys.executable, "-c", dies, tmp_path], check=False).returncode == 9
    [scratch] = tmp_path.rglob("*.part")
    assert ask(tmp_path, [1, 2]) == [1, 2]
    assert scratch.exists()  # for all we know, another run is still writing it
    os.utime(scratch, (0, 0))
    ask(tmp_path, [3])
    assert not scratch.exists()


def test_runs_at_once_all_get_the_right_rows_and_lose_none(tmp_path):
    requests = np.random.default_rng(0).integers(0, 2_000, (80, 10))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda links: ask(tmp_path, links), requests))
    assert ask(tmp_path, requests.ravel()) == []


@pytest.mark.parametrize("keep", [0, 0.01, 0.5, 0.99])
def test_a_shard_that_was_cut_short_is_computed_again(tmp_path, keep):
    ask(tmp_path, [1, 2, 3])
    [shard] = tmp_path.rglob("*.npz")
    shard.write_bytes(shard.read_bytes()[: int(keep * shard.stat().st_size)])
    assert ask(tmp_path, [1, 2, 3]) == [1, 2, 3]
    assert ask(tmp_path, [1, 2, 3]) == []


def test_a_garbled_byte_never_gives_a_wrong_row(tmp_path):
    links = list(range(600))
    ask(tmp_path, links)
    [shard] = tmp_path.rglob("*.npz")
    sound = shard.read_bytes()
    headers = [*range(0, 200, 3), *range(len(sound) - 300, len(sound), 3)]
    for position in [*headers, *range(200, len(sound), 500)]:
        for path in tmp_path.rglob("*.npz"):
            path.unlink()
        garbled = bytearray(sound)
        garbled[position] ^= 0x04
        shard.write_bytes(garbled)
        assert ask(tmp_path, links) in ([], links)


def test_a_read_only_cache_is_still_read_and_gives_one_warning(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    ask(tmp_path, [1])
    monkeypatch.setattr(Path, "mkdir", refuse)  # permissions would not stop a test run as root
    notes = Notes()
    assert ask(tmp_path, range(5_000), notes=notes) == [0, *range(2, 5_000)]
    [warning] = notes.warnings
    assert str(tmp_path) in warning
    assert "Read-only" in warning


def test_many_small_runs_leave_few_files(tmp_path):
    for link in range(100):
        ask(tmp_path, [link])
    assert len(list(tmp_path.rglob("*.npz"))) < 20
    assert ask(tmp_path, range(100)) == []


def test_progress_counts_the_links_that_are_missing(tmp_path):
    display, seen = Progress(disable=True), []

    def watched(batch):
        seen.extend((task.completed, task.total) for task in display.tasks)
        return rows_of(batch)

    ask(tmp_path, range(1_000))
    with shown_on(display):
        LinkCache(tmp_path, Notes()).rows("key", np.arange(4_000), watched)
    assert seen[0] == (0, 3_000)
    assert 0 < seen[-1][0] < 3_000
