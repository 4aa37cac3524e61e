"""One ramp's meter: it measures, sets its rate once in a period, and works its signal."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from math import inf
from typing import Protocol

from bridge.av.road_view import MergeView
from bridge.sumo.vehicle_overrides import VehicleOverrides
from bridge.traffic.merge_area import MergeArea
from bridge.traffic.meters.alinea import MOST_RATE, next_rate, queue_rate
from bridge.traffic.meters.hero import Hero, RampState, neighbours
from bridge.traffic.meters.traffic_light import TrafficLightSignal, ramp_light
from bridge.traffic.meters.virtual_signal import VirtualSignal
from scenarios.keys import Alinea
from sumo_net.corridor import Carriageway
from sumo_net.merge_map import Feeder, Lane

_SMOOTHING_TIME = 60.0  # s, the time constant of the occupancy that switches the meter on
_DETECTOR_LENGTH = 100.0  # m of the main road's lane
_SPACING = 10.0  # m of lane that a vehicle takes in a creeping queue
_QUEUEING = 7.0  # m/s below which a vehicle before the signal is in its queue


def occupancy_now(road: MergeView) -> float:
    """The percentage of the detector's length that vehicles cover now.

    The detector begins at M or, where there is a parallel lane, has its middle at that lane's end.
    """
    start = road.p.control_zone
    if lane_end := road.merge.lane_end:
        start = start + lane_end - _DETECTOR_LENGTH / 2
    _, _, _, lengths = road.main_lane_between(start, start + _DETECTOR_LENGTH)
    return 100 * sum(lengths) / _DETECTOR_LENGTH


class Signal(Protocol):
    """The signal of a ramp meter, which lets the ramp's vehicles go at a given rate."""

    line: float
    """The position of the stop line, m past M."""
    coming: Collection[str]
    """The vehicles before the stop line, moving or not."""
    bypassed: int
    """How many of the ramp's drivers got round the signal while it metered."""

    def step(self, time: float, rate: float) -> None:
        """Work the signal for one step, at a rate in vehicles an hour."""

    def keeps(self, name: str) -> bool:
        """Whether the signal has yet to let a vehicle go, which until then cannot be an AV."""

    def release(self) -> None:
        """Stop metering until `step` is called again."""

    def hand_back(self, name: str) -> None:
        """Stop commanding a vehicle, if the signal does."""


class RampMeter:
    """Meters one ramp by ALINEA.

    It drives the ramp's own traffic light if there is one, and otherwise a virtual one.
    """

    def __init__(
        self, overrides: VehicleOverrides, area: MergeArea, road: MergeView, settings: Alinea
    ) -> None:
        sumo, merge, p = overrides.sumo, road.merge, road.p
        self._area, self._merge, self._settings, self._step = area, merge, settings, p.step
        self._road, self.light = road, ramp_light(sumo, merge)
        """The id of the traffic light that the meter drives, or None for a virtual signal."""
        self.signal: Signal = (
            TrafficLightSignal(sumo, area, merge, p, self.light)
            if self.light
            else VirtualSignal(overrides, area, merge, p)
        )
        self.rate, self._recent = MOST_RATE, 0.0
        self._occupied, self._steps, self._arrived = 0.0, 0, 0
        self._least_queue: Callable[[RampState], float | None] | None = None

    def join(self, least_queue: Callable[[RampState], float | None]) -> None:
        """Put the meter under coordination, which `least_queue` asks for the queue to hold.

        Unless the scenario gives a storage, it becomes what fits before the signal.
        """
        self._least_queue = least_queue
        if self._settings.storage is None:
            self._settings = self._settings.model_copy(update={"storage": self.room()})

    def room(self) -> int:
        """How many queueing vehicles fit before the signal, in all of the ramp's lanes."""
        area, merge = self._area, self._merge
        stretches: list[Feeder | Lane] = [own for own in merge.feeders.values() if own.is_own]
        stretches += (lane for lane in merge.ramp.lanes if lane.edge not in merge.feeders)
        metres = sum(
            max(min(stretch.end, self.signal.line) - stretch.start, 0.0)
            * (len(area.lanes_of([stretch.edge])) if stretch.edge in area.ramp_edges else 1)
            for stretch in stretches
            if stretch.edge in area.edges
        )
        return max(int(metres / _SPACING), 1)

    def step(self, time: float) -> None:
        """Measure, and work the signal."""
        self._occupied += occupancy_now(self._road)
        self._steps += 1
        if self._steps * self._step >= self._settings.period:
            self._set_rate(self._occupied / self._steps)
            self._occupied, self._steps, self._arrived = 0.0, 0, 0
        self._arrived += len(self._area.joined_ramp)
        self.signal.step(time, self.rate)

    def release(self, time: float) -> None:
        """Stop metering until `step` is called again."""
        self.signal.release()

    def hand_back(self, name: str) -> None:
        """Stop commanding a driver, if the meter does."""
        self.signal.hand_back(name)

    def _set_rate(self, occupancy: float) -> None:
        settings = self._settings
        self._recent += (occupancy - self._recent) * min(settings.period / _SMOOTHING_TIME, 1.0)
        waiting = 0 if settings.storage is None else len(self._area.waiting()[1])
        queue, ceiling = len(self.signal.coming) + waiting, self._ceiling(waiting)
        self.rate = next_rate(
            self.rate, occupancy, self._recent, queue, self._arrived, settings, ceiling
        )

    def _ceiling(self, waiting: int) -> float:
        """The highest rate at which the meter holds the queue that coordination asks for."""
        if not self._least_queue:
            return inf
        settings, there = self._settings, self._area.present.intersection(self.signal.coming)
        queue = waiting + sum(self._road.snapshot.speed(name) < _QUEUEING for name in there)
        load = self._recent / settings.occupancy
        least = self._least_queue(RampState(queue, settings.storage or 0, load))
        return inf if least is None else queue_rate(queue, self._arrived, least, settings.period)


def coordinate(meters: Sequence[RampMeter], roads: Sequence[Carriageway]) -> None:
    """Join the meters that are near each other on one road. They are numbered as its merges are."""
    for group in (group for road in roads for group in neighbours(road.merges)):
        hero = Hero(len(group))
        for rank, n in enumerate(group):
            meters[n].join(partial(hero.least_queue, rank))
