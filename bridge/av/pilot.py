"""The one loop that drives an AV: see, sense, ask the policy, command, and hand back."""

from collections.abc import Sequence
from math import inf
from typing import Protocol

from bridge.av.duties import Duties
from bridge.av.handover import Handover
from bridge.av.own_lane import OwnLane
from bridge.av.sensor import Sensor
from bridge.av.traits import automate, is_fit_to_hand_back
from bridge.sumo.custody import KEEP_LANE, OBEY_SET_SPEED, USUAL_BRAKING_ONLY, Custody
from bridge.sumo.engine import direct_call
from bridge.sumo.routes import AV_COLOUR
from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import Policy, Transceiver
from controller.safety.filter import SafetyFilter
from controller.safety.physics import STANDSTILL, next_speed
from controller.safety.queueing import is_far_and_slow, move_up
from controller.safety.safeguard import is_too_close, may_hold, safeguard

_HELD = 0.5  # s for which a policy that `is_at_ease` keeps one acceleration, where that is safe
_FAILURES = ("collision", "blocked", "teleported")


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
    """Call `step` before each of SUMO's steps.

    The plain road needs no `own_lane`. In a scene there is no `handover`: the AV stays ours.
    Only traffic on the user's roads brings `duties`.
    """

    def __init__(
        self,
        custody: Custody,
        vehicle: str,
        policy: Policy,
        p: Parameters,
        road: RoadReader,
        sensor: Sensor | None,
        own_lane: OwnLane | None,
        handover: Handover | None = None,
        duties: Duties | None = None,
        radio: Transceiver | None = None,
    ) -> None:
        self.vehicle, self.policy, self.p, self.handover = vehicle, policy, p, handover
        sumo, self._vehicle = custody.sumo, custody.take(vehicle)
        self._sumo, self._road, self._sensor, self._own_lane = sumo, road, sensor, own_lane
        self.radio, self._position = radio, 0.0
        self.has_merged = False
        """Whether it is in the main road's lane, or past M at a junction."""
        self._board()
        self._get_speed = direct_call(sumo, "vehicle", "getSpeed")
        self._duties, self._steps, self._is_checked = duties, 0, False
        self._is_taken_over, self._speed_mode = False, -1
        self._is_too_close = handover is not None
        """Whether it is still nearer to the vehicle ahead than its own limits allow for."""
        self._period = int(_HELD / p.step + 1e-6) if handover and not (duties or sensor) else 1
        self._first_step = round(handover.start_time / p.step) if handover else 0
        self._held_steps, self._held = 0, 0.0
        self.earlier: list[tuple[Policy, SafetyFilter | None]] = []
        """Those that drove it before a speed limit changed."""
        self._lane: str | None = None
        self._queued_behind: str | None = None
        self.outcome: str | None = None
        """How its merge ended, once the vehicle has been handed back."""

    @property
    def time(self) -> float:
        """Of its last command, s after its first."""
        return max(self._steps - 1, 0) * self.p.step

    @property
    def is_signalling(self) -> bool:
        """Whether it is asking the main road for room."""
        return bool(self._own_lane and self._own_lane.is_asking)

    def step(self) -> None:
        """Command the vehicle for the coming step, or hand it back."""
        if self._held_steps and self.handover:
            self._hold(self.handover)
        elif sensed := self.look():
            self.drive(sensed)

    def look(self) -> Observation | None:
        """What the AV senses, once a step. None if its policy has nothing to decide."""
        lane, position, speed = self._road.locate(self.vehicle)
        if position is None:
            self.hand_back("left_the_road")
            return None
        time, handover = self._steps * self.p.step, self.handover
        self._steps, self._lane, self._position = self._steps + 1, lane, position
        if not self.has_merged:
            self._note_merge(lane, position)
        if handover:
            handover.log(position, speed)
            own = Observation(time, position, speed)
            if self._duties and not self._keeps_duties(own, self._duties, handover):
                self.hand_back("blocked")
                return None
            if lane and self._moves_up(own, lane):
                return None
        seen = self._road.observe(self.vehicle, time, position, speed)
        if self._own_lane and lane:
            is_filtered = self._lane_request and self.p.guard  # That filter minds the lane's end.
            seen = self._own_lane.ahead(seen, lane, sees_end=not is_filtered)
            reason = handover and handover.reason(seen, self.has_merged)
            if reason and is_fit_to_hand_back(self._sumo, self._vehicle):
                self.hand_back(reason)
                return None
        if self._is_too_close:
            self._is_too_close = is_too_close(seen, self.p)
        if not self._is_taken_over:
            self._take_over()
        return self._sensor.sense(seen) if self._sensor else seen

    def drive(self, sensed: Observation) -> None:
        """Ask the policy, and command the speed and the lane for the coming step."""
        u, lane = self._guarded.act(sensed), self._lane
        if lane is None:
            return
        if self._duties:
            u = min(u, self._duties.bound(sensed, self.p))
        speed = next_speed(sensed.speed, u, self.p)
        self._command(speed, u)
        if self._period > 1 and self.safety_filter and getattr(self.policy, "is_at_ease", False):
            # All AVs think in the same steps, so that they share one reading of the road.
            steps, p = -(self._first_step + self._steps) % self._period, self.safety_filter.p
            is_safe = may_hold(sensed, u, (steps + 1) * p.step, self.has_merged, p)
            self._held_steps, self._held = steps * is_safe, u
        if self._own_lane and not self.has_merged and self._own_lane.is_parallel(lane):
            if self._lane_request:
                self._own_lane.request(
                    self._vehicle, sensed, lane, speed, self._lane_request(sensed)
                )
            else:
                self._own_lane.steer(self._vehicle, sensed, lane, speed)

    def hand_back(self, unless_merged: str) -> None:
        """Give the vehicle back to its driver as it was, and settle the outcome."""
        if self.outcome is None:
            merged = self.handover and self.handover.at_merge and unless_merged not in _FAILURES
            self.outcome = "merged" if merged else unless_merged
            if self._vehicle.release() and self._own_lane:
                self._own_lane.stop_asking()

    def next_lane(self) -> Sequence[Hdv] | None:
        """Who is in the main road's next lane, as far as the AV sees."""
        hdvs = self._road.next_lane()
        return hdvs and [hdv for hdv in hdvs if abs(hdv.position - self._position) <= self.p.sight]

    def ramp_followers(self) -> Sequence[Hdv]:
        """Who is behind it on the ramp, as far as the AV sees, nearest first."""
        hdvs = self._road.behind_on_ramp(self._position)
        return [hdv for hdv in hdvs if self._position - hdv.position <= self.p.sight]

    def _hold(self, handover: Handover) -> None:
        """Keep the last acceleration, which spares the reading of the road."""
        _, position, speed = self._road.locate(self.vehicle)
        if position is None:
            self.hand_back("left_the_road")
            return
        handover.log(position, speed)
        if follower := handover.follower(self._steps * self.p.step):
            handover.note_follower(follower, self._get_speed(follower))
        self._steps, self._held_steps = self._steps + 1, self._held_steps - 1
        self._vehicle.set_speed(next_speed(speed, self._held, self.p))

    def _note_merge(self, lane: str | None, position: float) -> None:
        if self.p.lane_end == inf or not (lane and self._own_lane):
            self.has_merged = position >= self.p.control_zone
        elif self._own_lane.is_joined(lane):
            self.has_merged = True
            self._own_lane.stop_asking()
            self._vehicle.restore("Tau")

    def _board(self) -> None:
        self._guarded, self.safety_filter = safeguard(self.policy, self.p, self)
        self._lane_request = getattr(self.policy, "lane_request", None)
        if hasattr(self.policy, "board"):
            self.policy.board(self)

    def _command(self, speed: float, u: float) -> None:
        vehicle, mode = self._vehicle, OBEY_SET_SPEED
        vehicle.set_speed(speed)
        if self._is_checked or self._is_too_close:
            is_urgent = -u > self._sumo.vehicle.getDecel(self.vehicle)
            mode = vehicle.drivers("SpeedMode") & ~(USUAL_BRAKING_ONLY * is_urgent)
        if mode != self._speed_mode:
            vehicle.set("SpeedMode", mode)
            self._speed_mode = mode

    def _take_over(self) -> None:
        self._is_taken_over = True
        self._vehicle.set("LaneChangeMode", KEEP_LANE)
        self._vehicle.set("Color", AV_COLOUR)
        if self.handover:
            automate(self._sumo, self._vehicle)

    def _keeps_duties(self, own: Observation, duties: Duties, handover: Handover) -> bool:
        """Plan afresh under a new limit, and switch SUMO's checks. False if the AV cannot go on."""
        if not duties.can_go_on(own):
            return False
        if fresh := duties.new_policy(own.position):
            self.earlier.append((self.policy, self.safety_filter))
            self.policy, self.p = fresh
            self._board()
        # Its driver's checks would also brake for the end of a parallel lane.
        is_parallel = self.p.lane_end < inf and not handover.at_merge
        self._is_checked = duties.needs_checks(own, self.p.control_zone if is_parallel else inf)
        if self._is_checked and not handover.at_merge:
            handover.notes.add("checked")
        return True

    def _moves_up(self, own: Observation, lane: str) -> bool:
        """Deep in a queue there is nothing to plan, and planning would cost much: just move up."""
        own_lane, p = self._own_lane, self.p
        if not own_lane or not self._is_taken_over or self._sensor or self.has_merged:
            return False
        if self._lane_request and own_lane.is_parallel(lane):
            return False
        if self._queued_behind and own_lane.still_stands(self._queued_behind):
            return True
        self._queued_behind = None
        if (
            not is_far_and_slow(own, p)
            or (u := move_up(seen := own_lane.ahead(own, lane), p)) is None
        ):
            return False
        speed, leader = next_speed(own.speed, u, p), seen.ramp_leader
        if leader and max(speed, leader.speed) < STANDSTILL and u <= 0:
            self._queued_behind, speed = leader.id, 0.0
        self._command(speed, u)
        return True
