"""`TrafficEnv`: continuous traffic as a PettingZoo parallel environment."""

from collections.abc import Callable, Mapping
from math import ceil
from typing import Any, ClassVar

from controller.policies.learned.features import Features
from rampmerge.arguments import whole_number
from rampmerge.gym.overview import Overview
from rampmerge.gym.process import SimulationProcess
from rampmerge.gym.rendering import RenderWindow, render_overview
from rampmerge.gym.spaces import next_seed_and_run, spaces, state_space
from rampmerge.gym.traffic_simulation import AgentReports, TrafficSimulation
from rampmerge.results.traffic import TrafficResult
from rampmerge.runs.scene.disruption import weighted
from rampmerge.runs.sites.corridor import named_ramps
from rampmerge.runs.sites.stepping import warn_of_long_steps
from scenarios.errors import InputError
from scenarios.reading.loading import Source, load_scenario

try:
    from pettingzoo import ParallelEnv
except ImportError as error:
    raise ImportError(
        'TrafficEnv needs PettingZoo: run pip install ".[gym]" in the clone'
    ) from error

Info = dict[str, Any]
_MOST_AVS = 3  # a second, more than any ramp's demand


class TrafficEnv(ParallelEnv):  # type: ignore[misc]
    """A PettingZoo parallel environment whose episode is a run of traffic.

    Each AV is an agent from the control zone until its driver has it back.
    `reward` is "selfish", "shared", or a function of an agent's info. The first two also charge
    `failure_cost` for a collision, and `handover_cost` to an AV that stands until it is given up.
    `render_mode` is None, "rgb_array" or "human". `max_cycles` ends an episode after so many steps.
    """

    metadata: ClassVar[Info] = {
        "name": "rampmerge_traffic_v0",
        "render_modes": ["human", "rgb_array"],
        "render_fps": 10,
    }

    def __init__(
        self,
        scenario: Source = "rush-hour",
        *,
        overrides: Mapping[str, object] | None = None,
        hold: int = 1,
        reward: str | Callable[[Info], float] = "selfish",
        failure_cost: float = 1000.0,
        handover_cost: float = 100.0,
        render_mode: str | None = None,
        max_cycles: int | None = None,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f'render_mode: give "human", "rgb_array" or None, not {render_mode!r}')
        self.render_mode, self._window = render_mode, RenderWindow()
        self.max_cycles = None if max_cycles is None else whole_number("max_cycles", max_cycles, 1)
        self.scenario = load_scenario(scenario, {**(overrides or {}), "policy.name": "agent"})
        if (traffic := self.scenario.traffic) is None:
            raise InputError("traffic: this scenario is one scene; add [traffic], or use MergeEnv")
        if named_ramps(self.scenario):
            raise InputError("network.ramp: the agents learn at one merge; name one ramp")
        if not traffic.av_share:
            raise InputError("traffic.av_share: is 0, so there would be no agent; raise it")
        if not callable(reward) and reward not in ("selfish", "shared"):
            raise InputError(f'reward: give "selfish", "shared" or a function, not {reward!r}')
        self._reward = reward if callable(reward) else self._minus_cost
        self._prefix = "shared_" if reward == "shared" else ""
        self._penalties = {"collision": failure_cost, "handed_over": handover_cost}
        warn_of_long_steps([self.scenario])
        hold = whole_number("hold", hold, 1)
        self._process = SimulationProcess(
            TrafficSimulation(self.scenario, hold, reward != "selfish")
        )
        most = ceil(_MOST_AVS * (traffic.warm_up + traffic.duration))
        self.possible_agents, self.agents = [f"av_{n}" for n in range(most)], list[str]()
        self._spaces, self.state_space = spaces(1), state_space()
        self._cycles, self._has_episode, self._was_truncated = 0, False, False
        self._seed_and_run: tuple[int, int] | None = None

    def observation_space(self, agent: str) -> Any:
        """Every agent's observation space, which is that of `Merge-v1`."""
        return self._spaces[0]

    def action_space(self, agent: str) -> Any:
        """Every agent's action space, which is that of `Merge-v1`.

        All agents share one object, so that seeding it also serves those yet to come.
        """
        return self._spaces[1]

    def reset(
        self, seed: int | None = None, options: Info | None = None
    ) -> tuple[dict[str, Features], dict[str, Info]]:
        """Start run 0 of a study with this seed, or with no seed the next run."""
        self._seed_and_run, self.agents = next_seed_and_run(self._seed_and_run, seed), []
        self._cycles, self._has_episode, self._was_truncated = 0, False, False
        report = self._process.reset(*self._seed_and_run)
        self._has_episode = True
        return self._read(report)

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Apply an action for each of `agents`, and simulate until the next decision.

        Agents come and go. An AV that is still on its way at the run's end is truncated.
        """
        if not self.agents:
            return {}, {}, {}, {}, {}
        known = set(self.agents)
        report = self._process.call("step", dict(actions))
        self._cycles += 1
        if self._cycles == self.max_cycles:
            self._truncate(report)
        seen, infos = self._read(report)
        rewards = {n: float(self._reward(info)) if n in known else 0.0 for n, info in infos.items()}
        truncated = {name: info["outcome"] == "unfinished" for name, info in infos.items()}
        ended = {name: name not in self.agents and not truncated[name] for name in infos}
        return seen, rewards, ended, truncated, infos

    def state(self) -> Features:
        """All the traffic at the merge, for a centralised critic. docs/learning.md lists it."""
        return self._overview().state()

    def render(self) -> Any:
        """The merge from above: as an array of pixels, or under "human" in a window."""
        if self.render_mode is None:
            return None
        pixels = render_overview(self._overview())
        if self.render_mode == "rgb_array":
            return pixels
        self._window.show(pixels, 1 / self.metadata["render_fps"])
        return None

    def result(self) -> TrafficResult:
        """The episode that has ended, as `run` would report it. This simulates its twin."""
        if self._was_truncated:
            raise InputError("result: max_cycles ended the episode before the run's end; raise it")
        found: TrafficResult = self._process.call("result")
        return found

    def close(self) -> None:
        """End the running simulation, if any."""
        self.agents, self._has_episode = [], False
        self._process.close()
        self._window.close()

    def _overview(self) -> Overview:
        if not self._has_episode:
            raise InputError("there is no episode to show; call reset() first")
        overview: Overview = self._process.call("overview")
        return overview

    def _truncate(self, report: AgentReports) -> None:
        for _, info in report.values():
            if not info["outcome"]:
                info["outcome"], self._was_truncated = "unfinished", True

    def _read(self, report: AgentReports) -> tuple[dict[str, Features], dict[str, Info]]:
        self.agents = [name for name, (_, info) in report.items() if not info["outcome"]]
        if self.render_mode == "human":
            self.render()
        features = {name: seen for name, (seen, _) in report.items()}
        infos = {name: info for name, (_, info) in report.items()}
        return features, infos

    def _minus_cost(self, info: Info) -> float:
        spent = info[f"{self._prefix}delay"], info[f"{self._prefix}energy"]
        penalty = self._penalties.get(info["outcome"], 0.0)
        return -weighted(*spent, self.scenario.policy.alpha) - penalty
