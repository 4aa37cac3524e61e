"""`MergeEnv`: one merge as a Gymnasium episode."""

from collections.abc import Mapping
from typing import Any

from controller.policies.learned.features import Features
from rampmerge.arguments import whole_number
from rampmerge.gym.process import SimulationProcess
from rampmerge.gym.scene_simulation import SceneSimulation
from rampmerge.gym.spaces import next_seed_and_run, spaces
from rampmerge.runs.sites.stepping import warn_of_long_steps
from scenarios.errors import InputError
from scenarios.reading.loading import Source, load_scenario

import gymnasium  # isort: skip  (After `spaces`, which says how to install it.)


class MergeEnv(gymnasium.Env[Features, Features]):
    """A Gymnasium environment whose episode is one scene.

    The rewards of an episode sum to minus its realised cost, or minus `failure_cost`.
    `reset(seed=s)` draws run 0 of a study with that seed, and each further reset the next run.
    `version` 1 adds the lane request to the action, and more readings to the observation.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: Source = "benchmark",
        *,
        overrides: Mapping[str, object] | None = None,
        hold: int = 1,
        failure_cost: float = 1000.0,
        render_mode: str | None = None,
        version: int = 0,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError("render_mode: use rgb_array, or watch an agent with run(gui=True)")
        self.render_mode = render_mode
        self.scenario = load_scenario(scenario, {**(overrides or {}), "policy.name": "agent"})
        if self.scenario.traffic is not None:
            raise InputError(
                "traffic: an episode is one scene; remove [traffic], or use TrafficEnv"
            )
        warn_of_long_steps([self.scenario])
        hold = whole_number("hold", hold, 1)
        self._process = SimulationProcess(
            SceneSimulation(self.scenario, hold, failure_cost, version)
        )
        self.observation_space, self.action_space = spaces(version)
        self._seed_and_run: tuple[int, int] | None = None
        self._is_running = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Features, dict[str, Any]]:
        """Start the next scene. Its `seed` and `run` are in the info."""
        super().reset(seed=seed)
        if seed is None and not self._seed_and_run:
            seed = int(self.np_random.integers(2**31))
        self._seed_and_run, self._is_running = next_seed_and_run(self._seed_and_run, seed), False
        seen = self._process.reset(*self._seed_and_run)
        self._is_running = True
        return seen, {"seed": self._seed_and_run[0], "run": self._seed_and_run[1]}

    def step(self, action: Features) -> tuple[Features, float, bool, bool, dict[str, Any]]:
        """The AV's own cost is paid as it goes, and the HDVs' with the last step."""
        if not self._is_running:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        seen, reward, info = self._process.call("step", action)
        # A time-out has its price, so it is an end: a learner would add more to a truncation.
        self._is_running = not info
        return seen, reward, bool(info), False, info

    def render(self) -> Any:
        """What the AV senses, from above, as an array of pixels."""
        return self._process.call("render") if self.render_mode and self._seed_and_run else None

    def close(self) -> None:
        """End the running simulation, if any."""
        self._is_running = False
        self._process.close()
