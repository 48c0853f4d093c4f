"""Filling a folder with the public data that `prepare` needs, with no gaps and no overlaps."""

import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock, Timeout

from railrisk.errors import DownloadError, InputError
from railrisk.notes import Notes
from railrisk.progress import stage
from railrisk.readers.arcgis import download_features
from railrisk.readers.provenance import Sources
from railrisk.readers.public_files import KINDS, Item, items_for
from railrisk.readers.transfers import (
    BadReplyError,
    NotFoundError,
    download,
    open_client,
    public,
    web_address,
)
from railrisk.reference.states import states

_RAIL_PAGE = "https://geodata.bts.gov/datasets/usdot::north-american-rail-network-lines"
_PARTIAL = ".partial"
_SET_ASIDE = ".set-aside"


def fetch(
    state_names: Sequence[str], out: Path, notes: Notes, *, rail_url: str, census_url: str
) -> Sources:
    """Download whatever `out` lacks for these states, or for "all", and return its record."""
    items = items_for(state_names)
    servers = web_address(rail_url, "--rail-url"), web_address(census_url, "--census-url")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder to download to.")
    for kind in KINDS:
        (out / kind).mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(out / ".lock", timeout=0):
            sources = Sources.read(out)
            needed = [item for item in items if not _is_here(item, sources, notes)]
            _download_all({item: item.url(*servers) for item in needed}, sources, notes)
    except Timeout as error:
        raise DownloadError(f"Another fetch is filling {out}. Wait for it to end.") from error
    if not _visible_files(out / "rail"):
        raise DownloadError(f"{public(servers[0])} has no rail lines for these states.")
    _report_mixtures(sources, notes)
    return sources


def _is_here(item: Item, sources: Sources, notes: Notes) -> bool:
    """Tell whether a sound copy of the item, or the national file that holds it, is in place."""
    for candidate in dict.fromkeys([Item(item.kind, None), item]):
        path = sources.folder / candidate.name
        if not path.is_file():
            continue
        if not sources.is_untouched(candidate.name):
            try:
                candidate.check(path)
            except BadReplyError as error:
                _set_aside(candidate.name, str(error), sources, notes)
                continue
            sources.files.pop(candidate.name, None)
            notes.tell(f"Kept {path}, which was put there or changed by hand.")
        _remove_overlaps(candidate, sources, notes)
        return True
    return False


def _download_all(urls: dict[Item, httpx.URL], sources: Sources, notes: Notes) -> None:
    """Download from each server until it fails. One being down does not hold up the other."""
    failures: dict[bool | str, DownloadError] = {}
    sources.missing = [item.name for item in urls]
    sources.write()
    with open_client() as client, stage("Downloading", len(urls)) as advance:
        for item, url in urls.items():
            server = item.kind == "rail"
            if server in failures:
                continue
            try:
                _download_one(client, item, url, sources, notes)
            except DownloadError as error:
                failures[item.name if isinstance(error, NotFoundError) else server] = error
                continue
            sources.missing.remove(item.name)
            sources.write()
            advance(1)
    if failures:
        left = {item: url for item, url in urls.items() if item.name in sources.missing}
        raise DownloadError(
            "\n".join([*map(str, failures.values()), *_by_hand(left, sources.folder)])
        )
    shutil.rmtree(sources.folder / _PARTIAL, ignore_errors=True)


def _download_one(
    client: httpx.Client, item: Item, url: httpx.URL, sources: Sources, notes: Notes
) -> None:
    part = sources.folder / _PARTIAL / Path(item.name).name
    part.parent.mkdir(exist_ok=True)
    details: dict[str, Any] = {}
    if item.kind == "rail":
        lines = download_features(client, url, item.where, part)
        if lines is None:
            notes.warn(f"The server has no rail lines for {_area(item)}.")
            return
        lines.to_parquet(part)
        details = {"where": item.where, "features": len(lines)}
    else:
        download(client, url, part, item.check)
    _remove_overlaps(item, sources, notes)
    part.replace(sources.folder / item.name)
    sources.add(item.name, public(url), **details)


def _remove_overlaps(item: Item, sources: Sources, notes: Notes) -> None:
    """Clear away the state files that a national one repeats: `prepare` reads every file."""
    if item.state is not None:
        return
    for name in (Item(item.kind, state).name for state in states()):
        if sources.is_untouched(name):
            (sources.folder / name).unlink()
            del sources.files[name]
        elif (sources.folder / name).is_file():
            _set_aside(name, "the national file holds the same data", sources, notes)


def _set_aside(name: str, why: str, sources: Sources, notes: Notes) -> None:
    """Move a file that we may not delete to where `prepare` will not read it."""
    places = (sources.folder / _SET_ASIDE / f"{n}-{Path(name).name}" for n in count(1))
    place = next(place for place in places if not place.exists())
    place.parent.mkdir(exist_ok=True)
    (sources.folder / name).rename(place)
    sources.files.pop(name, None)
    notes.warn(f"Moved {sources.folder / name} to {place}: {why}.")


def _report_mixtures(sources: Sources, notes: Notes) -> None:
    for kind in KINDS:
        ours = {Path(Item(kind, state).name).name for state in (None, *states())}
        if others := [name for name in _visible_files(sources.folder / kind) if name not in ours]:
            notes.warn(
                f"{sources.folder / kind} also holds {', '.join(others)}, which prepare will read "
                "too. Remove whatever covers the same ground as the downloaded files."
            )
    rail = (about for name, about in sources.files.items() if name.startswith("rail/"))
    months = sorted({str(about.get("date"))[:7] for about in rail})
    if len(months) > 1:
        notes.warn(
            f"The rail files date from {months[0]} to {months[-1]}, and different editions may not "
            f"join at a state line. Empty {sources.folder / 'rail'} and fetch all the states again."
        )


def _visible_files(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def _area(item: Item) -> str:
    return item.state.name if item.state else "the nation"


def _by_hand(urls: dict[Item, httpx.URL], out: Path) -> list[str]:
    lines = ["Run the command again to carry on, or download these by hand and go on to prepare."]
    for kind in KINDS:
        if items := [item for item in urls if item.kind == kind]:
            lines.append(f"Into {out / kind}:")
            if kind == "rail":
                lines.append(
                    f"  {_RAIL_PAGE} (the lines for {', '.join(map(_area, items))}, "
                    "as a zipped shapefile, GeoPackage or GeoJSON)"
                )
            else:
                lines += [f"  {public(urls[item])}" for item in items]
    return lines
