"""Counting the vehicles that enter, pass, stop and wait around a merge."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from sumolib.net import lane2edge

from bridge.sumo.engine import direct_call
from bridge.traffic.census import Census
from bridge.traffic.fleet import Fleet
from controller.safety.physics import STANDSTILL
from sumo_net.merge_map import MergeMap

_MOVING = 1.0  # m/s that a vehicle must reach before it can stop again


@dataclass
class Tally:
    """Counts over a run."""

    entered: int = 0
    passed: int = 0
    passed_from_ramp: int = 0
    """Both within the duration: not while the road drains."""
    waiting: int = 0
    """Vehicles that are due on these edges, and have found no room."""
    waits: Counter[str] = field(default_factory=Counter)
    """At how many samples each vehicle was waiting."""
    time_waited: float = 0.0
    """s, by all of them."""
    ramp_vehicles: int = 0
    ramp_waiting: tuple[str, ...] = ()
    """The ramp's part of `entered`, and those of `waiting` that are due on the ramp."""
    network_time: float = 0.0
    """s, by every vehicle in the network or waiting to enter it."""
    stops: int = 0
    longest_pause: float = 0.0
    """s in which vehicles stood, and nobody passed."""
    longest_ramp_pause: float = 0.0
    """The same for the ramp's vehicles."""


class Counting:
    """Call `read` after each of SUMO's steps, and `sample` every `span` seconds."""

    def __init__(
        self, sumo: Any, merge: MergeMap, census: Census, span: float, fleet: Fleet | None
    ) -> None:
        """`fleet` is told of each vehicle from the ramp that gets onto the shared road."""
        self._sumo, self._census, self._span, self._fleet = sumo, census, span, fleet
        self._get_parameter = direct_call(sumo, "simulation", "getParameter")
        self.tally, self.is_draining = Tally(), False
        self.passed_so_far, self._passes = list[int](), 0
        """At each sample before the draining, from the main road's first vehicle on."""
        self._past = census.lanes_of(merge.merged_edges)
        beside = (lane.edge for lane in merge.ramp.lanes if merge.lane_end and lane.end > 0)
        self._beside = census.lanes_of(list(beside))
        self._pause, self._ramp_pause = 0.0, 0.0
        self._ids: list[str] = []
        self._present, self._was_beside = set[str](), set[str]()
        self._from_ramp, self._passed, self._standing = set[str](), set[str](), set[str]()

    def restart(self) -> None:
        """Count from now on, beginning with the vehicles that are there."""
        self.tally = Tally(entered=len(self._ids), ramp_vehicles=len(self._from_ramp))

    def read(self) -> None:
        """Count who has come and gone in the last step."""
        census, vehicle = self._census, self._sumo.vehicle
        if census.ids is self._ids:
            return
        self.tally.ramp_vehicles += len(census.joined_ramp - self._from_ramp)
        self._from_ramp |= census.joined_ramp
        self._passed -= census.joined_ramp
        for name in census.present - self._present:
            stops = *vehicle.getStops(name, -1), *vehicle.getStops(name, 1)
            made = (lane2edge(stop.lane) for stop in stops if stop.arrival >= 0)
            self.tally.entered += not any(edge in census.area for edge in made)  # It had parked.
        self._ids, self._present = census.ids, census.present
        self._count_passing()

    def sample(self) -> None:
        """Note who stands, and who waits to enter."""
        tally, span, speeds = self.tally, self._span, self._census.speeds
        if not self.is_draining:
            self.passed_so_far.append(self._passes)
        if self._standing or min(speeds, default=_MOVING) < STANDSTILL:
            for name, speed in zip(self._ids, speeds, strict=True):
                if speed < STANDSTILL and name not in self._standing:
                    self._standing.add(name)
                    tally.stops += 1
                elif speed > _MOVING:
                    self._standing.discard(name)
            self._pause += span * bool(self._standing)
            self._ramp_pause += span * (not self._standing.isdisjoint(self._from_ramp))
            tally.longest_pause = max(tally.longest_pause, self._pause)
            tally.longest_ramp_pause = max(tally.longest_ramp_pause, self._ramp_pause)
        count = self._get_parameter
        running, waiting = count("", "stats.vehicles.running"), count("", "stats.vehicles.waiting")
        tally.network_time += span * (int(running) + int(waiting))
        near, tally.ramp_waiting = self._census.waiting() if int(waiting) else ((), ())
        tally.waiting = len(near)
        if near:
            tally.waits.update(near)
            tally.time_waited += span * len(near)

    def _count_passing(self) -> None:
        """Past is on the shared road, or gone from beside a parallel lane by any other way."""
        present, past = self._present, self._census.on(self._past) - self._passed
        if self._fleet:
            for name in past & self._from_ramp:
                self._fleet.note_merged(name)
        past |= self._was_beside - present - self._passed
        self._was_beside = self._was_beside & present | self._census.on(self._beside)
        if not self.is_draining:
            self._passes += len(past) if self._passes or past - self._from_ramp else 0
            self.tally.passed += len(past)
            self.tally.passed_from_ramp += len(past & self._from_ramp)
        self._passed |= past
        self._pause *= not past
        self._ramp_pause *= past.isdisjoint(self._from_ramp)
        for group in self._from_ramp, self._passed, self._standing:
            group &= present
