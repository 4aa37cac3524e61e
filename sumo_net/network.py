"""A light reader of SUMO's .net.xml: the lanes that cars may use, and their connections."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from sumo_net.merge_map import Lane
from sumo_net.xml_files import NetworkError, read_xml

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
    turns_back: bool = False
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


def read_network(file: Path) -> Network:
    """Read a SUMO network, plain or gzipped."""
    root = read_xml(file, "SUMO network")
    try:
        return _network(file, root)
    except ValueError as error:
        raise NetworkError(f"{file} cannot be read as a SUMO network: {error}") from error
    except KeyError as error:
        raise NetworkError(f"{file} is not a whole SUMO network: it lacks {error}") from error


def _network(file: Path, root: ElementTree.Element) -> Network:
    if root.tag != "net":
        raise ValueError(f"its root is <{root.tag}>, not <net>; give a .net.xml or a .sumocfg")
    leftwards = -1 if root.get("lefthand") in ("true", "1") else 1
    by_place, edges, no_road = {}, defaultdict(list), set()
    for edge in root.findall("edge"):
        if edge.get("function") in _NO_ROAD:
            no_road.add(edge.attrib["id"])
        for index, element in enumerate(edge.findall("lane")):
            lane = by_place[edge.attrib["id"], index] = _lane(edge, element, index, leftwards)
            if lane.edge not in no_road and (lane.internal or _admits_cars(element)):
                edges[lane.edge].append(lane)
    lanes = {lane.id: lane for group in edges.values() for lane in group}

    links = defaultdict(list)
    for element in root.findall("connection"):
        link = element.attrib
        if link["from"] not in no_road and link["to"] not in no_road:
            source, target = (
                by_place[link[end], int(link[f"{end}Lane"])] for end in ("from", "to")
            )
            turns_back = link.get("dir") in ("t", "T")
            links[source.id].append(
                Connection(
                    source.id, target.id, link.get("via"), link["state"], turns_back, "tl" in link
                )
            )
    for junction in root.findall("junction"):
        _mark_foes(junction, links, lanes)

    outgoing: dict[str, list[Connection]] = {name: [] for name in lanes}
    incoming: dict[str, list[Connection]] = {name: [] for name in lanes}
    for way in (way for ways in links.values() for way in ways):
        if way.source in lanes and lanes[way.source].internal:
            outgoing[way.source].append(way)
        elif _is_for_cars(way, lanes):
            outgoing[way.source].append(way)
            incoming[way.target].append(way)
    junctions = {edge.attrib["id"]: edge.get("to", "") for edge in root.findall("edge")}
    rings = (name for ring in root.findall("roundabout") for name in ring.get("edges", "").split())
    return Network(file, lanes, outgoing, incoming, dict(edges), junctions, frozenset(rings))


def _lane(edge: ElementTree.Element, lane: ElementTree.Element, index: int, leftwards: int) -> Lane:
    changes = {leftwards: lane.get("changeLeft", "all"), -leftwards: lane.get("changeRight", "all")}
    points = (point.split(",") for point in lane.attrib["shape"].split())
    return Lane(
        id=lane.attrib["id"],
        edge=edge.attrib["id"],
        index=index,
        start=0.0,
        length=float(lane.attrib["length"]),
        speed_limit=float(lane.attrib["speed"]),
        internal=edge.get("function") == "internal",
        shape=tuple((float(x), float(y)) for x, y, *_ in points),
        barred=tuple(step for step, who in changes.items() if _CARS.isdisjoint(who.split())),
    )


def _admits_cars(lane: ElementTree.Element) -> bool:
    if allowed := lane.get("allow"):
        return not _CARS.isdisjoint(allowed.split())
    return _CARS.isdisjoint(lane.get("disallow", "").split())


def _is_for_cars(way: Connection, lanes: Mapping[str, Lane]) -> bool:
    return way.source in lanes and way.target in lanes and not way.turns_back


def _mark_foes(
    junction: ElementTree.Element, links: dict[str, list[Connection]], lanes: Mapping[str, Lane]
) -> None:
    """A junction numbers its links in the order of its incoming lanes, and lists foes backwards."""
    sources: Iterable[str] = junction.get("incLanes", "").split()
    ways = [way for source in sources for way in links.get(source, ())]
    for way, request in zip(ways, junction.findall("request"), strict=False):
        if _is_for_cars(way, lanes):
            bits = request.get("foes", "")[::-1]
            foes = [foe for foe, bit in zip(ways, bits, strict=False) if bit == "1"]
            roads = {lanes[foe.target].edge for foe in foes if _is_for_cars(foe, lanes)}
            marked = replace(
                way, has_foes="1" in bits, crosses=bool(roads - {lanes[way.target].edge})
            )
            links[way.source][links[way.source].index(way)] = marked
