"""Reading the user's SUMO files, plain or gzipped, in whatever encoding they declare."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml import sax
from xml.etree import ElementTree

MOST_BYTES = 1_000_000_000  # once unpacked; reading takes about ten times as much memory
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


class NetworkError(ValueError):
    """One of the user's SUMO files is unreadable, or does not hold what was asked of it."""


def read_bytes(file: Path, what: str) -> bytes:
    """The file's content, unpacked."""
    try:
        with file.open("rb") as stream:
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            too_large = file.stat().st_size > MOST_BYTES
            source = gzip.GzipFile(fileobj=stream) if packed else stream
            content = b"" if too_large else source.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise NetworkError(f"{file}: no such file; give the path of a {what}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise NetworkError(f"{file} cannot be read as a {what}: {error}") from error
    if too_large or len(content) > MOST_BYTES:
        raise NetworkError(
            f"{file} is over {MOST_BYTES // 10**6} MB; cut out the part that you need"
        )
    return content


def read_xml(file: Path, what: str) -> ElementTree.Element:
    """The file's root element."""
    with _content(file, what) as content:
        return ElementTree.fromstring(content)


def parse_xml(file: Path, what: str, handler: sax.ContentHandler) -> None:
    """Pass the file's elements to a handler."""
    with _content(file, what) as content:
        sax.parseString(content, handler)


def is_converted(content: bytes) -> bool:
    """Whether an editor has saved it as UTF-16, which leaves its declaration wrong."""
    return content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


@contextmanager
def _content(file: Path, what: str) -> Iterator[bytes | str]:
    content = read_bytes(file, what)
    try:
        yield _DECLARATION.sub("", content.decode("utf-16")) if is_converted(content) else content
    except (ElementTree.ParseError, sax.SAXException, ValueError, LookupError) as error:
        raise NetworkError(
            f"{file} is not a whole {what} ({error}); it may be cut short, or of another kind"
        ) from error
