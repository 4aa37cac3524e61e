"""Finding the edges on which a ramp's queue can stand, from the merge back into the streets."""

from collections.abc import Collection, Iterator

from sumo_net.merge import Merge
from sumo_net.merge_map import Feeder, Road
from sumo_net.network import Connection, Network
from sumo_net.paths import internal_lanes, main_incoming

LONGEST_RAMP = 5000.0  # m for which a ramp's own edges are followed
SHARED_REACH = 500.0  # m for which a road is followed that also leads elsewhere


def find_feeders(network: Network, merge: Merge, ramp: Road, main: Road) -> dict[str, Feeder]:
    """The ramp's edges and the roads that lead into them, with the junctions between, by edge.

    Three kinds of edge are feeders: those whose traffic can only go on to the merge, the roads
    that lead into those (back to their previous fork), and the edges of the mapped `ramp`. No edge
    of `main` is a feeder.
    """
    if merge.kind == "lane_drop":
        return {}
    last, joined = (network.lanes[name].edge for name in (merge.ramp.source, merge.ramp.target))
    search = _UpstreamSearch(network, {*main.edges, joined})
    search.starts[joined] = next(lane.start for lane in ramp.lanes if lane.edge == joined)
    search.add(last, joined)
    if search.leads_only_to_found(last):
        search.extend(last, LONGEST_RAMP)
    own = {edge for edge in search.next_edges if search.leads_only_to_found(edge)}
    entrances = [(road, edge) for edge in sorted(own | {last}) for road in search.new_before(edge)]
    for road, edge in entrances:
        search.add(road, edge)
    for road, _ in entrances:
        search.extend(road, SHARED_REACH - search.length(road))
    mapped = ramp.edges[: ramp.edges.index(last) + 1]
    for n in range(len(mapped) - 1, 0, -1):
        search.add(mapped[n - 1], mapped[n])
    trunk = search.trunk(last)
    feeders = {}
    for edge, onto in search.next_edges.items():
        start, is_own = search.starts[edge], edge in own
        end = start + search.length(edge)
        is_open = any(search.new_before(edge))
        feeders[edge] = Feeder(edge, start, end, onto, is_own, edge in trunk, is_open)
        for way in search.ways_out(edge):
            if (target := network.lanes[way.target].edge) in search.starts:
                place = end
                for lane in internal_lanes(network, way):
                    feeders[lane.edge] = Feeder(
                        lane.edge, place, place + lane.length, target, is_own
                    )
                    place += lane.length
    return feeders


class _UpstreamSearch:
    """A search against the direction of traffic, which never enters the `excluded` edges."""

    def __init__(self, network: Network, excluded: Collection[str]) -> None:
        self._network, self._excluded = network, excluded
        self.starts: dict[str, float] = {}
        """Where each edge that has been found starts, m past M."""
        self.next_edges: dict[str, str] = {}
        """For each of those edges, the next one on the way to the merge."""

    def length(self, edge: str) -> float:
        return self._network.edges[edge][0].length

    def ways_out(self, edge: str) -> Iterator[Connection]:
        for lane in self._network.edges[edge]:
            yield from self._network.outgoing[lane.id]

    def new_before(self, edge: str) -> list[str]:
        """The edges that lead into one, and have not been found yet."""
        network = self._network
        ways = (way for lane in network.edges[edge] for way in network.incoming[lane.id])
        edges = dict.fromkeys(network.lanes[way.source].edge for way in ways)
        return [name for name in edges if name not in self.starts and name not in self._excluded]

    def leads_only_to_found(self, edge: str) -> bool:
        """Whether all of an edge's traffic goes on to edges that have been found."""
        lanes = self._network.lanes
        return all(lanes[way.target].edge in self.starts for way in self.ways_out(edge))

    def add(self, edge: str, onto: str) -> None:
        """Record an edge that leads onto one which has been found already."""
        if edge in self.starts:
            return
        network = self._network
        way = next(way for way in self.ways_out(edge) if network.lanes[way.target].edge == onto)
        across = sum(lane.length for lane in internal_lanes(network, way))
        self.starts[edge] = self.starts[onto] - across - self.length(edge)
        self.next_edges[edge] = onto

    def extend(self, first: str, reach: float) -> None:
        """Add the edges within `reach` m before one whose traffic can go nowhere else."""
        limit, edges = self.starts[first] - reach, [first]
        for edge in edges:
            if self.starts[edge] <= limit:
                continue
            for earlier in self.new_before(edge):
                if self.leads_only_to_found(earlier):
                    self.add(earlier, edge)
                    edges.append(earlier)

    def trunk(self, last: str) -> set[str]:
        """The ramp's last edge, and at each junction before it the road that has priority."""
        network, edges = self._network, [last]
        while True:
            ways = (main_incoming(network, lane.id) for lane in network.edges[edges[-1]])
            earlier = next((network.lanes[way.source].edge for way in ways if way), None)
            if earlier not in self.next_edges or earlier in edges:
                return set(edges)
            edges.append(earlier)
