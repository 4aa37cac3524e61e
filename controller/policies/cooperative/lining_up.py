"""How `cooperative` lines up with its gap, and when it signals.

The AV falls in behind the gap's leader, and stays able to stop if the gap fails.
"""

from math import inf

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.cooperative.constants import (
    ACCEPTED,
    DRIFT,
    PLATOON,
    SETTLING,
    SPARE,
    STOPPING,
)
from controller.policies.cooperative.drivers import MainRoadDrivers
from controller.policies.cooperative.following import (
    LONG_STEP,
    Follower,
    braking_late,
    closing_in,
    following,
    least_gap,
)
from controller.policies.cooperative.places import CLEARED, gate, last_chance, top_speed
from controller.policy import LaneRequest
from controller.safety.comfort import foreseen
from controller.safety.following import BARRIER_GAIN
from controller.safety.physics import BRAKING_SHARE, CLEARANCE


class LiningUp:
    """Steers one AV to its gap where drivers may make room: on a parallel lane or at a zipper."""

    def __init__(self, drivers: MainRoadDrivers, main_lane: Follower, p: Parameters) -> None:
        self._drivers, self._main_lane, self._p, self.gate = drivers, main_lane, p, gate(p)
        self._top = top_speed(self.gate, inf, p)
        self.leader: str | None = None
        """The vehicle that the AV means to follow."""
        self._ramp_leader: str | None = None
        self.due = 0.0
        """When the AV means to be in the gap, s."""
        self.leader_gain = 0.0
        """How much faster than now the leader is then expected to be, m/s."""
        self.takes_what_comes = p.has_parallel_lane and p.step > LONG_STEP
        """Whether the step is too long to aim for a gap, so that the AV takes the one it reaches.
        """

    def act(self, seen: Observation, free: float, *, is_edging: bool) -> float:
        """The lowest of the accelerations for the gap and for a parallel lane's end."""
        p, speed, way = self._p, seen.speed, self.gate - seen.position
        if self._ramp_leader is not None:
            i = seen.find(self._ramp_leader)
            if i is not None and i >= self.follower(seen):
                self.leader = self._ramp_leader  # It has entered the same gap.
        self._ramp_leader = seen.ramp_leader.id if seen.ramp_leader else None
        i = None if self.takes_what_comes and way > 0 else seen.find(self.leader)
        u = free if i is None else self._to_gap(seen, i, free)
        if p.zipper:
            return self._into_zipper(seen, i, u)
        if way > 0 and (time := way / max(speed, 1.0)) < 4 * SETTLING:
            gain = (self._top - speed) / max(time, 1.0)
            u = min(u, 2 * gain + min(time / SETTLING, 1.0) * p.gentle_rate / 2)
        if is_edging:
            time = CLEARED * p.lane_change_duration + p.step
            return min(u, max(clearing(seen, time, p), 0.0))
        bound = braking_late(p.lane_end - 2 * SPARE - CLEARANCE - seen.position - speed / 2, speed)
        return u if bound > u or self.is_ready(seen) else bound

    def is_ready(self, seen: Observation) -> bool:
        """Whether the gap will be long enough when the AV reaches the parallel lane."""
        wait, i = (self.gate - seen.position) / max(seen.speed, 1.0), self.follower(seen)
        if wait <= 0 or i == len(seen.ids):
            return wait > 0
        room = self.gate - self._p.length - seen.positions[i] - seen.speeds[i] * wait
        return room > self._drivers.least_room(seen.speeds[i], min(seen.speed, self._top))

    def follower(self, seen: Observation) -> int:
        """The index in the observation of the driver behind the gap."""
        return 0 if (i := seen.find(self.leader)) is None else i + 1

    def request(self, seen: Observation) -> LaneRequest:
        """The lane request. The AV takes any fair gap, and waits in a short one while it opens."""
        if self.takes_what_comes:
            return "take"
        p, n, speed, planned = self._p, seen.count_ahead(), seen.speed, seen.find(self.leader)
        is_pressed = seen.position > last_chance(speed, p)
        is_planned = is_pressed or planned in (None, n - 1)
        if n:
            _, position, pace, length = seen.hdv(n - 1)
            room = position - length - seen.position - least_gap(speed, pace, p) + SPARE
            is_passing = not is_planned and self.follower(seen) < n and speed > pace + 1
            hardest = -2 if is_pressed else -1
            if is_passing or pace - speed + BARRIER_GAIN * room < hardest:
                return None  # In the second case the safety filter would brake with a jolt.
        if n == len(seen.ids):
            return "take"
        name, position, pace, _ = seen.hdv(n)
        if seen.position - p.length - position >= self._drivers.fair_room(pace, speed):
            return "take"
        if not is_planned:
            return None
        self._drivers.note_asking(name, is_opening := pace < speed - 2 * DRIFT)
        return "ask" if is_opening and not is_pressed else "take"

    def _to_gap(self, seen: Observation, i: int, free: float) -> float:
        """The acceleration towards the least gap behind HDV i, or the middle of a tight gap."""
        p, speed, leader, left = self._p, seen.speed, seen.hdv(i), self.due - seen.time
        self._main_lane.watch(seen, leader)
        if left > SETTLING:
            pace = leader.speed + self.leader_gain * min(left / SETTLING - 1, 1.0)
            least = least_gap(min(speed, pace), pace, p)
        else:
            pace = leader.speed
            least = least_gap(speed, pace, p)
        room = leader.position - leader.length - seen.position - least
        if i + 1 < len(seen.ids):
            window = room + seen.position - p.length - seen.positions[i + 1]
            window -= self._drivers.least_room(seen.speeds[i + 1], pace)
            if window < SPARE:
                room += min((SPARE - window) / 2, self._most_given_up(seen, least))
        if left > SETTLING:
            gently = braking_late(room, speed - leader.speed, STOPPING / 2) if room > speed else inf
            return min(free, closing_in(room, speed - pace, left), gently)
        return following(free, room, speed, pace, p, self._main_lane.rate)

    def _most_given_up(self, seen: Observation, least: float) -> float:
        """How much of the `least` gap to its leader the AV does without in a tight gap, m."""
        most = SPARE + CLEARANCE / 4
        if self._p.zipper:  # Before a zipper the roads are still apart, so it may be nearer yet.
            time = (self._p.control_zone - seen.position) / max(seen.speed, 1.0)
            most += ACCEPTED * least * min(max(time / SETTLING - 0.5, 0.0), 1.0)
        return most

    def _into_zipper(self, seen: Observation, i: int | None, u: float) -> float:
        """Adjust u for the safety filter, which judges a zipper entry at the last place to stop."""
        p, speed = self._p, seen.speed
        left = (p.control_zone - seen.position) / max(speed, 1.0)
        left += speed / (2 * BRAKING_SHARE * p.u_min)
        if i is not None:
            rate = own = self._main_lane.rate
            if i and seen.positions[i - 1] - seen.positions[i] < (PLATOON + 0.5) * seen.speeds[i]:
                rate = min(own, (seen.speeds[i - 1] - seen.speeds[i]) / PLATOON)
                if self.due - seen.time <= SETTLING:
                    u += (rate - own) / 2
            if left < SETTLING / 2:
                hardest = -STOPPING * (1 - max(left, 0.0) / SETTLING)
                u = min(u, max(min(foreseen(seen, seen.hdv(i), rate, p)), hardest))
            if left < -p.step:
                return u
        return max(u, min(self._staying_ahead(seen), p.gentle_rate))

    def _staying_ahead(self, seen: Observation) -> float:
        """At a zipper, the even acceleration that leaves the driver behind clear of the AV at M."""
        p, i = self._p, self.follower(seen)
        time = (p.control_zone - seen.position) / max(seen.speed, 1.0)
        if i == len(seen.ids) or time > SETTLING or seen.positions[i] > seen.position:
            return -inf
        closing = seen.speeds[i] - seen.speed
        room = seen.position - p.length - seen.positions[i] - closing * time
        lack = CLEARANCE + SPARE + max(closing, 0.0) - room
        return (2 * lack if lack > 0 else lack) / max(time, 1.0) ** 2  # Braking adds to `closing`.

    def behind_slow(self, seen: Observation) -> float | None:
        """The highest acceleration behind a slow vehicle on the parallel lane, if there is one.

        The AV means to change lanes and pass it, and so brakes late.
        """
        ahead, speed = seen.ramp_leader, seen.speed
        is_near = self._p.has_parallel_lane and seen.position + SETTLING * speed > self.gate
        if not (ahead and is_near and ahead.position > self.gate):
            return None
        if (closing := speed - ahead.speed) < STOPPING:
            return None
        gap = ahead.position - ahead.length - seen.position
        return braking_late(gap - 2 * SPARE - CLEARANCE - CLEARED * speed, closing)


def clearing(seen: Observation, time: float, p: Parameters) -> float:
    """The even acceleration that reaches a parallel lane's end in so many seconds."""
    return 2 * (p.lane_end - CLEARANCE - seen.position - seen.speed * time) / (time * time)
