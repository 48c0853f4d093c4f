"""format_1.zip holds the toy Region `two_ways` and a result, as format 1 stored them.

Users have such folders. Never make the archive again: a new format gets one of its own.
"""

import shutil
from pathlib import Path

import pytest

from railrisk import Result
from toy_regions import CHLORINE_CPR, CHLORINE_SQ_MI, row


def test_a_format_1_region_study_and_result_open_and_run(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    stored = Result.open(tmp_path / "result")
    again = stored.study.run()
    detour = 1000 * 160 * 300e-9 * CHLORINE_CPR * CHLORINE_SQ_MI * 60
    for result in (stored, again):
        assert row(result.routes, "avoid")["risk"] == pytest.approx(detour, rel=1e-3)
    for name, table in stored.tables.items():
        assert set(table) <= set(again.tables[name])
    assert set(stored.summary) <= set(again.summary)
    assert stored.layers["routes"].crs == stored.region.crs
