"""The lengths and speed limits of a merge's roads, and the part of them that the AV can use.

`index` plans under the lowest limit ahead, and again when that rises; `adaptive` checks each cubic
against each stretch. Limits in the last 30 m bound only the merge speed. Weak brakes lower the
speed along a parallel lane.
"""

from dataclasses import dataclass
from math import inf

from controller.parameters import Stretch
from controller.policies.adaptive.drivers.beliefs import YIELD_DISTANCE
from controller.safety.physics import BRAKING_SHARE
from controller.safety.road_rules import END_MARGIN, FINAL_STRETCH, stoppable_speed
from scenarios.errors import BadKeyError
from scenarios.schema import Scenario
from sumo_net.merge import Merge
from sumo_net.merge_map import MergeMap
from sumo_net.network import Network
from sumo_net.paths import internal_lanes

_LEAST_SHARE = 0.7  # of the speed limit near M, below which a stretch is left out of the AV's zone
_MOST_SHARE = 1.1  # and above which
_BRISK = 3.0  # m/s^2 at which the AV is taken to speed up along a parallel lane
_EARLIEST = 0.4  # of a parallel lane


@dataclass(frozen=True)
class Geometry:
    """Places are m past M, so negative before it."""

    kind: str
    zipper: bool
    """Whether the main road's drivers take turns with the AV before M."""
    main_start: float
    ramp_start: float
    end: float
    limits: tuple[Stretch, ...]
    """Along the AV's path."""
    main_speed: float
    """The limit on the main road just before M, m/s."""
    lane_end: float | None
    lane_start: float | None
    """Both of a parallel lane."""

    def entry(self, v_max: float) -> float:
        """From where one speed limit, or nearly one, holds: a cubic can keep no more than that."""
        before = [s for s in self.limits if s[0] < -FINAL_STRETCH] or self.limits[:1]
        usual = lowest = min(before[-1][2], v_max)
        entry = before[-1][0]
        for start, _, limit in reversed(before):
            if not _LEAST_SHARE * usual <= min(limit, v_max) <= _MOST_SHARE * lowest:
                break
            entry, lowest = start, min(lowest, limit)
        return max(entry, self.ramp_start)

    def top_limit(self, first: float, last: float) -> float:
        """The highest speed limit between two places on the AV's path."""
        return max(limit for start, end, limit in self.limits if end > first and start < last)

    def merge_limit(self, u_min: float) -> float:
        """The highest speed at M: within the limits around it, and able to stop in the lane."""
        near = min(v for start, end, v in self.limits if end > -FINAL_STRETCH and start < 10)
        return near if self.lane_end is None else min(near, stoppable_speed(self.lane_end, u_min))


def merge_point(scenario: Scenario, length: float, entry_speed: float, limit: float) -> float:
    """How far along a parallel lane to put M: as far as the AV could still stop before its end."""
    chosen, model = scenario.network.merge_point, scenario.model
    if chosen is not None:
        if chosen > length - 5:
            problem = f"must be at least 5 m short of the lane's end at {length:.0f} m"
            raise BadKeyError("network.merge_point", problem)
        return chosen
    braking, room = -0.94 * BRAKING_SHARE * model.u_min, length - END_MARGIN
    at_top_speed = room - min(limit, model.v_max) ** 2 / (2 * braking)
    speeding_up = (2 * braking * room - entry_speed**2) / (2 * (braking + _BRISK))
    return float(round(max(at_top_speed, speeding_up, _EARLIEST * length)))


def place_on_parallel_lane(scenario: Scenario, roads: Network, merge: Merge) -> float:
    """How far along its parallel lane M lies."""
    if not merge.beside:
        return 0.0
    roads = merge.roads(roads)
    before = [roads.lanes[merge.ramp.source], *internal_lanes(roads, merge.ramp)]
    entry_speed = min(lane.speed_limit for lane in before)
    return merge_point(scenario, merge.parallel_length, entry_speed, merge.beside[0][0].speed_limit)


def built_in_geometry(scenario: Scenario) -> Geometry:
    network, lane_end = scenario.network, None
    limit, length = network.speed_limit, network.parallel_length
    if network.junction == "parallel":
        lane_end = length - merge_point(scenario, length, limit, limit)
    zipper, everywhere = network.junction == "zipper", ((-inf, inf, limit),)
    return Geometry(
        network.junction,
        zipper,
        -inf,
        -inf,
        inf,
        everywhere,
        limit,
        lane_end,
        lane_end and lane_end - length,
    )


def geometry_of(merge: MergeMap) -> Geometry:
    limits = []
    for lane in merge.av_path.lanes:
        # A lane that has M on it is there twice: as the ramp's before M, and the main road's after.
        first, last = (-inf, 0.0) if lane in merge.ramp.lanes else (0.0, inf)
        stretch = (
            (max(lane.start, first), min(lane.end, last))
            if merge.lane_end
            else (lane.start, lane.end)
        )
        limits.append((*stretch, lane.speed_limit))
    approach = (lane for lane in merge.main.lanes if lane.end > -100 and lane.start < 0)
    return Geometry(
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
        merge.lane_end,
        merge.lane_start,
    )
