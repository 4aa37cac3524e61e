"""Continuous traffic in SUMO, with some of the ramp's vehicles under our control."""

from collections.abc import Callable
from typing import Any

from bridge.engine import direct_call
from bridge.flows import RUN_IN, RUN_OUT
from bridge.meter import Meter
from bridge.pilot import Mission, Pilot
from bridge.trace import Collision
from bridge.watch import Watch
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

_ANSWERABLE = 5.0  # s after it was let go for which a collision still counts as an AV's


class Fleet:
    """Takes over each chosen vehicle as it enters its zone, and tells `finished` of each pilot."""

    def __init__(
        self,
        sumo: Any,
        mission: Mission,
        is_chosen: Callable[[str], bool],
        finished: Callable[[Pilot], object],
    ) -> None:
        self._sumo, self._mission, self._is_chosen, self._finished = (
            sumo,
            mission,
            is_chosen,
            finished,
        )
        self._watch = Watch(sumo, mission.merge, mission.p)
        self._arrived = direct_call(sumo, "simulation", "getArrivedIDList")
        self.pilots: dict[str, Pilot] = {}
        self._due: dict[str, bool] = {}
        """For each vehicle on the ramp, whether it has yet to be taken over."""
        self._let_go: dict[str, float] = {}

    def step(self, time: float) -> None:
        """Command every AV for the coming step."""
        self._watch.forget()
        for name in self.pilots.keys() & self._arrived() if self.pilots else ():
            self.let_go(name, time, "left_the_road", is_there=False)
        self._enlist()
        for name, pilot in list(self.pilots.items()):
            pilot.step()
            if pilot.outcome:
                self.let_go(name, time, pilot.outcome)

    def let_go(self, name: str, time: float, outcome: str, *, is_there: bool = True) -> None:
        """End a pilot's work."""
        pilot = self.pilots.pop(name)
        pilot.release(outcome, is_there=is_there)
        self._let_go = {n: t for n, t in self._let_go.items() if t > time - _ANSWERABLE} | {
            name: time
        }
        self._finished(pilot)

    def answers_for(self, name: str, time: float) -> bool:
        """Whether a vehicle is under our control, or was a moment ago."""
        return name in self.pilots or self._let_go.get(name, -1e9) > time - _ANSWERABLE

    def _enlist(self) -> None:
        sumo, mission, known = self._sumo, self._mission, self._due
        self._due = {}
        for name in self._watch.on_ramp():
            due = known.get(name)
            if due is None:
                is_new = name not in self.pilots and name not in self._let_go
                due = is_new and self._is_chosen(name) and mission.is_for(sumo, name)
            if due:
                _, position, speed = self._watch.locate(name)
                if position is not None and mission.has_begun(position, speed):
                    self.pilots[name], due = Pilot(sumo, name, mission, self._watch), False
            self._due[name] = due


class Flowing:
    """A run of continuous traffic, and what it has shown."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters, fleet: Fleet | None) -> None:
        self._sumo, self._fleet, self._step = sumo, fleet, p.step
        area = merge.area(-p.control_zone - RUN_IN, p.acceleration_lane + RUN_OUT)
        self.meter = Meter(sumo, merge, area, p.step)
        self.collisions: dict[frozenset[str], Collision] = {}
        """Each pair that collided near the merge. Times are SUMO's."""
        self.av_collisions = 0

    def run(self, duration: float) -> None:
        """Simulate so many seconds."""
        sumo, fleet = self._sumo, self._fleet
        advance = direct_call(sumo, "simulation", "step")
        colliding = direct_call(sumo, "simulation", "getCollidingVehiclesNumber")
        time = begin = sumo.simulation.getTime()
        for n in range(round(duration / self._step)):
            time = begin + n * self._step
            advance(0.0)
            self.meter.read(fleet.pilots if fleet else ())
            if colliding():
                self._note_collisions(time)
            if fleet:
                fleet.step(time)
        while fleet and fleet.pilots:
            fleet.let_go(next(iter(fleet.pilots)), time, "unfinished")

    def _note_collisions(self, time: float) -> None:
        fleet = self._fleet
        for crash in self._sumo.simulation.getCollisions():
            pair = frozenset((crash.collider, crash.victim))
            ours = [name for name in pair if fleet and fleet.answers_for(name, time)]
            if pair not in self.collisions and (ours or any(map(self.meter.holds, pair))):
                self.collisions[pair] = Collision(round(time, 3), crash.collider, crash.victim)
                self.av_collisions += bool(ours)
                for name in ours:
                    if fleet and name in fleet.pilots:
                        fleet.let_go(name, time, "collision")
