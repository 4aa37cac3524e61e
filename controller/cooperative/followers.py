"""How hard a driver will brake if the AV cuts in, judged from how it has been seen to drive."""

from math import sqrt

from controller.observation import Observation
from controller.parameters import Parameters

# A driver who is keen on its gap, under the intelligent driver model, which brakes hardest.
WARY_HEADWAY, WARY_GAP, WARY_ACCEL, WARY_DECEL = 1.6, 4.0, 2.7, 2.4
# One who only keeps a safe speed, as in Krauss's model: the ends of its range of headways.
HEADWAYS, GAP, DECEL = (1.0, 2.0), 2.8, 4.2
_JOLT = 0.08  # m/s^2 by which a dawdler's acceleration jumps from one step to the next
_REACTION = 1.0  # m/s^2: a larger jump is a reaction, which any driver may have
_LONG_ENOUGH = 3.0  # s
_JOLTS = 3  # in turn up and down, that show it to be one


def braking_behind(gap: float, speed: float, av_speed: float, dawdles: bool) -> float:
    """m/s^2, for a gap of clear road. Only drivers of the second kind dawdle."""
    if not dawdles:
        approach = (speed - av_speed) / (2 * sqrt(WARY_ACCEL * WARY_DECEL))
        wanted = WARY_GAP + speed * max(WARY_HEADWAY + approach, 0.0)
        return WARY_ACCEL * (wanted / max(gap, 0.1)) ** 2
    hardest = 0.0
    for headway in HEADWAYS:
        half = DECEL * headway / 2
        room = half * half + DECEL * (2 * (gap - GAP) - headway * speed) + av_speed * av_speed
        hardest = max(hardest, (speed + half - sqrt(max(room, 0.0))) / headway)
    return hardest


class Dawdlers:
    """Watches a few drivers, step by step, for a jittery foot on the pedal."""

    def __init__(self, p: Parameters) -> None:
        self._step, self._can_tell = p.step, not p.speed_noise
        self._watched: dict[str, tuple[float, float, float, int]] = {}
        """The speed, the acceleration, the last jolt, and how often a jolt has turned."""
        self.known: set[str] = set()
        self._last, self._seconds = 0.0, 0.0

    @property
    def has_seen_enough(self) -> bool:
        """Whether drivers who dawdle would have shown it by now."""
        return bool(self.known) or self._seconds > _LONG_ENOUGH

    def watch(self, seen: Observation, first: int) -> None:
        """The two HDVs from number `first` on, counted from 0."""
        before = self._watched if seen.time - self._last < 1.5 * self._step else {}
        self._watched, self._last = {}, seen.time
        self._seconds += self._step * bool(before)
        for name, speed in zip(seen.ids[first : first + 2], seen.speeds[first:], strict=False):
            if name in self.known or not self._can_tell:
                continue
            last_speed, last_rate, last_jolt, turns = before.get(name, (speed, 0.0, 0.0, 0))
            rate = (speed - last_speed) / self._step
            if abs(jolt := rate - last_rate) > _REACTION:
                turns, last_jolt = min(turns, 0) - 1, 0.0
            elif abs(jolt) > _JOLT:
                turns, last_jolt = turns + (jolt * last_jolt < 0), jolt
            self._watched[name] = speed, rate, last_jolt, turns
            if turns >= _JOLTS:
                self.known.add(name)
