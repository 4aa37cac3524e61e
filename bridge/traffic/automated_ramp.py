"""The AVs of the policy `automated` in continuous traffic."""

from collections.abc import Callable

from bridge.av.automated import AutomatedDriver
from bridge.av.road_view import MergeView
from bridge.sumo.custody import Custody
from bridge.sumo.routes import AV_COLOUR
from bridge.traffic.let_go import LetGo
from bridge.traffic.merge_area import MergeArea
from bridge.traffic.meters.ramp_meter import Signal
from scenarios.keys import Automated


class AutomatedRamp:
    """A chosen vehicle is an AV where any policy's is: from the control zone to the AL's end."""

    def __init__(
        self,
        custody: Custody,
        area: MergeArea,
        road: MergeView,
        settings: Automated,
        is_chosen: Callable[[str], bool],
        signal: Signal | None = None,
    ) -> None:
        self._custody, self._area, self._road = custody, area, road
        self._settings, self._is_chosen, self._signal = settings, is_chosen, signal
        self._let_go = LetGo()
        self._due: set[str] = set()
        self._drivers: dict[str, AutomatedDriver] = {}

    def step(self, time: float) -> None:
        """Take over those that enter the zone, and give back those that are through."""
        area, p = self._area, self._road.p
        self._due = (self._due | set(filter(self._is_chosen, area.joined_ramp))) & area.present
        for name, driver in list(self._drivers.items()):
            position = self._road.locate(name)[1] if name in area.present else None
            if name not in area.present or (position or 0) > p.control_zone + p.acceleration_lane:
                self.let_go(name)
                self._let_go.note(name, time)
            else:
                driver.step()
        for name in sorted(self._due - self._custody.held.keys()):
            if self._signal and self._signal.keeps(name):
                continue
            if (position := self._road.locate(name)[1]) is not None and position >= p.entry:
                self._due.remove(name)
                held = self._custody.take(name)
                held.set("Color", AV_COLOUR)
                self._drivers[name] = AutomatedDriver(
                    held, self._road.merge, self._settings, p.step
                )

    def release(self, time: float) -> None:
        """Give every AV back to its driver."""
        for name in list(self._drivers):
            self.let_go(name)

    def let_go(self, name: str) -> None:
        """Give a vehicle back to its driver, if it is an AV."""
        if driver := self._drivers.pop(name, None):
            driver.held.release()

    def driven(self) -> list[str]:
        """The AVs."""
        return list(self._drivers)

    def answers_for(self, name: str, time: float) -> bool:
        """Whether a vehicle is an AV, or was a moment ago."""
        return name in self._drivers or self._let_go.is_recent(name, time)
