"""Every feature that an ArcGIS layer holds for a query, page by page and checked by count."""

import hashlib
import shutil
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import httpx
import pandas as pd
from shapely.errors import ShapelyError

from railrisk import limits
from railrisk.errors import DownloadError
from railrisk.files import whole_file
from railrisk.progress import stage
from railrisk.readers.transfers import BadReplyError, get_json, public, retrying

_ID = "OBJECTID"
_PAGE = 2000
# Deep offsets are reported to fail on the NARN service, so count afresh from an id this often.
_DEEPEST_OFFSET = 20_000
_PAGES_KEEP_S = 7 * 24 * 3600

_Ask = Callable[..., dict[str, Any]]


def download_features(
    client: httpx.Client, url: httpx.URL, where: str, part: Path
) -> gpd.GeoDataFrame | None:
    """Return the features that match `where`, or None if none does.

    Pages are kept beside `part`, so that a later call carries on where this one stopped.
    """
    ask = partial(_ask, client, url)
    count = retrying(url, partial(_count, ask, where))
    limits.require_within(count, limits.ROWS, public(url), "features")
    if not count:
        return None
    folder = _page_folder(part, f"{public(url)} {where} {count}")
    pages: list[gpd.GeoDataFrame] = []
    ids: list[int] = []
    with stage(part.name, count) as advance:
        while len(ids) < count:
            saved = folder / f"{len(ids)}.parquet"
            page = _saved_page(saved)
            if page is None:
                page = retrying(url, partial(_page, ask, where, ids, count))
                with whole_file(saved) as scratch:
                    page.to_parquet(scratch)
            pages.append(page)
            ids += page[_ID].tolist()
            advance(len(page))
    recount = retrying(url, partial(_count, ask, where))
    if not len(ids) == count == recount:
        shutil.rmtree(folder)
        raise DownloadError(
            f"{public(url)}: the server counted {count:,} features, sent {len(ids):,} and then "
            f"counted {recount:,}. The layer may have been changing."
        )
    return pd.concat(pages, ignore_index=True).infer_objects()


def _page_folder(part: Path, query: str) -> Path:
    """Name a folder for this query's pages, and empty it if they may be of an older edition."""
    folder = part.with_name(f"pages-{hashlib.sha256(query.encode()).hexdigest()[:16]}")
    if any(time.time() - page.stat().st_mtime > _PAGES_KEEP_S for page in folder.glob("*")):
        shutil.rmtree(folder)
    return folder


def _saved_page(path: Path) -> gpd.GeoDataFrame | None:
    try:
        return gpd.read_parquet(path)
    except (OSError, ValueError):
        return None


def _ask(client: httpx.Client, url: httpx.URL, **parameters: str | int) -> dict[str, Any]:
    reply = get_json(client, url.copy_merge_params(parameters))
    if not isinstance(reply, dict):
        raise BadReplyError("the reply is not that of an ArcGIS query")
    if error := reply.get("error"):  # these come with status 200
        raise BadReplyError(f"the server reported an error: {str(error)[:300]}")
    return reply


def _count(ask: _Ask, where: str) -> int:
    count = ask(where=where, returnCountOnly="true", f="json").get("count")
    if not isinstance(count, int) or count < 0:
        raise BadReplyError("the reply holds no count of features")
    return count


def _page(ask: _Ask, where: str, ids: list[int], count: int) -> gpd.GeoDataFrame:
    """Fetch the features that follow `ids`. A short page is not the end: only the count is."""
    offset = len(ids) % _DEEPEST_OFFSET
    if passed := len(ids) - offset:
        where = f"{where} AND {_ID} > {ids[passed - 1]}"
    reply = ask(
        where=where,
        outFields="*",
        outSR=4326,
        orderByFields=_ID,
        resultOffset=offset,
        resultRecordCount=_PAGE,
        f="geojson",
    )
    if not (features := reply.get("features")):
        raise BadReplyError(f"the pages ended after {len(ids):,} of {count:,} features")
    try:
        page = gpd.GeoDataFrame.from_features(features, crs=4326)
        page[_ID] = [int(f["properties"].get(_ID, f.get("id"))) for f in features]
    except (AttributeError, LookupError, TypeError, ValueError, ShapelyError) as error:
        raise BadReplyError(f"a page is not GeoJSON features with an {_ID}") from error
    if any(a >= b for a, b in pairwise(ids[-1:] + page[_ID].tolist())):
        raise BadReplyError(f"the page after feature {len(ids):,} repeats or reorders features")
    return page
