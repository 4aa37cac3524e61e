"""The pilot of an AV in traffic, which is taken from its driver and given back."""

from math import inf
from typing import Any

from bridge.av.duties import Duties
from bridge.av.handover import Handover
from bridge.av.pilot import Pilot, RoadReader
from bridge.av.sensor import Sensor
from bridge.av.traits import automate, is_fit_to_hand_back
from bridge.sumo.custody import OBEY_SET_SPEED, USUAL_BRAKING_ONLY, Held
from bridge.sumo.engine import direct_call
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policy import Phase, Policy, Transceiver
from controller.safety.filter import SafetyFilter
from controller.safety.physics import STANDSTILL, next_speed
from controller.safety.queueing import QUEUE_SPEED, is_far_and_slow, move_up
from controller.safety.safeguard import cut_in_braking, is_too_close, last_resort, may_hold
from sumo_net.merge_map import MergeMap

_HELD = 0.5  # s for which a policy that `is_at_ease` keeps one acceleration, where that is safe
_FAILURES = ("collision", "blocked", "teleported")


class TrafficPilot(Pilot):
    """It spares its policy where there is nothing to decide: in a queue, and when at ease."""

    def __init__(
        self,
        held: Held,
        policy: Policy,
        p: Parameters,
        merge: MergeMap,
        road: RoadReader,
        sensor: Sensor | None,
        handover: Handover,
        radio: Transceiver | None,
    ) -> None:
        self.handover, self.radio = handover, radio
        super().__init__(held, policy, p, merge, road, sensor)
        self.outcome: str | None = None
        """How its merge ended, once the vehicle has been handed back."""
        self._is_too_close = True
        """Whether it is still nearer to the vehicle ahead than its own limits allow for."""
        self._period = 1 if sensor else max(int(_HELD / p.step + 1e-6), 1)
        self._first_step = round(handover.start_time / p.step)
        self._kept_steps, self._kept = 0, 0.0
        self._queued_behind: str | None = None
        self._get_speed = direct_call(held.sumo, "vehicle", "getSpeed")

    @property
    def policies(self) -> list[tuple[Policy, SafetyFilter | None]]:
        """Each that has driven it, with its filter."""
        return [(self.policy, self.safety_filter)]

    @property
    def clock(self) -> float:
        return self.handover.start_time - self.p.step + self.time

    def look(self) -> Observation | None:
        lane, position, speed = self._road.locate(self.vehicle)
        if position is None or lane is None:
            self.hand_back("left_the_road")
            return None
        self.handover.log(position, speed)
        if self._kept_steps:
            self._keep_accelerating(speed)
            return None
        time = self._advance(lane, position)
        if not self._can_go_on(time, position, speed):
            self.hand_back("blocked")
            return None
        may_queue = speed < QUEUE_SPEED or self._queued_behind
        if may_queue and self._moves_up(Observation(time, position, speed), lane):
            return None
        seen = self._observe(time, position, speed)
        reason = self.handover.reason(seen, self._is_in_lane, self._steering.is_changing)
        if reason and is_fit_to_hand_back(self._held):
            self.hand_back(reason)
            return None
        self._is_too_close = self._is_too_close and is_too_close(seen, self.p)
        if self._steps == 1:
            self._take_over()
            automate(self._held)
        return self._sense(seen, self._sensor) if self._sensor else seen

    def hand_back(self, unless_merged: str) -> None:
        """Give the vehicle back to its driver as it was, and settle the outcome."""
        if self.phase is not Phase.HANDED_BACK:
            has_merged = self.handover.at_merge and unless_merged not in _FAILURES
            self.phase, self.outcome = Phase.HANDED_BACK, "merged" if has_merged else unless_merged
            if self._held.release():
                self._steering.let_go()

    def _can_go_on(self, time: float, position: float, speed: float) -> bool:
        return True

    def _needs_checks(self) -> bool:
        """Whether its driver's own checks must be on, which can only slow it."""
        return self._is_too_close

    def _command(self, sensed: Observation, u: float) -> float:
        speed = next_speed(sensed.speed, u, self.p)
        needed = last_resort(sensed, self.p) if self._is_too_close else 0.0
        if u <= self.p.u_min and self._is_in_lane and self.safety_filter:
            needed = max(needed, cut_in_braking(sensed, self.p))
        if needed > -self.p.u_min:
            u = -min(needed, self._held.sumo.vehicle.getEmergencyDecel(self.vehicle))
            speed = max(sensed.speed + u * self.p.step, 0.0)
        self._set_speed(speed, u)
        # All AVs think in the same steps, so that they share one reading of the road.
        steps = -(self._first_step + self._steps) % self._period
        if steps and self.offers.is_at_ease and not self._steering.is_busy and self.safety_filter:
            p = self.safety_filter.p
            if may_hold(sensed, u, (steps + 1) * p.step, self.has_merged, p):
                self._kept_steps, self._kept = steps, u
        return speed

    def _set_speed(self, speed: float, u: float) -> None:
        held, mode = self._held, OBEY_SET_SPEED
        if self._needs_checks():
            is_urgent = bool(-u > held.sumo.vehicle.getDecel(self.vehicle))
            mode = held.drivers("SpeedMode") & ~(USUAL_BRAKING_ONLY * is_urgent)
        held.set("SpeedMode", mode)
        held.set_speed(speed)

    def _keep_accelerating(self, speed: float) -> None:
        """As in the last step, which spares the reading of the road."""
        if follower := self.handover.follower(self._steps * self.p.step):
            self.handover.note_follower(follower, self._get_speed(follower))
        self._steps, self._kept_steps = self._steps + 1, self._kept_steps - 1
        self._held.set_speed(next_speed(speed, self._kept, self.p))

    def _moves_up(self, own: Observation, lane: str) -> bool:
        """Deep in a queue there is nothing to plan, and planning would cost much: just move up."""
        if self._steps == 1 or self._sensor or self.phase is not Phase.APPROACHING:
            return False
        if self._steering.is_busy or (self._picks_its_moment and self._steering.is_parallel(lane)):
            return False
        if self._queued_behind and self._own_lane.still_stands(self._queued_behind):
            return True
        self._queued_behind = None
        if not is_far_and_slow(own, self.p):
            return False
        seen = self._own_lane.ahead(own, lane)
        if (u := move_up(seen, self.p)) is None:
            return False
        speed, leader = next_speed(own.speed, u, self.p), seen.ramp_leader
        if leader and max(speed, leader.speed) < STANDSTILL and u <= 0:
            self._queued_behind, speed = leader.id, 0.0
        self._set_speed(speed, u)
        return True


