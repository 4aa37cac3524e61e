"""What both environments share: their spaces, and how episodes are numbered."""

from math import prod
from random import SystemRandom
from typing import Any

import numpy as np

from controller.policies.learned.features import BOUND, SIZES
from rampmerge.gym.overview import STATE_SHAPE

try:
    import gymnasium
except ImportError as error:
    raise ImportError('this needs Gymnasium: run pip install ".[gym]" in the clone') from error


def spaces(version: int) -> tuple[Any, Any]:
    """The observation space and the action space of a version of the environment."""
    observations = gymnasium.spaces.Box(-BOUND, BOUND, (SIZES[version],), np.float32)
    actions = gymnasium.spaces.Box(-1.0, 1.0, (version + 1,), np.float32)
    return observations, actions


def state_space() -> Any:
    """The space of the global state of `TrafficEnv`."""
    return gymnasium.spaces.Box(0.0, BOUND, (prod(STATE_SHAPE),), np.float32)


def next_seed_and_run(last: tuple[int, int] | None, seed: int | None) -> tuple[int, int]:
    """The seed and run of an episode: run 0 of a study with that seed, or else the next run."""
    if seed is None and last:
        return last[0], last[1] + 1
    return SystemRandom().randrange(2**31) if seed is None else int(seed), 0
