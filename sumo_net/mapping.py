"""Place a merge's lanes by their distance from M, following lane connections."""

from collections.abc import Sequence
from dataclasses import replace

from sumo_net.merge_map import Lane, MergeMap, Road
from sumo_net.network import Connection, Network


def map_merge(network: Network, ramp: Connection, main: Connection) -> MergeMap:
    """Map the merge of two connections into one lane, as far as each road runs without a choice.

    M is the start of the ramp's way across the junction. Both roads are anchored at the
    junction's exit, so that they agree on the lanes that they share.
    """
    junction_exit = sum(lane.length for lane in _crossing(network, ramp))
    shared = _placed_from(
        _downstream(network, ramp.target, {ramp.source, main.source}), junction_exit
    )

    def road(connection: Connection) -> Road:
        lanes = _upstream(network, connection, {lane.id for lane in shared})
        return Road((*_placed_before(lanes, junction_exit), *shared))

    return MergeMap(network.file, ramp=road(ramp), main=road(main))


def _crossing(network: Network, connection: Connection) -> list[Lane]:
    """The internal lanes of a connection, in driving order."""
    lanes = []
    via = connection.via
    while via is not None:
        lanes.append(network.lanes[via])
        via = network.outgoing[via][0].via
    return lanes


def _upstream(network: Network, last: Connection, taken: set[str]) -> list[Lane]:
    """The lanes that lead to the far end of `last`, in driving order, short of any lane `taken`."""
    lanes: list[Lane] = []
    ways = [last]
    while len(ways) == 1 and ways[0].source not in taken:
        source = ways[0].source
        taken = taken | {source}
        lanes[:0] = [network.lanes[source], *_crossing(network, ways[0])]
        ways = network.incoming[source]
    return lanes


def _downstream(network: Network, first: str, taken: set[str]) -> list[Lane]:
    """The lane `first` and those that follow it, in driving order, short of any lane `taken`."""
    lanes = [network.lanes[first]]
    while len(ways := network.outgoing[lanes[-1].id]) == 1:
        target = network.lanes[ways[0].target]
        if target.id in taken or target in lanes:
            break
        lanes += [*_crossing(network, ways[0]), target]
    return lanes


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
