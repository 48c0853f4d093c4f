import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import toy_regions
from railrisk.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real rail, census, ERG and waybill files. Tests that use it skip without it."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RAILRISK_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no real data: set RAILRISK_TEST_DATA")
    return folder


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run `railrisk` with the given arguments, in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["railrisk", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def two_ways(tmp_path_factory):
    return toy_regions.two_ways(tmp_path_factory.mktemp("two_ways"))
