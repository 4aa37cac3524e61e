"""Where a scenario takes place: the built-in merge, or one in the user's network."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from controller.adaptive.beliefs import YIELD_DISTANCE
from rampmerge.blame import as_input_error
from scenarios.errors import BadKeyError
from scenarios.fitting import Fitted, fit
from scenarios.offer import Offer, merge_point
from scenarios.schema import Scenario
from sumo_net.binaries import locate
from sumo_net.configuration import net_file_of
from sumo_net.mapping import map_merge
from sumo_net.merge_map import MergeMap
from sumo_net.merges import Merge, pick_merge
from sumo_net.network import Network, read_network
from sumo_net.paths import crossing
from sumo_net.two_road import build_two_road

_BEYOND = 600.0  # m of road that are mapped outside the zones


@dataclass(frozen=True)
class Site:
    """A fitted scenario, and the map of its merge if that is the user's."""

    fitted: Fitted
    found: MergeMap | None = None

    def merge_map(self, upstream: float, downstream: float) -> MergeMap:
        """The user's merge, or the built-in one with this much road on either side of M."""
        network, offer = self.fitted.scenario.network, self.fitted.offer
        return self.found or build_two_road(
            network.junction,
            upstream=upstream,
            downstream=downstream,
            speed_limit=network.speed_limit,
            main_lanes=network.main_lanes,
            parallel_length=network.parallel_length,
            merge_point=network.parallel_length - ((offer and offer.lane_end) or 0),
        )


def find_site(scenario: Scenario) -> Site:
    """Raises InputError if the road cannot hold the scenario."""
    network = scenario.network
    if network.file is None:
        plain = network.junction != "parallel" and scenario.traffic is None
        site = Site(Fitted(scenario) if plain else fit(scenario, _built_in_offer(scenario)))
        _check_lanes(scenario, network.main_lanes, "raise network.main_lanes")
        return site
    with as_input_error("network.file: "):
        roads = open_network(network.file)
    with as_input_error("network.ramp: "):
        merge = pick_merge(roads, network.ramp)
    with as_input_error(f"{network.file}: "):
        reach = max(network.control_zone, network.acceleration_lane) + _BEYOND
        found = map_merge(roads, merge, reach, _along(scenario, roads, merge))
        _check_lanes(scenario, found.main_lanes, "use a lower one")
        return Site(fit(scenario, _offer(found)), found)


def open_network(name: str | Path) -> Network:
    """The network in a file or named by a configuration, read once until the file changes."""
    file = net_file_of(locate(name))
    status = file.stat() if file.exists() else None
    return _read(file, status and (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _read(file: Path, version: object) -> Network:
    return read_network(file)


def _along(scenario: Scenario, roads: Network, merge: Merge) -> float:
    """How far along its parallel lane M lies."""
    if not merge.beside:
        return 0.0
    before = [roads.lanes[merge.ramp.source], *crossing(roads, merge.ramp)]
    entry_speed = min(lane.speed_limit for lane in before)
    return _merge_point(
        scenario, merge.parallel_length, entry_speed, merge.beside[0][0].speed_limit
    )


def _merge_point(scenario: Scenario, length: float, entry_speed: float, limit: float) -> float:
    chosen, model = scenario.network.merge_point, scenario.model
    if chosen is None:
        return merge_point(length, entry_speed, min(limit, model.v_max), model.u_min)
    if chosen > length - 5:
        raise BadKeyError(
            "network.merge_point", f"must be at least 5 m short of the lane's end at {length:.0f} m"
        )
    return chosen


def _built_in_offer(scenario: Scenario) -> Offer:
    network, lane_end = scenario.network, None
    limit, length = network.speed_limit, network.parallel_length
    if network.junction == "parallel":
        lane_end = length - _merge_point(scenario, length, limit, limit)
    zipper, everywhere = network.junction == "zipper", ((-math.inf, math.inf, limit),)
    ends = -network.control_zone, -math.inf, network.acceleration_lane
    return Offer(network.junction, zipper, *ends, everywhere, limit, network.main_lanes, lane_end)


def _offer(merge: MergeMap) -> Offer:
    limits = []
    for lane in merge.av_path.lanes:
        # A lane that has M on it is there twice: as the ramp's before M, and the main road's after.
        first, last = (-math.inf, 0.0) if lane in merge.ramp.lanes else (0.0, math.inf)
        stretch = (
            (max(lane.start, first), min(lane.end, last))
            if merge.lane_end
            else (lane.start, lane.end)
        )
        limits.append((*stretch, lane.speed_limit))
    approach = (lane for lane in merge.main.lanes if lane.end > -100 and lane.start < 0)
    return Offer(
        merge.kind,
        merge.zipper and (merge.lane_end or 0) < YIELD_DISTANCE / 2,
        merge.main.lanes[0].start,
        merge.ramp.lanes[0].start,
        merge.main.lanes[-1].end,
        tuple(limits),
        min(
            (lane.speed_limit for lane in approach if not lane.internal),
            default=merge.main.lane_at(0).speed_limit,
        ),
        merge.main_lanes,
        merge.lane_end,
    )


def _check_lanes(scenario: Scenario, lanes: int, remedy: str) -> None:
    wanted = {f"hdv.{n}.lane": hdv.lane + 1 for n, hdv in enumerate(scenario.hdv, 1)}
    if scenario.sample is not None:
        wanted["sample.lanes"] = scenario.sample.lanes
    for key, count in wanted.items():
        if count > lanes:
            raise BadKeyError(key, f"the main road has {lanes} lane{'s' * (lanes > 1)}; {remedy}")
