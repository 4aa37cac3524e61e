"""The comfort limits of ISO 15622, and keeping an AV within them."""

from math import inf

from controller.observation import Observation
from controller.parameters import Parameters

SPEEDS = 5.0, 20.0  # m/s. Each limit is given at these two, and is linear between them.
ACCELERATION, BRAKING, JERK = (4.0, 2.0), (5.0, 3.5), (5.0, 2.5)  # m/s^2, m/s^2 and m/s^3
_JERK_SHARE = 0.84  # of its limit, which leaves room for an acceleration that was held
_EARLIER = 2.0  # m/s: a limit is taken for a higher speed, which the AV may be about to reach
_STEADY = 0.6  # m/s^2


class Smoothing:
    """Limits braking and jerk, from the acceleration that the AV really had."""

    def __init__(self, p: Parameters) -> None:
        self._step, self._time, self._speed = p.step, -inf, 0.0
        self.is_steady = False
        """Whether the acceleration that was wanted last was near the one before."""

    def limit(self, seen: Observation, u: float) -> float:
        """The nearest acceleration that is comfortable, and tapers off before a stand."""
        span, speed = seen.time - self._time, seen.speed
        last = (speed - self._speed) / span if span > 0 else 0.0
        self._time, self._speed, self.is_steady = seen.time, speed, abs(u - last) < _STEADY
        slow = (SPEEDS[1] - speed - _EARLIER) / (SPEEDS[1] - SPEEDS[0])
        slow = 0.0 if slow < 0 else min(slow, 1.0)
        hardest = -0.97 * (BRAKING[1] + slow * (BRAKING[0] - BRAKING[1]))
        jerk = _JERK_SHARE * (JERK[1] + slow * (JERK[0] - JERK[1]))
        half = span / 2 if span < 0.5 else 0.25
        change = jerk * (half if half > self._step else self._step)
        u = max(u, last - change, hardest, -2 - speed)
        # The safety filter judges by what is wanted, so after its hard braking that is all told.
        return last + change if u > last + change and last > hardest - _STEADY else u
