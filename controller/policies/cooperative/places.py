"""The places at which `cooperative` may enter its gap, and how fast it may be there."""

from math import inf, sqrt
from typing import NamedTuple

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.cooperative.constants import SETTLING, SPARE, STOPPING, ZIPPER_LEAD
from controller.safety.physics import BRAKING_SHARE
from controller.safety.road_rules import FINAL_STRETCH

CLEARED = 0.8  # of a lane change, after which a car has left its lane. The first fifth is edging.
_LONGEST_LANE = 300.0  # m of a parallel lane that it uses


class EntryPlace(NamedTuple):
    """A place along the road at which the slots are priced."""

    position: float
    top: float
    """The highest speed there, m/s."""
    is_helped: bool
    """Whether the driver behind may have made room by then."""


def gate(p: Parameters) -> float:
    """The first place at which to be in a gap: a parallel lane's start, before a zipper, or M."""
    if p.has_parallel_lane:
        return max(p.lane_start, p.entry, p.lane_end - _LONGEST_LANE)
    return p.control_zone - ZIPPER_LEAD if p.zipper else p.control_zone


def last_chance(speed: float, p: Parameters) -> float:
    """The place on a parallel lane past which the AV must soon brake for the lane's end."""
    return p.lane_end - 2 * p.length - speed * (SETTLING / 2 + speed / (2 * STOPPING))


def top_speed(place: float, position: float, p: Parameters) -> float:
    """The highest speed at a place, m/s, that the speed limits and a lane change from there allow.

    Only the speed limits from `position` on count.
    """
    top = inf
    for start, end, limit in p.speed_limits:
        if max(start, position) < end and start <= place + FINAL_STRETCH:
            top = min(top, sqrt(limit * limit + p.gentle_rate * max(place - end, 0.0)))
    if not p.has_parallel_lane:
        return min(top, p.merge_ceiling)  # Short sight would slow it in front of its follower.
    room, braking = max(p.lane_end - SPARE - place, 0.0), -BRAKING_SHARE * p.u_min
    edging = braking * ((1 - CLEARED) * p.lane_change_duration + 2 * p.step)
    clearing = room / (CLEARED * p.lane_change_duration + 2 * p.step)
    return max(min(top, sqrt(edging * edging + 2 * braking * room) - edging, clearing), 1.0)


def places(seen: Observation, p: Parameters) -> list[EntryPlace]:
    """The places at which to price slots: the gate, and the last place from which to merge.

    Once the AV is near the gate, the first place moves on ahead of it.
    """
    own, first, last = seen.position, gate(p), p.control_zone
    if p.has_parallel_lane or p.zipper:
        furthest = last if p.zipper else (own + p.lane_end) / 2
        first = max(first, own + 1, min(own + 0.75 * SETTLING * max(seen.speed, 2.0), furthest))
    if p.has_parallel_lane:
        near = [v for x, v in zip(seen.positions, seen.speeds, strict=True) if abs(x - first) < 100]
        last = last_chance(min(sum(near) / len(near) if near else inf, p.desired_speed), p)
    found = [first, last] if last > first + 4 * p.length else [first]
    if p.zipper:
        helped_until = first
    elif last > gate(p) + 4 * p.length:
        helped_until = inf
    else:
        helped_until = -inf
    return [EntryPlace(x, top_speed(x, own, p), x <= helped_until) for x in found if x > own]
