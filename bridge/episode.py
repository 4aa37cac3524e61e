"""One scene in SUMO, a step at a time: observe, actuate, record."""

from array import array
from dataclasses import dataclass
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from bridge.av import OBEY_SET_SPEED, next_speed
from bridge.engine import direct_call
from bridge.launch import Engine
from bridge.sensor import Sensor
from bridge.trace import Collision, Trace
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policy import Policy
from scenarios.scene import Car, Scene
from scenarios.schema import Sensing
from sumo_net.binaries import SumoError
from sumo_net.merge_map import MergeMap

_PLACEMENT_TOLERANCE = 1e-6  # m and m/s


@dataclass(frozen=True)
class Setup:
    """A scene on a network, and how SUMO is to run it."""

    merge: MergeMap
    scene: Scene
    p: Parameters
    timeout: float
    """s after the decision at which the run is cut off."""
    engine: Engine = "libsumo"
    fuel: bool = False
    """Whether to record SUMO's fuel rates, which costs time."""
    sensing: Sensing | None = None
    """None is exact sensing."""
    output_dir: Path | None = None
    """Where to keep SUMO's own files."""
    lane_changes: bool = True
    """Whether the HDVs may change lanes."""

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's merge, on which the HDVs keep their order and all stay."""
        return not self.p.speed_limits and self.merge.main_lanes == 1


