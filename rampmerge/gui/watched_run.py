"""What watching a scene and watching traffic have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rich.console import RenderableType

from bridge.gui.overlay import MergeOverlay
from rampmerge.results.scene import RunResult
from rampmerge.results.traffic import TrafficResult
from scenarios.keys import UserAction
from scenarios.schema import Scenario

UNNOTICED = (
    "a change in SUMO's window other than Stop or Remove on a scene's driver, "
    "or a policy that draws unseeded random numbers"
)


class WatchedRun(ABC):
    """One run in the window."""

    keys: str
    """Its own keys, for the panel."""
    sumo: Any
    overlay: MergeOverlay

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.actions: list[UserAction] = []
        """What the user has done so far."""
        self.message = ""

    @property
    def scenario(self) -> Scenario:
        """The one that repeats this run."""
        return self.with_actions(self._scenario)

    def with_actions(self, scenario: Scenario) -> Scenario:
        """With what the user has done, on top of what it held."""
        actions = sorted((*scenario.user_actions, *self.actions), key=lambda action: action.time)
        return scenario.model_copy(update={"user_actions": tuple(actions)})

    def selected_in_window(self, names: Iterable[str]) -> str | None:
        """The first of these vehicles that is selected by sumo-gui's own menu."""
        return next((name for name in names if self.sumo.gui.isSelected(name, "vehicle")), None)

    @property
    @abstractmethod
    def time(self) -> float:
        """s since the run began."""

    @property
    @abstractmethod
    def is_over(self) -> bool:
        """Whether there is no further step."""

    @abstractmethod
    def advance(self) -> None:
        """Simulate one step."""

    @abstractmethod
    def draw(self, status: str, ahead: float) -> None:
        """Notice what the user has done in the window, and draw how things will be in `ahead` s."""

    @abstractmethod
    def panel(self) -> RenderableType:
        """What the window cannot show."""

    @abstractmethod
    def press(self, key: str) -> None:
        """A key that the session does not know."""

    @abstractmethod
    def result(self, keep: Path | None) -> RunResult | TrafficResult:
        """Repeat the run to its end without the window, and check that it is the one watched."""
