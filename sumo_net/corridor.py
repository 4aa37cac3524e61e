"""Several merges, strung together along the main roads that they join."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sumo_net.merge_map import MergeMap
from sumo_net.network import Connection, Network
from sumo_net.paths import crossing

_QUEUE = 5000.0  # m before its first merge from which a carriageway is followed


@dataclass(frozen=True)
class Carriageway:
    """One direction of a main road. Distances are m from its start."""

    edges: tuple[str, ...]
    """As a SUMO route."""
    starts: Mapping[str, float]
    """Of those edges, and of the internal ones between them."""
    merges: Mapping[int, float]
    """The place of M for each of its merges, in order, by its number among all of them."""


def carriageways(network: Network, merges: Sequence[MergeMap]) -> list[Carriageway]:
    """Each merge is on one. It follows another if the main road leads from that one to it."""
    network = network.for_all or network
    entered = {_into_merge(merge): n for n, merge in enumerate(merges)}
    links: dict[int, tuple[int, list[str]]] = {}
    for n, merge in enumerate(merges):
        way = [merging_edge(merge)]
        for edge in _main_road(network, way[0], is_onward=True):
            if (other := entered.get((way[-1], edge), n)) != n:
                if not (_leads_to(links, other, n) or other in dict(links.values())):
                    links[n] = other, way
                break
            way.append(edge)
    firsts = [n for n in range(len(merges)) if n not in dict(links.values())]
    return [_strung(network, merges, links, first) for first in firsts]


def merging_edge(merge: MergeMap) -> str:
    """The shared road's edge on which M lies, or its first after M."""
    return next(lane.edge for lane in merge.av_path.lanes if lane.end > 0 and not lane.internal)


def _into_merge(merge: MergeMap) -> tuple[str, str]:
    edges = "", *merge.main.edges
    return edges[edges.index(edge := merging_edge(merge)) - 1], edge


def _leads_to(links: Mapping[int, tuple[int, list[str]]], first: int, last: int) -> bool:
    """Whether a further link would close a ring."""
    while first != last and first in links:
        first = links[first][0]
    return first == last


def _main_road(network: Network, edge: str, *, is_onward: bool) -> Iterator[str]:
    """The edges after one, or before it: each time that with the most lanes in common."""
    seen, ways = {edge}, network.outgoing if is_onward else network.incoming
    while True:
        near = (way for lane in network.edges[edge] for way in ways.get(lane.id, ()))
        pairs = {(way.source, way.target) for way in near}
        counts = Counter(network.lanes[pair[is_onward]].edge for pair in pairs)
        size = {e: (n, network.edges[e][-1].speed_limit, e) for e, n in counts.items()}
        if not size or (edge := max(size, key=size.__getitem__)) in seen:
            return
        seen.add(edge)
        yield edge


def _strung(
    network: Network, merges: Sequence[MergeMap], links: Mapping[int, tuple[int, list[str]]], n: int
) -> Carriageway:
    own, numbers = merges[n].main.edges, [n]
    edges = list(own[: own.index(merging_edge(merges[n]))])
    while n in links:
        n, way = links[n]
        edges += way
        numbers.append(n)
    own = merges[n].main.edges
    edges += own[own.index(merging_edge(merges[n])) :]
    reach = -merges[numbers[0]].main.lanes[0].start
    for edge in _main_road(network, edges[0], is_onward=False):
        if reach >= _QUEUE or edge in edges:
            break
        edges.insert(0, edge)
        reach += network.edges[edge][0].length
    starts = _starts(network, edges := list(dict.fromkeys(edges)))
    places = {}
    for n in numbers:
        edge = merging_edge(merges[n])
        places[n] = starts[edge] - next(x.start for x in merges[n].main.lanes if x.edge == edge)
    return Carriageway(tuple(edges), starts, places)


def _starts(network: Network, edges: Sequence[str]) -> dict[str, float]:
    starts = {edges[0]: 0.0}
    for edge, then in pairwise(edges):
        starts[then] = end = starts[edge] + network.edges[edge][0].length
        for way in _between(network, edge, then):
            place = end
            for lane in crossing(network, way):
                starts[lane.edge], place = place, place + lane.length
            starts[then] = place
    return starts


def _between(network: Network, edge: str, then: str) -> Iterable[Connection]:
    ways = (way for lane in network.edges[edge] for way in network.outgoing.get(lane.id, ()))
    return (way for way in ways if network.lanes[way.target].edge == then)
