"""The features: the vector of numbers that an agent sees. docs/learning.md lists them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import Phase, Vehicle

Features = NDArray[np.float32]

NEIGHBOURS = 4  # ahead, and as many behind
SIZES = 30, 54  # by the environment's version
BOUND = 10.0
_METRES, _ACCELERATION = 100.0, 5.0  # m and m/s^2 that make one unit of a feature
SPEED_UNIT = 10.0  # m/s


def features(seen: Observation, p: Parameters, vehicle: Vehicle | None = None) -> Features:
    """The features of `Merge-v0`, and with a `vehicle` also those that `Merge-v1` adds."""
    ahead = seen.count_ahead()
    near = range(ahead - 1, max(ahead - NEIGHBOURS, 0) - 1, -1)
    far = range(ahead, min(ahead + NEIGHBOURS, len(seen.ids)))
    values = [
        (seen.position - p.control_zone) / _METRES,
        seen.speed / SPEED_UNIT,
        p.desired_speed / SPEED_UNIT,
    ]
    for group in near, far:
        for i in group:
            values += _relative(seen, seen.positions[i], seen.speeds[i])
        values += [0.0] * 3 * (NEIGHBOURS - len(group))
    values += _first(seen, [seen.ramp_leader] if seen.ramp_leader else [])
    if vehicle:
        accelerations = seen.accelerations
        values.append(seen.acceleration / _ACCELERATION)
        for group in near, far:
            values += [accelerations[i] / _ACCELERATION for i in group]
            values += [0.0] * (NEIGHBOURS - len(group))
        beside = sorted(
            vehicle.next_lane() or (), key=lambda hdv: abs(hdv.position - seen.position)
        )
        values += _first(seen, [hdv for hdv in beside if hdv.position > seen.position])
        values += _first(seen, [hdv for hdv in beside if hdv.position <= seen.position])
        values += _first(seen, vehicle.ramp_followers())
        lane = ((place - seen.position) / _METRES for place in (p.lane_start, p.lane_end))
        values += (*lane, p.lane_start <= seen.position < p.lane_end and not vehicle.has_merged)
        values += vehicle.phase is Phase.CHANGING_LANES, vehicle.has_merged, vehicle.was_overridden
    return np.array(values, np.float32).clip(-BOUND, BOUND)


def _relative(seen: Observation, position: float, speed: float) -> tuple[float, float, float]:
    """The three features of a neighbour: 1 for being there, and its relative position and speed."""
    return 1.0, (position - seen.position) / _METRES, (speed - seen.speed) / SPEED_UNIT


def _first(seen: Observation, hdvs: Sequence[Hdv]) -> tuple[float, float, float]:
    """The features of the first of these HDVs, or zeros if there is none."""
    return _relative(seen, hdvs[0].position, hdvs[0].speed) if hdvs else (0.0, 0.0, 0.0)
