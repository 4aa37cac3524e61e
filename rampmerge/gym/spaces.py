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
    """Of observations, and of actions."""
    box = gymnasium.spaces.Box
    return box(-BOUND, BOUND, (SIZES[version],), np.float32), box(
        -1.0, 1.0, (version + 1,), np.float32
    )


def state_space() -> Any:
    """Of the global state of traffic."""
    return gymnasium.spaces.Box(0.0, BOUND, (prod(STATE_SHAPE),), np.float32)


def next_numbers(last: tuple[int, int] | None, seed: int | None) -> tuple[int, int]:
    """The seed and run of an episode: run 0 of a study with that seed, or else the next run."""
    if seed is None and last:
        return last[0], last[1] + 1
    return SystemRandom().randrange(2**31) if seed is None else int(seed), 0
