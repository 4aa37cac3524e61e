"""The one loop that drives an AV: see, sense, ask the policy, and command."""

from collections.abc import Sequence
from math import inf
from typing import Protocol

from bridge.av.own_lane import OwnLane
from bridge.av.sensor import Sensor
from bridge.av.slow_steering import steering_for
from bridge.sumo.custody import KEEP_LANE, OBEY_SET_SPEED, Held
from bridge.sumo.routes import AV_COLOUR
from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import (
    GLANCE,
    Crossing,
    Look,
    Phase,
    Policy,
    Transceiver,
    in_full,
    picks_its_moment,
)
from controller.safety.physics import next_speed
from controller.safety.safeguard import safeguard
from sumo_net.merge_map import MergeMap


class RoadReader(Protocol):
    """Tells a pilot where vehicles are. Positions are from the start of the control zone."""

    def locate(self, vehicle: str) -> tuple[str | None, float | None, float]:
        """Its lane unless it has left the network, its position if on the merge, and its speed."""

    def observe(self, vehicle: str, time: float, position: float, speed: float) -> Observation:
        """The others in the lane that the ramp joins."""

    def next_lane(self) -> Sequence[Hdv] | None:
        """Who is in the lane beyond that one. None if there is none to change to."""

    def behind_on_ramp(self, position: float) -> Sequence[Hdv]:
        """Those on the ramp behind a place, nearest first."""


class Pilot:
    """Drives the AV of a scene, which stays ours. Call `step` before each of SUMO's steps."""

    radio: Transceiver | None = None

    def __init__(
        self,
        held: Held,
        policy: Policy,
        p: Parameters,
        merge: MergeMap,
        road: RoadReader,
        sensor: Sensor | None,
    ) -> None:
        self.vehicle, self._held, self._road, self._sensor = held.name, held, road, sensor
        self._own_lane = OwnLane(held.sumo, held.name, merge, p)
        self._steering = steering_for(held, merge, p)
        self.phase, self._is_in_lane = Phase.APPROACHING, False
        self.has_merged = False
        """Whether it is in the main road's lane, or over the line on its way there."""
        self.crossing: Crossing | None = None
        self._steps, self._position = 0, 0.0
        self._lane: str | None = None
        self._first_seen: Observation | None = None
        self.first_look: Look | None = None
        """All that a forecast at the first decision may draw on."""
        self._board(policy, p)

    @property
    def time(self) -> float:
        """Of its last command, s after its first."""
        return max(self._steps - 1, 0) * self.p.step

    @property
    def is_signalling(self) -> bool:
        """Whether it is asking the main road for room."""
        return self._steering.is_asking

    @property
    def clock(self) -> float:
        """A time that all AVs share, s."""
        return self.time

    @property
    def was_overridden(self) -> bool:
        """Whether the safety filter changed the acceleration of the step before this one."""
        last = self.safety_filter.interventions[-1:] if self.safety_filter else ()
        return any(held.start < self.time < held.end + self.p.step / 2 for held in last)

    def next_lane(self) -> Sequence[Hdv] | None:
        """Who is in the main road's next lane, as the AV senses it."""
        return self._sensor.next_lane if self._sensor else self._road.next_lane()

    def ramp_followers(self) -> Sequence[Hdv]:
        """Who is behind it on the ramp, as the AV senses it, nearest first."""
        if self._sensor:
            return self._sensor.ramp_followers
        return self._road.behind_on_ramp(self._position)

    def step(self) -> None:
        """Command the vehicle for the coming step."""
        if sensed := self.look():
            self.drive(sensed)

    def look(self) -> Observation | None:
        """What the AV senses, once a step. None if its policy has nothing to decide."""
        lane, position, speed = self._road.locate(self.vehicle)
        assert position is not None
        if not self._steps:
            self._take_over()
        seen = self._observe(self._advance(lane, position), position, speed)
        return self._sense(seen, self._sensor) if self._sensor else seen

    def drive(self, sensed: Observation) -> None:
        """Ask the policy, and command the speed and the lane for the coming step."""
        u = self._guarded.act(sensed)
        if self.first_look is None:
            self._glance(sensed)
        if self._lane is not None:
            speed = self._command(sensed, u)
            if self._has_parallel_lane:
                self._steer(sensed, self._lane, speed)

    def _glance(self, sensed: Observation) -> None:
        before, self._first_seen = self._first_seen, sensed
        if before or self.p.step > GLANCE:
            self.first_look = Look(before or sensed, sensed, self.offers.target, self.next_lane())

    def _board(self, policy: Policy, p: Parameters) -> None:
        self.policy, self.p, self.offers = policy, p, in_full(policy)
        self._has_parallel_lane, self._picks_its_moment = p.lane_end < inf, picks_its_moment(policy)
        self._guarded, self.safety_filter = safeguard(policy, p, self)
        self.offers.board(self)

    def _take_over(self) -> None:
        self._held.set("SpeedMode", OBEY_SET_SPEED)
        self._held.set("LaneChangeMode", KEEP_LANE)
        self._held.set("Color", AV_COLOUR)

    def _advance(self, lane: str | None, position: float) -> float:
        """Note a new step, and the phase that it brings. Returns the time."""
        self._steps, self._lane, self._position = self._steps + 1, lane, position
        if self._has_parallel_lane and lane:
            self._read_steering(lane, position)
        elif not self.has_merged and position >= self.p.control_zone:
            self.phase, self.has_merged, self._is_in_lane = Phase.MERGED, True, True
        return (self._steps - 1) * self.p.step

    def _read_steering(self, lane: str, position: float) -> None:
        steering = self._steering
        steering.read(lane, position)
        if not self._is_in_lane and steering.is_joined(lane):
            self._is_in_lane = True
            steering.stop_asking()
            self._held.restore("Tau")
        self.crossing = steering.crossing
        self.has_merged = self._is_in_lane or bool(self.crossing and steering.is_changing)
        if steering.is_changing:
            self.phase = Phase.CHANGING_LANES
        else:
            self.phase = Phase.MERGED if self._is_in_lane else Phase.APPROACHING

    def _observe(self, time: float, position: float, speed: float) -> Observation:
        """The truth."""
        seen = self._road.observe(self.vehicle, time, position, speed)
        if self._own_lane.is_bare or not self._lane:
            return seen
        if self.has_merged and not self._is_in_lane:
            return seen  # What is ahead on the old lane is in `crossing`.
        # The filter of a policy that picks its moment minds the lane's end itself.
        sees_end = not (self._picks_its_moment and self.p.guard)
        return self._own_lane.ahead(seen, self._lane, sees_end=sees_end)

    def _sense(self, truth: Observation, sensor: Sensor) -> Observation:
        sensor.sense_around(
            truth, self._road.next_lane(), self._road.behind_on_ramp(truth.position)
        )
        return sensor.sense(truth)

    def _command(self, sensed: Observation, u: float) -> float:
        """Returns the speed at the step's end."""
        self._held.set_speed(speed := next_speed(sensed.speed, u, self.p))
        return speed

    def _steer(self, sensed: Observation, lane: str, speed: float) -> None:
        steering, offers = self._steering, self.offers
        if self._is_in_lane:
            steering.go_on()
        elif not steering.is_parallel(lane):
            return
        elif self._picks_its_moment:
            steering.on_request(sensed, lane, speed, offers.lane_request(sensed))
        else:
            waits = bool(offers.decisions) and not offers.target
            steering.at_merge(
                sensed,
                lane,
                speed,
                offers.target,
                waits=waits and sensed.position < self.p.control_zone,
            )
