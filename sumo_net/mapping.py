"""Place a merge's lanes by their distance from M."""

from collections.abc import Sequence
from dataclasses import replace

from sumo_net.merge_map import Lane, MergeMap, Road
from sumo_net.merges import Merge
from sumo_net.network import Network
from sumo_net.paths import crossing, downstream, upstream

_INTO_LANE = 1.0  # m by which M keeps clear of the ends of a lane


def map_merge(network: Network, merge: Merge, reach: float, along: float = 0.0) -> MergeMap:
    """Map a merge for at least `reach` m each way, or as far as its roads run.

    At a junction M is the start of the ramp's way across it. On a parallel lane M lies about
    `along` m from the lane's start. Both roads agree on the lanes that they share.
    """
    ends = {network.lanes[way.source].edge for way in (merge.ramp, merge.main)}
    lanes = downstream(network, merge.main.target, ends, reach + merge.parallel_length)
    if merge.beside:
        joined = -_place_to_change(merge, along)
    else:
        joined = sum(lane.length for lane in crossing(network, merge.ramp))
    shared = _placed_from(lanes, joined)
    starts = {lane.id: lane.start for lane in shared}
    parallel = [
        replace(own, start=starts[other.id]) for own, other in merge.beside if other.id in starts
    ]

    taken = {lane.edge for lane in shared}
    main = _placed_before(upstream(network, merge.main, taken | ends, reach), joined)
    taken |= {lane.edge for lane in main}
    ramp = _placed_before(upstream(network, merge.ramp, taken, reach, free=True), joined)
    roads = Road((*ramp, *(parallel or shared))), Road((*main, *shared))
    side = _far_side(network, merge)
    return MergeMap(
        network.file,
        *roads,
        kind=merge.kind,
        zipper=merge.zipper,
        side=side,
        main_lanes=min(_lanes_towards(network, lane, side) for lane in main if not lane.internal),
        crossings=_crossings(network, {edge for road in roads for edge in road.edges}),
    )


def _place_to_change(merge: Merge, along: float) -> float:
    """The nearest place that is neither in a junction nor beside a solid line."""
    lanes = [replace(other, barred=own.barred) for own, other in merge.beside]
    places = (
        max(min(along, lane.end - _INTO_LANE), lane.start + min(_INTO_LANE, lane.length / 2))
        for lane in _placed_from(lanes, 0.0)
        if not lane.internal and merge.side not in lane.barred
    )
    return min(places, key=lambda place: abs(place - along), default=0.0)


def _far_side(network: Network, merge: Merge) -> int:
    target = network.lanes[merge.main.target]
    if merge.beside:
        return merge.side
    return -1 if target == network.edges[target.edge][-1] != network.edges[target.edge][0] else 1


def _lanes_towards(network: Network, lane: Lane, side: int) -> int:
    return sum((other.index - lane.index) * side >= 0 for other in network.edges[lane.edge])


def _crossings(network: Network, edges: set[str]) -> dict[str, tuple[str, ...]]:
    def internal(edge: str) -> set[str]:
        ways = (way for lane in network.edges[edge] for way in network.outgoing[lane.id])
        onward = (way for way in ways if network.lanes[way.target].edge in edges)
        return {lane.edge for way in onward for lane in crossing(network, way)}

    return {edge: tuple(sorted(internal(edge))) for edge in edges}


def _placed_from(lanes: Sequence[Lane], start: float) -> list[Lane]:
    placed = []
    for lane in lanes:
        placed.append(replace(lane, start=start))
        start += lane.length
    return placed


def _placed_before(lanes: Sequence[Lane], end: float) -> list[Lane]:
    placed = []
    for lane in reversed(lanes):
        end -= lane.length
        placed.append(replace(lane, start=end))
    return placed[::-1]
