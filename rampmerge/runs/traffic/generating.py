"""Generated traffic. Merges whose measured stretches overlap share one stream of the main road."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from heapq import merge
from pathlib import Path

from bridge.sumo.flows import RUN_OUT, FlowRoute, Journey, routes_through, write_flows
from bridge.traffic.merge_area import measured_edges
from rampmerge.runs.counts.survey import Survey
from rampmerge.runs.counts.vehicles import journeys
from rampmerge.runs.traffic.locations import MergeLocation, MergeLocations
from scenarios.arrivals import Arrival, arrivals, is_on_stretch, on_stretch, vehicle_types
from scenarios.errors import InputError
from scenarios.keys import RUN_IN, Sample
from scenarios.schema import Scenario
from sumo_net.corridor import merging_edge
from sumo_net.merge_map import CARS

_USUAL_PACE = 0.85, 1.0  # of the speed limit, on the user's roads


def generate(
    file: Path, scenario: Scenario, locations: MergeLocations, seed: int, run: int
) -> None:
    """Write the route file. The vehicles of a stretch all leave after its last merge."""
    ways: dict[str, FlowRoute] = {}
    streams: list[Iterator[tuple[str, Arrival]]] = []

    def stream(location: MergeLocation, ramp: str, number: int) -> Iterator[tuple[str, Arrival]]:
        lanes, suffix = location.merge.main_lanes * (ramp == "ramp"), f"@{number}" * bool(number)
        for vehicle in arrivals(scenario, lanes, _speeds(location), seed, run, ramp):
            way = ramp if vehicle.lane is None else "main"
            yield way + suffix, on_stretch(vehicle, number) if number else vehicle

    for number, (stretch, road) in enumerate(_stretches(locations)):
        suffix = f"@{number}" * bool(number)
        for n, location in enumerate(stretch):
            main, own = (_on_to(way, location, stretch[-1], road) for way in _ways(location))
            ramp = f"ramp{n + 1}" if n else "ramp"
            if len(set(main.edges)) < len(main.edges):
                raise InputError(
                    "network.ramp: generated traffic would go right round the ring that these "
                    "ramps lie on; name fewer, or give traffic.routes or traffic.counts"
                )
            ways.setdefault(f"main{suffix}", main)
            ways[ramp + suffix] = own
            streams.append(stream(location, ramp, number))
    in_order = merge(*streams, key=lambda pair: pair[1].time)
    write_flows(file, vehicle_types(scenario, seed, run), ways, in_order)


def generate_counted(
    file: Path, scenario: Scenario, locations: MergeLocations, survey: Survey, seed: int, run: int
) -> list[Journey]:
    """Write the route file for counts on the user's network. Returns its vehicles."""
    fastest = max(locations.each, key=lambda location: _ways(location)[0].speed)
    vehicles, speed = (
        journeys(scenario, survey, _speeds(fastest), seed, run),
        _ways(fastest)[0].speed,
    )
    names = {route: f"counted{n}" for n, route in enumerate(survey.routes.values())}
    ways = {
        name: FlowRoute(route, 0, 1, 0.0, survey.roads.edges[route[-1]][0].length, CARS, speed)
        for route, name in names.items()
    }
    named = ((names[route], vehicle) for vehicle, route in vehicles)
    write_flows(file, vehicle_types(scenario, seed, run), ways, named)
    return vehicles


def own_traffic(
    scenario: Scenario, locations: MergeLocations
) -> list[Callable[[str], bool] | None]:
    """For each merge, who is of its stretch, if another's vehicles share its measured edges."""
    traffic = scenario.traffic
    if not traffic or traffic.routes or traffic.counts:
        return [None] * len(locations.each)
    stretches = [stretch for stretch, _ in _stretches(locations)]
    driven = [
        {e for location in own for way in _ways(location) for e in way.edges} for own in stretches
    ]

    def of(location: MergeLocation) -> Callable[[str], bool] | None:
        (own,) = (n for n, stretch in enumerate(stretches) if any(location is x for x in stretch))
        others = set[str]().union(*driven[:own], *driven[own + 1 :])
        is_alone = others.isdisjoint(measured_edges(location.merge, location.p))
        return None if is_alone else partial(is_on_stretch, own)

    return list(map(of, locations.each))


def _stretches(
    locations: MergeLocations,
) -> Iterator[tuple[Sequence[MergeLocation], Sequence[str]]]:
    """The merges of each, with the edges of its carriageway."""
    if not locations.is_corridor:
        yield locations.each, ()
        return
    for road in locations.roads:
        stretch, end = list[MergeLocation](), 0.0
        for n, position in road.merges.items():
            location = locations.each[n]
            if stretch and position - location.p.control_zone - RUN_IN > end:
                yield stretch, road.edges
                stretch = []
            stretch.append(location)
            end = position + location.p.acceleration_lane + RUN_OUT
        yield stretch, road.edges


def _ways(location: MergeLocation) -> tuple[FlowRoute, FlowRoute]:
    assert location.site.geometry
    approach = location.site.scenario.network.approach
    return routes_through(location.merge, location.site.geometry.main_speed, location.p, approach)


def _on_to(
    way: FlowRoute, location: MergeLocation, last: MergeLocation, road: Sequence[str]
) -> FlowRoute:
    """A way through one merge, going on along the road and through a later one."""
    if location is last:
        return way
    here, there, final = merging_edge(location.merge), merging_edge(last.merge), _ways(last)[0]
    between = road[road.index(here) : road.index(there)]
    edges = *way.edges[: way.edges.index(here)], *between, *final.edges[final.edges.index(there) :]
    return way._replace(edges=edges, end=final.end)


def _speeds(location: MergeLocation) -> tuple[float, float]:
    """The range of desired speeds, m/s."""
    scenario, geometry = location.site.scenario, location.site.geometry
    assert geometry and scenario.traffic
    low, high = (share * geometry.main_speed for share in _USUAL_PACE)
    if scenario.network.file is None:
        low, high = (min(speed, geometry.main_speed) for speed in Sample().hdv_speed)
    return scenario.traffic.speed or (low, high)
