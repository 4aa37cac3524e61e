"""How many generated vehicles have entered each edge, read only at the times that matter."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import Any

from bridge.sumo.flows import Journey

Readings = dict[float, Counter[tuple[str, bool]]]
"""At each time, the vehicles so far by their edge and by whether they are trucks."""


class PlaceCounter:
    """A watcher. The routes are known, so a vehicle's place on its own tells all that it passed."""

    def __init__(
        self, sumo: Any, journeys: Sequence[Journey], times: Iterable[float], step: float
    ) -> None:
        self._sumo, self._step = sumo, step
        self._coming, self._due = deque(journeys), deque(sorted(times))
        self._on_the_way: list[tuple[Journey, int]] = []
        self._passed = Counter[tuple[str, bool]]()
        self.readings: Readings = {self._due.popleft(): Counter()} if 0 in self._due else {}

    def __call__(self, time: float) -> None:
        """After the step that began at this time."""
        while self._due and time + 1.5 * self._step > self._due[0]:
            self._read(time)
            self.readings[self._due.popleft()] = self._passed.copy()

    def _read(self, time: float) -> None:
        while self._coming and self._coming[0].arrival.time <= time:
            self._on_the_way.append((self._coming.popleft(), 0))
        vehicle, left = self._sumo.vehicle, []
        loaded = set(vehicle.getLoadedIDList())
        for journey, before in self._on_the_way:
            name, now = journey.arrival.id, len(journey.route)
            if name in loaded:
                now = max(vehicle.getRouteIndex(name) + 1, before)
                left.append((journey, now))
            is_truck = journey.arrival.vtype.startswith("truck")
            self._passed.update((edge, is_truck) for edge in journey.route[before:now])
        self._on_the_way = left
