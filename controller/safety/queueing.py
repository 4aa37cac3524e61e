"""Moving up in a queue on the ramp, far from M."""

from controller.observation import Observation
from controller.parameters import Parameters
from controller.safety.road_rules import leader_bound

QUEUE_SPEED = 4.0  # m/s
_QUEUE_SPACING = 25.0  # m of clear road, beyond which the vehicle ahead is not in the same queue
_HEAD = 15.0  # m before the place to wait, within which an AV is at the queue's head
_PULLING_UP = 1.0  # m/s^2


def is_far_and_slow(seen: Observation, p: Parameters) -> bool:
    """Whether the AV may be in such a queue."""
    return seen.speed < QUEUE_SPEED and seen.position < p.control_zone - p.run_up - _HEAD


def move_up(seen: Observation, p: Parameters) -> float | None:
    """The acceleration, m/s^2, or None if no queue is ahead."""
    leader = seen.ramp_leader
    if leader is None or leader.speed >= QUEUE_SPEED:
        return None
    if leader.position - leader.length - seen.position > _QUEUE_SPACING:
        return None
    return min(_PULLING_UP, leader_bound(seen, p))
