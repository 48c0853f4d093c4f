"""What a result rests on, fit to hand to strangers: file names, never the analyst's folders."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from railrisk.study.result import Result


class InputFile(NamedTuple):
    """A file that went into a result."""

    role: str
    name: str
    sha256: str


def input_files(result: Result) -> list[InputFile]:
    """Return the files of the Region, then those of the study."""
    return [
        InputFile(role, _name(path) if path else "(a table in memory)", digest)
        for role, path, digest in _inputs(result)
    ]


def without_folders(result: Result, sentences: Iterable[str]) -> list[str]:
    """Cut each path of the study that a sentence mentions down to its last part."""
    given = [str(result.study.region), *(path for _, path, _ in _inputs(result) if path)]
    paths = {form for path in given for form in (path, str(Path(path).resolve()))}
    paths = {path for path in paths if _name(path) not in ("", path)}
    pattern = re.compile("|".join(map(re.escape, sorted(paths, key=len, reverse=True))))
    return [pattern.sub(lambda found: _name(found[0]), sentence) for sentence in sentences]


def _inputs(result: Result) -> Iterator[tuple[str, str | None, str]]:
    for role, files in result.summary["region"]["inputs"].items():
        yield from ((role.replace("_", " "), file["path"], file["sha256"]) for file in files)
    yield from (("study", file["path"], file["sha256"]) for file in result.summary["inputs"])


def _name(path: str) -> str:
    return PureWindowsPath(path).name  # splits at either kind of slash, wherever it was written
