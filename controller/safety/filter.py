"""The safety filter of Remark 2 (ii): the acceleration nearest the policy's that is safe.

With one control, each control barrier function (Xiao, Cassandras and Belta, Automatica 2021) is a
bound on it. Where bounds conflict, those from above win: the AV answers for what is ahead of it.
"""

from dataclasses import dataclass, replace
from math import inf
from operator import itemgetter

from controller.observation import Observation
from controller.paper.safe_sets import as_leader, projected_margin_ahead
from controller.parameters import Parameters
from controller.policy import Policy, Target, Vehicle, in_full
from controller.safety.following import AHEAD_TOLERANCE, PROJECTION_DRIFT, headway_bound
from controller.safety.lane_change import should_change
from controller.safety.manoeuvre import old_lane_bound
from controller.safety.physics import (
    BRAKING_SHARE,
    CLEARANCE,
    EMERGENCY_BRAKING,
    FOLLOWER_BRAKING,
    STOP_LINE,
    arrival,
    can_stop_before_merge,
    endangered,
    last_safe_stop,
    needed_braking,
    next_speed,
    stopping_bound,
    stopping_distance,
)
from controller.safety.sight import edge_of_sight, unseen_braking

_MERGE_GAIN = 1.0  # 1/s, the merge barrier's k
_ENGAGE_WITHIN = 4.0  # s of M; before that, mending a margin is for the policy, which can replan
_SHORTEST_HEADWAY = 0.2  # s: keeps the barrier's hold on u where the growing headway is still zero
_FOLLOWER_SHARE = 3.0  # m/s^2 of braking left to the driver behind before the AV helps
_PACE_MARGIN = 1.1
_EASING_OFF = 2.0  # m/s^2 towards the speed that its sight allows
_NOTICEABLE = 0.01  # m/s^2

Bound = tuple[float, str]
_value = itemgetter(0)


@dataclass(frozen=True, slots=True)
class Intervention:
    """A stretch of time in which one barrier overrode the policy."""

    start: float
    end: float
    barrier: str
    """Its name, as docs/model.md lists it."""


