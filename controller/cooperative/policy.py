"""A slot by index and a cubic to it; then beside the gap, signalling, until there is room."""

from dataclasses import replace
from math import inf, sqrt

from controller.cooperative.choice import rank_slots
from controller.cooperative.followers import Dawdlers, braking_behind
from controller.cooperative.headways import Relaxing, closing_in, cruising, least_gap
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.course import Course
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Decision, LaneRequest, Message, Target
from controller.safety.lane_change import least_headways
from controller.safety.physics import needed_braking

# Chosen by realised cost on the rush-hour grid, under seeds that no reported figure uses.
PLAN_EVERY = 1.0  # s
INTO_LANE = 0.15  # of a parallel lane, by where the AV means to be beside its gap
BEFORE_ZIPPER = 60.0  # m before M, the same at a zipper, whose drivers give way from 100 m
LINING_UP = 5.0  # s before that place, from which it follows its leader-to-be
EARLY, HORIZON = 1.5, 2.5  # s before that place by which it means to be in line, and at the soonest
EASING = 3.5  # m/s^2, the most that it brakes for that
SOON, PULL = 2.0, 3.0  # s, and m/s more than its speed, with which it judges whom it can pass
CLEAR = 4.0  # m by which it must then be ahead
IN_HAND = 7.0  # m ahead that it keeps until it asks for room
LEAD = 1.0  # s before a parallel lane at which it starts to use them up
SURGE = 4.0  # m/s by which it then tries to be faster than its follower-to-be
SURGE_BRAKING, KEEP = 2.0, 1.2  # m/s^2 with which it ends that surge, and m short of its least gap
GENTLE, PRESSED = 3.0, 4.2  # m/s^2 asked of a wary follower: with lane to spare, and at its end
STOPPING = 4.6  # m/s^2 with which it stops at the lane's end


