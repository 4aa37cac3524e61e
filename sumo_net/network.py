"""The lanes of a network that cars may use, and their connections. sumolib reads the file."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from sumolib.net import NetReader

from sumo_net.files.binaries import locate
from sumo_net.files.configuration import net_file_of
from sumo_net.files.xml_files import parse_xml
from sumo_net.merge_map import Lane

_CARS = {"all", "passenger"}
_NO_ROAD = ("walkingarea", "crossing")


@dataclass(frozen=True)
class Connection:
    """A way from the end of one lane to the start of the next lane that is not internal."""

    source: str
    target: str
    via: str | None
    """The internal lane that comes directly after `source`, if any."""
    state: str
    """SUMO's link state: M has right of way, m yields, Z zips."""
    has_signal: bool = False
    has_foes: bool = False
    crosses: bool = False
    """Whether a foe is bound for another road."""

    @property
    def is_free(self) -> bool:
        """Whether a vehicle may take it with no look at other traffic, its own signal aside."""
        return not self.has_foes if self.has_signal else self.state == "M"


@dataclass(frozen=True)
class Network:
    """A network's lanes and connections, by lane id. No lane is placed yet: each starts at 0."""

    file: Path
    lanes: Mapping[str, Lane]
    outgoing: Mapping[str, list[Connection]]
    incoming: Mapping[str, list[Connection]]
    """Connections into a lane, leaving out those from internal lanes. Neither has U-turns."""
    edges: Mapping[str, list[Lane]]
    junctions: Mapping[str, str]
    """The junction at which each edge ends."""
    rings: frozenset[str]
    """The edges of roundabouts."""


def open_network(name: str | Path) -> Network:
    """The network in a file or named by a configuration, read once until the file changes."""
    file = net_file_of(locate(name))
    status = file.stat() if file.exists() else None
    return _read_once(file, status and (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _read_once(file: Path, version: object) -> Network:
    return read_network(file)


def read_network(file: Path) -> Network:
    """Read a SUMO network, plain or gzipped."""
    reader = _Reader(withInternal=True, withMacroConnectors=True)
    parse_xml(file, "SUMO network", reader)
    return _for_cars(file, reader)


class _Reader(NetReader):  # type: ignore[misc]
    """sumolib's reader, with what that passes over: the root, the driving side, solid lines."""

    def __init__(self, **options: bool) -> None:
        super().__init__(**options)
        self.leftwards = 0
        self.barred: dict[str, tuple[int, ...]] = {}

    def startElement(self, name: str, attrs: Any) -> None:
        if not self.leftwards:
            if name != "net":
                raise ValueError(f"its root is <{name}>, not <net>; give a .net.xml or a .sumocfg")
            self.leftwards = -1 if attrs.get("lefthand") in ("true", "1") else 1
            return  # sumolib insists on a version, and SUMO does not.
        if name == "lane":
            sides = (self.leftwards, "changeLeft"), (-self.leftwards, "changeRight")
            self.barred[attrs["id"]] = tuple(
                step for step, key in sides if _CARS.isdisjoint(attrs.get(key, "all").split())
            )
        super().startElement(name, attrs)


def _for_cars(file: Path, reader: _Reader) -> Network:
    net = reader.getNet()
    usable = [lane for edge in net.getEdges() for lane in edge.getLanes() if _admits_cars(lane)]
    lanes = {lane.getID(): _lane(lane, reader.barred[lane.getID()]) for lane in usable}
    edges = defaultdict(list)
    outgoing: dict[str, list[Connection]] = {name: [] for name in lanes}
    incoming: dict[str, list[Connection]] = {name: [] for name in lanes}
    for source, lane in zip(usable, lanes.values(), strict=True):
        edges[lane.edge].append(lane)
        for link in source.getOutgoing():
            if lane.internal or _is_for_cars(link):
                outgoing[lane.id].append(way := _connection(link))
                if not lane.internal:
                    incoming[way.target].append(way)
    junctions = {edge.getID(): edge.getToNode().getID() for edge in net.getEdges()}
    rings = frozenset(name for ring in net.getRoundabouts() for name in ring.getEdges())
    return Network(file, lanes, outgoing, incoming, dict(edges), junctions, rings)


def _admits_cars(lane: Any) -> bool:
    function = lane.getEdge().getFunction()
    return function == "internal" or (function not in _NO_ROAD and lane.allows("passenger"))


def _is_for_cars(link: Any) -> bool:
    ends = link.getFromLane(), link.getToLane()
    return all(map(_admits_cars, ends)) and link.getDirection() not in ("t", "T")


def _lane(lane: Any, barred: tuple[int, ...]) -> Lane:
    return Lane(
        id=lane.getID(),
        edge=lane.getEdge().getID(),
        index=lane.getIndex(),
        start=0.0,
        length=lane.getLength(),
        speed_limit=lane.getSpeed(),
        internal=not lane.isNormal(),
        shape=tuple(lane.getShape()),
        barred=barred,
    )


def _connection(link: Any) -> Connection:
    junction = link.getJunction()
    # sumolib's areFoes cannot tell of pedestrian crossings, so its table is read directly.
    bits = junction._foes.get(link.getJunctionIndex(), "")[::-1]
    others = junction.getConnections() if "1" in bits else ()
    foes = (o for o in others if o.getFromLane().isNormal() and bits[o.getJunctionIndex()] == "1")
    return Connection(
        source=link.getFromLane().getID(),
        target=link.getToLane().getID(),
        via=link.getViaLaneID() or None,
        state=link.getState(),
        has_signal=bool(link.getTLSID()),
        has_foes="1" in bits,
        crosses=any(foe.getTo() is not link.getTo() and _is_for_cars(foe) for foe in foes),
    )
