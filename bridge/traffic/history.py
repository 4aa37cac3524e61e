"""How a run of traffic went, moment by moment: where the vehicles were, and the totals so far."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from bridge.av.lanes import LaneReader
from bridge.traffic.counting import Tally
from controller.paper.cubic import Array
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

POINTS = ("time", "on_ramp", "position", "speed")
TOTALS = ("time", "vehicles", "passed", "passed_from_ramp", "delay", "energy")
_MOST_SAMPLES = 1500


@dataclass(frozen=True)
class History:
    """Times are s from the start of the run. The totals begin anew after the warm-up."""

    points: Array
    """A row of POINTS for each vehicle on the ramp, or in the lane that it joins, at each time."""
    totals: Array
    """A row of TOTALS for each time."""


class Recorder:
    """Samples once a second, or less often in a long run."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters, seconds: float) -> None:
        self._lanes, self._step = LaneReader(sumo, merge, p), p.step
        self._period = ceil(max(seconds / _MOST_SAMPLES, 1.0) / p.step - 1e-9)
        self._points, self._totals = array("d"), array("d")
        self._settled, self._spent = 0, np.zeros(2)
        """How many rows have their delay and energy, and those two up to the last piece."""

    def read(self, steps: int, tally: Tally) -> None:
        """After so many of SUMO's steps."""
        if steps % self._period:
            return
        lanes, time = self._lanes, round(steps * self._step, 3)
        lanes.forget()
        for _, position, speed, _ in lanes.traffic():
            self._points.extend((time, 0, position, speed))
        for _, place, speed in map(lanes.locate, lanes.on_ramp()):
            self._points.extend(() if place is None else (time, 1, place, speed))
        counts = tally.entered + tally.waiting, tally.passed, tally.passed_from_ramp
        self._totals.extend((time, *counts, tally.time_waited, 0.0))

    def settle(self, first_step: int, delay: Array, energy: Array) -> None:
        """Add what was spent on the road in some steps, which is known only afterwards."""
        spent = self._spent + np.column_stack((delay, energy)).cumsum(axis=0)
        while (n := (self._settled + 1) * self._period - first_step) < len(spent):
            self._settled += 1
            end = self._settled * len(TOTALS)
            self._totals[end - 2] += spent[n, 0]
            self._totals[end - 1] += spent[n, 1]
        self._spent = spent[-1]

    def restart(self) -> None:
        """The warm-up is over."""
        self._spent = np.zeros(2)

    def latest(self) -> tuple[int, Sequence[float]]:
        """The number of the last row of the totals, and that row."""
        width = len(TOTALS)
        return max(len(self._totals) // width - 1, 0), self._totals[-width:] or (0.0,) * width

    def history(self) -> History:
        """All that has been read."""
        points, totals = np.array(self._points), np.array(self._totals)
        return History(points.reshape(-1, len(POINTS)), totals.reshape(-1, len(TOTALS)))