class CooperativePolicy(SlotPolicy):
    """Merges into short gaps, asks for room, and restores its headway gently."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(least_headways(p))
        self._relaxing, self._place = Relaxing(p), p.control_zone
        self._is_helped = p.lane_end < inf or p.zipper
        """Whether drivers may make room. At a priority junction none does."""
        self._gate = p.control_zone - BEFORE_ZIPPER * p.zipper
        if p.lane_end < inf:
            start = max(p.lane_start, p.entry, p.lane_end - 300)
            self._gate = start + INTO_LANE * (p.lane_end - start)
        self._to_gate = replace(self.p, control_zone=self._gate)
        self._dawdlers, self._next_plan = Dawdlers(p), 0.0
        self._leader: str | None = None
        self._promised: str | None = None
        """The connected AV that has said that it will leave room."""

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        p = self.p
        if self._vehicle.has_merged if self._vehicle else seen.position >= p.control_zone:
            return self._relaxing.act(seen)
        leader = seen.find(self._leader)
        self._dawdlers.watch(seen, 0 if leader is None else leader + 1)
        if not self._is_helped:
            return self.steer(seen)
        is_near = seen.position + LINING_UP * seen.speed > self._gate - 5
        if seen.time >= self._next_plan:
            self._next_plan = seen.time + PLAN_EVERY - p.step / 2
            if not is_near or not self.decisions:
                self._plan(seen)
            self._tell(seen)
        if is_near or self.course is None:
            return self._line_up(seen)
        return self.course.acceleration(seen)

    def lane_request(self, seen: Observation) -> LaneRequest:
        """Ask for room once beside the gap, and take one that will not startle the follower."""
        behind = seen.count_ahead()
        if self._leader in seen.ids[behind:]:
            return None
        return "ask" if self._would_startle(seen, behind) else "take"

    def targets(self, seen: Observation) -> list[Target]:
        vehicle = self._vehicle
        followers = vehicle.ramp_followers() if vehicle else ()
        heard = vehicle.radio.heard(seen.position) if vehicle and vehicle.radio else {}
        place = max(self._gate, seen.position + 5) if self._is_helped else self._gate
        ranked = rank_slots(
            seen, place, followers, heard, self.target, bool(self._dawdlers.known), self.p
        )
        return [choice.target for choice in ranked]

    def give_up(self, seen: Observation, reason: str) -> None:
        """Where drivers make room, the AV waits for them in its place."""
        if not self._is_helped:
            super().give_up(seen, reason)

    def _plan(self, seen: Observation) -> None:
        target = next(iter(self.targets(seen)), None)
        if target is None:
            if not self.decisions:
                self.decisions.append(Decision(seen, "no slot can be reached at speed", None))
            self.course = None
            return
        if not self.decisions or target.leader != self._leader:
            reason = (
                "another slot has become cheaper" if self.decisions else "entered the control zone"
            )
            self.decisions.append(Decision(seen, reason, target))
        self._leader, self.course = target.leader, Course(seen, target, self._to_gate)

    def _tell(self, seen: Observation) -> None:
        radio, target = self._vehicle and self._vehicle.radio, self.target
        if radio and target:
            heard = radio.heard(seen.position).values()
            self._promised = next((m.sender for m in heard if m.partner == radio.name), None)
            time = radio.clock + target.merge_time - seen.time
            radio.send(
                Message(radio.name, target.follower, self._gate, time, target.merge_speed),
                seen.position,
            )

    def _line_up(self, seen: Observation) -> float:
        """Keep the least gap to the last vehicle that the AV cannot get ahead of."""
        p, own, speed, i = self.p, seen.position, seen.speed, self._last_ahead(seen)
        self._leader, u, spare = seen.ids[i] if i >= 0 else None, cruising(speed, p) * 2, inf
        is_asking = own + LEAD * speed > p.lane_start
        if i >= 0:
            pace, gap = seen.speeds[i], seen.positions[i] - seen.lengths[i] - own
            room = gap - least_gap(speed, pace, p)
            if own < p.lane_start - LEAD * speed < inf and pace < p.desired_speed:
                room -= IN_HAND * (i + 1 < len(seen.ids) and own - seen.positions[i + 1] < 2 * pace)
            horizon = max(HORIZON, (self._gate - own) / max(speed, 1.0) - EARLY)
            u = min(u, max(closing_in(room, speed - pace, horizon), -EASING, -speed / p.step))
            spare = pace + sqrt(
                2 * SURGE_BRAKING * max(gap - p.least_headway_ahead * speed - KEEP, 0.0)
            )
            spare *= gap > p.least_headway_ahead * speed + KEEP
        if is_asking and self._would_startle(seen, i + 1):
            # A driver makes room only for one who is the faster.
            faster = min(seen.speeds[i + 1] + SURGE, spare, p.desired_speed)
            u = max(u, (faster - speed) / 0.5)
        if (left := p.lane_end - 3 - own) < speed * speed / (2 * STOPPING) + 1:
            u = min(u, -speed * speed / (2 * max(left, 0.1)))
        return min(u, p.gentle_rate)

    def _last_ahead(self, seen: Observation) -> int:
        """The number of that vehicle, counted from 0."""
        p, own = self.p, seen.position
        mean_speed = min(seen.speed + PULL, max(p.desired_speed, seen.speed))
        if p.lane_end - own < 20:
            mean_speed = seen.speed
        for n, name in enumerate(seen.ids):
            lead = seen.positions[n] - own
            soon = lead + SOON * (seen.speeds[n] - mean_speed) + CLEAR
            if lead <= 0 and (
                soon < (-3 if name == self._leader else 3) or (p.zipper and lead < -p.length)
            ):
                return n - 1
        return len(seen.ids) - 1

    def _would_startle(self, seen: Observation, follower: int) -> bool:
        """Whether a change of lanes now would make that driver brake too hard."""
        if follower == len(seen.ids):
            return False
        p, speed, pace = self.p, seen.speed, seen.speeds[follower]
        gap = seen.position - p.length - seen.positions[follower]
        is_pressed = p.lane_end - seen.position < 10 + speed * (1 + speed / (2 * STOPPING))
        braking = braking_behind(gap, pace, speed, seen.ids[follower] in self._dawdlers.known)
        if seen.ids[follower] == self._promised:
            braking = needed_braking(gap - p.least_headway_behind * speed, pace - speed) * 4
        return gap < p.least_headway_behind * pace + 1 or braking > (
            PRESSED if is_pressed else GENTLE
        )
