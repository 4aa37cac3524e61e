"""The class of the policy `cooperative`.

Once a second it chooses the slot of least index (slots.py). It lines up beside that gap and signals
until there is room (lining_up.py), and then follows its new leader (following.py).
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from math import inf
from typing import Self

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policies.cooperative.constants import (
    HYSTERESIS,
    PATIENCE,
    PLATOON,
    SETTLING,
    SPARE,
    STOPPING,
)
from controller.policies.cooperative.drivers import STANDING_GAP, MainRoadDrivers
from controller.policies.cooperative.following import (
    LONG_STEP,
    Follower,
    following,
    free_acceleration,
    least_gap,
)
from controller.policies.cooperative.lining_up import LiningUp, clearing
from controller.policies.cooperative.places import places, top_speed
from controller.policies.cooperative.slots import SlotOption, options
from controller.policies.course import Course
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Decision, LaneRequest, Look, Message, Phase, Target
from controller.safety.comfort import Smoothing
from controller.safety.lane_change import least_headways
from controller.safety.physics import can_stop_before_merge
from controller.safety.road_rules import QUEUE_GAP

_PLAN_EVERY = 1.0  # s


class CooperativePolicy(SlotPolicy):
    """The policy `cooperative`: it takes the slot that costs everyone least, and asks for room."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(least_headways(p))
        self._is_helped = p.has_parallel_lane or p.zipper
        """Whether drivers may make room. At a priority junction none does."""
        self._given, self._drivers, self._smoothing = p, MainRoadDrivers(p), Smoothing(p)
        self._main_lane, self._ramp = Follower(p, p.following_headway), Follower(p, 0.0)
        self._line = LiningUp(self._drivers, self._main_lane, p)
        self._options: dict[Target, SlotOption] = {}
        self._next_plan, self._held, self._lost = 0.0, 0, 0.0
        self._left_beside: tuple[float, Sequence[Hdv]] = 0.0, ()
        """When the AV last saw the parallel lane ahead, and who was there."""
        self.is_at_ease = False
        """Whether it drives so steadily that it need not be asked at every step."""

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        p, vehicle, line = self.p, self._vehicle, self._line
        has_merged = vehicle.has_merged if vehicle else seen.position >= p.control_zone
        is_changing = vehicle is not None and vehicle.phase is Phase.CHANGING_LANES
        if seen.time >= self._next_plan:
            self._next_plan = seen.time + _PLAN_EVERY - p.step / 2
            if not (has_merged or is_changing):
                self._update_plan(seen)
            first = line.follower(seen) if self.course and not has_merged else seen.count_ahead()
            self._held = _count_close_followers(seen, first)
        if not (has_merged or self._is_helped):
            self._smoothing.limit(seen, 0.0)
            return self.steer(seen)
        free = free_acceleration(seen.speed, self._held, p)
        u = self._follow(seen, free) if has_merged else line.act(seen, free, is_edging=is_changing)
        is_far = has_merged or seen.position + SETTLING * seen.speed < line.gate
        if is_far and not has_merged and self.course and self.course.target not in self._options:
            u = self.course.acceleration(seen)  # A subclass has chosen its own time and speed.
        if seen.ramp_leader:
            u = min(u, self._behind_on_ramp(seen, seen.ramp_leader, free, has_merged))
        u = self._smoothing.limit(seen, u)
        self.is_at_ease = is_far and self._smoothing.is_steady
        return u

    def replayed(self, look: Look) -> Self:
        """A copy that has yet to decide, set up for the long steps of a rollout."""
        CooperativePolicy.__init__(fresh := copy(self), self._given)
        fresh._smoothing = Smoothing(replace(self._given, step=LONG_STEP))
        return fresh

    def lane_request(self, seen: Observation) -> LaneRequest:
        """Signal once beside the gap, and take it as soon as that is fair to the follower."""
        return self._line.request(seen)

    def targets(self, seen: Observation) -> list[Target]:
        """The first few slots that the AV can reach, cheapest first."""
        p, kept = self.p, self.target.leader if self.target else ""
        weight = 1 + self._count_queued(seen) + (self._lost / PATIENCE) ** 2

        def price(option: SlotOption) -> float:
            cost = option.target.cost or 0.0
            return cost - HYSTERESIS if option.target.leader == kept else cost

        found: list[SlotOption] = []
        for place in places(seen, p):
            found += options(seen, place, self._drivers, weight, p)
        cheapest: dict[str | None, SlotOption] = {}
        for option in sorted(found, key=price):
            cheapest.setdefault(option.target.leader, option)
        self._options = {option.target: option for option in cheapest.values()}
        return list(self._options)

    def review(self, seen: Observation, course: Course) -> None:
        """Choose again if the gap has become too short for its follower, who will not make room."""
        is_early = course.target.merge_time - seen.time > SETTLING / 2
        if is_early and can_stop_before_merge(seen, self.p):
            targets = self._rank_targets(seen)
            same = next((t for t in targets if t.leader == course.target.leader), None)
            if same is None:
                reason = "the gap has become too short for the driver behind"
                self.commit(seen, reason, next(iter(targets), None))
                return
            self.course = course = Course(seen, same, self.p)
        super().review(seen, course)

    def give_up(self, seen: Observation, reason: str) -> None:
        """Choose again, unless drivers may make room: then the AV keeps its gap and waits."""
        if not self._is_helped:
            super().give_up(seen, reason)

    def _count_queued(self, seen: Observation) -> int:
        """How many vehicles behind the AV on the ramp are near enough to share its delay."""
        count = 0
        for n, hdv in enumerate(self._vehicle.ramp_followers() if self._vehicle else (), 1):
            if seen.position - hdv.position < n * PLATOON * (hdv.speed + hdv.length):
                count += 1
        return count

    def _behind_on_ramp(
        self, seen: Observation, ahead: Hdv, free: float, has_merged: bool
    ) -> float:
        """The highest acceleration that suits what is ahead on the AV's own lane."""
        u = None if has_merged else self._line.behind_slow(seen)
        if u is None:
            u = self._ramp.act(seen, ahead, free)
        else:
            self._ramp.watch(seen, ahead)
        with_gap = Hdv(ahead.id, ahead.position, ahead.speed, ahead.length + QUEUE_GAP)
        return min(u, self._ramp.foresee(seen, with_gap, -STOPPING / 4))

    def _follow(self, seen: Observation, free: float) -> float:
        """The acceleration after the merge, behind the leader and clear of the parallel lane."""
        p, u, n, slack = self.p, free, seen.count_ahead(), inf
        if n < len(seen.ids) and not p.always_restores:
            slack = seen.position - p.length - seen.positions[n] - PLATOON * seen.speeds[n]
            if seen.position + p.relaxation * seen.speed > p.control_zone + p.acceleration_lane:
                slack = max(slack, STANDING_GAP + SPARE)  # Its driver will need the usual headway.
        if n:
            u = self._main_lane.act(seen, leader := seen.hdv(n - 1), free, slack)
            u = min(u, self._main_lane.foresee(seen, leader))
        if crossing := self._vehicle and self._vehicle.crossing:
            self._left_beside = seen.time, crossing.ahead
            if crossing.to_clear < inf:
                u = min(u, clearing(seen, crossing.to_clear + p.step, p))
        speed, (then, beside) = seen.speed, self._left_beside
        for name, position, pace, length in beside:
            position += pace * (seen.time - then)
            gap = position - length - seen.position
            if not crossing and (name in seen.ids or gap < 0 or seen.position > p.lane_end):
                continue
            if pace > speed / 2 and not (n and position > seen.positions[n - 1]):  # It may cut in.
                u = min(u, following(free, gap - least_gap(speed, pace, p), speed, pace, p))
            elif crossing and pace < speed:
                u = min(u, following(free, gap - 2 * SPARE, speed, pace, p))
            elif gap < SETTLING * speed:
                u = min(u, p.gentle_rate / 4)
        return u

    def _update_plan(self, seen: Observation) -> None:
        """Once a second: update the estimates, plan again if need be, and ask for room by radio."""
        p, line, radio = self.p, self._line, self._vehicle and self._vehicle.radio
        own, speed = seen.position, seen.speed
        self._drivers.watch(seen, line.gate)
        if not self._is_helped:
            return
        if self.decisions and own < line.gate:
            top = min(p.desired_speed, top_speed(own, own, p))
            self._lost += _PLAN_EVERY * max(1 - speed / top, 0.0)
        self._drivers.partners = radio.heard(own) if radio else ()
        is_near = self.course and self.course.place <= line.gate < own + SETTLING * speed
        if not (is_near and line.is_ready(seen)):
            self._plan(seen)
        if radio:
            follower = line.follower(seen) if self.course else seen.count_ahead()
            place = max(line.gate, own)
            left = (place - own) / max(speed, 1.0)
            if (course := self.course) and left > SETTLING:
                place, speed = course.place, course.target.merge_speed
                left = course.target.merge_time - seen.time
            asked = next(iter(seen.ids[follower:]), None)
            radio.send(Message(radio.name, asked, place, radio.clock + left, speed), own)

    def _plan(self, seen: Observation) -> None:
        """Choose the slot. With none in reach, or after queueing, take the gap that comes."""
        p, line, soon = self.p, self._line, seen.position + PLATOON * seen.speed
        is_late = p.zipper and soon + p.length > p.control_zone
        is_queued = self._lost > 2 * PATIENCE and seen.ramp_leader
        is_late = is_late or line.takes_what_comes or (p.has_parallel_lane and bool(is_queued))
        targets = () if is_late and self.decisions else tuple(self.targets(seen))
        target = targets[0] if targets else None
        if not self.decisions:
            reason = "entered the control zone" if target else "no slot can be reached at speed"
            self.decisions.append(Decision(seen, reason, target, targets))
        elif target and target.leader != line.leader:
            self.decisions.append(
                Decision(seen, "another slot has become cheaper", target, targets)
            )
        if target:
            if ours := self._options.get(target):
                line.due, line.leader_gain, place = ours.due, ours.leader_gain, ours.target.place
            else:  # A subclass has chosen its own time and speed.
                line.due, line.leader_gain = target.merge_time, 0.0
                place = None if p.zipper else line.gate
            line.leader, self.course = target.leader, Course(seen, target, p, place)
            return
        n = seen.count_ahead() if soon > line.gate else 0
        kept = line.follower(seen)
        if p.zipper and kept > n and seen.speeds[kept - 1] > seen.speed:
            n = kept
        self.course, line.leader, line.due = None, seen.ids[n - 1] if n else None, 0.0


def _count_close_followers(seen: Observation, first: int) -> int:
    """How many drivers, from index `first` on, follow the AV closely."""
    count, ahead = 0, seen.position
    for i in range(first, len(seen.ids)):
        position = seen.positions[i]
        if ahead - position > PLATOON * seen.speeds[i] + 2 * seen.lengths[i] + STANDING_GAP:
            break
        count, ahead = count + 1, position
    return count
