"""The keys, the pace and the restarts of a run in sumo-gui."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from bridge import progress
from bridge.gui.window import Window
from bridge.scene.run import open_episode
from bridge.sumo.engine import WindowClosed
from rampmerge.gui.keyboard import Keys, keyboard, no_keys
from rampmerge.gui.scene_show import SceneShow
from rampmerge.gui.show import Show
from rampmerge.gui.traffic_show import TrafficShow
from rampmerge.policies.own_policy import OwnPolicy
from rampmerge.reports.labels import number
from rampmerge.results.scene import RunResult
from rampmerge.results.traffic import TrafficResult
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.keys import POLICIES
from scenarios.reading.loading import load_scenario
from scenarios.scene import newcomer
from scenarios.schema import Scenario

_KEYS = (
    "space: start or pause   s: one step   + -: speed   v: follow the AV again",
    "r: restart   n: next scene   [ ]: alpha   p: policy   q: finish, save and close",
)
_RESTARTS = "rn[]p"
_IDLE = 0.1  # s between two looks at the window while nothing runs
_PANEL_EVERY = 0.2  # s
_CATCHING_UP = 0.3  # s by which the run may fall behind the clock, and still make it up
_HELD_UP = 1.5  # s without a sign of life from SUMO


class Session:
    """Without a terminal the run starts and ends by itself."""

    def __init__(
        self, scenario: Scenario, seed: int, run: int, own: OwnPolicy | None, *, interactive: bool
    ) -> None:
        self._scenario, self._seed, self._run, self._own = scenario, seed, run, own
        self._policies = list(dict.fromkeys((scenario.policy.name, *POLICIES)))
        self._first = scenario.policy
        if scenario.traffic is None:
            self._policies.remove("alinea")
        self._interactive, self._is_paused, self._speed = interactive, interactive, 1.0
        self._read: Keys = no_keys
        self._panel: RenderableType = Text("Opening sumo-gui")
        self._heard, self._told = float("inf"), 0.0
        self._result: RunResult | TrafficResult | None = None
        """Of the present run, once it is over."""
        self.show: Show | None = None
        self.was_closed = False

    def watch(self, keep: Path | None, outputs: Path | None = None) -> RunResult | TrafficResult:
        """The result of the last run shown. If cut short, it is finished without the window."""
        with self._terminal():
            try:
                with Window() as window:
                    while (key := self._show_one(window, outputs)) != "q":
                        self._change(key)
            except WindowClosed:
                if self.show is None:
                    raise
                self.was_closed = not self.show.is_over
            assert self.show
            with self._showing_progress():
                return self._result if self._result and not keep else self.show.result(keep)

    @contextmanager
    def _terminal(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self._interactive:
                self._read = stack.enter_context(keyboard())
                live = Live(
                    console=Console(stderr=True),
                    get_renderable=self._render,
                    transient=True,
                    refresh_per_second=1 / _PANEL_EVERY,
                )
                stack.enter_context(live)
            yield

    @contextmanager
    def _showing_progress(self) -> Iterator[None]:
        """The panel tells of the runs without the window, for which the user has to wait."""

        def tell(what: str, share: float) -> None:
            self._panel, self._heard = Text(f"Simulating {what}: {share:.0%}"), float("inf")

        token = progress.listener.set(tell)
        try:
            yield
        finally:
            progress.listener.reset(token)

    def _render(self) -> RenderableType:
        if time.monotonic() > self._heard + _HELD_UP:
            return Group(
                self._panel, Text("Waiting for SUMO. If you paused its window, press Run there.")
            )
        return self._panel

    def _show_one(self, window: Window, outputs: Path | None) -> str:
        scenario, self._heard = self._scenario, float("inf")
        own = self._own if scenario.policy.name == self._policies[0] else None
        if scenario.traffic is None:
            trial = SceneTrial.draw(scenario, self._seed, self._run, own)
            scene = replace(trial.setup.scene, newcomer=newcomer(scenario))
            setup = replace(trial.setup, scene=scene, window=window)
            with open_episode(setup, trial.policy()) as episode:
                return self._play(SceneShow(scenario, trial, episode))
        flows = TrafficTrial.draw(scenario, self._seed, self._run, own)
        flows = replace(flows, is_recorded=True, outputs=outputs)
        with flows.open(window=window) as (run, log):
            with self._showing_progress():
                show = TrafficShow(scenario, flows, run, log)
            self.show, self._result = show, None
            for told in show.fill():
                self._panel = Text(told)
            return self._play(show)

    def _play(self, show: Show) -> str:
        """Until a key ends this run. That key is returned."""
        self.show, self._result, self._is_paused = show, None, self._interactive
        due, painted = time.monotonic(), None
        while self._interactive or not show.is_over:
            if show.is_over and not self._result:
                with self._showing_progress():
                    self._result = show.result(None)
            is_running, status = not (self._is_paused or show.is_over), self._status(show)
            if not is_running:
                show.draw(status, 0.0)
                camera, said = show.view.camera, f"{status}. {show.message}"
                # The heading and the legend must be painted where the user has moved the view.
                if painted != (painted := (said, camera.is_following or camera.framing)):
                    show.view.repaint(said)
            self._tell(show, status)
            key = self._read(max(due - time.monotonic(), 0.0) if is_running else _IDLE)
            if key and key in f"q{_RESTARTS}":
                return key
            if (is_running and not key) or (key == "s" and not show.is_over):
                step = self._scenario.simulation.step
                due = max(due, time.monotonic() - _CATCHING_UP) + step / self._speed
                show.draw(status, step)  # SUMO paints once it has made the step.
                show.advance()
            self._press(key, show)
        return "q"

    def _tell(self, show: Show, status: str) -> None:
        self._heard = time.monotonic()
        if self._interactive and self._heard >= self._told + _PANEL_EVERY:
            keys = (Text(line, style="dim") for line in (show.keys, *_KEYS))
            self._panel = Group(Text(status, style="bold"), show.panel(), Text(show.message), *keys)
            self._told = self._heard

    def _press(self, key: str, show: Show) -> None:
        if key in (" ", "s"):
            self._is_paused = key == "s" or not self._is_paused
        elif key in ("+", "=", "-"):
            self._speed = min(max(self._speed * (0.5 if key == "-" else 2.0), 0.125), 16.0)
        elif key == "v":
            show.view.camera.follow()
            show.message = "The view follows the AV"
        elif key:
            with self._showing_progress():
                show.press(key)

    def _status(self, show: Show) -> str:
        policy, pace = self._scenario.policy, f"running at {self._speed:g} x real time"
        state = "paused: press space in the terminal" if self._is_paused else pace
        if result := self._result:
            state = f"ended: {result.outcome}, realised cost {number(result.cost)}"
        setting = f"policy {policy.caption}, alpha {policy.alpha:g}, run {self._run}"
        return f"{show.time:.1f} s, {setting}; {state}"

    def _change(self, key: str) -> None:
        policy, changes = self._scenario.policy, dict[str, object]()
        if key == "n":
            self._run, changes = self._run + 1, {"user_actions": []}
        elif key in "[]":
            alpha = policy.alpha + (0.1 if key == "]" else -0.1)
            changes["policy.alpha"] = round(min(max(alpha, 0.0), 1.0), 6)
        elif key == "p":
            now = self._policies.index(policy.name)
            changes["policy.name"] = name = self._policies[(now + 1) % len(self._policies)]
            is_first = name == self._first.name
            changes["policy.label"] = self._first.label if is_first else None
            changes["policy.parameters"] = self._first.parameters if is_first else {}
        self._scenario = load_scenario(self._scenario, changes)