class Episode:
    """A scene on the paper's merge, until a collision, the time-out, or all have left the AL."""

    def __init__(self, sumo: Any, setup: Setup, *, with_av: bool, controlled: bool) -> None:
        self._sumo, self._setup, self._p = sumo, setup, setup.p
        self._get_speed = direct_call(sumo, "vehicle", "getSpeed")
        self._set_speed = direct_call(sumo, "vehicle", "setSpeed")
        self._colliding = direct_call(sumo, "simulation", "getCollidingVehiclesNumber")
        self._step = direct_call(sumo, "simulation", "step")
        scene = setup.scene
        cars = (*scene.hdvs, scene.av) if with_av else scene.hdvs
        self._ids = tuple(car.id for car in cars)
        self._lengths = tuple(car.length for car in cars)
        self._scripted = [(i, car) for i, car in enumerate(scene.hdvs) if car.events]
        self._end = setup.p.control_zone + setup.p.acceleration_lane
        self._last_step = round(setup.timeout / setup.p.step)
        self._steps = 0
        self._x: list[float] = []
        self._v: list[float] = []
        self._positions, self._speeds, self._fuel = array("d"), array("d"), array("d")
        self._collisions: tuple[Collision, ...] = ()
        self._sighted: tuple[tuple[str, ...], tuple[float, ...]] = (), ()
        self.over = False

        self._sensor = (
            Sensor(setup.sensing, setup.p.step, scene.sumo_seed) if setup.sensing else None
        )
        self._view = None
        if setup.engine == "gui":
            from bridge.gui import View

            self._view = View(sumo, setup.merge, self._p.control_zone, self._p.acceleration_lane)
        self._start_time = sumo.simulation.getTime()
        sumo.simulationStep()
        self._origins = [self._place(car) for car in cars]
        if controlled:
            sumo.vehicle.setSpeedMode(scene.av.id, OBEY_SET_SPEED)
        self._record([car.position for car in cars], [car.speed for car in cars])

    def observe(self) -> Observation:
        """What the AV sees of itself, and of the HDVs in the zone or past it. Once a step."""
        positions, speeds, n = self._x, self._v, len(self._sighted[0])
        while n < len(positions) - 1 and positions[n] >= 0:
            n += 1
            self._sighted = self._ids[:n], self._lengths[:n]
        time, (ids, lengths) = self._steps * self._p.step, self._sighted
        fields = time, positions[-1], speeds[-1], ids, positions[:n], speeds[:n], lengths, None
        seen = tuple.__new__(Observation, fields)  # Its own constructor costs twice as much.
        return seen if self._sensor is None else self._sensor.sense(seen)

    def accelerate(self, acceleration: float) -> None:
        """Command the AV for the coming step."""
        self._set_speed(self._ids[-1], next_speed(self._v[-1], acceleration, self._p))

    def advance(self) -> None:
        """Simulate one step.

        The ballistic update moves a car by its mean speed, so asking SUMO for speeds is enough,
        except in a step in which somebody comes to rest.
        """
        if self._scripted:
            self._play_events()
        self._step(0.0)
        self._steps += 1
        speeds, half = list(map(self._get_speed, self._ids)), self._p.step / 2
        if 0.0 in speeds:
            driven = map(self._sumo.vehicle.getDistance, self._ids)
            positions = list(map(add, self._origins, driven))
        else:
            positions = [x + (v + w) * half for x, v, w in zip(self._x, self._v, speeds)]  # noqa: B905
        self._record(positions, speeds)

    def drive(self, policy: Policy) -> None:
        """Let the policy drive the AV until the episode is over."""
        marked = None
        while not self.over:
            self.accelerate(policy.act(self.observe()))
            if self._view and (target := getattr(policy, "target", None)) is not marked:
                self._view.mark_gap(target and target.leader, target and target.follower)
                marked = target
            self.advance()

    def run_out(self) -> None:
        """Simulate until the episode is over."""
        while not self.over:
            self.advance()

    def trace(self) -> Trace:
        """All that has been recorded."""
        shape = self._steps + 1, len(self._ids)
        return Trace(
            self._ids,
            self._lengths,
            self._p.step,
            self._start_time,
            np.array(self._positions).reshape(shape),
            np.array(self._speeds).reshape(shape),
            np.array(self._fuel).reshape(shape) if self._setup.fuel else None,
            self._collisions,
        )

    def _place(self, car: Car) -> float:
        """Check that the car stands as asked, and return the position of its odometer's zero."""
        vehicle, merge = self._sumo.vehicle, self._setup.merge
        road = merge.ramp if car is self._setup.scene.av else merge.main
        distance = car.position - self._p.control_zone
        lane = road.lane_at(distance)
        name = f"{lane.edge}_{lane.index + merge.side * car.lane}" if car.lane else lane.id
        if lane.internal:
            vehicle.moveTo(car.id, name, distance - lane.start)
        errors = (
            vehicle.getLanePosition(car.id) - (distance - lane.start),
            vehicle.getSpeed(car.id) - car.speed,
        )
        if vehicle.getLaneID(car.id) != name or max(map(abs, errors)) > _PLACEMENT_TOLERANCE:
            raise SumoError(f"SUMO did not start {car.id} at {car.position} m and {car.speed} m/s")
        vehicle.setSpeedFactor(car.id, 1.0)
        if car.desired_speed == 0:
            vehicle.setSpeed(car.id, 0.0)
        return float(car.position - vehicle.getDistance(car.id))

    def _play_events(self) -> None:
        step = self._p.step
        for i, car in self._scripted:
            begun = [event for event in car.events if event.time < (self._steps + 0.5) * step]
            if begun:
                speed, most = self._v[i], begun[-1].acceleration * step
                speed += max(-most, min(begun[-1].speed - speed, most))
                self._sumo.vehicle.setSpeedMode(car.id, OBEY_SET_SPEED)
                self._sumo.vehicle.setSpeed(car.id, max(speed, 0.0))

    def _fuel_rate(self, name: str) -> float:
        return float(self._sumo.vehicle.getFuelConsumption(name))

    def _record(self, positions: list[float], speeds: list[float]) -> None:
        self._x, self._v = positions, speeds
        self._positions.fromlist(positions)
        self._speeds.fromlist(speeds)
        if self._setup.fuel:
            self._fuel.extend(map(self._fuel_rate, self._ids))
        if self._colliding():
            time, listed = self._steps * self._p.step, self._sumo.simulation.getCollisions()
            pairs = {frozenset((c.collider, c.victim)): c for c in listed}
            self._collisions = tuple(Collision(time, c.collider, c.victim) for c in pairs.values())
            self.over = True
        elif self._steps >= self._last_step or not positions:
            self.over = True
        elif positions[-1] >= self._end:
            self.over = min(positions) >= self._end
