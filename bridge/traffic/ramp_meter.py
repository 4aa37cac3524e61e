"""ALINEA (Papageorgiou, Hadj-Salem and Blosseville, 1991): a signal that meters human drivers."""

from math import sqrt
from typing import Any

from bridge.av.lanes import LaneReader
from controller.parameters import Parameters
from scenarios.tables import Alinea
from sumo_net.merge_map import MergeMap

MOST_RATE = 1800.0  # vehicles an hour
_RUN_UP = 250.0  # m before the roads meet at which the signal stands, where the ramp is so long
_DETECTED = 100.0  # m of the lane of the merge, from where the two roads have become one
_BRAKING = 2.0  # m/s^2 with which a driver comes up to a red signal


class RampMeter:
    """The signal lets one vehicle go at each green. One that will meet a green need not slow.

    A driver obeys it by a cap on its speed, with SUMO's own checks on, so any network will do.
    """

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters, settings: Alinea) -> None:
        self._sumo, self._settings, self._step = sumo, settings, p.step
        self._lanes = LaneReader(sumo, merge, p)
        meeting = min(p.control_zone, p.lane_start if merge.kind == "parallel" else p.control_zone)
        self._line = min(max(meeting - _RUN_UP, p.entry + 20), meeting - 5)
        self._detector = (
            p.control_zone + (merge.lane_end or 0.0) - _DETECTED / 2 * bool(merge.lane_end)
        )
        self.rate, self._green, self._occupied, self._steps = MOST_RATE, 0.0, 0.0, 0
        self._released: set[str] = set()
        self._held: str | None = None

    def step(self, time: float) -> None:
        """Measure the occupancy, and hold or release the first vehicle before the signal."""
        lanes = self._lanes
        lanes.forget()
        self._measure()
        places = {name: lanes.locate(name) for name in lanes.on_ramp()}
        self._released &= places.keys()
        coming = [
            (x, v, n)
            for n, (_, x, v) in places.items()
            if x is not None and n not in self._released
        ]
        if first := max(coming, default=None):
            self._signal(time, *first)

    def release(self, time: float) -> None:
        """Show green until `step` is called again."""
        if self._held in self._sumo.vehicle.getIDList():
            self._sumo.vehicle.setSpeed(self._held, -1)
        self._held = None

    def _measure(self) -> None:
        settings, start = self._settings, self._detector
        lengths = (
            length for _, x, _, length in self._lanes.traffic() if start <= x < start + _DETECTED
        )
        self._occupied, self._steps = (
            self._occupied + 100 * sum(lengths) / _DETECTED,
            self._steps + 1,
        )
        if self._steps * self._step >= settings.period:
            rate = self.rate + settings.gain * (settings.occupancy - self._occupied / self._steps)
            self.rate = min(max(rate, settings.least_rate), MOST_RATE)
            self._occupied, self._steps = 0.0, 0

    def _signal(self, time: float, position: float, speed: float, name: str) -> None:
        vehicle, distance = self._sumo.vehicle, self._line - position
        cap = sqrt(2 * _BRAKING * max(distance - speed * self._step, 0.0))
        if speed + 1 < cap and name != self._held and distance > 0:
            return
        arrival = time + max(distance, 0.0) / max(speed, sqrt(max(distance, 1.0)))
        cannot_stop = name != self._held and speed**2 > 2 * 2 * _BRAKING * max(distance, 0.0)
        if arrival >= self._green or cannot_stop or self.rate == MOST_RATE:
            self._green = (
                max(arrival, self._green) + 3600 / self.rate if self.rate < MOST_RATE else 0.0
            )
            self._released.add(name)
            vehicle.setSpeed(name, -1)
        else:
            self._held = name
            vehicle.setSpeed(name, cap)
