"""Leaving a parallel lane: at M, or as soon after as there is room, and never off its end."""

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.safety.physics import (
    EMERGENCY_BRAKING,
    FOLLOWER_BRAKING,
    FOLLOWER_REACTION,
    needed_braking,
)
from controller.safety.sight import unseen_braking

_LEAST_GAP = 0.5  # m
_LATE = 1.0  # s past M after which the driver behind is given time to react too


def should_change(seen: Observation, speed: float, p: Parameters) -> bool:
    """Whether to change lanes at the end of the coming step, which ends at `speed`.

    The safety filter has vetted the gap, but a driver may have entered it from the other side.
    """
    position = seen.position + (seen.speed + speed) / 2 * p.step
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


def lane_end(p: Parameters) -> Hdv:
    """The parallel lane's end, as a vehicle that stands there."""
    return Hdv("the lane's end", p.lane_end, 0.0, 0.0)
