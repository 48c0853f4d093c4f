"""Hashing inputs, and writing outputs so that a crash or a second run loses nothing."""

import hashlib
import json
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock

from railrisk.errors import InputError

_HOUSEKEEPING = ".railrisk"
_SHAPEFILE_PARTS = {".shp", ".dbf", ".shx", ".prj", ".cpg"}

# For each file that we put in a folder, the hashes that it may have if nobody has edited it.
_Ledger = dict[str, list[str]]


def sha256(path: Path) -> str:
    """Hash a file, a shapefile with its sidecars, or a folder such as a file geodatabase."""
    if path.is_dir():
        parts = [part for part in path.rglob("*") if part.is_file()]
    elif path.suffix.lower() == ".shp":
        siblings = (part for part in path.parent.iterdir() if part.stem == path.stem)
        parts = [part for part in siblings if part.suffix.lower() in _SHAPEFILE_PARTS]
    else:
        parts = [path]
    digest = hashlib.sha256()
    for part in sorted(parts):
        with part.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def whole_folder(folder: Path, marker: str) -> Iterator[Path]:
    """Yield a staging folder whose files replace our earlier ones in `folder` at the end.

    `marker` is the file that says "finished": it leaves first and arrives last. Files that we
    did not write stay, and one of ours that the user has edited is kept under another name.
    """
    require_writable(folder, [marker])
    staging = folder / _HOUSEKEEPING / "staging"
    staging.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(staging.with_name("lock")):
        shutil.rmtree(staging, ignore_errors=True)  # left by a run that was killed
        staging.mkdir()
        try:
            yield staging
            _publish(staging, folder, marker)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def require_writable(folder: Path, names: Sequence[str]) -> None:
    """Refuse a folder in which writing `names`, the marker first, would destroy other work."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder to write to.")
    ledger = _read_ledger(folder)
    if ledger and names[0] not in ledger:
        raise InputError(
            f"{folder} holds another railrisk command's output, which this would replace. "
            "Give a folder of its own."
        )
    foreign = [name for name in names if name not in ledger and (folder / name).exists()]
    if foreign:
        raise InputError(
            f"{folder} holds {', '.join(foreign)}, which railrisk did not write and will not "
            "overwrite. Move it, or choose another folder."
        )


def _publish(staging: Path, folder: Path, marker: str) -> None:
    staged = (path for path in staging.rglob("*") if path.is_file())
    new = {path.relative_to(staging).as_posix(): [sha256(path)] for path in staged}
    require_writable(folder, [marker, *new.keys() - {marker}])
    old = _read_ledger(folder)
    # Claim both sets first, so that a kill half way leaves nothing that looks foreign.
    _write_ledger(folder, {name: old.get(name, []) + new.get(name, []) for name in old | new})
    for name in sorted(old, key=lambda name: name != marker):
        _retire(folder / name, old[name])
    for name in sorted(new, key=lambda name: name == marker):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(folder / name)
    _write_ledger(folder, new)


def _retire(path: Path, our_hashes: list[str]) -> None:
    if not path.is_file():
        return
    if sha256(path) in our_hashes:
        path.unlink()
        return
    spare_names = (path.with_stem(f"{path.stem}.edited-{n}") for n in count(1))
    path.rename(next(name for name in spare_names if not name.exists()))


def _read_ledger(folder: Path) -> _Ledger:
    try:
        ledger = dict(json.loads((folder / _HOUSEKEEPING / "files.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    inside = folder.resolve()
    return {n: h for n, h in ledger.items() if (folder / n).resolve().is_relative_to(inside)}


def _write_ledger(folder: Path, ledger: _Ledger) -> None:
    with whole_file(folder / _HOUSEKEEPING / "files.json") as scratch:
        scratch.write_text(json.dumps(ledger, indent=1, sort_keys=True), encoding="utf-8")
