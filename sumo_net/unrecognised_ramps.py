"""Roads that join a fast road in a way that is not recognised as a merge."""

from collections.abc import Iterator

from sumo_net.merge_search import find_merges
from sumo_net.network import Network

_FAST = 22.0  # m/s, just under 80 km/h


def unrecognised_ramps(network: Network) -> Iterator[tuple[str, str]]:
    """Yield the last edge of each such road, and the reason why it is not a merge.

    Of the roads that enter one edge, the widest and then the fastest is taken as the main road.
    """
    merges = (m for m in find_merges(network).values() if m.kind != "lane_drop")
    joined = {merge.roads(network).lanes[merge.ramp.target].edge for merge in merges}

    def size(edge: str) -> tuple[int, float]:
        return len(network.edges[edge]), network.edges[edge][0].speed_limit

    for edge, lanes in network.edges.items():
        if edge in joined or lanes[0].speed_limit < _FAST:
            continue
        ways = (way for lane in lanes for way in network.incoming[lane.id])
        roads = sorted({network.lanes[way.source].edge for way in ways})
        roads.sort(key=size)
        if roads and network.edges[roads[-1]][0].speed_limit >= _FAST:
            yield from ((ramp, _problem(network, ramp, edge)) for ramp in roads[:-1])


def _problem(network: Network, ramp: str, joined: str) -> str:
    ways = [way for lane in network.edges[ramp] for way in network.outgoing[lane.id]]
    if any(network.lanes[way.target].edge != joined for way in ways):
        return f"joins {joined} at a junction where it also leads elsewhere"
    if any(way.crosses for way in ways):
        return f"crosses other traffic as it joins {joined}"
    return f"joins {joined} at a junction where it, or the main road, must give way or stop"
