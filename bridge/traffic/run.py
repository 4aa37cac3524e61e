"""Continuous traffic in SUMO, with some of the ramp's vehicles under our control."""

from typing import Any

from bridge import progress
from bridge.sumo.engine import direct_call
from bridge.sumo.flows import RUN_IN, RUN_OUT
from bridge.trace import Collision
from bridge.traffic.fleet import Fleet
from bridge.traffic.meter import Meter
from bridge.traffic.ramp_meter import RampMeter
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap


class TrafficRun:
    """A run of continuous traffic, and what it has shown."""

    def __init__(
        self,
        sumo: Any,
        merge: MergeMap,
        p: Parameters,
        fleet: Fleet | None,
        signal: RampMeter | None = None,
    ) -> None:
        self._control = fleet or signal
        self._sumo, self._fleet, self._step = sumo, fleet, p.step
        area = merge.area(-p.control_zone - RUN_IN, p.acceleration_lane + RUN_OUT)
        self.meter = Meter(sumo, merge, area, p.step, fleet)
        self.collisions: dict[frozenset[str], Collision] = {}
        """Each pair that collided near the merge. Times are SUMO's."""
        self.av_collisions = 0

    def run(self, warm_up: float, duration: float) -> None:
        """Simulate for both times, s, and tally the second."""
        sumo, fleet = self._sumo, self._fleet
        advance = direct_call(sumo, "simulation", "step")
        colliding = direct_call(sumo, "simulation", "getCollidingVehiclesNumber")
        unmeasured = round(warm_up / self._step)
        time = begin = sumo.simulation.getTime()
        steps = unmeasured + round(duration / self._step)
        for n in range(steps):
            if not n % progress.EVERY:
                progress.report("with control" if self._control else "without control", n / steps)
            if n == unmeasured:
                self.meter.restart()
            time = begin + n * self._step
            advance(0.0)
            self.meter.read()
            if colliding():
                self._note_collisions(time)
            if self._control:
                self._control.step(time)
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
