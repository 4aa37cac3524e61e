"""`TrafficEnv`: continuous traffic as a PettingZoo parallel environment."""

from collections.abc import Callable, Mapping
from math import ceil
from typing import Any

from rampmerge.arguments import whole_number
from rampmerge.gym.features import Features
from rampmerge.gym.hosting import Host
from rampmerge.gym.spaces import next_numbers, spaces
from rampmerge.gym.traffic_game import Report, TrafficGame
from rampmerge.results.traffic import TrafficResult
from rampmerge.runs.scene.disruption import weighted
from rampmerge.runs.sites.corridor import named_ramps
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
    """

    metadata = {"name": "rampmerge_traffic_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self,
        scenario: Source = "rush-hour",
        *,
        overrides: Mapping[str, object] | None = None,
        hold: int = 1,
        reward: str | Callable[[Info], float] = "selfish",
        failure_cost: float = 1000.0,
        handover_cost: float = 100.0,
    ) -> None:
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
        self._prefix = "shared_" * (reward == "shared")
        self._penalties = {"collision": failure_cost, "handed_over": handover_cost}
        hold = whole_number("hold", hold, 1)
        self._host = Host(TrafficGame(self.scenario, hold, reward != "selfish"))
        most = ceil(_MOST_AVS * (traffic.warm_up + traffic.duration))
        self.possible_agents, self.agents = [f"av_{n}" for n in range(most)], list[str]()
        self._spaces = spaces(1)
        self._numbers: tuple[int, int] | None = None

    def observation_space(self, agent: str) -> Any:
        """That of `Merge-v1`."""
        return self._spaces[0]

    def action_space(self, agent: str) -> Any:
        """That of `Merge-v1`. All agents share it, so that one seed serves those yet to come."""
        return self._spaces[1]

    def reset(
        self, seed: int | None = None, options: Info | None = None
    ) -> tuple[dict[str, Features], dict[str, Info]]:
        """Start run 0 of a study with this seed, or with no seed the next run."""
        self._numbers, self.agents = next_numbers(self._numbers, seed), []
        return self._read(self._host.reset(*self._numbers))

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Agents come and go. An AV that is still on its way at the run's end is truncated."""
        if not self.agents:
            return {}, {}, {}, {}, {}
        known = set(self.agents)
        seen, infos = self._read(self._host.call("step", dict(actions)))
        rewards = {n: float(self._reward(info)) if n in known else 0.0 for n, info in infos.items()}
        truncated = {name: info["outcome"] == "unfinished" for name, info in infos.items()}
        ended = {name: name not in self.agents and not truncated[name] for name in infos}
        return seen, rewards, ended, truncated, infos

    def result(self) -> TrafficResult:
        """The episode that has ended, as `run` would report it. This simulates its twin."""
        found: TrafficResult = self._host.call("result")
        return found

    def close(self) -> None:
        """End the running simulation, if any."""
        self.agents = []
        self._host.close()

    def _read(self, report: Report) -> tuple[dict[str, Features], dict[str, Info]]:
        self.agents = [name for name, (_, info) in report.items() if not info["outcome"]]
        return {n: news[0] for n, news in report.items()}, {
            n: news[1] for n, news in report.items()
        }

    def _minus_cost(self, info: Info) -> float:
        spent = info[f"{self._prefix}delay"], info[f"{self._prefix}energy"]
        return -weighted(*spent, self.scenario.policy.alpha) - self._penalties.get(
            info["outcome"], 0.0
        )
