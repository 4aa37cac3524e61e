"""The user's files as SUMO is given them: unchanged if that is safe, else as a scratch copy.

SUMO writes outputs beside the file that asks for them, and splits a path at each comma.
"""

import re
import uuid
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO
from xml.sax import ContentHandler
from xml.sax.saxutils import XMLGenerator
from xml.sax.xmlreader import AttributesImpl

from sumo_net.files.xml_files import CHUNK, NetworkError, is_converted, parse_xml, read_chunks

NOWHERE = "NUL"  # SUMO discards what it would write there, on every system
_ONLY_OUTPUT = {"edgeData", "laneData", "timedEvent", "vTypeProbe", "poi"}
_READS_FILE = {"variableSpeedSign", "rerouter", "calibrator"}
_CONTAINERS = {"routes", "additional", "additionals", "add"}
_NAMES_FILE = re.compile(rb"""file["'\s=]|\s(output|dest|href)\s*=""")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_DEEPEST = 10  # includes within includes


def for_sumo(file: Path, scratch: Path) -> Path:
    """A file that SUMO reads as it would this one, and that makes it write nothing."""
    if is_safe(file):
        return file
    copy = scratch / uuid.uuid4().hex / re.sub(r"[^\w.]|\.gz$", "_", file.name, flags=re.ASCII)
    copy.parent.mkdir()
    with copy.open("wb") as stream:
        _Silencer.copy(file, stream)
    return copy


def is_safe(file: Path) -> bool:
    """Whether SUMO can be given the file itself."""
    return _is_safe(file, file.exists() and file.stat().st_mtime_ns)


@lru_cache(maxsize=64)
def _is_safe(file: Path, version: object) -> bool:
    end = b""
    for chunk in read_chunks(file, "SUMO file"):
        is_padding = len(chunk) == CHUNK and chunk.isspace()  # SUMO would hold all of it.
        if is_padding or is_converted(chunk) or _NAMES_FILE.search(_COMMENT.sub(b"", end + chunk)):
            return False
        end = chunk[-20:]
    return str(file).isascii() and not re.search(r"[,;%$~]", str(file))


class _Silencer(ContentHandler):
    """Copies a file's elements, with what it includes in place, and without its outputs."""

    def __init__(self, file: Path, writer: XMLGenerator, inclusions: int) -> None:
        super().__init__()
        self._file, self._writer, self._inclusions = file, writer, inclusions
        self._written: list[bool | None] = []
        """For each open element. None where its content is left out too."""

    @classmethod
    def copy(cls, file: Path, stream: BinaryIO) -> None:
        parse_xml(file, "SUMO file", cls(file, XMLGenerator(stream, "utf-8", True), 0))

    def startElement(self, name: str, attrs: Any) -> None:
        if name in _ONLY_OUTPUT or None in self._written:
            self._written.append(None)
        elif name == "include":
            self._include(self._file.parent / attrs.get("href", ""))
            self._written.append(False)
        else:
            is_wrapper = bool(self._inclusions) and not self._written and name in _CONTAINERS
            self._written.append(not is_wrapper)
            if not is_wrapper:
                self._writer.startElement(name, AttributesImpl(self._silenced(name, dict(attrs))))

    def endElement(self, name: str) -> None:
        if self._written.pop():
            self._writer.endElement(name)
            if self._written:
                self._writer.characters("\n")

    def _include(self, file: Path) -> None:
        if self._inclusions == _DEEPEST:
            raise NetworkError(
                f"{self._file} includes itself, or is included too deeply; mend that"
            )
        parse_xml(file, "SUMO file", _Silencer(file, self._writer, self._inclusions + 1))

    def _silenced(self, name: str, values: dict[str, str]) -> dict[str, str]:
        for key in {"file", "output", "dest", "href"} & set(values):
            is_input = key == "href" or (key == "file" and name in _READS_FILE)
            values[key] = str((self._file.parent / values[key]).absolute()) if is_input else NOWHERE
        if name == "param" and re.fullmatch(r"(device\..*\.)?file", values.get("key", "")):
            values["value"] = NOWHERE
        return values
