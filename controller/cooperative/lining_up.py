"""The last seconds before a merge: beside the gap, until the driver behind has made room."""

from math import inf, sqrt

from controller.cooperative.followers import Dawdlers, braking_behind
from controller.cooperative.headways import closing_in, cruising, least_gap
from controller.observation import Observation
from controller.parameters import Parameters
from controller.safety.physics import needed_braking

# Chosen by realised cost on the rush-hour grid, under seeds that no reported figure uses.
EARLY = 1.5  # s before the gate by which the AV means to be in line
HORIZON = 2.5  # s, the least time in which it means to get there
EASING = 3.5  # m/s^2, the most that it brakes for that
SOON, PULL = 2.0, 3.0  # s, and m/s more than its speed, with which it judges whom it can pass
CLEAR, DOUBT = 4.0, 3.0  # m by which it must then be ahead, and in favour of its last judgement
IN_HAND = 7.0  # m ahead that it keeps until it asks for room
LEAD = 1.0  # s before a parallel lane at which it starts to use them up
SURGE = 4.0  # m/s by which it then tries to be faster than its follower-to-be
SURGE_TIME = 0.5  # s, the time constant of that
SURGE_BRAKING, KEEP = 2.0, 1.2  # m/s^2 with which it ends a surge, and m short of its least gap
GENTLE, PRESSED = 3.0, 4.2  # m/s^2 asked of a wary follower: with lane to spare, and at its end
PARTNER_BRAKING = 0.75  # m/s^2 that a connected follower may need to keep the least headway
STOPPING = 4.6  # m/s^2 with which the AV stops at the lane's end
_LAST_METRES = 20.0  # of a parallel lane, in which it can pass nobody


class LiningUp:
    """For one AV, which means to be beside its gap at the position `gate`."""

    def __init__(self, gate: float, p: Parameters) -> None:
        self._gate, self._p, self.dawdlers = gate, p, Dawdlers(p)
        self.leader: str | None = None
        """The vehicle that it means to follow."""
        self.promised: str | None = None
        """The connected AV that has said that it will leave room."""

    def act(self, seen: Observation) -> float:
        """Keep the least gap to the last vehicle that the AV cannot get ahead of."""
        p, speed, i = self._p, seen.speed, self._last_ahead(seen)
        self.leader = seen.ids[i] if i >= 0 else None
        u, is_asking = 2 * cruising(speed, p), seen.position + LEAD * speed > p.lane_start
        if i >= 0:
            u = min(u, self._following(seen, i, is_asking))
        if is_asking and self.would_startle(seen, i + 1):
            u = max(u, self._surge(seen, i))
        if (left := p.lane_end - 3 - seen.position) < speed * speed / (2 * STOPPING) + 1:
            u = min(u, -speed * speed / (2 * max(left, 0.1)))
        return min(u, p.gentle_rate)

    def would_startle(self, seen: Observation, follower: int) -> bool:
        """Whether a change of lanes now would make that driver brake too hard."""
        if follower == len(seen.ids):
            return False
        p, speed, pace, name = self._p, seen.speed, seen.speeds[follower], seen.ids[follower]
        gap = seen.position - p.length - seen.positions[follower]
        if gap < p.least_headway_behind * pace + 1:
            return True
        if name == self.promised:
            room = gap - p.least_headway_behind * speed
            return needed_braking(room, pace - speed) > PARTNER_BRAKING
        is_pressed = p.lane_end - seen.position < 10 + speed * (1 + speed / (2 * STOPPING))
        braking = braking_behind(gap, pace, speed, name in self.dawdlers.known)
        return braking > (PRESSED if is_pressed else GENTLE)

    def _following(self, seen: Observation, i: int, is_asking: bool) -> float:
        p, own, speed, pace = self._p, seen.position, seen.speed, seen.speeds[i]
        room = seen.positions[i] - seen.lengths[i] - own - least_gap(speed, pace, p)
        is_followed = i + 1 < len(seen.ids) and own - seen.positions[i + 1] < 2 * pace
        if is_followed and not is_asking and p.lane_start < inf and pace < p.desired_speed:
            room -= IN_HAND
        horizon = max(HORIZON, (self._gate - own) / max(speed, 1.0) - EARLY)
        return max(closing_in(room, speed - pace, horizon), -EASING, -speed / p.step)

    def _surge(self, seen: Observation, i: int) -> float:
        """A driver makes room only for a vehicle that is faster than itself."""
        p, speed = self._p, seen.speed
        faster = min(seen.speeds[i + 1] + SURGE, p.desired_speed)
        if i >= 0:
            gap = seen.positions[i] - seen.lengths[i] - seen.position
            if (spare := gap - p.least_headway_ahead * speed - KEEP) <= 0:
                return -inf
            faster = min(faster, seen.speeds[i] + sqrt(2 * SURGE_BRAKING * spare))
        return (faster - speed) / max(SURGE_TIME, p.step)

    def _last_ahead(self, seen: Observation) -> int:
        """Its number in the observation, or -1."""
        p, own, speed = self._p, seen.position, seen.speed
        if p.lane_end - own >= _LAST_METRES:
            speed = min(speed + PULL, max(p.desired_speed, speed))
        for n, name in enumerate(seen.ids):
            if (lead := seen.positions[n] - own) <= 0:
                soon = lead + SOON * (seen.speeds[n] - speed) + CLEAR
                is_yielding = p.zipper and lead < -p.length
                if is_yielding or soon < (-DOUBT if name == self.leader else DOUBT):
                    return n - 1
        return len(seen.ids) - 1
