"""One vehicle of a running simulation, taken over for its merge and then handed back."""

from array import array
from math import inf
from typing import Any

import numpy as np

from bridge.av import KEEP_LANE, OBEY_SET_SPEED, OwnLane, next_speed
from bridge.engine import direct_call
from bridge.mission import Mission
from bridge.routes import AV_COLOUR
from bridge.sensor import Sensor
from bridge.trace import Trace
from bridge.watch import Watch
from controller.harness import harness
from controller.observation import Observation
from controller.parameters import Parameters
from controller.physics import STANDSTILL, can_stop_before_merge
from controller.queueing import is_far_and_slow, move_up

_AFTERMATH = 10.0  # s after the merge for which the follower's braking is the AV's doing
_NOTICEABLE = 0.98
_JAMMED = 2.0  # m/s


class Pilot:
    """Call `step` before each of SUMO's steps, until there is an `outcome`."""

    def __init__(self, sumo: Any, vehicle: str, mission: Mission, watch: Watch) -> None:
        self.vehicle, self.start_time = vehicle, float(sumo.simulation.getTime())
        self._sumo, self._mission, self._watch = sumo, mission, watch
        self.p = p = mission.parameters_for(sumo, vehicle)
        self.is_held_back = p.desired_speed < _NOTICEABLE * mission.wish(sumo, vehicle)
        """Whether its own driver would go faster than a limit, or v_max."""
        self.policy = mission.make_policy(p)
        self._driver, self.guard = harness(self.policy, p)
        self.outcome: str | None = None
        self.at_merge: Observation | None = None
        """The truth at the first step past M in the main road's lane."""
        self.follower_braking = 0.0
        self._set_speed = direct_call(sumo, "vehicle", "setSpeed")
        self._own = OwnLane(sumo, vehicle, mission.merge, p)
        self._end = mission.release_point(sumo, vehicle)
        self._get_limit = direct_call(sumo, "lane", "getMaxSpeed")
        self._sensor = Sensor(mission.sensing, p.step, mission.seed) if mission.sensing else None
        self._positions, self._speeds, self._stood = array("d"), array("d"), 0.0
        self._follower: tuple[str, float] | None = None
        self._queued_behind: str | None = None
        self._modes: tuple[int, int, Any] | None = None

    def step(self) -> None:
        """Command the vehicle for the coming step, or let it go."""
        p, (lane, position, speed) = self.p, self._watch.locate(self.vehicle)
        if position is None:
            self.release("left_the_road")
            return
        time = len(self._speeds) * p.step
        self._positions.append(position)
        self._speeds.append(speed)
        if self._is_queueing(Observation(time, position, speed), lane):
            return
        seen = self._watch.observe(self.vehicle, time, position, speed)
        if self._modes is None and not can_stop_before_merge(seen, p):
            self.release("too_late")
            return
        seen = self._own.ahead(seen, lane)
        if position >= p.control_zone and not self._own.is_parallel(lane):
            self._note_aftermath(seen)
        elif speed < STANDSTILL and _driver_might_do_better(seen, p):
            self._stood += p.step
        if self._stood > self._mission.patience or (self.at_merge and position >= self._end):
            self.release("handed_over")
            return
        if self._modes is None:
            self._take()
        sensed = self._sensor.sense(seen) if self._sensor else seen
        # A sign may have lowered the limit since the plan was made.
        allowed = max(self._get_limit(lane) - speed, -p.gentle_rate * p.step) / p.step
        later = next_speed(speed, min(self._driver.act(sensed), allowed), p)
        self._set_speed(self.vehicle, later)
        self._own.steer(sensed, lane, later)

    def release(self, unless_merged: str, *, is_there: bool = True) -> None:
        """Give the vehicle back to SUMO as it was, and settle the outcome."""
        if self.outcome is None:
            merged = self.at_merge is not None and unless_merged != "collision"
            self.outcome = "merged" if merged else unless_merged
        if self._modes is not None and is_there:
            vehicle, (speed_mode, lane_change_mode, colour) = self._sumo.vehicle, self._modes
            vehicle.setSpeed(self.vehicle, -1)
            vehicle.setSpeedMode(self.vehicle, speed_mode)
            vehicle.setLaneChangeMode(self.vehicle, lane_change_mode)
            vehicle.setColor(self.vehicle, colour)
        self._modes = None

    def trace(self) -> Trace:
        """The AV alone, for as long as it was ours."""
        x, v = (np.array(column)[:, None] for column in (self._positions, self._speeds))
        return Trace(
            (self.vehicle,), (self.p.length,), self.p.step, self.start_time, x, v, None, ()
        )

    def _is_queueing(self, own: Observation, lane: str) -> bool:
        """Deep in a queue there is nothing to plan, and planning would cost much: just move up."""
        if self._queued_behind and self._own.still_stands(self._queued_behind):
            return True
        self._queued_behind, p = None, self.p
        if self._modes is None or self._sensor or not is_far_and_slow(own, p):
            return False
        seen = self._own.ahead(own, lane)
        if (u := move_up(seen, p)) is None:
            return False
        later, leader = next_speed(own.speed, u, p), seen.ramp_leader
        if leader and max(later, leader.speed) < STANDSTILL and u <= 0:
            self._queued_behind, later = leader.id, 0.0
        self._set_speed(self.vehicle, later)
        return True

    def _take(self) -> None:
        vehicle, name = self._sumo.vehicle, self.vehicle
        self._modes = (
            vehicle.getSpeedMode(name),
            vehicle.getLaneChangeMode(name),
            vehicle.getColor(name),
        )
        vehicle.setSpeedMode(name, OBEY_SET_SPEED)
        vehicle.setLaneChangeMode(name, KEEP_LANE)
        vehicle.setColor(name, AV_COLOUR)

    def _note_aftermath(self, seen: Observation) -> None:
        self.at_merge = self.at_merge or seen
        before, self._follower, behind = self._follower, None, seen.count_ahead()
        if behind < len(seen.ids) and seen.time < self.at_merge.time + _AFTERMATH:
            self._follower = name, speed = seen.ids[behind], seen.speeds[behind]
            if before and before[0] == name:
                self.follower_braking = max(
                    self.follower_braking, (before[1] - speed) / self.p.step
                )


def _driver_might_do_better(seen: Observation, p: Parameters) -> bool:
    """At the head of the queue, where others would let it in, or where all wait for each other."""
    if seen.ramp_leader is not None and seen.ramp_leader.position < p.control_zone - 1:
        return False
    return p.zipper or p.lane_end < inf or min(seen.speeds, default=0.0) < _JAMMED
