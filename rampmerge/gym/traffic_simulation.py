"""The simulation behind `TrafficEnv`: traffic, advanced by one action of every AV at a time."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.av.pilot import TrafficPilot
from controller.policies.learned.agent import SignallingAgent
from controller.policies.learned.features import SIZES, Features
from rampmerge.gym.agent import checked_action
from rampmerge.gym.overview import Overview
from rampmerge.measures.ride import delay_rate, energy_rate
from rampmerge.results.traffic import TrafficResult
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.errors import InputError
from scenarios.schema import Scenario

_SHARED = "shared_delay", "shared_energy"
AgentReports = dict[str, tuple[Features, dict[str, Any]]]
"""The features and the info of each agent, by its name."""


@dataclass
class _AgentState:
    """One agent's AV, and the features that it saw last."""

    pilot: TrafficPilot
    features: Features
    charged: int = 1
    """How many of the AV's recorded states have been counted in its rewards."""


class TrafficSimulation:
    """Simulates an episode of `TrafficEnv`.

    Agents are av_0, av_1 and so on, in order of their first decision.
    """

    def __init__(self, scenario: Scenario, hold: int, reports_shared: bool) -> None:
        """With `reports_shared`, an info also has the delay and energy of all vehicles."""
        self._scenario, self._hold, self._reports_shared, self._exit_stack = (
            scenario,
            hold,
            reports_shared,
            ExitStack(),
        )
        self._is_over = False

    def fresh(self) -> "TrafficSimulation":
        """A copy that has not started SUMO, and so can be sent to another process."""
        return TrafficSimulation(self._scenario, self._hold, self._reports_shared)

    def reset(self, seed: int, run: int) -> AgentReports:
        """Start a run, and simulate until the first AV has to decide."""
        make: Any = lambda p: SignallingAgent(None, self._hold, p)  # noqa: E731
        self._trial = TrafficTrial.draw(self._scenario, seed, run, make)
        self._run, self._log = self._exit_stack.enter_context(self._trial.open())
        assert self._run.fleet
        self._fleet, self._steps = self._run.fleet, self._run.step_by_step(self._trial.traffic)
        self._fleet.waits_to_drive, self._is_over = True, False
        self._agents: dict[str, _AgentState] = {}
        self._count = 0
        return self._advance()

    def step(self, actions: Mapping[str, Any]) -> AgentReports:
        """Simulate until the next decision. Whoever has ended has an `outcome` in its info."""
        if missing := self._agents.keys() - actions.keys():
            raise InputError(f"actions: there is none for {min(missing)}; give one for each agent")
        checked = {name: checked_action(actions[name], 1, f"for {name}") for name in self._agents}
        for name, state in self._agents.items():
            agent: Any = state.pilot.policy
            agent.action = checked[name]
        return self._advance()

    def overview(self) -> Overview:
        """Every vehicle at the merge, as SUMO has it and not as a sensor sees it."""
        return Overview.of(self._run.area, self._fleet.driven(), self._trial.merge, self._trial.p)

    def result(self) -> TrafficResult:
        """The result of the run that has ended, against the same demand without control."""
        if not self._is_over:
            raise InputError("result: the episode is not over; step until no agent is left")
        return self._trial.assess(self._log(), self._trial.twin())

    def close(self) -> None:
        """End the running simulation, if any."""
        self._exit_stack.close()

    def _advance(self) -> AgentReports:
        """Simulate until the next decision, and report on the agents, old and new.

        An episode goes on while no AV is there, so the next agent is reported with the last one's
        end.
        """
        self._to_next_decision()
        shared = self._spent_by_all() if self._reports_shared and self._agents else {}
        report = {name: self._report_of(state, shared) for name, state in self._agents.items()}
        self._agents = {
            name: state for name, state in self._agents.items() if not state.pilot.outcome
        }
        while not (self._fleet.pilots or self._is_over):
            self._to_next_decision()
        known = {state.pilot.vehicle for state in self._agents.values()}
        for pilot in self._fleet.pilots.values():
            if pilot.vehicle not in known:
                name, self._count = f"av_{self._count}", self._count + 1
                blank, states = np.zeros(SIZES[1], np.float32), len(pilot.handover.speeds(0))
                self._agents[name] = _AgentState(pilot, blank, states)
                nothing = dict.fromkeys(_SHARED, 0.0) if self._reports_shared else {}
                report[name] = self._report_of(self._agents[name], nothing)
        if self._is_over:
            self._log()  # It reads SUMO for the last time.
            self.close()
        return report

    def _to_next_decision(self) -> None:
        while not self._is_over:
            self._fleet.drive()
            self._is_over = next(self._steps, True) is True
            if not round(self._fleet.time / self._trial.p.step) % self._hold:
                return

    def _report_of(
        self, state: _AgentState, shared: Mapping[str, float]
    ) -> tuple[Features, dict[str, Any]]:
        pilot, step = state.pilot, self._trial.p.step
        if sensed := self._fleet.sensed.get(pilot.vehicle):
            agent: Any = pilot.policy
            state.features = agent.features(sensed)
        speeds = np.array(pilot.handover.speeds(state.charged - 1))
        state.charged += len(speeds) - 1
        return state.features, {
            "vehicle": pilot.vehicle,
            "outcome": pilot.outcome,
            "delay": step * float(delay_rate(speeds[1:], pilot.p.desired_speed).clip(0).sum()),
            "energy": step * float(energy_rate((speeds[1:] - speeds[:-1]) / step).sum()),
            "was_overridden": pilot.was_overridden,
            "is_queueing": not (sensed or pilot.outcome),
            **shared,
        }

    def _spent_by_all(self) -> dict[str, float]:
        """The delay and energy of all vehicles, as if this step's rates had held for a decision."""
        speeds, desired, accelerations = self._run.sampler.motion()
        delay = delay_rate(speeds, desired).clip(0).sum() + self._run.counter.counts.waiting
        span = self._hold * self._trial.p.step
        spent = span * float(delay), span * float(energy_rate(accelerations).sum())
        return dict(zip(_SHARED, spent, strict=True))
