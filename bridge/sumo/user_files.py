"""The user's files as SUMO is given them: unchanged if that is safe, else as a scratch copy.

SUMO writes outputs beside the file that asks for them, and splits a path at each comma.
"""

import re
import uuid
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.sax import ContentHandler
from xml.sax.saxutils import XMLGenerator
from xml.sax.xmlreader import AttributesImpl

from bridge.sumo.user_outputs import NOWHERE, UserOutputs
from sumo_net.files.xml_files import CHUNK, NetworkError, is_converted, parse_xml, read_chunks

_ONLY_OUTPUT = {"edgeData", "laneData", "timedEvent", "vTypeProbe"}
_READS_FILE = {"variableSpeedSign", "rerouter", "calibrator"}
_WRITING_PARAMETER = re.compile(r"file|device\.(?!fcd-replay).*\.file")
_CONTAINERS = {"routes", "additional", "additionals", "add"}
_NAMES_FILE = re.compile(rb"""file["'\s=]|\s(output|dest|href)\s*=""")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_DEEPEST = 10  # includes within includes


def for_sumo(file: Path, scratch: Path, outputs: UserOutputs | None = None) -> Path:
    """A file that SUMO reads as it would this one, and that makes it write only to `outputs`."""
    if is_safe(file):
        return file
    copy = scratch / uuid.uuid4().hex / re.sub(r"[^\w.]|\.gz$", "_", file.name, flags=re.ASCII)
    copy.parent.mkdir()
    with copy.open("wb") as stream:
        parse_xml(file, "SUMO file", _Copier(file, XMLGenerator(stream, "utf-8", True), outputs))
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


class _Copier(ContentHandler):
    """Copies a file's elements, with what it includes in place, and its outputs diverted."""

    def __init__(
        self, file: Path, writer: XMLGenerator, outputs: UserOutputs | None, inclusions: int = 0
    ) -> None:
        super().__init__()
        self._file, self._writer, self._inclusions = file, writer, inclusions
        self._outputs, self._dropped = outputs, {"poi", *(() if outputs else _ONLY_OUTPUT)}
        self._written: list[bool | None] = []
        """Whether each open element was copied. None where its content is left out too."""

    def startElement(self, name: str, attrs: Any) -> None:
        if name in self._dropped or None in self._written:
            self._written.append(None)
        elif name == "include":
            self._include(self._file.parent / attrs.get("href", ""))
            self._written.append(False)
        else:
            is_wrapper = bool(self._inclusions) and not self._written and name in _CONTAINERS
            self._written.append(not is_wrapper)
            if not is_wrapper:
                self._writer.startElement(name, AttributesImpl(self._diverted(name, dict(attrs))))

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
        parse_xml(
            file, "SUMO file", _Copier(file, self._writer, self._outputs, self._inclusions + 1)
        )

    def _diverted(self, name: str, values: dict[str, str]) -> dict[str, str]:
        """An element's attributes, with input paths made absolute and outputs redirected."""
        outputs, beside = self._outputs, self._file.parent
        for key in ("file", "output", "dest", "href", "edgesFile"):
            if key not in values:
                continue
            if key in ("href", "edgesFile") or (key == "file" and name in _READS_FILE):
                values[key] = str((beside / values[key]).absolute())
            else:
                values[key] = outputs.redirect(values[key], beside) if outputs else NOWHERE
        if name == "param" and _WRITING_PARAMETER.fullmatch(values.get("key", "")):
            asked = values.get("value", "")
            values["value"] = outputs.redirect(asked, outputs.home) if outputs else NOWHERE
        return values