class SafetyFilter:
    """Wraps any policy. `vehicle` tells where the AV is across the road, beside a parallel lane."""

    def __init__(self, policy: Policy, p: Parameters, vehicle: Vehicle | None = None) -> None:
        self.policy, self.p, self._offers, self._vehicle = policy, p, in_full(policy), vehicle
        self.interventions: list[Intervention] = []
        self.no_safe_action: float | None = None
        """The first time at which no acceleration within the limits was safe."""
        self.out_of_sight: float | None = None
        """The first time at which the AV saw too little to be sure of a safe entry."""
        self._fastest_seen = 0.0
        self._engaged: Target | None = None
        self._slack = 0.0
        self._most_gain, self._twice_braking = p.u_max * p.step, -2 * BRAKING_SHARE * p.u_min

    @property
    def target(self) -> Target | None:
        """The policy's target, if it tells."""
        return self._offers.target

    def act(self, seen: Observation) -> float:
        """The policy's acceleration, m/s^2, held within the barriers."""
        p, speed, vehicle = self.p, seen.speed, self._vehicle
        wanted = self.policy.act(seen)
        if not p.u_min <= wanted <= p.u_max or speed + wanted * p.step < 0:
            wanted = self._possible(wanted, speed)
        if self._has_merged(seen):
            u, barrier = self._after_merge(seen, wanted)
        elif vehicle and vehicle.has_merged:  # Its lane change has begun before M.
            u, barrier = self._behind_leader(seen, wanted)
        else:
            u, barrier = self._before_merge(seen, wanted)
        if vehicle and vehicle.crossing:
            old_lane = old_lane_bound(seen, vehicle.crossing, p), "old lane"
            u, barrier = min((u, barrier), self._behind_leader(seen, u), old_lane, key=_value)
        elif vehicle and not vehicle.has_merged and self._reach(seen) > p.lane_end - CLEARANCE:
            u, barrier = min((u, barrier), self._lane_end_bound(seen, u), key=_value)
        if p.sight < inf:
            u, barrier = min((u, barrier), self._sight_bound(seen), key=_value)
        if speed + u * p.step > p.v_max:
            u, barrier = min(max((p.v_max - speed) / p.step, -p.gentle_rate), u), "speed limit"
        if u != wanted:
            u = self._possible(u, speed)
            if abs(u - wanted) > _NOTICEABLE:
                self._record(seen.time, barrier)
        return u

    def _has_merged(self, seen: Observation) -> bool:
        return seen.position >= self.p.control_zone

    def _possible(self, u: float, speed: float) -> float:
        return max(self.p.u_min, -speed / self.p.step, min(u, self.p.u_max))

    def _after_merge(self, seen: Observation, u: float) -> Bound:
        ahead, bound = seen.count_ahead(), (u, "")
        if ahead < len(seen.ids) and seen.speeds[ahead] > seen.speed:
            bound = max(bound, self._follower_bound(seen, ahead))
        if ahead:
            if (headway := headway_bound(seen, ahead - 1, self.p)) < bound[0]:
                bound = headway, "headway"
            if last_safe_stop(seen, leader := self._binding(seen, ahead), self.p) < self._reach(
                seen
            ):
                bound = min(bound, self._braking_bound(seen, leader))
        return bound

    def _behind_leader(self, seen: Observation, u: float) -> Bound:
        ahead = seen.count_ahead()
        return (
            min((u, ""), self._braking_bound(seen, self._binding(seen, ahead)))
            if ahead
            else (u, "")
        )

    def _lane_end_bound(self, seen: Observation, u: float) -> Bound:
        """Stay able to stop on the parallel lane, unless this step takes the AV off it."""
        p = self.p
        if not p.lane_change_duration and should_change(seen, next_speed(seen.speed, u, p), p):
            return inf, ""
        return stopping_bound(p.lane_end - CLEARANCE - seen.position, seen.speed, p), "lane end"

    def _binding(self, seen: Observation, ahead: int) -> int:
        """The HDV ahead to stop behind. The nearest may pass one that is only half in the lane."""
        if not self.p.lane_change_duration:
            return ahead - 1
        return min(range(ahead), key=lambda i: last_safe_stop(seen, i, self.p))

    def _before_merge(self, seen: Observation, u: float) -> Bound:
        p, bound, target = self.p, (u, ""), self.target
        if target is not None:
            if seen.speed >= p.v_min > seen.speed + u * p.step:
                bound = (p.v_min - seen.speed) / p.step, "speed limit"
            if (headway := self._merge_bound(seen, target)) < bound[0]:
                bound = headway, "merge headway"
        line = p.control_zone - STOP_LINE
        if self._reach(seen) < line:
            return bound
        stop = stopping_bound(line - seen.position, seen.speed, p)
        return bound if bound[0] <= stop else self._enter(seen, bound, stop)

    def _reach(self, seen: Observation) -> float:
        """No stop beyond this place, m, bounds the coming step. It spares most steps the sums."""
        fastest = seen.speed + self._most_gain
        return seen.position + fastest * (self.p.step + fastest / self._twice_braking)

    def _enter(self, seen: Observation, bound: Bound, stop: float) -> Bound:
        """The last moment to stop before M, or later: go on only if the entry will be safe."""
        p, distance = self.p, self.p.control_zone - seen.position
        u = max(bound[0], p.u_min)
        entry = arrival(distance, seen.speed, u)
        if entry is None:
            overruns = u < 0 and stopping_distance(seen.speed, -u, p) > distance
            return (stop, "stop before M") if overruns else bound
        danger = endangered(seen, *entry, p)
        cause = self._blind_spot(seen, *entry) if danger is None else seen.ids[danger]
        if cause and can_stop_before_merge(seen, p):
            self._offers.give_up(seen, f"entering M was unsafe because of {cause}")
            return stop, "stop before M"
        if danger is not None and self.no_safe_action is None and _no_way_in(seen, p):
            self.no_safe_action = seen.time

        time, hdvs = entry[0], zip(seen.positions, seen.speeds, strict=True)
        ahead = sum(x + v * time > p.control_zone for x, v in hdvs)
        if danger == ahead and bound[0] > p.u_min:
            bound = max(bound, (p.u_max, "follower"))
        if ahead:
            # Its leader may still be on the other road, where stopping before M is as good.
            behind_leader, barrier = self._braking_bound(seen, ahead - 1)
            bound = min(bound, (max(behind_leader, stop), barrier))
        return bound

    def _blind_spot(self, seen: Observation, time: float, speed: float) -> str | None:
        """Note an entry that a driver out of sight could make unsafe, and refuse a reckless one.

        It is reckless if a driver a little faster than any seen so far could not stop at all.
        Any other goes ahead, since an AV that stopped would have to enter slower still.
        """
        p = self.p
        if (
            p.sight == inf
            or unseen_braking(seen, time, speed, p.unseen_speed, p) <= FOLLOWER_BRAKING
        ):
            return None
        self.out_of_sight = seen.time if self.out_of_sight is None else self.out_of_sight
        pace = min(_PACE_MARGIN * max(self._fastest_seen, p.desired_speed), p.unseen_speed)
        is_reckless = unseen_braking(seen, time, speed, pace, p) > EMERGENCY_BRAKING
        return "road out of sight" if is_reckless else None

    def _sight_bound(self, seen: Observation) -> Bound:
        """Stay able to stop within sight. A leader in sight would stop for what it hides."""
        self._fastest_seen = max([self._fastest_seen, *seen.speeds])
        if seen.count_ahead():
            return inf, "sight"
        p = self.p
        bound = stopping_bound(edge_of_sight(seen, p) - seen.position, seen.speed, p)
        return max(bound, -_EASING_OFF), "sight"

    def _merge_bound(self, seen: Observation, target: Target) -> float:
        """The published merge barrier, whose headway grows with position to phi_c at M.

        It waits until Constraint 2 is projected to fail, as a safe cubic may cross it on the way.
        If it then starts negative, a slack that shrinks to nothing at M makes it start at zero.
        """
        p, leader = self.p, seen.find(target.leader)
        if leader is None:
            return inf
        if self._engaged is not target and p.limits != "track":
            left = max(target.merge_time - seen.time, 0.0)
            if left > _ENGAGE_WITHIN:
                return inf
            margin = projected_margin_ahead(seen, leader, left, target.merge_speed, p)
            if margin >= -AHEAD_TOLERANCE - 2 * PROJECTION_DRIFT * left:
                return inf
        x, v, growth = seen.position, seen.speed, p.phi_c / p.control_zone
        gap = as_leader(seen.positions[leader], seen.lengths[leader], p) - x
        barrier, distance = gap - growth * x * v - p.delta, p.control_zone - x
        if self._engaged is not target:
            self._engaged, self._slack = target, max(-barrier, 0.0) / distance
        drift = seen.speeds[leader] - v - growth * v * v - self._slack * v
        headway = max(growth * x, _SHORTEST_HEADWAY)
        return (drift + _MERGE_GAIN * (barrier + self._slack * distance)) / headway

    def _braking_bound(self, seen: Observation, leader: int) -> Bound:
        """Stay able to stop behind the leader, however hard it brakes."""
        p = self.p
        bound = stopping_bound(last_safe_stop(seen, leader, p) - seen.position, seen.speed, p)
        if bound < p.u_min and self.no_safe_action is None and self._has_merged(seen):
            gap = seen.positions[leader] - seen.lengths[leader] - seen.position
            if needed_braking(gap, seen.speed - seen.speeds[leader]) > -p.u_min:
                self.no_safe_action = seen.time
        return bound, "braking distance"

    def _follower_bound(self, seen: Observation, follower: int) -> Bound:
        """Take a share of the speed difference when the driver behind would have to brake hard."""
        gap = seen.position - self.p.length - seen.positions[follower] - CLEARANCE
        return needed_braking(gap, seen.speeds[follower] - seen.speed) - _FOLLOWER_SHARE, "follower"

    def _record(self, time: float, barrier: str) -> None:
        end, last = time + self.p.step, self.interventions[-1] if self.interventions else None
        if last and last.barrier == barrier and time - last.end < self.p.step / 2:
            self.interventions[-1] = replace(last, end=end)
        else:
            self.interventions.append(Intervention(time, end, barrier))


def _no_way_in(seen: Observation, p: Parameters) -> bool:
    """Whether every constant acceleration within the limits enters M unsafely."""
    for share in range(11):
        u = p.u_min + (p.u_max - p.u_min) * share / 10
        entry = arrival(p.control_zone - seen.position, seen.speed, u)
        if entry is None or endangered(seen, *entry, p) is None:
            return False
    return True
