"""Choosing the cheapest merge afresh each second, without flickering between slots."""

from dataclasses import replace

import numpy as np

from controller.adaptive.drivers import Beliefs
from controller.adaptive.forecast import Forecast
from controller.adaptive.pricing import price
from controller.adaptive.shared_road import finish, recovery_time
from controller.course import Course
from controller.cubic import duration_range
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policy import Target
from controller.slot_policy import IndexPolicy
from controller.slots import HORIZON

REPLAN_EVERY = 1.0  # s
HYSTERESIS = 0.15  # of cost that another slot must save
_LEAST_ALPHA = 0.01  # were time free, each new plan would put the merge off again
_SETTLED = 1.2  # s before M from which the plan stands
_TIMES = np.linspace(0.0, 1.0, 120)
_SHARES = np.linspace(0.0, 1.0, 13)
_NEARBY = np.linspace(-1.0, 1.0, 21)


class AdaptivePolicy(IndexPolicy):
    """Waits, and gives a slot up, as the index policy does; it differs in what it aims for."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(replace(p, alpha=max(p.alpha, _LEAST_ALPHA)))
        self._beliefs, self._recovery = Beliefs(), recovery_time(p)

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        if seen.position >= self.p.control_zone:
            return finish(seen, self._recovery, self.p)
        if self._course is not None and seen.time >= self._next_look:
            self._review(seen, self._course)
        return super().act(seen)

    def _review(self, seen: Observation, course: Course) -> None:
        self._next_look = seen.time + REPLAN_EVERY
        if -_SETTLED < course.target.merge_time - seen.time < _SETTLED:
            return
        targets = self._targets(seen)
        if not targets:
            super()._review(seen, course)
        elif targets[0].leader != course.target.leader:
            self._commit(seen, "another slot has become cheaper, or this one unsafe", targets[0])
        else:
            self._course = Course(seen, targets[0], self.p)

    def _targets(self, seen: Observation) -> list[Target]:
        """The best merge in the two most promising slots and the present one, cheapest first."""
        p = self.p
        self._beliefs.update(seen)
        soonest, last = duration_range(p.control_zone - seen.position, seen.speed, p)
        if soonest > (last := min(last, HORIZON)):
            return []
        hdvs, times = Forecast(seen, self._beliefs, p), soonest * (last / soonest) ** _TIMES
        spread, present = times[1] / times[0] - 1, None
        if self.target is not None:
            times = np.append(times, np.clip(self.target.merge_time - seen.time, soonest, last))
            present = self.target.slot(seen)

        coarse = price(seen, hdvs, times, _SHARES, p)
        costs = coarse.costs.min(axis=1)
        starts: dict[int, tuple[float, float]] = {}
        for row in np.argsort(costs)[: np.isfinite(costs).sum()].tolist():
            k = int(coarse.slots[row])
            if k not in starts and (len(starts) < 2 or k == present):
                starts[k] = times[row], _SHARES[coarse.costs[row].argmin()]

        found = []
        for k, (time, share) in starts.items():
            nearby = np.clip(time * (1 + 1.5 * spread * _NEARBY), soonest, last)
            fine = price(seen, hdvs, nearby, np.clip(share + _SHARES[1] * _NEARBY, 0, 1), p)
            fine.costs[fine.slots != k] = np.inf
            best = np.unravel_index(fine.costs.argmin(), fine.costs.shape)
            target = Target.in_slot(seen, k, float(nearby[best[0]]), float(fine.speeds[best]))
            found.append((fine.costs[best] - HYSTERESIS * (k == present), k, target))
        return [target for _, _, target in sorted(found)]
