"""The AV's own lane on a real road: what is ahead on it, and leaving it."""

from math import inf
from typing import Any

from bridge.av.lanes import changes_take_time
from bridge.sumo.custody import Held
from bridge.sumo.engine import direct_call
from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import LaneRequest
from controller.safety.lane_change import (
    is_clear_now,
    lane_end,
    least_headways,
    should_change,
    vet_request,
)
from controller.safety.physics import EMERGENCY_BRAKING, STANDSTILL
from sumo_net.merge_map import Lane, MergeMap

_CHANGE_UNLESS_OCCUPIED = 0b01_0000_0000
_ASK_FOR_ROOM = 0b10_0000_0000
_LOOK_AHEAD = 200.0  # m
_AMBER_BRAKING = 4.0  # m/s^2 that is worth spending to stop at an amber signal
_STOP_SIGNALS, _AMBER_SIGNALS = "ru", "yY"


class OwnLane:
    """For one vehicle under our control."""

    def __init__(self, sumo: Any, vehicle: str, merge: MergeMap, p: Parameters) -> None:
        self._sumo, self._id, self._p, self._short = sumo, vehicle, p, least_headways(p)
        self._get_leader, self._get_lane, self._get_place, self._get_speed, self._get_length = (
            direct_call(sumo, "vehicle", name)
            for name in ("getLeader", "getLaneID", "getLanePosition", "getSpeed", "getLength")
        )
        path = *merge.ramp.lanes, *merge.av_path.lanes
        self._starts = {lane.id: p.control_zone + lane.start for lane in path}
        reach = p.control_zone + p.acceleration_lane + _LOOK_AHEAD
        self._has_signal = any(signal[2] < reach for signal in sumo.vehicle.getNextTLS(vehicle))
        self._stopping = False
        self._beside, self._joined = merge.beside, {lane.id for lane in merge.main.lanes}
        self._solid = {
            lane.id for lane in merge.ramp.lanes if lane.internal or merge.side in lane.barred
        }
        self._changes_slowly = bool(merge.beside) and changes_take_time(sumo)
        self.is_asking = False

    def is_joined(self, lane: str) -> bool:
        """Whether a lane is the main road's."""
        return lane in self._joined

    def is_parallel(self, lane: str) -> bool:
        """Whether a lane is one that the AV has yet to leave."""
        return lane in self._beside

    def still_stands(self, leader: str) -> bool:
        """Whether that vehicle is still directly ahead, and standing."""
        name, _ = self._get_leader(self._id, _LOOK_AHEAD) or ("", inf)
        return bool(name == leader and self._get_speed(name) < STANDSTILL)

    def ahead(self, seen: Observation, lane: str, *, sees_end: bool = True) -> Observation:
        """The observation with the nearest obstacle that is not among its HDVs."""
        if (
            lane in self._joined
            and not self._has_signal
            and seen.ids
            and seen.positions[0] > seen.position
        ):
            return seen
        obstacles = self._leader(seen, lane in self._joined)
        obstacles += self._signal(seen) if self._has_signal else ()
        if sees_end and seen.position >= self._p.control_zone and lane in self._beside:
            obstacles.append(lane_end(self._p))
        if not obstacles:
            return seen
        return seen._replace(ramp_leader=min(obstacles, key=_last_resort))

    def steer(self, held: Held, seen: Observation, lane: str, speed: float) -> None:
        """Change lanes in the coming step, which ends at `speed`, if it is time to."""
        if lane in self._beside and should_change(seen, speed, self._p):
            self._change(held, seen, self._beside[lane])

    def request(
        self, held: Held, seen: Observation, lane: str, speed: float, request: LaneRequest
    ) -> None:
        """Signal, or change lanes, as the policy asks and as far as that is safe."""
        p, vehicle = self._p, self._sumo.vehicle
        request, headway = vet_request(
            seen, speed, None if lane in self._solid else request, self._short
        )
        if request == "take":
            self._change(held, seen, self._beside[lane])
        elif request == "ask" and not self._changes_slowly:
            held.set("Tau", headway)
            held.set("LaneChangeMode", _ASK_FOR_ROOM)
            # A driver makes room only if that can succeed within the time that is asked for.
            left = (p.lane_end - seen.position) / max(speed, 1.0)
            vehicle.changeLane(self._id, self._beside[lane].index, min(max(left, 4.0), 10.0))
            self.is_asking = True
        else:
            self.stop_asking()

    def stop_asking(self) -> None:
        """Withdraw the request for room, if there is one."""
        if self.is_asking:
            vehicle, self.is_asking = self._sumo.vehicle, False
            vehicle.changeLane(self._id, max(vehicle.getLaneIndex(self._id), 0), 0.0)

    def _change(self, held: Held, seen: Observation, target: Lane) -> None:
        vehicle = self._sumo.vehicle
        if self._changes_slowly:  # The plan knows no state between two lanes.
            if is_clear_now(seen, self._p) or not self._p.guard:
                vehicle.moveTo(self._id, target.id, vehicle.getLanePosition(self._id))
        else:
            held.set("LaneChangeMode", _CHANGE_UNLESS_OCCUPIED * self._p.guard)
            vehicle.changeLane(self._id, target.index, self._p.step)

    def _leader(self, seen: Observation, has_merged: bool) -> list[Hdv]:
        """SUMO names it, but gives no true gap across a junction, so its place is looked up."""
        name, gap = self._get_leader(self._id, _LOOK_AHEAD) or ("", inf)
        zone, is_listed = self._p.control_zone, name in seen.ids
        if gap > _LOOK_AHEAD or not name or (is_listed and (has_merged or seen.position >= zone)):
            return []
        length, start = self._get_length(name), self._starts.get(self._get_lane(name))
        if start is None:
            position = seen.position + max(gap, 0.0) + length
            return [] if is_listed else [Hdv(name, position, self._get_speed(name), length)]
        position = start + self._get_place(name)
        if position <= seen.position or (is_listed and position - length > zone):
            return []
        return [Hdv(name, position, self._get_speed(name), length)]

    def _signal(self, seen: Observation) -> list[Hdv]:
        for name, _, distance, state in self._sumo.vehicle.getNextTLS(self._id):
            can_stop = seen.speed**2 <= 2 * _AMBER_BRAKING * distance
            stops = state in _STOP_SIGNALS or (
                state in _AMBER_SIGNALS and (can_stop or self._stopping)
            )
            if stops and distance <= max(self._p.control_zone - seen.position, _LOOK_AHEAD):
                self._stopping = True
                return [Hdv(f"signal {name}", seen.position + distance, 0.0, 0.0)]
        self._stopping = False
        return []


def _last_resort(obstacle: Hdv) -> float:
    """Where its rear would stand after an emergency stop."""
    return obstacle.position - obstacle.length + obstacle.speed**2 / (2 * EMERGENCY_BRAKING)
