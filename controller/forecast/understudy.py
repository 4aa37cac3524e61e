"""A quick stand-in for a policy, which a forecast drives through its rehearsals."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from controller.adaptive.policy import AdaptivePolicy
from controller.adaptive.shared_road import finish, recovery_time
from controller.cooperative.policy import CooperativePolicy
from controller.observation import Observation
from controller.paper.safe_sets import projected_margin_ahead
from controller.parameters import Parameters
from controller.policies.course import Course
from controller.policies.index import IndexPolicy
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Look, Policy

_HORIZON = 4.0  # s before M, from when a leader's present speed tells where it will be
_SETTLED = 1.0  # s before M


class KeepingToPlan:
    """`adaptive`, without its search: it keeps to its slot, and waits for a late leader."""

    def __init__(self, look: Look, p: Parameters) -> None:
        assert look.target
        self._course, self._p = Course(look.now, look.target, p), p
        self._recovery = recovery_time(replace(p, alpha=max(p.alpha, 0.01)))

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        p, target = self._p, self._course.target
        if seen.position >= p.control_zone:
            return finish(seen, self._recovery, p)
        left, leader = target.merge_time - seen.time, seen.find(target.leader)
        if leader is not None and _SETTLED < left < _HORIZON:
            short = -projected_margin_ahead(seen, leader, left, target.merge_speed, p)
            if short > 0:
                later = target.merge_time + short / max(seen.speeds[leader], 1.0) / 2
                slower = max(target.merge_speed - short / max(2 * p.phi_c, 1.0), 0.0)
                self._course = Course(
                    seen, replace(target, merge_time=later, merge_speed=slower), p
                )
        return self._course.acceleration(seen)


class Understudy(NamedTuple):
    """How a rehearsal plays a policy."""

    make: Callable[[], Policy]
    dodges: bool
    """Whether the real policy would steer clear of trouble that its stand-in cannot see coming:
    a new driver in its slot, or a leader who gives way to it."""


def understudy(policy: SlotPolicy | None, look: Look, p: Parameters) -> Understudy:
    """`adaptive` is too slow to rehearse. Any other policy of ours plays itself."""
    if policy is None or isinstance(policy, CooperativePolicy):
        return Understudy(lambda: KeepingToPlan(look, p), dodges=False)
    if not isinstance(policy, AdaptivePolicy):
        first = policy.replayed(look)
        return Understudy(lambda: _fork(first), dodges=False)
    if look.target is None:
        return Understudy(lambda: IndexPolicy(policy.p), dodges=False)
    return Understudy(lambda: KeepingToPlan(look, policy.p), dodges=True)


def _fork(policy: SlotPolicy) -> SlotPolicy:
    fork, course = copy(policy), policy.course
    fork.decisions, fork.course = (
        [*policy.decisions],
        course and Course(course.seen, course.target, policy.p),
    )
    return fork
