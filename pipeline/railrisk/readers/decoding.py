"""From a file, packed or not, to text, in whichever encoding it was saved."""

import codecs
import gzip
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, cast

from railrisk import limits
from railrisk.errors import InputError
from railrisk.notes import Notes

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS 850"}
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_PLAUSIBLE = re.compile(
    "(?<=[A-Za-z])[áàâçéèêíîñóôöúü](?![A-Z])|[áéíóú](?=[a-z])|(?<![a-z])[ÁÉÍÑÓÚ](?=[A-Za-z])"
    "|(?<![a-z])[\u2013\u2014]|[\u2018\u2019“”°\xa0]"
)
_PAPERWORK = re.compile(r"^\.|^read.?me|\.(pdf|docx?|md|html?|xml)$|-metadata\.|-notes\.", re.I)
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """Open a file, or the one file inside a gzip or zip. A workbook is left as it is."""
    if not path.is_file():
        problem = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.")
    limits.require_within(path.stat().st_size, limits.FILE_BYTES, str(path), "bytes")
    try:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            magic = peek(file, 4)
            if magic.startswith(b"\x1f\x8b"):
                file = cast("IO[bytes]", stack.enter_context(gzip.open(file)))
                # A gzip's stated size wraps at 4 GB, so unpack it once without keeping any.
                _require_unpackable(file.seek(limits.UNPACKED_BYTES + 1), path)
            elif magic == b"PK\x03\x04":
                archive = stack.enter_context(open_zip(file, path))
                if "[Content_Types].xml" not in archive.namelist():
                    file = stack.enter_context(_only_member(archive, path))
            file.seek(0)
            yield file
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Get it again.") from error


def peek(file: IO[bytes], size: int) -> bytes:
    """Return the start of a file and leave it ready to read from the start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def open_zip(file: IO[bytes], path: Path) -> zipfile.ZipFile:
    """Open a zip archive, unless it would unpack to more than the limit."""
    archive = zipfile.ZipFile(file)
    _require_unpackable(sum(member.file_size for member in archive.infolist()), path)
    return archive


def _require_unpackable(size: int, path: Path) -> None:
    limits.require_within(size, limits.UNPACKED_BYTES, f"{path}, unpacked,", "bytes")


def _only_member(archive: zipfile.ZipFile, path: Path) -> IO[bytes]:
    if "mimetype" in archive.namelist():
        raise InputError(f"{path} is an OpenDocument file. Save it as .xlsx or CSV.")
    names = [m.filename for m in archive.infolist() if not m.is_dir()]
    data = [name for name in names if not _PAPERWORK.search(PurePosixPath(name).name)]
    if len(data) != 1:
        raise InputError(
            f"{path} holds {len(data)} data files ({', '.join(names[:8]) or 'it is empty'}). "
            "Unzip it and give the one that you mean."
        )
    try:
        return archive.open(data[0])
    except (RuntimeError, OSError) as error:  # a password, a rare compression or a bad offset
        raise InputError(f"{path} cannot be unzipped here ({error}). Unzip it first.") from error


def wide_encoding(start: bytes) -> str | None:
    """Name the UTF-16 or UTF-32 encoding that a file starts in, or None for any other."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if 0 not in even and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if 0 not in odd and even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None


def decode(data: bytes, name: str, notes: Notes) -> str:
    """Return the text of a file, with plain line ends and no byte-order mark."""
    if encoding := wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{name} starts as {encoding.upper()} but is damaged at byte {error.start:,}. "
                "Save it again as UTF-8."
            ) from error
    else:
        text = data.decode("utf-8", "surrogateescape")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV or UTF-8 text.")
    if not text.isascii():
        text = unicodedata.normalize("NFC", _from_code_page(text, name, notes))
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def _from_code_page(text: str, name: str, notes: Notes) -> str:
    """Read the bytes that are not UTF-8 in the code page that makes likely words of them.

    General detectors weigh every script alike, and take "Cañon City" for Polish or Japanese.
    """
    first = _NOT_UTF8.search(text)
    if first is None:
        return text

    def recoded(part: str, page: str) -> str:
        return _NOT_UTF8.sub(
            lambda run: run[0].encode("utf-8", "surrogateescape").decode(page, "replace"), part
        )

    sample = text[max(first.start() - 20, 0) : first.start() + 100_000]
    page = max(_CODE_PAGES, key=lambda page: len(_PLAUSIBLE.findall(recoded(sample, page))))
    word = re.findall("[A-Za-z]*[\udc80-\udcff]+[A-Za-z]*", sample)[0]
    notes.assume(
        f"{name} is not UTF-8 and was read as {_CODE_PAGES[page]}, which gives "
        f"{recoded(word, page)!r}. If that is wrong, save it as UTF-8."
    )
    return recoded(text, page)
