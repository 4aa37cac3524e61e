"""Counts on a network: their edges, the routes through them, and how they lag behind each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from math import floor

from scenarios.errors import InputError
from scenarios.keys import Counts, Place
from scenarios.schema import Scenario
from sumo_net.network import Network, open_network
from sumo_net.routing import Route, routes_through

_PACE = 0.85  # of the speed limit, for travel times in free flow


@dataclass(frozen=True)
class Survey:
    """Times are in seconds from the start of the first interval."""

    roads: Network
    interval: float
    places: Mapping[str, Place]
    """By edge."""
    routes: Mapping[Route, Route]
    """By the places that they pass."""
    lags: Mapping[str, float]
    """How much later than the most upstream one each place sees the same traffic."""

    @classmethod
    def of(cls, counts: Counts, roads: Network) -> "Survey":
        """Raises InputError for a place that is no road of the network."""
        places: dict[str, Place] = {}
        for place in counts.places or ():
            if places.setdefault(edge := _edge(place, roads), place) is not place:
                raise InputError(f"{place.source}: {edge} is counted twice; remove one")
        routes = routes_through(roads, places)
        for edge in places.keys() - {edge for passed in routes for edge in passed}:
            raise InputError(f"{places[edge].source}: no route for cars passes {edge}; remove it")
        return cls(roads, counts.interval, places, routes, _lags(roads, routes))

    def time_to(self, passed: Route, place: str) -> float:
        """From the start of the route that passes these places to one of them."""
        return _time_to(self.roads, self.routes[passed], place)

    def between(self, counts: Sequence[float], start: float, end: float) -> float:
        """The vehicles in that time. Outside the table, its first or last flow goes on."""

        def until(time: float) -> float:
            n = min(max(floor(time / self.interval), 0), len(counts) - 1)
            return sum(counts[:n]) + counts[n] * (time / self.interval - n)

        return until(end) - until(start)


def survey_of(scenario: Scenario) -> Survey | None:
    """None unless it has counts on the user's network."""
    counts, file = scenario.traffic and scenario.traffic.counts, scenario.network.file
    return Survey.of(counts, open_network(file)) if counts and file else None


def _edge(place: Place, roads: Network) -> str:
    """A spreadsheet may have changed an id's case, or its underscores."""

    def plain(name: str) -> str:
        return name.casefold().replace("_", "").replace(" ", "")

    if place.edge in roads.edges and not roads.edges[place.edge][0].internal:
        return place.edge
    edges = [edge for edge, lanes in roads.edges.items() if not lanes[0].internal]
    if len(alike := [edge for edge in edges if plain(edge) == plain(place.edge)]) == 1:
        return alike[0]
    close = get_close_matches(place.edge, edges, n=1)
    remedy = f"did you mean {close[0]}?" if close else "give an edge's id, as netedit shows it"
    if "\ufffd" in place.edge:
        remedy = "save the counts in UTF-8"
    raise InputError(
        f"{place.source}: {roads.file.name} has no edge {place.edge!r} for cars; {remedy}"
    )


def _time_to(roads: Network, route: Route, place: str) -> float:
    lanes = (roads.edges[edge][0] for edge in route[: route.index(place)])
    return sum(lane.length / (_PACE * max(lane.speed_limit, 1.0)) for lane in lanes)


def _lags(roads: Network, routes: Mapping[Route, Route]) -> dict[str, float]:
    neighbours: dict[str, dict[str, float]] = {place: {} for passed in routes for place in passed}
    for passed, route in routes.items():
        for first, second in pairwise(passed):
            time = _time_to(roads, route, second) - _time_to(roads, route, first)
            neighbours[first][second], neighbours[second][first] = time, -time
    lags: dict[str, float] = {}
    for start in (place for place in neighbours if place not in lags):
        own, queue = {start: 0.0}, [start]
        for place in queue:
            new = {p: own[place] + time for p, time in neighbours[place].items() if p not in own}
            own |= new
            queue += new
        lags |= {place: lag - min(own.values()) for place, lag in own.items()}
    return lags
