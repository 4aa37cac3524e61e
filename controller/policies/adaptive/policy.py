"""The class of the policy `adaptive`: when it observes the drivers, and when it plans again."""

from dataclasses import replace

import numpy as np

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.adaptive.after_merge import (
    acceleration_after_merge,
    keep_ahead,
    recovery_time,
)
from controller.policies.adaptive.choice import rank_targets
from controller.policies.adaptive.drivers.beliefs import Beliefs
from controller.policies.adaptive.drivers.kinds import KINDS
from controller.policies.adaptive.drivers.laws import W99
from controller.policies.adaptive.drivers.projection import Projection
from controller.policies.course import Course
from controller.policies.slot_policy import SlotPolicy
from controller.policy import GLANCE, Target

LOOK_EVERY = 1.0  # s between updates of the beliefs about the drivers
REPLAN_SHARE = 0.25  # of the time to go that may pass between two plans
_LEAST_ALPHA = 0.01  # If time cost nothing, each new plan would put the merge off again
_SURPRISE = 0.6  # m by which a neighbour must stray from its projection to call for a new plan
_SETTLED = 1.2  # s before M from which the plan stands


class AdaptivePolicy(SlotPolicy):
    """The policy `adaptive`: it learns how the drivers follow, and prices the whole AL."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(replace(p, alpha=max(p.alpha, _LEAST_ALPHA)))
        self._beliefs, self._recovery = Beliefs(KINDS, p), recovery_time(p)
        self._planned: Observation | None = None
        self._notices_late: bool | None = None
        self._hdvs: Projection | None = None

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        if seen.position >= self.p.control_zone:
            if self._notices_late is None:
                self._notices_late = KINDS[int(self._beliefs.odds.argmax())].law == W99
            if self._notices_late:
                return acceleration_after_merge(seen, self._recovery, self.p, keep_ahead(seen))
            return acceleration_after_merge(seen, self._recovery, self.p)
        before, self._before = self._before, seen
        if before is None and seen.ids and self.p.step <= GLANCE:
            return 0.0
        before = before or seen
        if self.looks and seen.time < self.looks[-1].now.time + LOOK_EVERY - self.p.step / 2:
            return self.steer(seen)
        self._beliefs.update(before, seen)
        if self.course is not None and not self._is_over_the_line:
            self._replan(seen, self.course)
        u = self.steer(seen)
        self.note_look(before, seen)  # A later rollout may draw on all that it has learnt from.
        return u

    def targets(self, seen: Observation) -> list[Target]:
        self._planned = seen
        self._beliefs.update(seen, seen)
        kind, beside = int(self._beliefs.odds.argmax()), self.next_lane()
        self._hdvs = Projection(seen, self._beliefs, kind, self.p, beside)
        return rank_targets(seen, self._beliefs, self._hdvs, self.target, self.p)

    def review(self, seen: Observation, course: Course) -> None:
        """Do nothing, since `act` reviews the plan each time that it updates its beliefs."""

    def _replan(self, seen: Observation, course: Course) -> None:
        """Plan again, unless the last plan is still good or M is too near to change it."""
        left, last = course.target.merge_time - seen.time, self._planned or seen
        age = seen.time - last.time
        is_fresh = age < min(REPLAN_SHARE * left, 2.5 * last.time) or (
            age < min(left, 1 + 3 * last.time)
            and self._goes_as_projected(seen, last, course.target)
        )
        if abs(left) < _SETTLED or (is_fresh and last.ids == seen.ids and not course.is_lost(seen)):
            return
        targets = self.targets(seen)
        if not targets:
            super().review(seen, course)
        elif targets[0].leader != course.target.leader:
            self.commit(seen, "another slot has become cheaper, or this one unsafe", targets[0])
        else:
            self.course = Course(seen, targets[0], self.p)

    def _goes_as_projected(self, seen: Observation, last: Observation, target: Target) -> bool:
        """Whether the two neighbours will be at M about where the last plan had them."""
        if self._hdvs is None or last.ids != seen.ids or seen.ramp_leader:
            return False
        k, left = target.slot(seen), target.merge_time - seen.time
        columns = np.arange(max(k - 1, 1), min(k, len(seen.ids)) + 1)
        x, v = self._hdvs.at(np.array(seen.time - last.time), columns)
        off = np.take(seen.positions, columns - 1) - x
        off += (np.take(seen.speeds, columns - 1) - v) * min(left, 2.0)
        return bool((np.abs(off) < _SURPRISE).all())
