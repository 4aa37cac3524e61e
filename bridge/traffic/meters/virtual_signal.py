"""The signal of a ramp meter where the network has none."""

from collections.abc import Collection
from math import sqrt

from bridge.sumo.vehicle_overrides import (
    KEEP_LANE,
    USUAL_BRAKING_ONLY,
    ControlledVehicle,
    VehicleOverrides,
)
from bridge.traffic.merge_area import MergeArea
from bridge.traffic.meters.alinea import MOST_RATE
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

_RUN_UP = 250.0  # m before the roads meet at which the signal stands, where the ramp is so long
_BRAKING = 2.0  # m/s^2 with which a driver comes up to a red signal


class VirtualSignal:
    """A meter's `Signal` that exists only as commands to the drivers.

    It lets one vehicle go at each green. A vehicle that will meet a green need not slow.

    A driver obeys it by a cap on its speed, with SUMO's own checks on, so any network will do. The
    signal spans all of the ramp's lanes. At a lane drop, the drivers before it keep their lane
    while it meters, as behind a solid line. A lane that is too short for the run-up has no such
    line, since they need all of it to merge.
    """

    def __init__(
        self, overrides: VehicleOverrides, area: MergeArea, merge: MergeMap, p: Parameters
    ) -> None:
        self._sumo, self._step = overrides.sumo, p.step
        self._overrides, self._area = overrides, area
        self._snapshot = area.snapshot
        shared = {lane.edge for lane in merge.main.lanes}
        self._starts = {
            f"{lane.edge}_{index}": p.control_zone + lane.start
            for lane in merge.ramp.lanes
            if lane.start < 0
            for index in (
                [lane.index]
                if lane.edge in shared
                else range(self._sumo.edge.getLaneNumber(lane.edge))
            )
        }
        mapped = {lane.edge for lane in merge.ramp.lanes}
        further_back = (e for e, own in merge.feeders.items() if own.onto in merge.feeders)
        self._further_back = area.lanes_of(set(further_back) - mapped)
        self._main = {lane.id for lane in merge.beside.values()}
        meeting = min(p.control_zone, p.lane_start if merge.kind == "parallel" else p.control_zone)
        self._line = min(max(meeting - _RUN_UP, p.entry + 20), meeting - 5)
        has_line = merge.kind == "lane_drop" and self._line <= meeting - _RUN_UP
        self._solid = set(merge.beside if has_line else ())
        self.line = self._line - p.control_zone
        self._rate, self._next_green = MOST_RATE, 0.0
        self.coming: Collection[str] = ()
        self._released: set[str] = set()
        self._controlled: dict[str, ControlledVehicle] = {}
        self._slowed: set[str] = set()
        self.bypassed = 0

    def step(self, time: float, rate: float) -> None:
        """Hold or release the first vehicle in each lane."""
        from_ramp = self._area.from_ramp
        self._rate = rate
        self._released &= from_ramp
        coming = []
        for name in from_ramp - self._released:
            lane, place, _ = self._snapshot.state(name)
            if lane not in self._starts:
                if lane in self._main:
                    self._released.add(name)
                    if self._rate < MOST_RATE:
                        self.bypassed += 1
            elif name in self._controlled or name not in self._overrides.vehicles:
                coming.append((self._starts[lane] + place, name, lane))
        self.coming = self._area.on(self._further_back).union(name for _, name, _ in coming)
        caps: dict[str, float | None] = {}
        blocked = set()
        for position, name, lane in sorted(coming, reverse=True):
            index, cap = lane.rpartition("_")[2], None
            if index not in blocked:
                blocked.add(index)
                cap = self._speed_cap(time, position, self._snapshot.speed(name), name)
            is_kept = lane in self._solid and self._rate < MOST_RATE and name not in self._released
            if cap is not None or is_kept:
                caps[name] = cap
        self._command(caps)

    def keeps(self, name: str) -> bool:
        """Whether a vehicle of the ramp has yet to get its green."""
        return name not in self._released

    def release(self) -> None:
        """Show green until `step` is called again."""
        self._command({})

    def hand_back(self, name: str) -> None:
        """Stop commanding a driver, if the meter does."""
        self._slowed.discard(name)
        if controlled := self._controlled.pop(name, None):
            controlled.release()

    def _command(self, caps: dict[str, float | None]) -> None:
        """Hold these drivers in their lanes and to their speed caps, and hand back all others."""
        for name in sorted(self._controlled.keys() - caps.keys()):
            self.hand_back(name)
        for name, cap in caps.items():
            if cap is None and name in self._slowed:
                self.hand_back(name)
            controlled = self._controlled[name] = self._controlled.get(
                name
            ) or self._overrides.take(name)
            if self._solid:
                controlled.set("LaneChangeMode", KEEP_LANE)
            if cap is not None:
                self._slowed.add(name)
                controlled.set("SpeedMode", controlled.original("SpeedMode") & ~USUAL_BRAKING_ONLY)
                hardest_slowing = self._sumo.vehicle.getDecel(name) * self._step
                controlled.set_speed(max(cap, self._snapshot.speed(name) - hardest_slowing))

    def _speed_cap(self, time: float, position: float, speed: float, name: str) -> float | None:
        """The highest speed of the first driver in a lane, m/s. None if the signal sets none."""
        distance, is_slowed = self._line - position, name in self._slowed
        cap = sqrt(2 * _BRAKING * max(distance - speed * self._step, 0.0))
        if speed + 1 < cap and not is_slowed and distance > 0:
            return None
        arrival = time + max(distance, 0.0) / max(speed, sqrt(max(distance, 1.0)))
        cannot_stop = not is_slowed and speed**2 > 2 * 2 * _BRAKING * max(distance, 0.0)
        if arrival >= self._next_green or cannot_stop or self._rate == MOST_RATE:
            if self._rate < MOST_RATE:
                self._next_green = max(arrival, self._next_green) + 3600 / self._rate
            else:
                self._next_green = 0.0
            self._released.add(name)
            return None
        return cap
