"""The carriageways of a corridor: the main roads that lead from each merge to the next."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sumo_net.merge_map import MergeMap
from sumo_net.network import Network
from sumo_net.paths import internal_lanes

_UPSTREAM_REACH = 5000.0  # m before its first merge from which a carriageway is followed

NextMerges = Mapping[int, tuple[int, list[str]]]
"""For a merge's number, the number of the next merge and the edges that lead there."""


@dataclass(frozen=True)
class Carriageway:
    """One direction of a main road. Distances are m from its start."""

    edges: tuple[str, ...]
    """Its edges in driving order, as in a SUMO route."""
    starts: Mapping[str, float]
    """Where each edge starts, internal ones included.

    An edge that two carriageways share is listed only in the first.
    """
    merges: Mapping[int, float]
    """The distance to M for each of its merges, in order, by the merge's number in the corridor."""


def carriageways(network: Network, merges: Sequence[MergeMap]) -> list[Carriageway]:
    """The carriageways through these merges, beginning with the one that has the most of them.

    Where a main road forks, its carriageway goes on to the merge on the wider and faster road.
    """
    network = network.for_all_classes or network
    links = _next_merges(network, merges)
    followers = {following for following, _ in links.values()}
    chains = [_chain(links, n) for n in range(len(merges)) if n not in followers]
    roads, taken = [], set[str]()
    for chain in sorted(chains, key=len, reverse=True):
        edges = _carriageway_edges(network, merges, links, chain)
        starts, merge_points = _edge_starts(network, edges), {}
        for n in chain:
            edge = merging_edge(merges[n])
            merge_points[n] = starts[edge] - next(
                x.start for x in merges[n].main.lanes if x.edge == edge
            )
        roads.append(
            Carriageway(edges, {e: starts[e] for e in starts if e not in taken}, merge_points)
        )
        taken.update(starts)
    return roads


def merging_edge(merge: MergeMap) -> str:
    """The edge of the shared road on which M lies, or the first one after M."""
    return next(lane.edge for lane in merge.av_path.lanes if lane.end > 0 and not lane.internal)


def _next_merges(network: Network, merges: Sequence[MergeMap]) -> NextMerges:
    """Link each merge to the one that follows it on the same main road."""

    def size(n: int) -> float:
        return merges[n].main_lanes * merges[n].main.lane_at(0.0).speed_limit

    numbers = {merging_edge(merge): n for n, merge in enumerate(merges)}
    links: dict[int, tuple[int, list[str]]] = {}
    for n in sorted(range(len(merges)), key=size, reverse=True):
        way: list[str] = []
        for edge in _edges_upstream(network, merges[n]):
            way.insert(0, edge)
            if (earlier := numbers.get(edge)) is not None:
                closes_a_ring = earlier in _chain(links, n)
                if earlier not in links and not closes_a_ring:
                    links[earlier] = n, way
                break
    return links


def _chain(links: NextMerges, first: int) -> list[int]:
    """The numbers of a merge and of all that follow it."""
    chain = [first]
    while chain[-1] in links:
        chain.append(links[chain[-1]][0])
    return chain


def _edges_upstream(network: Network, merge: MergeMap) -> Iterator[str]:
    """The main road's edges before a merge, nearest first.

    Where two roads lead into one, the main road is the faster and wider of them.
    """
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


def _carriageway_edges(
    network: Network, merges: Sequence[MergeMap], links: NextMerges, chain: Sequence[int]
) -> tuple[str, ...]:
    """The edges through a chain of merges, with room for a queue before the first."""
    edges = [edge for n in chain[:-1] for edge in links[n][1]]
    last, reach = merges[chain[-1]], 0.0
    edges += last.main.edges[last.main.edges.index(merging_edge(last)) :]
    for edge in _edges_upstream(network, merges[chain[0]]):
        if reach >= _UPSTREAM_REACH or edge in edges:
            break
        edges.insert(0, edge)
        reach += network.edges[edge][0].length
    return tuple(dict.fromkeys(edges))


def _edge_starts(network: Network, edges: Sequence[str]) -> dict[str, float]:
    """The distance along a route at which each edge starts, internal ones included, m."""
    starts = {edges[0]: 0.0}
    for edge, following in pairwise(edges):
        starts[following] = end = starts[edge] + network.edges[edge][0].length
        for way in (way for x in network.edges[edge] for way in network.outgoing.get(x.id, ())):
            if network.lanes[way.target].edge == following:
                starts[following] = end
                for lane in internal_lanes(network, way):
                    starts[lane.edge] = starts[following]
                    starts[following] += lane.length
    return starts
