"""What all vehicles on the edges around a merge spend there, summed as they go."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain
from math import dist
from operator import sub
from typing import Any

from sumolib.net import lane2edge

from bridge.av.conditions import STOPPED
from bridge.sumo.engine import direct_call
from bridge.traffic.census import Census
from bridge.traffic.fleet import Fleet
from controller.safety.physics import HARD_BRAKING, STANDSTILL
from sumo_net.merge_map import MergeMap

_SAMPLE_EVERY = 0.5  # s between readings of what changes slowly
_MOVING = 1.0  # m/s that a vehicle must reach before it can stop again
_ROUNDING = 1e-6


@dataclass
class Tally:
    """Sums over a run."""

    entered: int = 0
    passed: int = 0
    passed_from_ramp: int = 0
    waiting: int = 0
    """Vehicles that are due on these edges, and have found no room."""
    time_lost: float = 0.0
    time_won: float = 0.0
    """s, below and above each vehicle's own desired speed."""
    time_waited: float = 0.0
    """s, by those that found no room."""
    ramp_vehicles: int = 0
    ramp_waiting: int = 0
    ramp_time: float = 0.0
    """The ramp's part of `entered`, of `waiting`, and of the time lost and waited."""
    network_time: float = 0.0
    """s, by every vehicle in the network or waiting to enter it."""
    energy: float = 0.0
    fuel: float = 0.0
    """g."""
    stops: int = 0
    hard_brakers: int = 0
    hardest_braking: float = 0.0
    """Both of human drivers."""
    longest_pause: float = 0.0
    """s in which vehicles stood, and nobody passed."""
    longest_ramp_pause: float = 0.0
    """The same for the ramp's vehicles."""


class Counting:
    """Call `read` after each of SUMO's steps."""

    def __init__(
        self,
        sumo: Any,
        merge: MergeMap,
        census: Census,
        step: float,
        fleet: Fleet | None,
    ) -> None:
        """`fleet` is told of each vehicle from the ramp that gets onto the shared road."""
        self._fleet = fleet
        self.tally = Tally()
        self._sumo, self._census, self._step = sumo, census, step
        self._area = area = census.area
        self._on_edge = direct_call(sumo, "edge", "getLastStepVehicleIDs")
        self._past = [edge for edge in merge.merged_edges if edge in area]
        beside = (lane.edge for lane in merge.ramp.lanes if merge.lane_end and lane.end > 0)
        self._beside = [edge for edge in beside if edge in area]
        self._was_beside: set[str] = set()
        self._get_speed, self._get_wish, self._get_fuel = (
            direct_call(sumo, "vehicle", name)
            for name in ("getSpeed", "getAllowedSpeed", "getFuelConsumption")
        )
        self._period, self._steps = max(round(_SAMPLE_EVERY / step), 1), 0
        self._pause, self._ramp_pause = 0.0, 0.0
        self._ids: tuple[str, ...] = ()
        self._speeds: list[float] = []
        self._from_ramp, self._passed, self._standing, self._braked = (set[str]() for _ in range(4))

    def restart(self) -> None:
        """Tally from now on, beginning with the vehicles that are there."""
        self.tally = Tally(entered=len(self._ids), ramp_vehicles=len(self._from_ramp))

    def read(self) -> None:
        """Add the last step to the tally."""
        ids = self._census.ids
        speeds, before = list(map(self._get_speed, ids)), self._speeds
        if ids is not self._ids:
            earlier = dict(zip(self._ids, before, strict=True))
            before = list(map(earlier.get, ids, speeds))
            self._note_ramp()
            self._count(ids, earlier.keys())
        self._ids, self._speeds, change = ids, speeds, dist(speeds, before)
        self.tally.energy += change * change / (2 * self._step)
        notable = min(self.tally.hardest_braking, HARD_BRAKING + _ROUNDING) * self._step
        if change > notable and max(map(sub, before, speeds)) > notable:
            for name, lost in zip(ids, map(sub, before, speeds), strict=True):
                if lost > notable and not (self._fleet and self._fleet.drives(name)):
                    self._note_braking(name, lost / self._step)
        self._steps += 1
        if self._steps % self._period == 0:
            self._count_passing(set(ids))
            self._sample(speeds)

    def _note_ramp(self) -> None:
        joined = self._census.joined_ramp
        self.tally.ramp_vehicles += len(joined - self._from_ramp)
        self._from_ramp |= joined
        self._passed -= joined

    def _count(self, ids: tuple[str, ...], known: Collection[str]) -> None:
        present, vehicle = set(ids), self._sumo.vehicle
        for name in present.difference(known):
            stops = *vehicle.getStops(name, -1), *vehicle.getStops(name, 1)
            made = (lane2edge(stop.lane) for stop in stops if stop.arrival >= 0)
            self.tally.entered += not any(edge in self._area for edge in made)  # It had parked.
        self._count_passing(present)

    def _count_passing(self, present: set[str]) -> None:
        """Past is on the shared road, or gone from beside a parallel lane by any other way."""
        past = set(chain.from_iterable(map(self._on_edge, self._past))) - self._passed
        if self._fleet:
            for name in past & self._from_ramp:
                self._fleet.note_merged(name)
        past |= self._was_beside - present - self._passed
        self._was_beside &= present
        self._was_beside.update(*map(self._on_edge, self._beside))
        self.tally.passed += len(past)
        self.tally.passed_from_ramp += len(past & self._from_ramp)
        self._passed |= past
        self._pause *= not past
        self._ramp_pause *= past.isdisjoint(self._from_ramp)
        for group in self._from_ramp, self._passed, self._standing, self._braked:
            group &= present

    def _note_braking(self, name: str, rate: float) -> None:
        self.tally.hardest_braking = max(self.tally.hardest_braking, rate)
        if rate > HARD_BRAKING + _ROUNDING and name not in self._braked:
            self._braked.add(name)
            self.tally.hard_brakers += 1

    def _sample(self, speeds: list[float]) -> None:
        tally, ids, span = self.tally, self._ids, self._period * self._step
        pairs = zip(speeds, map(self._get_wish, ids), strict=True)
        lags = [1 - speed / wish if wish > STOPPED else 0.0 for speed, wish in pairs]
        lost = sum(lag for lag in lags if lag > 0)
        of_ramp = (lag for name, lag in zip(ids, lags, strict=True) if name in self._from_ramp)
        tally.ramp_time += span * sum(lag for lag in of_ramp if lag > 0)
        tally.time_lost += span * lost
        tally.time_won += span * (lost - sum(lags))
        tally.fuel += span * sum(map(self._get_fuel, ids)) / 1000
        if self._standing or min(speeds, default=_MOVING) < STANDSTILL:
            for name, speed in zip(ids, speeds, strict=True):
                if speed < STANDSTILL and name not in self._standing:
                    self._standing.add(name)
                    tally.stops += 1
                elif speed > _MOVING:
                    self._standing.discard(name)
            self._pause += span * bool(self._standing)
            self._ramp_pause += span * (not self._standing.isdisjoint(self._from_ramp))
            tally.longest_pause = max(tally.longest_pause, self._pause)
            tally.longest_ramp_pause = max(tally.longest_ramp_pause, self._ramp_pause)

        running, waiting = (
            int(self._sumo.simulation.getParameter("", f"stats.vehicles.{state}"))
            for state in ("running", "waiting")
        )
        tally.network_time += span * (running + waiting)
        tally.waiting, tally.ramp_waiting = self._census.waiting() if waiting else (0, 0)
        tally.time_waited += span * tally.waiting
        tally.ramp_time += span * tally.ramp_waiting
