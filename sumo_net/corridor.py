"""Several merges, strung together along the main roads that they join."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sumo_net.merge_map import MergeMap
from sumo_net.network import Network
from sumo_net.paths import internal_lanes

_QUEUE = 5000.0  # m before its first merge from which a carriageway is followed

Links = Mapping[int, tuple[int, list[str]]]
"""By a merge's number: that of the next, and the edges that lead there."""


@dataclass(frozen=True)
class Carriageway:
    """One direction of a main road. Distances are m from its start."""

    edges: tuple[str, ...]
    """As a SUMO route."""
    starts: Mapping[str, float]
    """Of those edges, and of the internal ones between them, but for an earlier carriageway's."""
    merges: Mapping[int, float]
    """The place of M for each of its merges, in order, by its number among all of them."""


def carriageways(network: Network, merges: Sequence[MergeMap]) -> list[Carriageway]:
    """Those with the most merges first. Where a main road forks, it goes on to the larger merge."""
    network, numbers = network.for_all_classes or network, range(len(merges))
    links, roads, taken = _links(network, merges), [], set[str]()
    chains = [_chain(links, n) for n in numbers if n not in dict(links.values())]
    for chain in sorted(chains, key=len, reverse=True):
        edges = _edges(network, merges, links, chain)
        starts, places = _starts(network, edges), {}
        for n in chain:
            edge = merging_edge(merges[n])
            places[n] = starts[edge] - next(x.start for x in merges[n].main.lanes if x.edge == edge)
        roads.append(Carriageway(edges, {e: starts[e] for e in starts if e not in taken}, places))
        taken.update(starts)
    return roads


def merging_edge(merge: MergeMap) -> str:
    """The shared road's edge on which M lies, or its first after M."""
    return next(lane.edge for lane in merge.av_path.lanes if lane.end > 0 and not lane.internal)


def _links(network: Network, merges: Sequence[MergeMap]) -> Links:
    def size(n: int) -> float:
        return merges[n].main_lanes * merges[n].main.lane_at(0.0).speed_limit

    numbers = {merging_edge(merge): n for n, merge in enumerate(merges)}
    links: dict[int, tuple[int, list[str]]] = {}
    for n in sorted(range(len(merges)), key=size, reverse=True):
        way: list[str] = []
        for edge in _leading_to(network, merges[n]):
            way.insert(0, edge)
            if (earlier := numbers.get(edge)) is not None:
                if earlier not in links and earlier not in _chain(
                    links, n
                ):  # That would be a ring.
                    links[earlier] = n, way
                break
    return links


def _chain(links: Links, first: int) -> list[int]:
    chain = [first]
    while chain[-1] in links:
        chain.append(links[chain[-1]][0])
    return chain


def _leading_to(network: Network, merge: MergeMap) -> Iterator[str]:
    """The main road's edges before a merge, nearest first. Of two, it is the faster and wider."""
    own = merge.main.edges
    yield from reversed(own[: own.index(merging_edge(merge))])
    edge, seen = own[0], set(own)
    while True:
        ways = (way for lane in network.edges[edge] for way in network.incoming.get(lane.id, ()))
        lanes = [network.lanes[name] for name in sorted({way.source for way in ways})]
        sizes = Counter[str]()
        for lane in lanes:
            sizes[lane.edge] += round(lane.speed_limit**2)
        if not sizes or (edge := sizes.most_common(1)[0][0]) in seen:
            return
        seen.add(edge)
        yield edge


def _edges(
    network: Network, merges: Sequence[MergeMap], links: Links, chain: Sequence[int]
) -> tuple[str, ...]:
    edges = [edge for n in chain[:-1] for edge in links[n][1]]
    last, reach = merges[chain[-1]], 0.0
    edges += last.main.edges[last.main.edges.index(merging_edge(last)) :]
    for edge in _leading_to(network, merges[chain[0]]):
        if reach >= _QUEUE or edge in edges:
            break
        edges.insert(0, edge)
        reach += network.edges[edge][0].length
    return tuple(dict.fromkeys(edges))


def _starts(network: Network, edges: Sequence[str]) -> dict[str, float]:
    starts = {edges[0]: 0.0}
    for edge, then in pairwise(edges):
        starts[then] = end = starts[edge] + network.edges[edge][0].length
        for way in (way for x in network.edges[edge] for way in network.outgoing.get(x.id, ())):
            if network.lanes[way.target].edge == then:
                starts[then] = end
                for lane in internal_lanes(network, way):
                    starts[lane.edge] = starts[then]
                    starts[then] += lane.length
    return starts
