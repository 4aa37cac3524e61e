"""Wrapping a policy in the road's rules, and in the safety filter that suits it."""

from math import inf

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policy import Policy, Vehicle, picks_its_moment
from controller.safety.filter import Bound, SafetyFilter
from controller.safety.lane_change import least_headways
from controller.safety.physics import BRAKING_SHARE, CLEARANCE, lag, needed_braking, stopping_bound
from controller.safety.road_rules import RoadRules

_SPARE = 2.0  # m


class OwnMomentFilter(SafetyFilter):
    """For a policy that may leave a parallel lane anywhere. `vet_request` vets the change."""

    def _has_merged(self, seen: Observation) -> bool:
        return bool(self._vehicle and self._vehicle.has_merged)

    def _before_merge(self, seen: Observation, u: float) -> Bound:
        room = self.p.lane_end - 2 * CLEARANCE - seen.position
        stop = stopping_bound(room, seen.speed, self.p)
        return (stop, "lane end") if stop < u else (u, "")


def safeguard(
    policy: Policy, p: Parameters, vehicle: Vehicle
) -> tuple[Policy, SafetyFilter | None]:
    """The policy under the road's rules and the safety filter, and that filter if it is on.

    The rules act before the filter, so that it judges what the AV will really do, and after it,
    since it may speed the AV up.
    """
    is_free = picks_its_moment(policy)
    p = least_headways(p) if is_free else p
    ruled = (
        RoadRules(policy, p, is_leaving=is_free and p.lane_end < inf) if p.speed_limits else policy
    )
    if not p.guard:
        return ruled, None
    guarded = (
        OwnMomentFilter(ruled, p, vehicle)
        if is_free and p.lane_end < inf
        else SafetyFilter(ruled, p, vehicle if p.lane_end < inf else None)
    )
    return ruled.around(guarded) if isinstance(ruled, RoadRules) else guarded, guarded


def is_too_close(seen: Observation, p: Parameters) -> bool:
    """Whether the AV could not stop behind whatever is ahead on its lane, were that to stop.

    The filter never lets this happen, but a driver who can brake harder may leave the AV so.
    """
    if seen.ramp_leader is None:
        return False
    _, position, speed, length = seen.ramp_leader
    room = position - length - CLEARANCE - seen.position + speed**2 / (2 * p.leader_braking)
    return stopping_bound(room, seen.speed, p) < p.u_min


def last_resort(seen: Observation, p: Parameters) -> float:
    """The braking, m/s^2, that an AV which `is_too_close` needs if its leader brakes at u_min."""
    if seen.ramp_leader is None:
        return 0.0
    _, position, speed, length = seen.ramp_leader
    room = position - length - CLEARANCE - seen.position + speed**2 / (-2 * p.u_min)
    return needed_braking(room, seen.speed)


def cut_in_braking(seen: Observation, p: Parameters) -> float:
    """The braking, m/s^2, that keeps a merged AV off its leader, if that keeps its speed."""
    if not (n := seen.count_ahead()):
        return 0.0
    _, position, speed, length = seen.hdv(n - 1)
    closing = seen.speed - speed
    return needed_braking(position - length - CLEARANCE - seen.position - closing * lag(p), closing)


def may_hold(seen: Observation, u: float, seconds: float, has_merged: bool, p: Parameters) -> bool:
    """Whether the AV can still stop for all that is ahead if it keeps an acceleration so long."""
    fastest = seen.speed + u * seconds if u > 0 else seen.speed
    stop = seen.position + fastest * (seconds + fastest / (-2 * BRAKING_SHARE * p.u_min))
    if not has_merged and stop > min(p.control_zone, p.lane_start) - CLEARANCE:
        return False
    ahead = [seen.ramp_leader[1:]] if seen.ramp_leader else []
    if has_merged and (i := seen.count_ahead() - 1) >= 0:
        ahead.append((seen.positions[i], seen.speeds[i], seen.lengths[i]))
    for position, speed, length in ahead:
        rear = position - length - _SPARE
        gap = rear - seen.position - max(fastest - speed, 0.0) * seconds
        if gap < p.phi_c * fastest or stop > rear + speed * speed / (2 * p.leader_braking):
            return False
    return True
