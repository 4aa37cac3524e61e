"""What an environment costs, beside the same run with the same function as a policy.

The figures are ratios of time. A second environment in a process runs in a child process.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import rampmerge
from benchmarks.tables import print_header, print_row
from rampmerge.policies.own_policy import from_object
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.runs.traffic.trial import TrafficTrial

SCENES, KEYS = 8, {"traffic.duration": 100}


def decide(x: Any) -> Any:
    return np.array([0.5 * (x[2] - x[1]), 1.0][: 1 + (len(x) > 30)], np.float32)


def ratio(ours: Callable[[], object], plain: Callable[[], object]) -> str:
    """Of the best of five wall times, taken in turns."""
    times = np.zeros((5, 2))
    for row in times:
        for n, work in enumerate((ours, plain)):
            start = time.perf_counter()
            work()
            row[n] = time.perf_counter() - start
    return f"{times[:, 0].min() / times[:, 1].min():.2f}"


def play(env: Any) -> None:
    for run in range(SCENES):
        x, is_over = env.reset(seed=None if run else 1)[0], False
        while not is_over:
            x, _, is_over, *_ = env.step(decide(x))


def of_scenes(hold: int, version: int) -> str:
    env = rampmerge.MergeEnv(hold=hold, version=version)
    own = from_object(rampmerge.agent_policy(decide, hold=hold, version=version))

    def plain() -> None:
        for run in range(SCENES):
            trial = SceneTrial.draw(env.scenario, 1, run, own)
            trial.result(trial.twin())

    return ratio(lambda: play(env), plain)


def of_traffic(hold: int, reward: str) -> str:
    env = rampmerge.TrafficEnv(overrides=KEYS, hold=hold, reward=reward)
    own = from_object(rampmerge.agent_policy(decide, hold=hold, version=1))

    def played() -> None:
        seen, _ = env.reset(seed=1)
        while env.agents:
            seen, *_ = env.step({name: decide(seen[name]) for name in env.agents})

    return ratio(played, TrafficTrial.draw(env.scenario, 1, 0, own).simulate)


def of_a_second(hold: int) -> str:
    """An environment that finds this process's SUMO taken, against one that has it."""
    first, second = rampmerge.MergeEnv(hold=hold), rampmerge.MergeEnv(hold=hold)
    first.reset(seed=0)
    second.reset(seed=0)
    try:
        return ratio(lambda: play(second), lambda: play(first))
    finally:
        second.close()


def main() -> None:
    holds = 1, 10
    print_header("Environment", *(f"`hold` {hold}" for hold in holds), table="environments")
    for version in 0, 1:
        print_row(f"`Merge-v{version}`", *(of_scenes(hold, version) for hold in holds))
    for reward in "selfish", "shared":
        print_row(f"`TrafficEnv`, {reward}", *(of_traffic(hold, reward) for hold in holds))
    print_row("A second `Merge-v0` in the process, against the first", *map(of_a_second, holds))
