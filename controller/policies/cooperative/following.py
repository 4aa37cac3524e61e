"""How the AV accelerates: on a free road, behind a leader, and towards a place to stop."""

from math import exp, inf, sqrt

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policies.cooperative.constants import PASSED_ON, SETTLING, SPARE, STOPPING
from controller.safety.comfort import foreseen
from controller.safety.physics import BRAKING_SHARE, CLEARANCE

LEAST_WEIGHT = 0.05  # of time and of energy: with none the AV would stay at a stand, or jolt
LONG_STEP = 0.5  # s, beyond which the AV reacts too late to follow closely, or to time a gap


def least_gap(speed: float, leader_speed: float, p: Parameters) -> float:
    """The clear road, m, that keeps the least headway, and survives an emergency stop ahead."""
    stopping = speed * speed / (-2 * BRAKING_SHARE * p.u_min) + speed * (p.step + p.latency)
    stopping -= leader_speed * leader_speed / (2 * p.short_gap_braking)
    headway = p.least_headway_ahead * speed
    return (headway if headway > stopping else stopping) + CLEARANCE + SPARE


def free_acceleration(speed: float, held: int, p: Parameters) -> float:
    """The acceleration on a free road that best trades the AV's energy against delay.

    The delay is the AV's own, and that of the `held` drivers who follow it closely.
    """
    lack = min(p.desired_speed, p.v_max) - speed
    if lack < 0:
        return max(lack / SETTLING, -p.gentle_rate / 2)
    time_weight = p.alpha if p.alpha > LEAST_WEIGHT else LEAST_WEIGHT
    energy_weight = 1 - p.alpha if 1 - p.alpha > LEAST_WEIGHT else LEAST_WEIGHT
    odds = time_weight / energy_weight
    best = sqrt(2 * (1 + held) * odds * lack / p.desired_speed)
    return min(best, lack / max(p.step, 1.0), p.gentle_rate)


def closing_in(room: float, closing: float, time: float) -> float:
    """The first acceleration of the cubic that uses up room and closing speed in `time` s."""
    return (6 * room / time - 4 * closing) / time


def following(
    free: float, room: float, speed: float, pace: float, p: Parameters, rate: float = 0.0
) -> float:
    """The acceleration behind a leader at the speed `pace`, with `room` m to spare.

    It is that of `closing_in` over the settling time, or of an even approach from far away, and at
    most `free`. `rate` is the leader's acceleration.
    """
    closing = speed - pace
    u = closing_in(room, closing, SETTLING)
    if p.step > LONG_STEP:  # Held for so long, it would overshoot: more speed needs more room.
        gain = -closing_in(speed / (BRAKING_SHARE * p.u_min) - p.step, 1.0, SETTLING)
        return min((u + PASSED_ON * rate) / (max(gain, 1 / LONG_STEP) * p.step), free)
    expected = rate if closing < 0 or rate <= 0 else 0.0
    u += PASSED_ON * expected
    if 0 < closing * SETTLING < 3 * room:
        u = min(u, free - closing * closing / room + PASSED_ON * expected)
    return free if free < u else u


def braking_late(room: float, closing: float, rate: float = STOPPING) -> float:
    """An upper bound on the acceleration that sheds a closing speed within `room` m.

    It does not bind until that needs a deceleration of nearly `rate`.
    """
    if closing <= 0:
        return inf
    needed = closing * closing / (2 * room) if room > 0 else inf
    return max(4 * rate - 5 * needed, -needed)


class Follower:
    """Follows whoever is ahead in one lane, and lets a gap that is short grow back."""

    def __init__(self, p: Parameters, headway: float) -> None:
        self._p, self._headway, self._time, self._short = p, headway, 0.0, 0.0
        self._leader: Hdv | None = None
        self.rate = 0.0
        """The leader's acceleration, m/s^2, smoothed over half a second."""

    def watch(self, seen: Observation, leader: Hdv) -> None:
        """Update the estimate of the leader's acceleration, and the shortfall that is tolerated."""
        last, span = self._leader, seen.time - self._time
        if last is None or last.id != leader.id:
            self._short, self.rate = inf, 0.0
        elif span > 0:
            share = 2 * span if span < 0.5 else 1.0
            self.rate += share * ((leader.speed - last.speed) / span - self.rate)
            self._short *= exp(-3 * span / self._p.relaxation)
        self._leader, self._time = leader, seen.time

    def act(self, seen: Observation, leader: Hdv, free: float, slack: float = inf) -> float:
        """The acceleration behind `leader`, which is at most `free`.

        `slack`, m, is the spare room of the driver behind. The gap ahead grows by no more than
        that, and shrinks if it is negative.
        """
        self.watch(seen, leader)
        speed, gap = seen.speed, leader.position - leader.length - seen.position
        wanted = self._headway * speed + CLEARANCE + SPARE
        if self._short == inf:
            self._short = max(wanted - gap, 0.0)
        least = least_gap(speed, leader.speed, self._p)
        room = gap - max(min(wanted - self._short, gap + slack), least)
        return following(free, room, speed, leader.speed, self._p, self.rate)

    def foresee(self, seen: Observation, leader: Hdv, floor: float = -inf) -> float:
        """An upper bound on the acceleration, by which the safety filter need not act abruptly.

        The bound for the headway goes no lower than `floor`. Call `act` or `watch` first, so that
        the leader's acceleration is up to date.
        """
        if self._p.step > LONG_STEP:
            return inf
        stop, headway = foreseen(seen, leader, self.rate, self._p)
        if headway < floor:
            headway = floor
        return headway if headway < stop else stop
