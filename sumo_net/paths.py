"""Following a road through junctions, by its lane connections."""

import math
from collections.abc import Collection

from sumo_net.merge_map import Lane
from sumo_net.network import Connection, Network, angle_between

_HEADING_OVER = 60.0  # m of a lane's end that show where it comes from


def internal_lanes(network: Network, way: Connection) -> list[Lane]:
    """The internal lanes of a connection, in driving order."""
    lanes: list[Lane] = []
    via = way.via
    while via is not None and via in network.lanes and network.lanes[via] not in lanes:
        lanes.append(network.lanes[via])
        via = next((onward.via for onward in network.outgoing[via]), None)
    return lanes


def turn_angle(network: Network, way: Connection) -> float:
    """The angle between the road that a connection comes from and the one it joins, radians."""
    source, target = network.lanes[way.source].shape, network.lanes[way.target].shape
    origin = next((p for p in source[::-1] if math.dist(p, source[-1]) > _HEADING_OVER), source[0])
    ahead = next((p for p in target if p != target[0]), target[0])
    return angle_between((origin, source[-1]), (target[0], ahead))


def classes_on(network: Network, way: Connection) -> frozenset[str]:
    """The vehicle classes that may take a connection."""
    lanes = network.lanes[way.source], network.lanes[way.target], *internal_lanes(network, way)
    return frozenset.intersection(*(lane.classes for lane in lanes))


def lateral_offset(network: Network, way: Connection) -> float:
    """The distance between a connection's two lanes, m.

    It is least for one that goes straight on.
    """
    return math.dist(network.lanes[way.source].shape[-1], network.lanes[way.target].shape[0])


def through_connection(network: Network, lane: str) -> Connection | None:
    """The connection that a lane's through traffic takes, if the lane leads anywhere.

    It prefers, in this order: leaving a roundabout, right of way, the widest road, and the
    straightest.
    """

    def preference(way: Connection) -> tuple[bool, bool, int, float, bool, float]:
        edge = network.lanes[way.target].edge
        leaves_again = not any(ahead.is_free for ahead in network.outgoing[way.target])
        width, angle = len(network.edges[edge]), round(turn_angle(network, way), 1)
        in_ring, offset = edge in network.roundabout_edges, lateral_offset(network, way)
        return in_ring, not way.is_free, -width, angle, leaves_again, offset

    return min(network.outgoing[lane], key=preference, default=None)


def main_incoming(network: Network, lane: str) -> Connection | None:
    """The connection by which most of a lane's traffic arrives, if any leads into the lane.

    It prefers, in this order: right of way, the widest road, and the straightest.
    """

    def preference(way: Connection) -> tuple[bool, int, float, float]:
        width = len(network.edges[network.lanes[way.source].edge])
        return (
            not way.is_free,
            -width,
            round(turn_angle(network, way), 1),
            lateral_offset(network, way),
        )

    return min(network.incoming[lane], key=preference, default=None)


def upstream_lanes(
    network: Network,
    last: Connection,
    excluded: Collection[str],
    reach: float,
    vehicle_class: str,
    *,
    free: bool = False,
) -> list[Lane]:
    """The lanes that lead up to and through the connection `last`, in driving order.

    They go back for `reach` m, or until an edge is `excluded` or closed to `vehicle_class`. With
    `free`, they begin after the last place at which traffic must give way.
    """
    lanes = [network.lanes[last.source], *internal_lanes(network, last)]
    while sum(lane.length for lane in lanes) < reach and (
        way := main_incoming(network, lanes[0].id)
    ):
        source = network.lanes[way.source]
        if source.edge in {*excluded, *(lane.edge for lane in lanes)} or (free and not way.is_free):
            break
        if vehicle_class not in classes_on(network, way):
            break
        lanes[:0] = [source, *internal_lanes(network, way)]
    return lanes


def downstream_lanes(
    network: Network,
    first: str,
    excluded: Collection[str],
    reach: float,
    vehicle_classes: Collection[str],
) -> list[Lane]:
    """The lane `first` and those that follow it, in driving order.

    They go on for `reach` m, or until an edge is `excluded` or closed to one of `vehicle_classes`,
    or traffic must stop or give way.
    """
    lanes = [network.lanes[first]]
    while sum(lane.length for lane in lanes) < reach and (
        way := through_connection(network, lanes[-1].id)
    ):
        target = network.lanes[way.target]
        zips_here = way.state == "Z" and not _meets_other_road(network, way)
        if target.edge in {*excluded, *(lane.edge for lane in lanes)}:
            break
        if way.has_signal or not (way.is_free or zips_here):
            break
        if not classes_on(network, way).issuperset(vehicle_classes):
            break
        lanes += [*internal_lanes(network, way), target]
    return lanes


def _meets_other_road(network: Network, way: Connection) -> bool:
    return len({network.lanes[other.source].edge for other in network.incoming[way.target]}) > 1
