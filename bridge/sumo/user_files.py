"""The user's files as SUMO is given them: unchanged if that is safe, else as a scratch copy.

SUMO writes outputs beside the file that asks for them, and splits a path at each comma.
"""

import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

from sumo_net.files.configuration import is_configuration, read_configuration
from sumo_net.files.xml_files import NetworkError, is_converted, read_bytes, read_xml

_NOWHERE = "NUL"  # SUMO discards what it would write there, on every system
_ONLY_OUTPUT = {"edgeData", "laneData", "timedEvent", "vTypeProbe", "poly", "poi"}
_READS_FILE = {"variableSpeedSign", "rerouter", "calibrator"}
_NAMES_FILE = re.compile(rb"""file["'\s=]|\s(output|dest|href)\s*=""")
_DEMAND = re.compile(rb"<(vehicle|flow|trip|vType|route\b|routeDistribution|person|include)")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_DEEPEST = 10  # includes within includes


@dataclass(frozen=True)
class Demand:
    """Vehicles for a network, and what goes with them."""

    routes: tuple[Path, ...]
    additional: tuple[Path, ...] = ()
    options: dict[str, str] = field(default_factory=dict)
    dropped: tuple[str, ...] = ()
    """Options of the user's configuration that are not used."""


def own_demand(files: Sequence[Path], network: Path | None, scratch: Path) -> Demand:
    """From route files and configurations, with the additional files of the network's, if any."""
    routes, additional, options, dropped = list[Path](), list[Path](), dict[str, str](), list[str]()
    if network and is_configuration(network) and not any(map(is_configuration, files)):
        additional += read_configuration(network).additional
    for file in files:
        if is_configuration(file):
            configuration = read_configuration(file)
            routes += configuration.routes
            additional += configuration.additional
            options |= configuration.options
            dropped += configuration.dropped
        elif _DEMAND.search(read_bytes(file, "route file").replace(b"\0", b"")):
            routes.append(file)
        else:
            raise NetworkError(f"{file} has no vehicle, flow or type; give a SUMO route file")
    safe = (tuple(for_sumo(file, scratch) for file in group) for group in (routes, additional))
    return Demand(next(safe), next(safe), {**options, "device.ssm.file": _NOWHERE}, tuple(dropped))


def for_sumo(file: Path, scratch: Path) -> Path:
    """A file that SUMO reads as it would this one, and that makes it write nothing."""
    if is_safe(file):
        return file
    copy = scratch / f"{uuid.uuid4().hex}.xml"
    ElementTree.ElementTree(_silenced(file, _DEEPEST)).write(copy, encoding="utf-8")
    return copy


def is_safe(file: Path) -> bool:
    """Whether SUMO can be given the file itself."""
    return _is_safe(file, file.exists() and file.stat().st_mtime_ns)


@lru_cache(maxsize=64)
def _is_safe(file: Path, version: object) -> bool:
    content = read_bytes(file, "SUMO file")
    plain = str(file).isascii() and not re.search(r"[,;%$~]", str(file))
    return (
        plain and not is_converted(content) and not _NAMES_FILE.search(_COMMENT.sub(b"", content))
    )


def _silenced(file: Path, depth: int) -> ElementTree.Element:
    root = read_xml(file, "SUMO file")
    children: list[ElementTree.Element] = []
    for child in root:
        if child.tag == "include" and depth:
            children += _silenced(file.parent / child.get("href", ""), depth - 1)
        elif child.tag not in _ONLY_OUTPUT:
            children.append(child)
            for element in child.iter():
                _silence(element, file.parent)
    root[:] = children
    return root


def _silence(element: ElementTree.Element, folder: Path) -> None:
    for key in {"file", "output", "dest", "href"} & set(element.attrib):
        if key == "href" or (key == "file" and element.tag in _READS_FILE):
            element.set(key, str((folder / element.attrib[key]).absolute()))
        else:
            element.set(key, _NOWHERE)
    if element.tag == "param" and re.fullmatch(r"(device\..*\.)?file", element.get("key", "")):
        element.set("value", _NOWHERE)