class DutifulPilot(TrafficPilot):
    """On the user's roads, where it also keeps its `Duties`, and so looks at every step."""

    def __init__(self, duties: Duties, *of_any_pilot: Any) -> None:
        super().__init__(*of_any_pilot)
        self._duties, self._period, self._is_checked = duties, 1, False
        self._earlier: list[tuple[Policy, SafetyFilter | None]] = []

    @property
    def policies(self) -> list[tuple[Policy, SafetyFilter | None]]:
        return [*self._earlier, *super().policies]

    def _can_go_on(self, time: float, position: float, speed: float) -> bool:
        """Plan afresh under a new limit, and switch SUMO's checks."""
        own = Observation(time, position, speed)
        if not self._duties.can_go_on(own):
            return False
        if fresh := self._duties.new_policy(own.position):
            self._earlier = self.policies
            self._board(*fresh)
        # Its driver's checks would also brake for the end of a parallel lane.
        is_parallel = self._has_parallel_lane and not self.handover.at_merge
        self._is_checked = self._duties.needs_checks(
            own, self.p.control_zone if is_parallel else inf
        )
        if self._is_checked and not self.handover.at_merge:
            self.handover.notes.add("checked")
        return True

    def _needs_checks(self) -> bool:
        return self._is_checked or self._is_too_close

    def _command(self, sensed: Observation, u: float) -> float:
        return super()._command(sensed, min(u, self._duties.bound(sensed, self.p)))
