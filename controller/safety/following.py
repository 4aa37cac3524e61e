"""Driving on the shared road: regain the desired speed, and keep Constraint 1."""

from math import copysign

from controller.observation import Observation
from controller.paper.safe_sets import as_leader, margin_ahead
from controller.parameters import Parameters

RELAXATION = 4.0  # s, the time constant with which the desired speed is regained
BARRIER_GAIN = 0.5  # 1/s, the k of db/dt + k b >= 0
AHEAD_TOLERANCE = 0.1  # m by which Constraint 2 may be projected to fail at M
PROJECTION_DRIFT = 0.5  # m more for each second to go: a driver's speed wanders, and comes back
_LEADER_SLOWING = 2.0  # m/s^2 that the leader may do within a step without breaking the barrier


def headway_bound(seen: Observation, i: int, p: Parameters, *, entering: bool = False) -> float:
    """The highest acceleration that keeps Constraint 1 towards HDV i as a control barrier."""
    spacing = as_leader(seen.positions[i], seen.lengths[i], p) - seen.position
    return following_bound(spacing, seen.speed, seen.speeds[i], p, entering)


def following_bound(
    spacing: float, speed: float, leader_speed: float, p: Parameters, entering: bool = False
) -> float:
    """The highest acceleration that keeps Constraint 1, with `spacing` m between the centres.

    The step `entering` M may use up the whole margin, as the cubic that ends there does.
    """
    margin = margin_ahead(spacing, speed, p)
    allowance = margin / p.step if entering and margin > 0 else BARRIER_GAIN * margin
    half_step = p.step / 2
    return (leader_speed - _LEADER_SLOWING * half_step - speed + allowance) / (p.phi_c + half_step)


def cruise(seen: Observation, p: Parameters) -> float:
    """The acceleration after M: towards the desired speed, gently."""
    wanted = (p.desired_speed - seen.speed) / RELAXATION
    if not -p.gentle_rate <= wanted <= p.gentle_rate:
        wanted = copysign(p.gentle_rate, wanted)
    ahead = seen.count_ahead()
    if ahead and (bound := headway_bound(seen, ahead - 1, p)) < wanted:
        return bound
    return wanted
