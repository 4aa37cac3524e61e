"""A slot by index and a cubic to it; then beside the gap, signalling, until there is room."""

from dataclasses import replace
from math import inf

from controller.cooperative.choice import Company, rank_slots
from controller.cooperative.headways import Relaxing
from controller.cooperative.lining_up import LiningUp
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.course import Course
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Decision, LaneRequest, Message, Target
from controller.safety.lane_change import least_headways
from controller.safety.physics import can_stop_before_merge

# Chosen by realised cost on the rush-hour grid, under seeds that no reported figure uses.
PLAN_EVERY = 1.0  # s
INTO_LANE = 0.15  # of a parallel lane: the gate, by where the AV means to be beside its gap
LONGEST_LANE = 300.0  # m of a parallel lane that it uses
BEFORE_ZIPPER = 60.0  # m before M, the gate at a zipper, whose drivers give way from 100 m
LINING_UP = 5.0  # s before the gate, from which it follows its leader-to-be
_SETTLED = 1.5  # s before M from which the plan stands
_NEAR = 5.0  # m


class CooperativePolicy(SlotPolicy):
    """The policy `cooperative`: it asks for room, takes short gaps, and restores them gently."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(least_headways(p))
        self._is_helped = p.lane_end < inf or p.zipper
        """Whether drivers may make room. At a priority junction none does."""
        self._gate = p.control_zone - BEFORE_ZIPPER * p.zipper
        if p.lane_end < inf:
            start = max(p.lane_start, p.entry, p.lane_end - LONGEST_LANE)
            self._gate = start + INTO_LANE * (p.lane_end - start)
        self._to_gate, self._next_plan = replace(self.p, control_zone=self._gate), 0.0
        self.is_at_ease = False
        """Whether it need not be asked at every step."""
        self._relaxing, self._line = Relaxing(p), LiningUp(self._gate, self.p)

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        p, line = self.p, self._line
        if self._vehicle.has_merged if self._vehicle else seen.position >= p.control_zone:
            self.is_at_ease = True
            return self._relaxing.act(seen)
        leader = seen.find(line.leader)
        line.dawdlers.watch(seen, 0 if leader is None else leader + 1)
        if not self._is_helped:
            return self.steer(seen)
        is_near = seen.position + LINING_UP * seen.speed > self._gate - _NEAR
        if seen.time >= self._next_plan:
            self._next_plan = seen.time + PLAN_EVERY - p.step / 2
            if not is_near or not self.decisions:
                self._plan(seen)
            self._talk(seen, is_near)
        self.is_at_ease = not is_near and line.dawdlers.has_seen_enough
        if is_near or self.course is None:
            return line.act(seen)
        return self.course.acceleration(seen)

    def lane_request(self, seen: Observation) -> LaneRequest:
        """Ask for room once beside the gap, and take one that will not startle the follower."""
        behind = seen.count_ahead()
        if self._line.leader in seen.ids[behind:]:
            return None
        return "ask" if self._line.would_startle(seen, behind) else "take"

    def targets(self, seen: Observation) -> list[Target]:
        """The first few slots that the AV can reach, cheapest first."""
        vehicle = self._vehicle
        company = Company(
            vehicle.ramp_followers() if vehicle else (),
            vehicle.radio.heard(seen.position) if vehicle and vehicle.radio else (),
            bool(self._line.dawdlers.known),
        )
        place = max(self._gate, seen.position + _NEAR) if self._is_helped else self._gate
        return rank_slots(seen, place, company, self.target, self.p)

    def review(self, seen: Observation, course: Course) -> None:
        """Where nobody makes room, a gap that has shrunk too far for its follower is left."""
        if course.target.merge_time - seen.time > _SETTLED and can_stop_before_merge(seen, self.p):
            options = self._weigh(seen)
            same = next((t for t in options if t.leader == course.target.leader), None)
            if same is None:
                reason = "the gap has become too short for the driver behind"
                self.commit(seen, reason, next(iter(options), None))
                return
            self.course = course = Course(seen, same, self.p)
        super().review(seen, course)

    def give_up(self, seen: Observation, reason: str) -> None:
        """Where drivers make room, the AV waits for them in its place."""
        if not self._is_helped:
            super().give_up(seen, reason)

    def _plan(self, seen: Observation) -> None:
        options = tuple(self.targets(seen))
        if not options:
            self.decisions = self.decisions or [
                Decision(seen, "no slot can be reached at speed", None)
            ]
            self.course = None
            return
        target = options[0]
        if not self.decisions:
            self.decisions.append(Decision(seen, "entered the control zone", target, options))
        elif target.leader != self._line.leader:
            reason = "another slot has become cheaper"
            self.decisions.append(Decision(seen, reason, target, options))
        self._line.leader, self.course = target.leader, Course(seen, target, self._to_gate)

    def _talk(self, seen: Observation, is_near: bool) -> None:
        """Name the follower of the plan, and when lining up, that of the gap beside the AV."""
        radio, target = self._vehicle and self._vehicle.radio, self.target
        if not radio:
            return
        heard = radio.heard(seen.position).values()
        self._line.promised = next((m.sender for m in heard if m.partner == radio.name), None)
        if is_near:
            leader = seen.find(self._line.leader)
            follower = next(iter(seen.ids[0 if leader is None else leader + 1 :]), None)
            place, speed = max(self._gate, seen.position), seen.speed
            left = (place - seen.position) / max(speed, 1.0)
        elif target:
            follower, place, speed = target.follower, self._gate, target.merge_speed
            left = target.merge_time - seen.time
        else:
            return
        radio.send(Message(radio.name, follower, place, radio.clock + left, speed), seen.position)
