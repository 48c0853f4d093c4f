"""A store of per-link rows, so that no link's exposure is computed twice.

Each key has a folder of shards. A shard is written whole under a name of its own and is never
changed, so a kill loses one batch at most, and two runs at once need no lock: at worst both
compute the same link, and get the same row.
"""

import hashlib
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

import numpy as np
from scipy.sparse import csr_array, vstack

from railrisk import progress
from railrisk.arrays import Ints
from railrisk.files import whole_file
from railrisk.notes import Notes

_FIRST_BATCH = 2_048
_QUICK_BATCH_S = 0.5
_SMALL_SHARD_BYTES = 1_000_000
_MOST_SMALL_SHARDS = 16
_ABANDONED_AFTER_S = 24 * 3600

# What zipfile raises on a file that is cut short or garbled.
_DAMAGE = (BadZipFile, EOFError, KeyError, RuntimeError, ValueError, zlib.error)


class _Shard(NamedTuple):
    links: Ints
    rows: csr_array


@dataclass(frozen=True)
class LinkCache:
    """Sparse rows kept on disk by link number. The folder can be deleted at any time."""

    folder: Path
    notes: Notes

    def rows(self, key: str, links: Ints, compute: Callable[[Ints], csr_array]) -> csr_array:
        """Give the rows for `links`, in that order, computing and storing only the missing ones.

        `key` must name every input of `compute`, and a row must depend on its own link alone.
        """
        if len(links) == 0:
            return compute(links)
        shelf = self.folder / hashlib.sha256(key.encode()).hexdigest()[:24]
        missing = np.unique(links)
        shards = []
        for path in sorted(shelf.glob("*.npz")):
            if shard := _read(path, missing):
                shards.append(shard)
                missing = np.setdiff1d(missing, shard.links, assume_unique=True)
        for shard in _in_batches(missing, compute):
            shards.append(shard)
            self._store(shelf, shard)
        if len(missing):
            with suppress(OSError):  # tidying can wait for a run that is able to do it
                _tidy(shelf)
        return _select(shards, links)

    def _store(self, shelf: Path, shard: _Shard) -> None:
        try:
            _write(shelf, shard)
        except OSError as error:
            self.notes.warn(
                f"The cache in {self.folder} cannot be written ({error.strerror}). The result is "
                "the same, but the next run will have to measure exposure again."
            )


def _in_batches(links: Ints, compute: Callable[[Ints], csr_array]) -> Iterator[_Shard]:
    """Compute in batches that grow while they are quick, to save often at little cost."""
    size = _FIRST_BATCH
    with progress.stage("Measuring exposure", len(links)) as advance:
        while len(links):
            batch, links = links[:size], links[size:]
            started = time.monotonic()
            rows = compute(batch)
            if time.monotonic() - started < _QUICK_BATCH_S:
                size *= 2
            yield _Shard(batch, rows)
            advance(len(batch))


def _select(shards: list[_Shard], links: Ints) -> csr_array:
    held, first = np.unique(np.concatenate([shard.links for shard in shards]), return_index=True)
    rows = vstack([shard.rows for shard in shards], format="csr")
    return rows[first[np.searchsorted(held, links)]]


def _write(shelf: Path, shard: _Shard) -> None:
    links, rows = shard
    with whole_file(shelf / f"{uuid.uuid4().hex}.npz") as scratch, scratch.open("wb") as file:
        np.savez(
            file,
            links=links,
            data=rows.data,
            indices=rows.indices,
            indptr=rows.indptr,
            shape=rows.shape,
        )


def _read(path: Path, wanted: Ints | None = None) -> _Shard | None:
    """Read a shard, unless it has no wanted link, is gone, or fails its zip checksums."""
    try:
        with ZipFile(path) as saved:
            links = _array(saved, "links")
            if wanted is not None and not np.isin(links, wanted).any():
                return None
            *parts, shape = (_array(saved, name) for name in ("data", "indices", "indptr", "shape"))
            return _Shard(links, csr_array(tuple(parts), shape=tuple(shape)))
    except OSError:
        return None
    except _DAMAGE:
        with suppress(OSError):
            path.unlink()
        return None


def _array(saved: ZipFile, name: str) -> np.ndarray:
    # Reading the member whole tests its checksum before NumPy trusts its header.
    return np.asarray(np.load(BytesIO(saved.read(f"{name}.npy")), allow_pickle=False))


def _tidy(shelf: Path) -> None:
    """Sweep up after killed runs, and merge the shards of many small runs into one."""
    for scratch in shelf.glob(".*.part"):
        if time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER_S:
            scratch.unlink()
    small = [path for path in shelf.glob("*.npz") if path.stat().st_size < _SMALL_SHARD_BYTES]
    if len(small) <= _MOST_SMALL_SHARDS:
        return
    shards = {path: shard for path in small if (shard := _read(path))}
    if shards:
        links = np.unique(np.concatenate([shard.links for shard in shards.values()]))
        _write(shelf, _Shard(links, _select(list(shards.values()), links)))
    for path in shards:
        path.unlink(missing_ok=True)
