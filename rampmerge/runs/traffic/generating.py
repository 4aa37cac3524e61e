"""Generated traffic. Merges whose measured stretches overlap share one stream of the main road."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from heapq import merge
from pathlib import Path

from bridge.sumo.flows import RUN_OUT, Journey, Way, ways_through, write_flows
from bridge.traffic.merge_area import measured_edges
from rampmerge.runs.counts.survey import Survey
from rampmerge.runs.counts.vehicles import journeys
from rampmerge.runs.traffic.places import Place, Places
from scenarios.arrivals import Arrival, arrivals, is_on_stretch, on_stretch, vehicle_types
from scenarios.errors import InputError
from scenarios.keys import RUN_IN, Sample
from scenarios.schema import Scenario
from sumo_net.corridor import merging_edge
from sumo_net.merge_map import CARS

_USUAL_PACE = 0.85, 1.0  # of the speed limit, on the user's roads


def generate(file: Path, scenario: Scenario, places: Places, seed: int, run: int) -> None:
    """Write the route file. The vehicles of a stretch all leave after its last merge."""
    ways: dict[str, Way] = {}
    streams: list[Iterator[tuple[str, Arrival]]] = []

    def stream(place: Place, ramp: str, number: int) -> Iterator[tuple[str, Arrival]]:
        lanes, suffix = place.merge.main_lanes * (ramp == "ramp"), f"@{number}" * bool(number)
        for vehicle in arrivals(scenario, lanes, _speeds(place), seed, run, ramp):
            way = ramp if vehicle.lane is None else "main"
            yield way + suffix, on_stretch(vehicle, number) if number else vehicle

    for number, (stretch, road) in enumerate(_stretches(places)):
        suffix = f"@{number}" * bool(number)
        for n, place in enumerate(stretch):
            main, own = (_on_to(way, place, stretch[-1], road) for way in _ways(place))
            ramp = f"ramp{n + 1}" if n else "ramp"
            if len(set(main.edges)) < len(main.edges):
                raise InputError(
                    "network.ramp: generated traffic would go right round the ring that these "
                    "ramps lie on; name fewer, or give traffic.routes or traffic.counts"
                )
            ways.setdefault(f"main{suffix}", main)
            ways[ramp + suffix] = own
            streams.append(stream(place, ramp, number))
    in_order = merge(*streams, key=lambda pair: pair[1].time)
    write_flows(file, vehicle_types(scenario, seed, run), ways, in_order)


def generate_counted(
    file: Path, scenario: Scenario, places: Places, survey: Survey, seed: int, run: int
) -> list[Journey]:
    """Write the route file for counts on the user's network. Returns its vehicles."""
    fastest = max(places.each, key=lambda place: _ways(place)[0].speed)
    vehicles, speed = (
        journeys(scenario, survey, _speeds(fastest), seed, run),
        _ways(fastest)[0].speed,
    )
    names = {route: f"counted{n}" for n, route in enumerate(survey.routes.values())}
    ways = {
        name: Way(route, 0, 1, 0.0, survey.roads.edges[route[-1]][0].length, CARS, speed)
        for route, name in names.items()
    }
    named = ((names[route], vehicle) for vehicle, route in vehicles)
    write_flows(file, vehicle_types(scenario, seed, run), ways, named)
    return vehicles


def own_traffic(scenario: Scenario, places: Places) -> list[Callable[[str], bool] | None]:
    """For each merge, who is of its stretch, if another's vehicles share its measured edges."""
    traffic = scenario.traffic
    if not traffic or traffic.routes or traffic.counts:
        return [None] * len(places.each)
    stretches = [stretch for stretch, _ in _stretches(places)]
    driven = [{e for place in own for way in _ways(place) for e in way.edges} for own in stretches]

    def of(place: Place) -> Callable[[str], bool] | None:
        (own,) = (n for n, stretch in enumerate(stretches) if any(place is x for x in stretch))
        others = set[str]().union(*driven[:own], *driven[own + 1 :])
        is_alone = others.isdisjoint(measured_edges(place.merge, place.p))
        return None if is_alone else partial(is_on_stretch, own)

    return list(map(of, places.each))


def _stretches(places: Places) -> Iterator[tuple[Sequence[Place], Sequence[str]]]:
    """The merges of each, with the edges of its carriageway."""
    if not places.is_corridor:
        yield places.each, ()
        return
    for road in places.roads:
        stretch, end = list[Place](), 0.0
        for n, position in road.merges.items():
            place = places.each[n]
            if stretch and position - place.p.control_zone - RUN_IN > end:
                yield stretch, road.edges
                stretch = []
            stretch.append(place)
            end = position + place.p.acceleration_lane + RUN_OUT
        yield stretch, road.edges


def _ways(place: Place) -> tuple[Way, Way]:
    assert place.site.geometry
    approach = place.site.scenario.network.approach
    return ways_through(place.merge, place.site.geometry.main_speed, place.p, approach)


def _on_to(way: Way, place: Place, last: Place, road: Sequence[str]) -> Way:
    """A way through one merge, going on along the road and through a later one."""
    if place is last:
        return way
    here, there, final = merging_edge(place.merge), merging_edge(last.merge), _ways(last)[0]
    between = road[road.index(here) : road.index(there)]
    edges = *way.edges[: way.edges.index(here)], *between, *final.edges[final.edges.index(there) :]
    return way._replace(edges=edges, end=final.end)


def _speeds(place: Place) -> tuple[float, float]:
    """The range of desired speeds, m/s."""
    scenario, geometry = place.site.scenario, place.site.geometry
    assert geometry and scenario.traffic
    low, high = (share * geometry.main_speed for share in _USUAL_PACE)
    if scenario.network.file is None:
        low, high = (min(speed, geometry.main_speed) for speed in Sample().hdv_speed)
    return scenario.traffic.speed or (low, high)
