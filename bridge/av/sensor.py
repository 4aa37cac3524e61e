"""Imperfect sensing: what the AV reads of the HDVs. It knows its own state exactly."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property
from random import Random

from bridge.av.road_view import RoadView
from controller.estimation import Estimator
from controller.observation import Hdv, Observation
from scenarios.keys import Sensing


class Sensor:
    """Turns each step's true observation into the AV's estimate of it."""

    def __init__(self, sensing: Sensing, step: float, seed: int) -> None:
        self._sensing, self._step, self._seed = sensing, step, seed
        self._delay_steps = round(sensing.delay / step)
        self._history: deque[Observation] = deque(maxlen=self._delay_steps + 1)
        self.next_lane: Sequence[Hdv] | None = None
        self.ramp_followers: Sequence[Hdv] = ()
        self._noise: dict[str, Random] = {}
        self._estimator = Estimator(
            sensing.position_noise, sensing.speed_noise, self._delay_steps * step, step
        )

    @cached_property
    def _side_and_rear_sensors(self) -> list["Sensor"]:
        return [Sensor(self._sensing, self._step, self._seed) for _ in range(2)]

    def sense_all(self, truth: Observation, road: RoadView) -> Observation:
        """Once a step, sense the lane of the merge, the next lane and the ramp in the same way."""
        state, (sideways, backwards) = (
            (truth.time, truth.position, truth.speed),
            self._side_and_rear_sensors,
        )
        if (beside := road.next_lane()) is not None:
            self.next_lane = sideways.sense(Observation.of(*state, beside)).hdvs
        behind = road.behind_on_ramp(truth.position)
        self.ramp_followers = backwards.sense(Observation.of(*state, behind)).hdvs
        return self.sense(truth)

    def sense(self, truth: Observation) -> Observation:
        """The AV's estimate of one lane, from a noisy and delayed reading.

        Call this once a step.
        """
        return self._estimator.estimate(self.read(truth))._replace(ramp_leader=truth.ramp_leader)

    def read(self, truth: Observation) -> Observation:
        """The raw reading. Before the decision, the HDVs are taken to have cruised."""
        sensing = self._sensing
        self._history.append(truth)
        then, before = self._history[0], (self._delay_steps + 1 - len(self._history)) * self._step
        readings = []
        for name, x, v, length in then.hdvs:
            # Each HDV has a stream of its own, so that every policy meets the same errors.
            if name not in self._noise:
                self._noise[name] = Random(f"sensor {self._seed} {name}")
            read_x = self._noise[name].gauss(x - v * before, sensing.position_noise)
            read_v = self._noise[name].gauss(v, sensing.speed_noise)
            if (
                sensing.range is None
                or -sensing.range <= x - then.position <= sensing.range + length
            ):
                readings.append((name, read_x, read_v, length))
        return Observation.of(truth.time, truth.position, truth.speed, readings)
