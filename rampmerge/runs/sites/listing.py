"""`merges`: the places in a network where one road merges into another."""

from dataclasses import dataclass
from pathlib import Path

import tomli_w

from rampmerge.input_errors import as_input_error
from rampmerge.runs.sites.fitting import SHORTEST
from scenarios.errors import InputError
from sumo_net.files.binaries import locate
from sumo_net.mapping import map_merge
from sumo_net.merge import Merge
from sumo_net.merge_choice import pick_merge
from sumo_net.merge_map import CARS, MergeKind, MergeMap, Point
from sumo_net.merge_search import find_merges
from sumo_net.network import Network, open_network

REACH = 1000.0  # m, the most of a road that is listed


@dataclass(frozen=True)
class MergeInfo:
    """One merge. Lengths are from where the two roads meet, m, and limits are in m/s."""

    ramp: str
    main: str
    junction: str
    kind: MergeKind
    ramp_lane: str
    main_lane: str
    ramp_lanes: int
    main_lanes: int
    ramp_length: float
    main_length: float
    shared_length: float
    parallel_length: float | None
    ramp_limit: float
    main_limit: float
    place: Point
    problem: str | None
    """Why there is no merge to control, if there is none."""
    vehicle_class: str = CARS
    """Of the AV in a scene or in generated traffic: the nearest to a car that may use the ramp."""


def merges(network: str | Path) -> tuple[MergeInfo, ...]:
    """The merges of a .net.xml, plain or gzipped, or of a .sumocfg. None is an InputError."""
    with as_input_error():
        roads = open_network(network)
    found = tuple(_describe(merge.roads(roads), merge) for merge in find_merges(roads).values())
    if not found:
        raise InputError(f"{network}: no road merges into another in this network")
    return found


def starting_scenario(network: str | Path, ramp: str) -> str:
    """The text of a scenario for one merge, which works from any folder."""
    with as_input_error():
        pick_merge(open_network(network), ramp)
    where = {
        "file": str(Path(network).absolute() if locate(network) == Path(network) else network),
        "ramp": ramp,
    }
    text = tomli_w.dumps({"network": where, "drivers": {"preset": "krauss"}})
    return (
        f"{text}\n# A scene is drawn to fit this road. For continuous traffic, add:\n# [traffic]\n"
    )


def _describe(roads: Network, merge: Merge) -> MergeInfo:
    ramp, main = (roads.lanes[way.source] for way in (merge.ramp, merge.main))
    mapped = map_merge(roads, merge, REACH)
    meeting = next((lane.end for lane in mapped.ramp.lanes if lane.id == ramp.id), 0.0)

    def length(metres: float) -> float:
        return round(min(metres, REACH), 1)

    return MergeInfo(
        ramp=ramp.edge,
        main=main.edge,
        junction=roads.junctions[ramp.edge],
        kind=merge.kind,
        ramp_lane=ramp.id,
        main_lane=main.id,
        ramp_lanes=len(roads.edges[ramp.edge]),
        main_lanes=len(roads.edges[main.edge]),
        ramp_length=length(meeting - mapped.ramp.lanes[0].start),
        main_length=length(meeting - mapped.main.lanes[0].start),
        shared_length=length(mapped.main.lanes[-1].end - meeting),
        parallel_length=length(merge.parallel_length) if mapped.lane_end else None,
        ramp_limit=ramp.speed_limit,
        main_limit=main.speed_limit,
        place=ramp.shape[-1],
        problem=merge.problem or _too_short(mapped, merge),
        vehicle_class=merge.classes[0],
    )


def _too_short(mapped: MergeMap, merge: Merge) -> str | None:
    """M may lie anywhere along a parallel lane, which then counts before it and after."""
    before = merge.parallel_length - max(road.lanes[0].start for road in (mapped.ramp, mapped.main))
    if min(before, mapped.main.lanes[-1].end) < SHORTEST:
        return f"has under {SHORTEST:g} m of road before the merge, or after it"
    return None
