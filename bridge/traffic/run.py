"""Continuous traffic in SUMO, with some of the ramp's vehicles under our control."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from bridge import progress
from bridge.interference import Interference
from bridge.sumo.engine import direct_call
from bridge.sumo.flows import RUN_IN, RUN_OUT
from bridge.trace import Collision
from bridge.traffic.fleet import Fleet
from bridge.traffic.history import Recorder
from bridge.traffic.meter import Meter
from bridge.traffic.ramp_meter import RampMeter
from controller.parameters import Parameters
from scenarios.tables import UserAction
from sumo_net.merge_map import MergeMap


class TrafficRun:
    """A run of continuous traffic, and what it has shown."""

    def __init__(
        self,
        sumo: Any,
        merge: MergeMap,
        p: Parameters,
        control: Fleet | RampMeter | None,
        actions: tuple[UserAction, ...] = (),
        recorder: Recorder | None = None,
    ) -> None:
        self.sumo, self._control, self._step, self.recorder = sumo, control, p.step, recorder
        self.fleet = control if isinstance(control, Fleet) else None
        area = merge.area(-p.control_zone - RUN_IN, p.acceleration_lane + RUN_OUT)
        self.meter = Meter(sumo, merge, area, p.step, self.fleet)
        self.interference = Interference(sumo, actions, merge, p)
        self.collisions: dict[frozenset[str], Collision] = {}
        """Each pair that collided near the merge. Times are SUMO's."""
        self.av_collisions, self.steps, self.is_on = 0, 0, True
        self._is_touched, self._time = bool(actions), 0.0

    def run(self, warm_up: float, duration: float) -> None:
        """Simulate for both times, s, and tally the second."""
        deque(self.step_by_step(warm_up, duration), maxlen=0)

    def step_by_step(
        self, warm_up: float, duration: float, *, is_watched: bool = False
    ) -> Iterator[None]:
        """The same, yielding after every step. A watching user may take an AV off the road."""
        sumo, fleet, recorder = self.sumo, self.fleet, self.recorder
        advance = direct_call(sumo, "simulation", "step")
        colliding = direct_call(sumo, "simulation", "getCollidingVehiclesNumber")
        unmeasured, begin = round(warm_up / self._step), sumo.simulation.getTime()
        steps = unmeasured + round(duration / self._step)
        for n in range(steps):
            if not n % progress.EVERY:
                progress.report("with control" if self._control else "without control", n / steps)
            if n == unmeasured:
                self.meter.restart()
            if self._is_touched:
                for action in self.interference.due(n):
                    self.do(action)
                self.interference.play(n)
            self._time = time = begin + n * self._step
            advance(0.0)
            self.steps = n + 1
            if fleet and (is_watched or self._is_touched):
                fleet.forget_removed(time)
            self.meter.read()
            if recorder:
                recorder.read(n + 1, self.meter.tally)
            if colliding():
                self._note_collisions(time)
            if self._control and self.is_on:
                self._control.step(time)
            yield
        while fleet and fleet.pilots:
            fleet.let_go(next(iter(fleet.pilots)), self._time, "unfinished")

    def do(self, action: UserAction) -> None:
        """What the user has asked for, now."""
        self._is_touched, fleet = True, self.fleet
        if action.action in ("control_on", "control_off"):
            self.is_on = action.action == "control_on"
            if self._control and not self.is_on:
                self._control.release(self._time)
        elif fleet and fleet.drives(action.vehicle):
            self.interference.failures.append(f"{action.vehicle} is an AV at {action.time:g} s")
        else:
            self.interference.do(action, self.steps)

    def _note_collisions(self, time: float) -> None:
        fleet = self.fleet
        for crash in self.sumo.simulation.getCollisions():
            pair = frozenset((crash.collider, crash.victim))
            ours = [name for name in pair if fleet and fleet.answers_for(name, time)]
            if pair not in self.collisions and (ours or any(map(self.meter.holds, pair))):
                self.collisions[pair] = Collision(round(time, 3), crash.collider, crash.victim)
                self.av_collisions += bool(ours)
                for name in ours:
                    if fleet and name in fleet.pilots:
                        fleet.let_go(name, time, "collision")
