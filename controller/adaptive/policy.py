"""Choosing the cheapest merge afresh as the AV goes, without flickering between slots."""

from dataclasses import dataclass, replace

from controller.adaptive.choice import rank_targets
from controller.adaptive.drivers.beliefs import Beliefs
from controller.adaptive.drivers.kinds import KINDS
from controller.adaptive.shared_road import finish, recovery_time
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.course import Course
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Target

LOOK_EVERY = 1.0  # s
REPLAN_SHARE = 0.25  # of the time to go that may pass between two plans
_LEAST_ALPHA = 0.01  # were time free, each new plan would put the merge off again
_GLANCE = 0.2  # s, the longest step that is worth losing to see the accelerations before deciding
_SETTLED = 1.2  # s before M from which the plan stands


@dataclass(frozen=True, slots=True)
class Look:
    """Two observations a step apart, which show the accelerations, and the plan that followed."""

    before: Observation
    now: Observation
    target: Target | None


class AdaptivePolicy(SlotPolicy):
    """Learns how the drivers follow, and aims for the merge that is cheapest to the AL's end."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(replace(p, alpha=max(p.alpha, _LEAST_ALPHA)))
        self.looks: list[Look] = []
        """All that a prediction may draw on."""
        self._beliefs, self._recovery = Beliefs(KINDS, p), recovery_time(p)
        self._before: Observation | None = None
        self._planned: Observation | None = None

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        if seen.position >= self.p.control_zone:
            return finish(seen, self._recovery, self.p)
        before, self._before = self._before, seen
        if before is None and seen.ids and self.p.step <= _GLANCE:
            return 0.0
        before = before or seen
        if self.looks and seen.time < self.looks[-1].now.time + LOOK_EVERY - self.p.step / 2:
            return super().act(seen)
        self._beliefs.update(before, seen)
        if self.course is not None:
            self._replan(seen, self.course)
        u = super().act(seen)
        self.looks.append(Look(before, seen, self.target))
        return u

    def targets(self, seen: Observation) -> list[Target]:
        self._planned = seen
        self._beliefs.update(seen, seen)
        return rank_targets(seen, self._beliefs, self.target, self.p)

    def review(self, seen: Observation, course: Course) -> None:
        """Each look does that."""

    def _replan(self, seen: Observation, course: Course) -> None:
        left, last = course.target.merge_time - seen.time, self._planned or seen
        is_fresh = seen.time - last.time < min(REPLAN_SHARE * left, 2.5 * last.time)
        if abs(left) < _SETTLED or (is_fresh and last.ids == seen.ids and not course.is_lost(seen)):
            return
        targets = self.targets(seen)
        if not targets:
            super().review(seen, course)
        elif targets[0].leader != course.target.leader:
            self.commit(seen, "another slot has become cheaper, or this one unsafe", targets[0])
        else:
            self.course = Course(seen, targets[0], self.p)
