"""Optimal control with barrier functions, after Xiao, Cassandras and Belta (2021).

The order is that of safe sequencing, after Sabouni and others (2023).

Departures: the order is by predicted arrival, and is checked at every step. A barrier towards a new
leader starts with an allowance that shrinks to zero at the gate, so that it starts feasible.
"""

from math import inf, sqrt
from typing import NamedTuple

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policies.rivals.common import STANDING_GAP, Rival, count_ahead_at

_SLACK_PRICE, _TRACKING = 0.1, 10.0  # the authors' p and epsilon
_SOONEST = 2.0  # s
_SETTLED = 5.0  # s before the gate from which it gives way only to one who would be level
_MOST_YIELDED = 3  # drivers to whom one choice of the order gives way


class Reference(NamedTuple):
    """The optimum of `weight` x time + energy to the gate, with no constraint and any end speed."""

    start: float
    end: float
    """`start` and `end` are the speeds at the two ends, m/s."""
    duration: float

    @classmethod
    def over(cls, distance: float, start: float, weight: float) -> "Reference":
        """Solve for the end speed. The acceleration falls to 0 with the slope `weight` / that."""

        def duration(end: float) -> float:
            return sqrt(2 * end * (end - start) / weight)

        low, high = start, start + (4 * weight * distance**2) ** 0.25 + 1
        for _ in range(50):
            end = (low + high) / 2
            if duration(end) * (start + 2 * end) / 3 < distance:
                low = end
            else:
                high = end
        return cls(start, end, duration(end))

    def at(self, time: float) -> tuple[float, float]:
        """The speed and the acceleration, before the end."""
        left, gain = 1 - time / self.duration, self.end - self.start
        return self.end - gain * left**2, 2 * gain * left / self.duration


def tracking(error: float, reference: float) -> float:
    """The u that minimises (u - reference)^2 + p e^2, where e >= 2 error u + epsilon error^2."""
    pull = _TRACKING * error**2
    if 2 * error * reference + pull <= 0:
        return reference
    return (reference - 2 * _SLACK_PRICE * error * pull) / (1 + 4 * _SLACK_PRICE * error**2)


class Ocbf(Rival):
    """The policy `ocbf`. Where its barriers cannot all hold, it brakes at the comfort limit."""

    def __init__(
        self,
        p: Parameters,
        headway: float = 0.69,
        barrier_gain: float = 0.31,
        yielding_headway: float = 0.73,
        time_weight: float = 3.8,
    ) -> None:
        super().__init__(
            p,
            headway=headway,
            barrier_gain=barrier_gain,
            yielding_headway=yielding_headway,
            time_weight=time_weight,
        )
        self.headway, self.gain = max(headway, p.least_headway_ahead), barrier_gain
        self.yielding_headway = max(yielding_headway, p.least_headway_behind)
        self._reference: Reference | None = None
        self._began, self.time_weight = 0.0, time_weight
        self._start, self._end, self._deficit = 0.0, 0.0, 0.0
        """The stretch over which the headway to the leader-to-be grows, and its first lack."""

    def act(self, seen: Observation) -> float:
        """Solve the quadratic programme, which for one control is the least of its bounds."""
        speed, reference = self._wanted(seen)
        u = min(tracking(seen.speed - speed, reference), self.gain * (self.top_speed - seen.speed))
        for leader in self.ahead_in_lane(seen):
            u = min(u, self.barrier_bound(seen, leader))
        if not self.vehicle.has_merged and (leader_to_be := self._sequence(seen)):
            span = self._end - self._start
            u = min(u, self.barrier_bound(seen, leader_to_be, self._start, span, self._deficit))
        return self.comfortable(u, seen.speed)

    def barrier_bound(
        self,
        seen: Observation,
        leader: Hdv,
        start: float = -inf,
        span: float = 1.0,
        lack: float = 0.0,
    ) -> float:
        """The highest u with dh/dt + gain h >= 0, where h = gap - s safe_gap + (1 - s) lack.

        The share s grows from 0 to 1 over `span` metres from `start`.
        """
        share, speed = (seen.position - start) / span, seen.speed
        gap = leader.position - leader.length - seen.position
        safe_gap = self.headway * speed + STANDING_GAP
        if share >= 1:
            return (leader.speed - speed + self.gain * (gap - safe_gap)) / self.headway
        h = gap - share * safe_gap + (1 - share) * lack
        drift = leader.speed - speed - speed / span * (safe_gap + lack)
        return (drift + self.gain * h) / (self.headway * max(share, 1e-3))

    def _wanted(self, seen: Observation) -> tuple[float, float]:
        """The speed and acceleration of the reference trajectory now."""
        if self._reference is None:
            self._began, distance = seen.time, max(self.gate - seen.position, 1.0)
            self._reference = Reference.over(distance, seen.speed, self.time_weight)
        if (time := seen.time - self._began) >= self._reference.duration or self.vehicle.has_merged:
            return self.top_speed, 0.0
        return self._reference.at(time)

    def _sequence(self, seen: Observation) -> Hdv | None:
        """The leader-to-be: first in, first out, but behind any driver left too little room."""
        time, place = self.arrival(seen, _SOONEST)
        count = count_ahead_at(seen, time, place)
        if (kept := seen.find(self.leader)) is not None:
            count = max(count, kept + 1)
        headway = self.yielding_headway if time > _SETTLED else 0.0
        rear = place - self.p.length - STANDING_GAP
        for i in range(count, min(count + _MOST_YIELDED, len(seen.ids))):
            if seen.positions[i] + seen.speeds[i] * (time + headway) < rear:
                break
            count = i + 1
        if not count:
            return None
        leader = seen.hdv(count - 1)
        if leader.id != self.leader:
            self.leader = leader.id
            self._start, self._end = seen.position, max(place, seen.position + 1)
            lack = seen.position - leader.position + leader.length
            self._deficit = max(
                lack + _SOONEST * max(seen.speed - leader.speed, 0) + seen.speed / 2, 0.0
            )
        return leader
