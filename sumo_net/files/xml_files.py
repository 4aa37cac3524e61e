"""Reading the user's SUMO files, plain or gzipped, in whatever encoding they declare."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any
from xml import sax
from xml.etree import ElementTree
from xml.sax.expatreader import ExpatParser

MOST_BYTES = 1_000_000_000  # once unpacked
CHUNK = 1 << 16  # bytes
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


class NetworkError(ValueError):
    """One of the user's SUMO files is unreadable, or does not hold what was asked of it."""


def read_chunks(file: Path, what: str) -> Iterator[bytes]:
    """Yield a file's content in chunks, unpacked. `what` is the kind of file, for messages."""
    too_large = f"{file} is over {MOST_BYTES // 10**6} MB; cut out the part that you need"
    try:
        with file.open("rb") as stream:
            if file.stat().st_size > MOST_BYTES:
                raise NetworkError(too_large)
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            source, size = gzip.GzipFile(fileobj=stream) if packed else stream, 0
            while chunk := source.read(CHUNK):
                if (size := size + len(chunk)) > MOST_BYTES:
                    raise NetworkError(too_large)
                yield chunk
    except FileNotFoundError:
        raise NetworkError(f"{file}: no such file; give the path of a {what}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise NetworkError(f"{file} cannot be read as a {what}: {error}") from error


def parse_xml(file: Path, what: str, handler: sax.ContentHandler) -> None:
    """Pass a file's elements to a SAX handler, without holding the file in memory."""
    parser = ExpatParser()
    parser.setContentHandler(handler)
    with _as_network_error(file, what):
        parser.feed(b"")
        for chunk in _text(file, what):
            parser.feed(chunk)
        parser.close()


def first_tags(file: Path, what: str, count: int) -> list[str]:
    """The tags of the first `count` elements, beginning with the root."""
    parser: ElementTree.XMLPullParser[Any] = ElementTree.XMLPullParser(("start",))
    tags: list[str] = []
    with _as_network_error(file, what):
        for chunk in _text(file, what):
            parser.feed(chunk)
            events: Any = parser.read_events()
            tags += (element.tag for _, element in islice(events, count - len(tags)))
            if len(tags) == count:
                break
    return tags


def is_converted(start: bytes) -> bool:
    """Whether an editor has saved a file as UTF-16, which leaves its declaration wrong."""
    return start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def _text(file: Path, what: str) -> Iterator[bytes | str]:
    """Yield the file's content for an XML parser, with padding dropped and UTF-16 decoded."""
    chunks = read_chunks(file, what)
    first = next(chunks, b"")
    if is_converted(first):
        decoded = codecs.iterdecode(chain([first], chunks), "utf-16")
        yield _DECLARATION.sub("", next(decoded, ""))
        yield from (" " if text.isspace() else text for text in decoded)
    else:
        yield from (b" " if chunk.isspace() else chunk for chunk in chain([first], chunks))


@contextmanager
def _as_network_error(file: Path, what: str) -> Iterator[None]:
    try:
        yield
    except NetworkError:
        raise
    except (ElementTree.ParseError, sax.SAXException, ValueError, LookupError) as error:
        raise NetworkError(
            f"{file} is not a whole {what} ({error}); it may be cut short, or of another kind"
        ) from error
