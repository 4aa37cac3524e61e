"""The routes through a network's counting places, found by duarouter."""

import hashlib
import shutil
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice, product
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from sumo_net.files.binaries import run_tool, sumo_version
from sumo_net.files.cache import cached_network
from sumo_net.files.scratch import scratch_folder
from sumo_net.network import Network

Route = tuple[str, ...]

_NEAREST = 12  # ends of the network that are tried on each side of a place
_RUN_IN = 1000.0  # m that a route keeps before it reaches the counted roads
_DUAROUTER = (
    *("--net-file", "net.xml", "--route-files", "trips.xml", "--output-file", "routes.xml"),
    *("--ignore-errors", "--no-warnings", "--no-step-log", "--xml-validation", "never"),
)


def routes_through(roads: Network, places: Collection[str]) -> dict[Route, Route]:
    """For each sequence of places that a vehicle can pass, the route on the largest roads.

    They are among the fastest routes between the network's ends.
    """
    after, before = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for lane in roads.lanes.values():
        for way in () if lane.internal else roads.outgoing[lane.id]:
            after[lane.edge].append(target := roads.lanes[way.target].edge)
            before[target].append(lane.edge)
    starts, ends = ({p: _ends(p, links) for p in places} for links in (before, after))
    every = (sorted({edge for own in side.values() for edge in own}) for side in (starts, ends))
    routes = fastest_routes(roads, product(*every))
    missed = sorted(set(places).difference(*routes))
    routes += fastest_routes(roads, (t for p in missed for t in product(starts[p], [p], ends[p])))

    def size(route: Route) -> list[float]:
        return sorted({sum(lane.speed_limit for lane in roads.edges[edge]) for edge in route})

    best = {
        passed: route
        for route in sorted(routes, key=lambda route: (size(route), route))
        if (passed := tuple(edge for edge in route if edge in places))
        if len(set(passed)) == len(passed)
    }
    counted = {
        edge
        for passed, route in best.items()
        for edge in route[route.index(passed[0]) : route.index(passed[-1]) + 1]
    }
    fed = {place for passed in best for place in passed[1:]}
    return {p: _shortened(roads, best[p], counted, joins=p[0] in fed) for p in sorted(best)}


def fastest_routes(roads: Network, trips: Iterable[Sequence[str]]) -> list[Route]:
    """For cars, along each trip's edges. A trip without a route is left out."""
    text = "".join(
        f'<trip id="{n}" depart="0" from={quoteattr(first)} to={quoteattr(last)}'
        + f" via={quoteattr(' '.join(via))}" * bool(via)
        + "/>\n"
        for n, (first, *via, last) in enumerate(trips)
    )
    if not text:
        return []

    def build() -> bytes:
        with scratch_folder() as folder:
            shutil.copyfile(roads.file, folder / "net.xml")  # SUMO would split a path at a comma.
            (folder / "trips.xml").write_text(f"<routes>{text}</routes>", encoding="utf-8")
            run_tool("duarouter", _DUAROUTER, folder)
            return (folder / "routes.xml").read_bytes()

    network = hashlib.sha256(roads.file.read_bytes()).hexdigest()
    file = cached_network(repr((sumo_version(), _DUAROUTER, network, text)), build, "rou")
    found = (tuple(r.attrib["edges"].split()) for r in ElementTree.parse(file).iter("route"))
    return [route for route in found if all(edge in roads.edges for edge in route)]


def _ends(place: str, links: Mapping[str, list[str]]) -> list[str]:
    """The nearest edges at which the links end. On a closed ring, the place itself."""
    reached, seen = [place], {place}
    for edge in reached:
        for other in links[edge]:
            if other not in seen:
                seen.add(other)
                reached.append(other)
    return list(islice((edge for edge in reached if not links[edge]), _NEAREST)) or [place]


def _shortened(roads: Network, route: Route, counted: Collection[str], *, joins: bool) -> Route:
    """It starts after the last place to give way, save where it `joins` the counted roads."""
    start, length = next(n for n, edge in enumerate(route) if edge in counted), 0.0
    while start and length < _RUN_IN:
        ways = (way for lane in roads.edges[route[start - 1]] for way in roads.outgoing[lane.id])
        is_free = any(way.is_free and roads.lanes[way.target].edge == route[start] for way in ways)
        if not (is_free or (joins and not length)):
            break
        start -= 1
        length += roads.edges[route[start]][0].length
    return route[start:]
