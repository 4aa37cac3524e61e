"""What an agent sees and does, the same in training and in a study."""

from collections.abc import Callable
from math import inf, isfinite, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.observation import Observation
from controller.parameters import Parameters
from controller.safety.following import cruise
from rampmerge.arguments import whole_number

Features = NDArray[np.float32]

NEIGHBOURS = 4  # ahead, and as many behind
SIZE = 3 + 3 * (2 * NEIGHBOURS + 1)
BOUND = 10.0
_METRES, _SPEED = 100.0, 10.0  # to a unit


def features(seen: Observation, p: Parameters) -> Features:
    """What an agent sees, in rows of three.

    First the AV's place past M, its speed and its desired speed. Then the HDVs ahead, those behind,
    and the obstacle on its own lane: 1 if there is one, its lead, and its extra speed.
    """
    hdvs, ahead = seen.hdvs, seen.count_ahead()
    table = np.zeros((SIZE // 3, 3), np.float32)
    table[0] = (
        (seen.position - p.control_zone) / _METRES,
        seen.speed / _SPEED,
        p.desired_speed / _SPEED,
    )
    groups = hdvs[:ahead][::-1], hdvs[ahead:], [seen.ramp_leader] if seen.ramp_leader else []
    for n, group in enumerate(groups):
        for row, other in enumerate(group[:NEIGHBOURS], 1 + n * NEIGHBOURS):
            table[row] = (
                1,
                (other.position - seen.position) / _METRES,
                (other.speed - seen.speed) / _SPEED,
            )
    return np.clip(table.ravel(), -BOUND, BOUND)


def acceleration(action: Any, p: Parameters) -> float:
    """An action of -1 is u_min, 0 is none, and 1 is u_max. It may come as (action, state)."""
    value = action[0] if isinstance(action, tuple) and len(action) == 2 else action
    share = float(np.asarray(value, dtype=float).item())
    share = max(-1.0, min(share, 1.0)) if isfinite(share) else nan
    return share * (p.u_max if share > 0 else -p.u_min)


def has_left(seen: Observation, p: Parameters) -> bool:
    """Whether the AV is past the AL's end, where it cruises and the agent has no more say."""
    return seen.position >= p.control_zone + p.acceleration_lane


class Agent:
    """Drives by `decide`, from features to an action, and holds each for `hold` of SUMO's steps."""

    def __init__(self, decide: Callable[[Features], Any], hold: int, p: Parameters) -> None:
        self._decide, self._hold, self._p = decide, hold, p
        self._until, self._acceleration = -inf, 0.0

    def is_due(self, seen: Observation) -> bool:
        """Whether `act` will ask for a new action."""
        return seen.time >= self._until and not has_left(seen, self._p)

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        if self.is_due(seen):
            self._acceleration = acceleration(self._decide(features(seen, self._p)), self._p)
            self._until = seen.time + (self._hold - 0.5) * self._p.step
        return cruise(seen, self._p) if has_left(seen, self._p) else self._acceleration


def agent_policy(
    decide: Callable[[Features], Any], *, hold: int = 1, name: str = "agent"
) -> Callable[[Parameters], Agent]:
    """A policy for `run` or `study` from a function from `MergeEnv`'s features to its action."""
    whole_number("hold", hold, 1)

    def make(p: Parameters) -> Agent:
        return Agent(decide, hold, p)

    make.__name__ = name
    return make
