"""A light reader of SUMO's .net.xml: lanes, and the connections between them."""

import gzip
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from sumo_net.merge_map import Lane


class NetworkError(ValueError):
    """A network file is unreadable, or does not hold what was asked of it."""


@dataclass(frozen=True)
class Connection:
    """A way from the end of one lane to the start of the next lane that is not internal."""

    source: str
    target: str
    via: str | None
    """The internal lane that comes directly after `source`, if any."""
    state: str
    """SUMO's link state: M has right of way, m yields, Z zips."""


@dataclass(frozen=True)
class Network:
    """A network's lanes and connections, by lane id. No lane is placed yet: each starts at 0."""

    file: Path
    lanes: Mapping[str, Lane]
    outgoing: Mapping[str, list[Connection]]
    incoming: Mapping[str, list[Connection]]
    """Connections into a lane, leaving out those from internal lanes."""


def read_network(file: Path) -> Network:
    """Read a SUMO network, plain or gzipped."""
    try:
        content = file.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        return _network(file, ElementTree.fromstring(content))
    except (OSError, EOFError, zlib.error, ElementTree.ParseError, ValueError) as error:
        raise NetworkError(f"{file} cannot be read as a SUMO network: {error}") from error
    except KeyError as error:
        raise NetworkError(f"{file} is not a whole SUMO network: it lacks {error}") from error


def _network(file: Path, root: ElementTree.Element) -> Network:
    if root.tag != "net":
        raise ValueError(f"its root is <{root.tag}>, not <net>")
    lanes = [_lane(edge, lane) for edge in root.findall("edge") for lane in edge.findall("lane")]
    by_place = {(lane.edge, lane.index): lane for lane in lanes}
    outgoing: dict[str, list[Connection]] = {lane.id: [] for lane in lanes}
    incoming: dict[str, list[Connection]] = {lane.id: [] for lane in lanes}
    for element in root.findall("connection"):
        link = element.attrib
        source = by_place[link["from"], int(link["fromLane"])]
        target = by_place[link["to"], int(link["toLane"])]
        connection = Connection(source.id, target.id, link.get("via"), link["state"])
        outgoing[source.id].append(connection)
        if not source.internal:
            incoming[target.id].append(connection)
    return Network(file, {lane.id: lane for lane in lanes}, outgoing, incoming)


def _lane(edge: ElementTree.Element, lane: ElementTree.Element) -> Lane:
    points = (point.split(",") for point in lane.attrib["shape"].split())
    return Lane(
        id=lane.attrib["id"],
        edge=edge.attrib["id"],
        index=int(lane.attrib["index"]),
        start=0.0,
        length=float(lane.attrib["length"]),
        speed_limit=float(lane.attrib["speed"]),
        internal=edge.get("function") == "internal",
        shape=tuple((float(x), float(y)) for x, y, *_ in points),
    )
