"""What the AV believes about the drivers, learnt only from their positions and speeds."""

from collections.abc import Sequence
from dataclasses import dataclass

from controller.observation import Observation

_ACCELERATION = 2.4  # m/s^2
_APPROACH = 5.0  # m/s^2: twice the geometric mean of comfortable acceleration and braking
_HARDEST = 4.5  # m/s^2
_FIRST_SURPRISE = 0.08  # m/s
_STARTING_UP = 2.0  # m/s: a driver slower than this is taken to want no more until it shows so


@dataclass(frozen=True, slots=True)
class Style:
    """A way of following: the intelligent driver model, blended with its variant IDM+."""

    headway: float
    """s."""
    standstill_gap: float
    """m."""
    foresight: float
    """1 eases off for a leader however far, as IDM does; 0 only inside the wanted gap."""
    urgency: float
    """How hard it brakes to restore a gap that is too short, against IDM."""
    spacing: float
    """Seconds from front to front at which it ends up following."""


STYLES = (
    Style(headway=1.85, standstill_gap=2.5, foresight=0.0, urgency=0.7, spacing=2.3),
    Style(headway=1.7, standstill_gap=4.0, foresight=1.0, urgency=1.0, spacing=3.2),
    Style(headway=0.9, standstill_gap=3.0, foresight=0.0, urgency=0.5, spacing=2.2),
)


def follow(
    style: Style,
    positions: Sequence[float],
    speeds: Sequence[float],
    lengths: Sequence[float],
    desired: Sequence[float],
    step: float,
) -> tuple[list[float], list[float]]:
    """The positions and speeds of a platoon, foremost first, one step later."""
    later, faster = [], []
    rear, lead_speed = 1e9, 0.0
    for x, v, length, wanted in zip(positions, speeds, lengths, desired, strict=True):
        free = (v / wanted) ** 4 if wanted > 0 else 1.0
        gap = rear - x
        room = style.headway + (v - lead_speed) / _APPROACH
        near = (
            (style.standstill_gap + (v * room if room > 0 else 0)) / (gap if gap > 1 else 1)
        ) ** 2
        share = free + style.foresight * near if free > near else near + style.foresight * free
        u = _ACCELERATION * (1 - share) * (style.urgency if share > 1 else 1)
        new = v + (u if u > -_HARDEST else -_HARDEST) * step
        new = 0.0 if new < 0 else wanted if new > wanted else new
        later.append(x + (v + new) * step / 2)
        faster.append(new)
        rear, lead_speed = x - length, v
    return later, faster


class Beliefs:
    """Each driver's desired speed, and the style that has best foretold the platoon so far."""

    def __init__(self) -> None:
        self._desired: dict[str, float] = {}
        self._misses = [0.0] * len(STYLES)
        self.surprise = _FIRST_SURPRISE
        """By how much the likeliest style has lately missed a driver's speed, m/s."""
        self._last: Observation | None = None

    @property
    def style(self) -> Style:
        """The likeliest style."""
        return STYLES[self._misses.index(min(self._misses))]

    def desired_speeds(self, seen: Observation) -> list[float]:
        """m/s, for the HDVs of an observation that `update` has had."""
        return [self._desired[name] for name in seen.ids]

    def update(self, seen: Observation) -> None:
        """Score each style on what has happened since the last update."""
        if self._last is not None and seen.time > self._last.time:
            self._score(self._last, seen)
        ahead = None
        for name, x, v, length in seen.hdvs:
            held_up = ahead is not None and ahead - x < 2.5 * self.style.spacing * max(
                v, _STARTING_UP
            )
            # A driver with a free road is at its desired speed, or on its way there.
            earlier = self._desired.get(name, v)
            self._desired[name] = max(earlier if held_up else (3 * earlier + v) / 4, v)
            if not held_up and v < earlier - _STARTING_UP:
                self._desired[name] = v
            ahead = x - length
        self._last = seen

    def _score(self, before: Observation, now: Observation) -> None:
        desired, step = self.desired_speeds(before), (now.time - before.time) / 2
        actual = dict(zip(now.ids, now.speeds, strict=True))
        misses = []
        for style in STYLES:
            state = before.positions, before.speeds
            for _ in range(2):
                state = follow(style, *state, before.lengths, desired, step)
            pairs = zip(before.ids, state[1], strict=True)
            misses.append(sum(abs(actual.get(name, v) - v) for name, v in pairs))
        self._misses = [old + new for old, new in zip(self._misses, misses, strict=True)]
        self.surprise += (min(misses) / max(len(before.ids), 1) - self.surprise) / 3
