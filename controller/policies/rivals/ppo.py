"""An agent trained by proximal policy optimisation, in benchmarks/policies/train_ppo.py.

Departures: it trains briefly, in scenes, under a safety filter, and sees no vehicle's length.
"""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.learned.agent import SignallingAgent
from controller.policies.rivals.common import comfort_limits
from controller.policy import LaneRequest, Vehicle

Array = NDArray[np.float64]
Layers = list[tuple[Array, Array]]

WEIGHTS = files("controller.policies.rivals") / "ppo.json"
HOLD = 1.0  # s for which each action is kept
_NEIGHBOURS = [3, 6, 15, 18, 21, 27]  # Two ahead, three behind, and one on the AV's own lane.
_LONGEST_WAIT = 1.0  # in the features' unit of time, 10 s


def inputs(x: NDArray[np.float32]) -> Array:
    """What the network sees, from the features of `Merge-v1`, which docs/learning.md lists."""
    to_gate = max(min(-x[0], x[48]), 0.0)
    wait = min(to_gate / max(x[1], 0.1), _LONGEST_WAIT)
    is_there, lead, faster = (x[np.add(_NEIGHBOURS, n)] for n in range(3))
    others = is_there, np.tanh(2 * lead), np.tanh(2 * (lead + faster * wait)), 2 * faster
    own = np.tanh(x[0] / 2), x[1] - 2, x[2] - x[1], wait, np.tanh(x[49] / 2)
    return np.concatenate([own, *others, x[50:54]], dtype=float)


def acceleration(output: float, speed: float) -> float:
    """The acceleration for the network's output: 1 and -1 are the comfort limits at this speed."""
    least, most = comfort_limits(speed)
    return most * min(output, 1.0) if output > 0 else least * min(-output, 1.0)


def forward(layers: Layers, values: Array) -> float:
    """The mean of the network's action. Its hidden layers are tanh."""
    for weights, biases in layers[:-1]:
        values = np.tanh(weights @ values + biases)
    weights, biases = layers[-1]
    return float((weights @ values + biases)[0])


@cache
def _layers() -> Layers:
    return [(np.array(w), np.array(b)) for w, b in json.loads(WEIGHTS.read_text())]


class Ppo:
    """The policy `ppo`. It signals along all of a parallel lane, and takes any gap that is safe."""

    def __init__(self, p: Parameters) -> None:
        self._p = p
        # This is what `rampmerge.agent_policy(decide, hold=..., version=1)` makes.
        self._agent = SignallingAgent(self._decide, max(round(HOLD / p.step), 1), p)

    def board(self, vehicle: Vehicle) -> None:
        """Pass the vehicle on to the agent. The pilot calls this before the first step."""
        self._agent.board(vehicle)

    def act(self, seen: Observation) -> float:
        """The agent's acceleration, up to the desired speed.

        The agent was seldom slow in training, and might stay slow. So the AV is kept at no less
        than half of its desired speed, or half of the speed of the driver ahead.
        """
        top, most = self._p.desired_speed, comfort_limits(seen.speed)[1]
        ahead = seen.speeds[: seen.count_ahead()][-1:]
        u = max(self._agent.act(seen), (min([top, *ahead]) / 2 - seen.speed) / HOLD)
        return min(u, (top - seen.speed) / HOLD, most)

    def lane_request(self, seen: Observation) -> LaneRequest:
        """Always signal, and leave the moment of the lane change to the safety filter."""
        return "take"

    def _decide(self, x: NDArray[np.float32]) -> tuple[float, float]:
        u = acceleration(forward(_layers(), inputs(x)), 10 * float(x[1]))
        return u / (self._p.u_max if u > 0 else -self._p.u_min), 1.0
