"""Loading the data files that ship in `reference/data`."""

import csv
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


def _text(name: str) -> str:
    return (files("railrisk.reference") / "data" / name).read_text(encoding="utf-8")


@cache
def load_toml(name: str) -> dict[str, Any]:
    """Return a TOML data file. The result is shared, so do not change it."""
    return tomllib.loads(_text(name))


def load_csv(name: str) -> list[dict[str, str]]:
    """Return the rows of a CSV data file. Lines that start with # hold its source."""
    return list(csv.DictReader(ln for ln in _text(name).splitlines() if not ln.startswith("#")))
