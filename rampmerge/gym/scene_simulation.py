"""The simulation behind `MergeEnv`: one scene, advanced by one action at a time."""

from contextlib import ExitStack
from typing import Any

from bridge.scene.run import open_episode
from controller.observation import Observation
from controller.policies.learned.agent import has_left
from controller.policies.learned.features import Features
from rampmerge.gym.agent import agent_of, checked_action
from rampmerge.gym.rendering import render_scene
from rampmerge.runs.scene.disruption import weighted
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.schema import Scenario


class SceneSimulation:
    """Simulates an episode of `MergeEnv`, and works out its rewards.

    The AV's own cost is charged step by step, and the HDVs' with the last step.
    """

    def __init__(self, scenario: Scenario, hold: int, failure_cost: float, version: int) -> None:
        self._scenario, self._hold, self._failure_cost = scenario, hold, failure_cost
        self._agent_class, self._exit_stack = agent_of(version), ExitStack()

    def fresh(self) -> "SceneSimulation":
        """A copy that has not started SUMO, and so can be sent to another process."""
        return SceneSimulation(
            self._scenario, self._hold, self._failure_cost, self._agent_class.version
        )

    def reset(self, seed: int, run: int) -> Features:
        """Start a scene, and return the agent's first features."""
        self._trial = trial = SceneTrial.draw(self._scenario, seed, run)
        self._twin, self._p, self._cost_charged = trial.twin(), trial.setup.p, 0.0
        self._agent = self._agent_class(None, self._hold, self._p)
        self._episode = self._exit_stack.enter_context(open_episode(trial.setup, self._agent))
        self._seen = self._look()
        return self._agent.features(self._seen)

    def step(self, action: Any) -> tuple[Features, float, dict[str, Any]]:
        """The features, the reward, and an info that is empty unless the scene is over."""
        episode, agent, p, cost = self._episode, self._agent, self._p, 0.0
        assert episode.pilot
        agent.action = checked_action(action, agent.version, f"at step {episode.steps}")
        while not episode.over:
            before = self._seen
            episode.pilot.drive(before)
            episode.advance()
            self._seen = self._look()
            if not has_left(self._seen, p):
                u = (self._seen.speed - before.speed) / p.step
                cost += weighted(p.step, u * u / 2 * p.step, p.alpha)
            if not episode.over and agent.is_due(self._seen):
                self._cost_charged += cost
                return agent.features(self._seen), -cost, {}
        last = agent.features(self._seen)
        result = self._trial.assess(episode.run(), self._twin, agent)
        self.close()
        total = self._failure_cost if result.cost is None else result.cost
        info = {"outcome": result.outcome, "cost": total, "hdv_max_decel": result.hdv_max_decel}
        return last, self._cost_charged - total, info

    def render(self) -> Any:
        """What the AV senses, from above, as an array of pixels."""
        return render_scene(self._seen, self._p)

    def close(self) -> None:
        """End the running simulation, if any."""
        self._exit_stack.close()

    def _look(self) -> Observation:
        sensed = self._episode.pilot and self._episode.pilot.look()
        assert sensed  # A scene's AV is never handed back.
        return sensed
