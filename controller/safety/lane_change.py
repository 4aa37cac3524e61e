"""Leaving a parallel lane: at M or when the policy asks, only into room, and never off its end."""

from dataclasses import replace

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import LaneRequest
from controller.safety.physics import (
    BRAKING_SHARE,
    CLEARANCE,
    EMERGENCY_BRAKING,
    FOLLOWER_BRAKING,
    FOLLOWER_REACTION,
    STANDSTILL,
    lag,
    last_safe_stop,
    needed_braking,
    next_position,
    stopping_distance,
)
from controller.safety.sight import is_clear_of_the_unseen, unseen_braking

_LEAST_GAP = 0.5  # m
_PULLING_AWAY = 2.5  # m/s beyond which SUMO's driver would be content with any gap behind the AV
_MILD_BRAKING = 2.5  # m/s^2, about the least that SUMO takes a leader to brake at
_LATE = 1.0  # s past M after which the driver behind is given time to react too


def should_change(seen: Observation, speed: float, p: Parameters) -> bool:
    """Whether to change lanes at the end of the coming step, which ends at `speed`.

    The safety filter has vetted the gap, but a driver may have entered it from the other side.
    """
    position = next_position(seen, speed, p)
    if position < p.control_zone:
        return False
    if not p.guard:
        return True
    is_late = position - p.control_zone > _LATE * speed
    pace = min(max(seen.speeds, default=p.desired_speed), p.unseen_speed)
    if is_late and unseen_braking(seen, p.step, speed, pace, p) > EMERGENCY_BRAKING:
        return False
    for _, x, v, length in seen.hdvs:
        lead = x + v * p.step - position
        if lead > 0:
            gap, closing, most = lead - length, speed - v, -p.u_min
        else:
            gap = -lead - p.length - FOLLOWER_REACTION * v * (1.0 if is_late else 0.5)
            closing, most = v - speed, FOLLOWER_BRAKING * (1.0 if is_late else 1.25)
        if gap < _LEAST_GAP or needed_braking(gap - _LEAST_GAP / 2, closing) > most:
            return False
    return True


def least_headways(p: Parameters) -> Parameters:
    """`p` for a policy that picks its own moment, and keeps shorter headways than the paper's."""
    delta = p.length + CLEARANCE
    return replace(
        p,
        phi_c=p.least_headway_ahead,
        phi_h=p.least_headway_behind,
        delta=delta,
        is_awaited=p.zipper,
        leader_braking=p.short_gap_braking,
    )


def vet_request(
    seen: Observation, speed: float, request: LaneRequest, p: Parameters
) -> tuple[LaneRequest, float]:
    """What the AV may do about a request in the coming step, which ends at `speed`.

    While it asks, SUMO picks the moment. So this also gives the headway, s, by which SUMO must
    judge the gap ahead: one that the gap falls short of, if a change now would be unsafe.
    """
    if not p.guard or request is None:
        return request, p.step
    position = next_position(seen, speed, p)
    ahead = sum(x + v * p.step > position for x, v in zip(seen.positions, seen.speeds, strict=True))
    if ahead:
        i, pace = ahead - 1, seen.speeds[ahead - 1]
        gap = seen.positions[i] + pace * p.step - seen.lengths[i] - position
        stop = position + speed * p.step + speed**2 / (-2 * BRAKING_SHARE * p.u_min)
        if p.euler:
            stop = position + speed * p.step + stopping_distance(speed, -BRAKING_SHARE * p.u_min, p)
        is_short = gap < p.least_headway_ahead * speed + _LEAST_GAP
        if is_short or stop > last_safe_stop(seen, i, p) + pace * p.step:
            return _blocked_ahead(gap, pace, speed, (seen.speed - speed) / p.step, p)
    if ahead == len(seen.ids):
        is_safe = is_clear_of_the_unseen(seen, p.step, position, speed, p)
        return request if is_safe else None, p.step
    pace = seen.speeds[ahead]
    gap = position - p.length - seen.positions[ahead] - pace * p.step
    room = gap - _LEAST_GAP - (FOLLOWER_REACTION + lag(p)) * max(pace - speed, 0.0)
    least = p.least_headway_behind * pace + _LEAST_GAP
    if gap >= least and needed_braking(room, pace - speed) <= FOLLOWER_BRAKING:
        return request, p.step
    return "ask" if pace >= speed - _PULLING_AWAY or gap < 0 else None, p.step


def _blocked_ahead(
    gap: float, pace: float, speed: float, braking: float, p: Parameters
) -> tuple[LaneRequest, float]:
    """Ask on only if SUMO can be kept from taking this gap.

    It counts the leader's braking distance as room, and waives the headway of one who brakes.
    """
    room = gap + pace * pace / (2 * _MILD_BRAKING)
    holds = gap < 0 or speed * speed > 2 * braking * room
    needed = max(room - speed * speed / (2 * _MILD_BRAKING), gap)
    return "ask" if holds else None, max(needed / max(speed, STANDSTILL), p.step)


def lane_end(p: Parameters) -> Hdv:
    """The parallel lane's end, as a vehicle that stands there."""
    return Hdv("the lane's end", p.lane_end, 0.0, 0.0)
