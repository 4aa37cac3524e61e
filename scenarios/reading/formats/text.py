"""A user's text file, however it was saved."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from scenarios.errors import InputError

MOST_BYTES = 5_000_000
UNKNOWN = "\ufffd"
"""Stands for each byte of a legacy code page, which cannot be told from another."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP = b"\x1f\x8b"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: str | Path, what: str) -> str:
    """With Unix line ends, and without byte-order or end-of-file marks."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; give the path of a {what} file") from None
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", error)
        raise InputError(f"{path}: {problem}; name a readable {what} file") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: over {MOST_BYTES // 10**6} MB; is it a {what} file?")
    return decoded(content, path, what)


def decoded(content: bytes, path: str | Path, what: str) -> str:
    """The same for bytes that have been read."""
    text = content.decode(encoding_of(content), errors="replace")
    if content.startswith(WORKBOOKS) or "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: not a text file; save it as {what}, in UTF-8")
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def unpacked(path: str) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """A file's bytes as a stream, which is unpacked if it is gzipped."""
    try:
        with Path(path).open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise damaged(path, error) from None


def damaged(path: str, error: Exception) -> InputError:
    """For what a library says of a file that it cannot follow."""
    return InputError(f"{path}: is damaged or cut short ({str(error)[:120]}); write it again")


def encoding_of(content: bytes) -> str:
    """Told from a file's first bytes."""
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    start = content[:200]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return name
    return "utf-8"
