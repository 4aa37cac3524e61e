"""`MergeEnv`: one merge as a Gymnasium episode."""

from collections.abc import Mapping
from contextlib import ExitStack
from math import isfinite
from typing import Any

import numpy as np

from bridge.scene.run import open_episode
from controller.observation import Observation
from rampmerge.arguments import whole_number
from rampmerge.gym.agent import BOUND, SIZE, Agent, Features, features, has_left
from rampmerge.gym.sketch import sketch
from rampmerge.policies.own_policy import PolicyError
from rampmerge.runs.scene.disruption import weighted
from rampmerge.runs.scene.trial import Trial
from scenarios.errors import InputError
from scenarios.reading.loading import Source, load_scenario

try:
    import gymnasium
except ImportError as error:
    raise ImportError('MergeEnv needs Gymnasium: run pip install ".[gym]" in the clone') from error


class MergeEnv(gymnasium.Env[Features, Features]):
    """The rewards of an episode sum to minus its realised cost, or minus `failure_cost`.

    `reset(seed=s)` draws run 0 of a study with that seed, and each further reset the next run.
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
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError("render_mode: use rgb_array, or watch an agent with run(gui=True)")
        self.render_mode = render_mode
        self.scenario = load_scenario(scenario, {**(overrides or {}), "policy.name": "agent"})
        if self.scenario.traffic is not None:
            raise InputError("traffic: an episode is one scene; remove [traffic]")
        self._hold, self._failure_cost = whole_number("hold", hold, 1), failure_cost
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-BOUND, BOUND, (SIZE,), np.float32)
        self._numbers: tuple[int, int] | None = None
        self._open: ExitStack | None = None
        self._action = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Features, dict[str, Any]]:
        """Start the next scene. Its `seed` and `run` are in the info."""
        super().reset(seed=seed)
        self.close()
        if seed is None and self._numbers:
            self._numbers = self._numbers[0], self._numbers[1] + 1
        else:
            self._numbers = int(self.np_random.integers(2**31)) if seed is None else seed, 0
        self._trial = trial = Trial.draw(self.scenario, *self._numbers)
        self._twin, self._p, self._paid = trial.twin(), trial.setup.p, 0.0
        self._agent = Agent(lambda _: self._action, self._hold, self._p)
        stack = ExitStack()
        self._episode = stack.enter_context(open_episode(trial.setup, self._agent))
        self._open, self._seen = stack, self._look()
        return features(self._seen, self._p), {"seed": trial.seed, "run": trial.run}

    def step(self, action: Features) -> tuple[Features, float, bool, bool, dict[str, Any]]:
        """The AV's own cost is paid as it goes, and the HDVs' with the last step."""
        if self._open is None:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        episode, p, cost = self._episode, self._p, 0.0
        assert episode.pilot
        self._action = float(np.asarray(action, dtype=float).item())
        if not isfinite(self._action):
            raise PolicyError(
                f"your agent gave {self._action} at step {round(self._seen.time / p.step)}"
            )
        while not episode.over:
            before = self._seen
            episode.pilot.drive(before)
            episode.advance()
            self._seen = self._look()
            if not has_left(self._seen, p):
                u = (self._seen.speed - before.speed) / p.step
                cost += weighted(p.step, u * u / 2 * p.step, p.alpha)
            if not episode.over and self._agent.is_due(self._seen):
                self._paid += cost
                return features(self._seen, p), -cost, False, False, {}

        result = self._trial.assess(episode.run(), self._twin, self._agent)
        self.close()
        total = self._failure_cost if result.cost is None else result.cost
        info = {"outcome": result.outcome, "cost": total, "hdv_max_decel": result.hdv_max_decel}
        # A time-out has its price, so it is an end: a learner would add more to a truncation.
        return features(self._seen, p), self._paid - total, True, False, info

    def render(self) -> Any:
        """What the AV senses, from above, as an array of pixels."""
        return sketch(self._seen, self._p) if self.render_mode and self._numbers else None

    def _look(self) -> Observation:
        sensed = self._episode.pilot and self._episode.pilot.look()
        assert sensed  # A scene's AV is never handed back.
        return sensed

    def close(self) -> None:
        """End the running simulation, if any."""
        if self._open is not None:
            self._open.close()
            self._open = None
