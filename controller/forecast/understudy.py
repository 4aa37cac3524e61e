"""A quick stand-in for an AV and its policy, which a forecast drives through its rehearsals."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from math import inf
from typing import NamedTuple

from controller.observation import Hdv, Observation
from controller.paper.safe_sets import projected_margin_ahead
from controller.parameters import Parameters
from controller.policies.adaptive.policy import AdaptivePolicy
from controller.policies.adaptive.shared_road import finish, recovery_time
from controller.policies.cooperative.policy import CooperativePolicy
from controller.policies.course import Course
from controller.policies.index import IndexPolicy
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Look, Phase, Policy, in_full, requests_lane_changes
from controller.safety.lane_change import least_headways, vet_gap
from controller.safety.road_rules import leader_bound, limits_below_top_speed, speed_limit_bound

_HORIZON = 4.0  # s before M, from when a leader's present speed tells where it will be
_SETTLED = 1.0  # s before M
_TO_LINE, _TO_MIDDLE = 0.2, 0.5  # of a lane change: when drivers notice it, and when it passes M


class KeepingToPlan:
    """`adaptive`, without its search: it keeps to its slot, and waits for a late leader."""

    def __init__(self, look: Look, p: Parameters) -> None:
        assert look.target
        self._course, self._p = (
            Course(look.now, look.target.passing(p.control_zone, look.now.time), p),
            p,
        )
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


class Double:
    """One rehearsed AV: the `Vehicle` that its policy drives, and the pilot of its lane change."""

    crossing = radio = None
    was_overridden, clock = False, 0.0

    def __init__(self, policy: Policy, p: Parameters) -> None:
        self._offers, self._p = in_full(policy), p
        self._policy, self._speed_limits = policy, limits_below_top_speed(p)
        self._short = (
            least_headways(p) if requests_lane_changes(policy) and p.has_parallel_lane else None
        )
        self._over_at = inf
        self.phase, self.has_merged, self.is_asking = Phase.APPROACHING, False, False
        if self._short:
            self._offers.board(self)

    def next_lane(self) -> None:
        """It is not rehearsed."""

    def ramp_followers(self) -> Sequence[Hdv]:
        """Nor are they."""
        return ()

    def act(self, seen: Observation, step: float) -> float:
        """The acceleration for the coming step, in which it is in the lane if it `has_merged`."""
        p, x, v = self._p, seen.position, seen.speed
        duration = p.lane_change_duration * (p.has_parallel_lane)
        if not self._short:
            self.has_merged = x + v * (_TO_MIDDLE - _TO_LINE) * duration >= p.control_zone
        elif self._over_at == inf and x >= p.lane_start:
            request = vet_gap(seen, v, self._offers.lane_request(seen), self._short).request
            self.is_asking = request == "ask"
            if request == "take" or x > p.lane_end - 2 * p.length:
                self._over_at = seen.time + _TO_LINE * duration
        if seen.time + step / 2 > self._over_at:
            self.phase, self.has_merged = Phase.MERGED, True
        u = self._policy.act(seen)
        if p.speed_limits:
            u = min(u, speed_limit_bound(seen, self._speed_limits, p), leader_bound(seen, p))
        return min(max(u, p.u_min, -v / step), p.u_max)


class Understudy(NamedTuple):
    """How a rehearsal plays a policy."""

    make: Callable[[], Policy]
    dodges: bool
    """Whether the real policy would steer clear of trouble that its stand-in cannot see coming:
    a new driver in its slot, or a leader who gives way to it."""


def plays_itself(policy: SlotPolicy) -> bool:
    """Not if the user has changed `cooperative`: those methods may keep a state of their own."""
    names = (name for name in dir(CooperativePolicy) if not name.startswith("__"))
    return not isinstance(policy, CooperativePolicy) or all(
        getattr(type(policy), name) == getattr(CooperativePolicy, name)
        for name in names
        if callable(getattr(CooperativePolicy, name))
    )


def understudy(policy: SlotPolicy | None, look: Look, p: Parameters) -> Understudy:
    """Our policies play themselves, but for `adaptive`, which is too slow to rehearse."""
    if policy is None or not plays_itself(policy):
        return Understudy(lambda: KeepingToPlan(look, p), dodges=False)
    if isinstance(policy, CooperativePolicy):
        return Understudy(lambda: policy.replayed(look), dodges=False)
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
