"""Continuous traffic in SUMO, with some of the ramp's vehicles under our control."""

from collections import deque
from collections.abc import Iterator
from typing import Protocol

from bridge import progress
from bridge.interference import Interference
from bridge.sumo.custody import Custody
from bridge.sumo.engine import direct_call
from bridge.trace import Collision
from bridge.traffic.automated_ramp import AutomatedRamp
from bridge.traffic.census import Census
from bridge.traffic.counting import Counting
from bridge.traffic.divergence import Divergence, is_crash
from bridge.traffic.drain import Drain, longest_drain
from bridge.traffic.fleet import Fleet
from bridge.traffic.history import Recorder
from bridge.traffic.ramp_meter import RampMeter
from bridge.traffic.samples import Samples
from bridge.traffic.sampling import Piece, Sampler
from bridge.traffic.through_lanes import ThroughLanes
from controller.paper.cubic import Array
from controller.parameters import Parameters
from scenarios.keys import Traffic, UserAction
from sumo_net.merge_map import MergeMap

Control = Fleet | RampMeter | AutomatedRamp

_SAMPLE_EVERY = 0.5  # s between readings of what changes slowly


def sampling_period(step: float) -> int:
    """The steps between two readings of desired speeds, emissions and queues."""
    return max(round(_SAMPLE_EVERY / step), 1)


class Measuring(Protocol):
    """Whoever turns the vehicles' tracks into measures."""

    def add(self, piece: Piece) -> tuple[Array, Array]:
        """Returns the delay and the energy of all vehicles in each new step."""

    def restart(self) -> None:
        """The warm-up is over."""


class TrafficRun:
    """A run of continuous traffic, and what it has shown."""

    def __init__(
        self,
        custody: Custody,
        census: Census,
        merge: MergeMap,
        p: Parameters,
        control: Control | None,
        measuring: Measuring,
        actions: tuple[UserAction, ...] = (),
        recorder: Recorder | None = None,
    ) -> None:
        self.sumo, self._control, self._step = custody.sumo, control, p.step
        self.custody, self.census, self.recorder = custody, census, recorder
        self.fleet = control if isinstance(control, Fleet) else None
        self._avs = None if isinstance(control, RampMeter) else control
        self._measuring, self._period = measuring, sampling_period(p.step)
        self.counting = Counting(self.sumo, merge, census, self._period * p.step, self.fleet)
        through = ThroughLanes(self.sumo, census.lanes, merge, p)
        self.sampler = Sampler(self.sumo, census, through, p.step, self._take)
        self.interference = Interference(custody, actions, merge, p)
        self.collisions: dict[frozenset[str], Collision] = {}
        """Each pair that collided near the merge. Times are SUMO's."""
        self.av_collisions, self.steps, self.is_on = 0, 0, True
        self.undrained = 0
        """How many vehicles were left when the draining was given up."""
        self.teleports = 0
        """Of vehicles near the merge. A type's timeToTeleport wins over our option."""
        self.samples: Samples | None = None
        """Set it to keep the vehicles' trajectories."""
        self.divergence: Divergence | None = None
        """Set it to learn when `sumo -c` would first differ."""
        self._is_touched, self._time = bool(actions), 0.0

    def run(self, traffic: Traffic) -> None:
        """Simulate the warm-up, and measure the duration and the draining."""
        deque(self.step_by_step(traffic), maxlen=0)

    def step_by_step(self, traffic: Traffic, *, is_watched: bool = False) -> Iterator[None]:
        """The same, yielding after every step. A watching user may take an AV off the road."""
        sumo, fleet, recorder, counting = self.sumo, self.fleet, self.recorder, self.counting
        advance = direct_call(sumo, "simulation", "step")
        colliding = direct_call(sumo, "simulation", "getCollidingVehiclesNumber")
        teleporting = direct_call(sumo, "simulation", "getStartingTeleportNumber")
        begin, avs = sumo.simulation.getTime(), self._avs
        for n in self._step_numbers(traffic):
            if self._is_touched:
                for action in self.interference.due(n):
                    self.do(action)
                self.interference.play(n)
            self._time = time = begin + n * self._step
            advance(0.0)
            self.steps = n + 1
            if fleet and (is_watched or self._is_touched):
                fleet.forget_removed(time)
            if teleporting():
                self._note_teleports(time)
            self.census.read()
            counting.read()
            is_sampled = not self.steps % self._period
            self.sampler.read(avs.driven() if avs else (), in_full=is_sampled)
            if is_sampled:
                counting.sample()
            if recorder:
                recorder.read(n + 1, counting.tally)
            if self.sampler.is_full:
                self.sampler.flush()
            if self.divergence:
                self.divergence.read(time)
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
            if isinstance(self._control, RampMeter | AutomatedRamp):
                self._control.let_go(action.vehicle)
            self.interference.do(action, self.steps)

    def _step_numbers(self, traffic: Traffic) -> Iterator[int]:
        """Those of the warm-up, the duration and the draining, with what is due between them."""
        unmeasured = round(traffic.warm_up / self._step)
        steps = unmeasured + round(traffic.duration / self._step)
        for n in range(steps):
            if not n % progress.EVERY:
                progress.report("with control" if self._control else "without control", n / steps)
            if n == unmeasured:
                self.sampler.flush()
                self.counting.restart()
                self._measuring.restart()
                if self.recorder:
                    self.recorder.restart()
            yield n
        if traffic.drain:
            drain, self.counting.is_draining = Drain(self.sumo, self.census), True
            for n in range(steps, steps + round(longest_drain(steps * self._step) / self._step)):
                if not n % self._period and drain.is_over():
                    break
                yield n
            self.undrained = drain.left()

    def _take(self, piece: Piece) -> None:
        spent = self._measuring.add(piece)
        if self.samples:
            self.samples.add(piece)
        if self.recorder:
            self.recorder.settle(piece, *spent)

    def _note_teleports(self, time: float) -> None:
        for name in self.sumo.simulation.getStartingTeleportIDList():
            self.teleports += name in self.census.present
            if self.fleet and name in self.fleet.pilots:
                self.fleet.let_go(name, time, "teleported")

    def _note_collisions(self, time: float) -> None:
        fleet = self.fleet
        for crash in self.sumo.simulation.getCollisions():
            if self.divergence:
                self.divergence.note(crash, time)
                if not is_crash(self.sumo, crash):
                    continue
            pair = frozenset((crash.collider, crash.victim))
            ours = [name for name in pair if self._avs and self._avs.answers_for(name, time)]
            if pair not in self.collisions and (ours or not pair.isdisjoint(self.census.present)):
                self.collisions[pair] = Collision(round(time, 3), crash.collider, crash.victim)
                self.av_collisions += bool(ours)
                for name in ours:
                    if fleet and name in fleet.pilots:
                        fleet.let_go(name, time, "collision")
