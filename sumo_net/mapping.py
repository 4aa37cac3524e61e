"""Place a merge's lanes by their distance from M."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from sumo_net.feeders import find_feeders
from sumo_net.merge import Merge
from sumo_net.merge_map import Conflict, Lane, MergeMap, Road
from sumo_net.network import Network
from sumo_net.paths import (
    downstream_lanes,
    internal_lanes,
    main_incoming,
    through_connection,
    upstream_lanes,
)

_INTO_LANE = 1.0  # m by which M keeps clear of the ends of a lane


def map_merge(network: Network, merge: Merge, reach: float, along: float = 0.0) -> MergeMap:
    """Map a merge for at least `reach` m each way, or as far as its roads run.

    At a junction M is the start of the ramp's way across it. On a parallel lane M lies about
    `along` m from the lane's start. Both roads agree on the lanes that they share.
    """
    network, (av_class, hdv_class) = merge.roads(network), merge.classes
    ends = {network.lanes[way.source].edge for way in (merge.ramp, merge.main)}
    if merge.beside:
        joined = -_place_to_change(merge, along)
    else:
        joined = sum(lane.length for lane in internal_lanes(network, merge.ramp))
    if merge.kind == "lane_drop":
        first = merge.beside[0][1].id
        lanes = [*(other for _, other in merge.beside[:-1]), *_on_from(network, merge, reach)]
        before = main_incoming(network, first)
    else:
        far = reach + merge.parallel_length
        lanes, before = (
            downstream_lanes(network, merge.main.target, ends, far, merge.classes),
            merge.main,
        )
    shared = _placed_from(lanes, joined)
    starts = {lane.id: lane.start for lane in shared}
    parallel = [
        replace(own, start=starts[other.id]) for own, other in merge.beside if other.id in starts
    ]
    taken, main, ramp = {lane.edge for lane in shared}, [], []
    if before and (before is merge.main or network.lanes[before.source].edge not in taken):
        main = _placed_before(
            upstream_lanes(network, before, taken | ends, reach, hdv_class), joined
        )
    if merge.kind != "lane_drop":
        taken |= {lane.edge for lane in main}
        ramp = _placed_before(
            upstream_lanes(network, merge.ramp, taken, reach, av_class, free=True), joined
        )
    roads = _road((*ramp, *(parallel or shared)), merge), _road((*main, *shared), merge)
    side, last = _far_side(network, merge), through_connection(network, shared[-1].id)
    approach = [lane for lane in roads[1].lanes if not lane.internal]
    approach = [lane for lane in approach if lane.start < (0 if not ramp else joined)] or approach
    feeders = find_feeders(network, merge, *roads)
    edges = {*roads[0].edges, *roads[1].edges}
    mapped = MergeMap(
        network.file,
        *roads,
        kind=merge.kind,
        zipper=merge.zipper,
        side=side,
        main_lanes=min(_lanes_towards(network, lane, side) for lane in approach),
        crossings=_crossings(network, edges, edges | feeders.keys()),
        av_class=av_class,
        hdv_class=hdv_class,
        yields_at_end=bool(last and not last.is_free and not last.has_signal),
        feeders=feeders,
    )
    return replace(mapped, conflicts=tuple(_conflicts(network, mapped, merge)))


def _on_from(network: Network, drop: Merge, reach: float) -> list[Lane]:
    """The lane beside the last place at which a dropped lane may be left, and the next."""
    taken = {lane.edge for lane, _ in drop.beside}
    return downstream_lanes(
        network, drop.beside[-1][1].id, taken, reach + drop.parallel_length, drop.classes
    )


def _road(lanes: Sequence[Lane], merge: Merge) -> Road:
    """With the speed limits that bind the vehicles which we put there."""

    def limit(lane: Lane) -> float:
        return min([lane.speed_limit, *(v for who, v in lane.class_limits if who in merge.classes)])

    return Road(tuple(replace(lane, speed_limit=limit(lane)) for lane in lanes))


def _conflicts(network: Network, mapped: MergeMap, merge: Merge) -> Iterator[Conflict]:
    ours = {network.lanes[way.source].edge for way in (merge.ramp, merge.main)}
    for lane, then in pairwise(lane for lane in mapped.av_path.lanes if not lane.internal):
        for way in (way for way in network.outgoing[lane.id] if way.target == then.id):
            merging = ours if way == merge.ramp else ()
            lanes = tuple(name for name, edge in way.foe_lanes if edge not in merging)
            footways = network.footways.get(network.junctions[lane.edge], ())
            if lanes or footways:
                yield Conflict(lane.end, then.start, lanes, footways, lane.shape[-1])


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


def _crossings(network: Network, edges: set[str], targets: set[str]) -> dict[str, tuple[str, ...]]:
    def internal(edge: str) -> set[str]:
        ways = (way for lane in network.edges[edge] for way in network.outgoing[lane.id])
        onward = (way for way in ways if network.lanes[way.target].edge in targets)
        return {lane.edge for way in onward for lane in internal_lanes(network, way)}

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
