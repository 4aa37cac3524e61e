"""One scene, played an action at a time."""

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
    """The AV's own cost is paid as it goes, and the HDVs' with the last step."""

    def __init__(self, scenario: Scenario, hold: int, failure_cost: float, version: int) -> None:
        self._scenario, self._hold, self._failure_cost = scenario, hold, failure_cost
        self._kind, self._open = agent_of(version), ExitStack()

    def fresh(self) -> "SceneSimulation":
        """One that has not been played, and so can be sent to another process."""
        return SceneSimulation(self._scenario, self._hold, self._failure_cost, self._kind.version)

    def reset(self, seed: int, run: int) -> Features:
        """Start a scene."""
        self._trial = trial = SceneTrial.draw(self._scenario, seed, run)
        self._twin, self._p, self._paid = trial.twin(), trial.setup.p, 0.0
        self._agent = self._kind(None, self._hold, self._p)
        self._episode = self._open.enter_context(open_episode(trial.setup, self._agent))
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
                self._paid += cost
                return agent.features(self._seen), -cost, {}
        last, result = (
            agent.features(self._seen),
            self._trial.assess(episode.run(), self._twin, agent),
        )
        self.close()
        total = self._failure_cost if result.cost is None else result.cost
        info = {"outcome": result.outcome, "cost": total, "hdv_max_decel": result.hdv_max_decel}
        return last, self._paid - total, info

    def render(self) -> Any:
        """What the AV senses, from above, as an array of pixels."""
        return render_scene(self._seen, self._p)

    def close(self) -> None:
        """End the running simulation, if any."""
        self._open.close()

    def _look(self) -> Observation:
        sensed = self._episode.pilot and self._episode.pilot.look()
        assert sensed  # A scene's AV is never handed back.
        return sensed
