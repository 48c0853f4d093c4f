"""HTTP for public data servers, which time out, refuse and send web pages in place of data."""

import json
import re
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from time import sleep
from typing import Any, TypeVar

import httpx

from railrisk import limits
from railrisk.errors import DownloadError, InputError
from railrisk.progress import stage

_PAUSES_S: tuple[int, ...] = (1, 2, 4, 8)
_PAUSES_WHEN_UNREACHABLE = 2
_LONGEST_PAUSE_S = 60
# The Census file server sends 403 now and then to a request that it later serves.
_WORTH_RETRYING = {403, 408, 416, 429, *range(500, 600)}
_WEB_PAGE = re.compile(rb"(?:\xef\xbb\xbf)?\s*<")

_Answer = TypeVar("_Answer")


class BadReplyError(Exception):
    """The server answered, but not with what was asked for. It may do better next time."""


class NotFoundError(DownloadError):
    """The server is up, and lacks this one file."""


def open_client() -> httpx.Client:
    """Open a client that names itself, follows redirects and honours the proxy variables."""
    try:
        return httpx.Client(
            headers={"User-Agent": f"railrisk/{version('railrisk')}"},
            follow_redirects=True,
            timeout=httpx.Timeout(120, connect=15),
        )
    except (ImportError, OSError, ValueError, httpx.InvalidURL) as error:
        raise DownloadError(
            f"The network settings cannot be used ({error}). Check the variables HTTPS_PROXY, "
            "ALL_PROXY and SSL_CERT_FILE."
        ) from error


def web_address(text: str, option: str) -> httpx.URL:
    """Parse an address that the user may have set."""
    try:
        url = httpx.URL(text.strip())
    except httpx.InvalidURL as error:
        raise InputError(f"{option} {text!r} is not a web address: {error}.") from error
    if url.scheme not in ("http", "https") or not url.host:
        raise InputError(f"{option} {text!r} is not a web address. Start it with https://.")
    return url


def public(url: httpx.URL) -> str:
    """Spell an address without a password or token, for messages and records."""
    return str(url.copy_with(userinfo=b"", query=None))


def retrying(url: httpx.URL, attempt: Callable[[], _Answer]) -> _Answer:
    """Call `attempt` until it works, pausing longer each time, or raise DownloadError."""
    tries = 0
    while True:
        pauses, asked_s = _PAUSES_S, 0
        try:
            return attempt()
        except httpx.HTTPStatusError as error:
            reply = error.response
            if reply.status_code == httpx.codes.NOT_FOUND:
                raise NotFoundError(f"{public(url)}: the server answered 404 Not Found.") from None
            cause = f"the server answered {reply.status_code} {reply.reason_phrase}"
            pauses = _PAUSES_S if reply.status_code in _WORTH_RETRYING else ()
            asked = reply.headers.get("Retry-After", "")
            asked_s = int(asked) if asked.isdecimal() else 0
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            cause = f"the server could not be reached ({error})"
            pauses = _PAUSES_S[:_PAUSES_WHEN_UNREACHABLE]
        except httpx.HTTPError as error:
            cause = f"the transfer broke off ({error})"
        except BadReplyError as error:
            cause = str(error)
        if tries >= len(pauses):
            again = f", on the last of {tries + 1} tries" if tries else ""
            raise DownloadError(f"{public(url)}: {cause}{again}.")
        sleep(min(max(pauses[tries], asked_s), _LONGEST_PAUSE_S))
        tries += 1


def get_json(client: httpx.Client, url: httpx.URL) -> Any:
    """Make one request for a JSON document."""
    body = bytearray()
    with client.stream("GET", url) as reply:
        reply.raise_for_status()
        for chunk in reply.iter_bytes():
            body += chunk
            limits.require_within(len(body), limits.FILE_BYTES, public(url), "bytes")
    _refuse_web_page(body)
    try:
        return json.loads(body)
    except ValueError as error:
        raise BadReplyError("the reply is not whole JSON") from error


def download(
    client: httpx.Client, url: httpx.URL, part: Path, check: Callable[[Path], None]
) -> None:
    """Fill `part` with a file that passes `check`, carrying on from any bytes already there."""

    def attempt() -> None:
        _receive(client, url, part)
        try:
            with part.open("rb") as file:
                _refuse_web_page(file.read(200))
            check(part)
        except BadReplyError:
            part.unlink()
            raise

    retrying(url, attempt)


def _receive(client: httpx.Client, url: httpx.URL, part: Path) -> None:
    # A range counts the bytes as sent, and If-Range stops two editions from being spliced.
    edition = part.with_name(f"{part.name}.edition")
    headers = {"Accept-Encoding": "identity"}
    have = part.stat().st_size if part.exists() else 0
    if have and edition.exists() and (tag := edition.read_bytes().decode("ascii", "ignore")):
        headers |= {"Range": f"bytes={have}-", "If-Range": tag}
    with client.stream("GET", url, headers=headers) as reply:
        if not reply.headers.get("Content-Range", "").startswith(f"bytes {have}-"):
            have = 0
        if reply.status_code == httpx.codes.REQUESTED_RANGE_NOT_SATISFIABLE:
            part.unlink(missing_ok=True)
        reply.raise_for_status()
        length = reply.headers.get("Content-Length", "")
        total = have + int(length) if length.isdecimal() else None
        limits.require_within(total or 0, limits.FILE_BYTES, public(url), "bytes")
        with part.open("ab" if have else "wb") as file, stage(part.name, total) as advance:
            edition.write_text(_edition(reply.headers), encoding="ascii", errors="ignore")
            advance(have)
            for chunk in reply.iter_bytes():
                advance(file.write(chunk))
                limits.require_within(file.tell(), limits.FILE_BYTES, public(url), "bytes")


def _edition(headers: httpx.Headers) -> str:
    """Return what tells this edition of a file from the next, or "" if it cannot be resumed."""
    if headers.get("Content-Encoding", "identity") != "identity":
        return ""
    tag: str = headers.get("ETag", "")
    return tag if tag.startswith('"') else str(headers.get("Last-Modified", ""))


def _refuse_web_page(start: bytes | bytearray) -> None:
    if _WEB_PAGE.match(start):
        raise BadReplyError("the server sent a web page in place of the data")
