"""The AV's own simulation of the platoon: a row per driver, and a column per possible future."""

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from controller.paper.cubic import Array
from controller.parameters import Parameters
from controller.policies.adaptive.drivers.beliefs import FAR, YIELD_DISTANCE
from controller.policies.adaptive.drivers.laws import Law, Situation, Traits, within_driver_limits
from controller.safety.physics import STANDSTILL

_YIELD_HEADWAY = 5.0  # s: at a zipper, an AV further ahead than this is ignored


class SampledPlatoon(NamedTuple):
    """Drivers with sampled traits, their car-following model, and where they start."""

    law: Law
    traits: Traits
    lengths: Array
    positions: Array
    speeds: Array


class SimulatedMotion(NamedTuple):
    """Positions and speeds, with the time along the first axis."""

    times: Array
    """Seconds from the start."""
    positions: Array
    speeds: Array

    @property
    def accelerations(self) -> Array:
        """The mean acceleration in each step, m/s^2."""
        return (np.diff(self.speeds, axis=0).T / np.diff(self.times)).T


class PlatoonSimulation:
    """Moves a sampled platoon step by step, for at most `steps` steps."""

    def __init__(self, platoon: SampledPlatoon, steps: int, p: Parameters) -> None:
        self._platoon, self._p, self._n = platoon, p, 0
        count, columns = platoon.positions.shape
        # Row 0 is a leader far ahead.
        self._xs, self._vs = np.full((2, steps + 1, count + 1, columns), FAR)
        self._xs[0, 1:], self._vs[0, 1:] = platoon.positions, platoon.speeds
        self._us = np.zeros((count + 1, columns))
        self._lengths = np.vstack(([0.0], platoon.lengths[:-1]))

    @property
    def state(self) -> tuple[Array, Array]:
        """The present positions and speeds."""
        return self._xs[self._n, 1:], self._vs[self._n, 1:]

    def advance(self, step: float, av: Sequence[Array] | None = None) -> None:
        """Simulate one step. `av` holds the AV's position, speed and acceleration, if there is one.

        A fourth array may say in which columns the AV is in the drivers' lane. Without it, the AV
        is in their lane from M on.
        """
        platoon, n, xs, vs, us = self._platoon, self._n, self._xs, self._vs, self._us
        x, v = xs[n, 1:], vs[n, 1:]
        now = Situation(v, xs[n, :-1] - self._lengths - x, vs[n, :-1], us[1:], us[:-1])
        if av is None:
            u = platoon.law(platoon.traits, now, step)
        else:
            u = _among_av(platoon, now, x, av, step, self._p)
        us[1:] = u = within_driver_limits(u, platoon.traits, v, step)
        vs[n + 1, 1:] = later = np.abs(v + u * step)  # A stop can round to below zero.
        xs[n + 1, 1:] = x + (v + later) * (step / 2)
        self._n += 1

    def motion(self, times: Array) -> SimulatedMotion:
        """The positions and speeds of every step so far."""
        return SimulatedMotion(times, self._xs[: self._n + 1, 1:], self._vs[: self._n + 1, 1:])


def simulate_platoon(
    platoon: SampledPlatoon, times: Array, p: Parameters, av: SimulatedMotion | None = None
) -> SimulatedMotion:
    """The platoon's motion, beside an AV that moves as given whatever the drivers do."""
    simulation = PlatoonSimulation(platoon, len(times) - 1, p)
    states = zip(av.positions, av.speeds, av.accelerations, strict=False) if av else repeat(None)
    for step, state in zip(np.diff(times).tolist(), states, strict=False):
        simulation.advance(step, state)
    return simulation.motion(times)


def time_and_energy_to(motion: SimulatedMotion, place: float) -> tuple[Array, Array]:
    """When each driver passes a place, s from the start, and its integral of u^2/2 until then.

    After the motion's last time, every driver keeps its speed.
    """
    steps, before = np.diff(motion.times)[:, None, None], motion.positions[:-1]
    share = np.clip((place - before) / np.maximum(motion.positions[1:] - before, 1e-9), 0.0, 1.0)
    rest = np.maximum(place - motion.positions[-1], 0.0) / np.maximum(motion.speeds[-1], STANDSTILL)
    durations = share * steps
    return durations.sum(axis=0) + rest, (durations * motion.accelerations**2).sum(axis=0) / 2


def _among_av(
    platoon: SampledPlatoon,
    now: Situation,
    x: Array,
    av: Sequence[Array],
    step: float,
    p: Parameters,
) -> Array:
    """The drivers' accelerations when the one next behind the AV follows it.

    That driver follows the AV from M on, and at a zipper from well before M.
    """
    (position, speed, rate, *merged), driver = av, platoon.traits
    gap = position - p.length - x
    follows = (position > x) & (gap < now.gap)
    early = merged[0] == 0 if merged else position < p.control_zone
    yielding = None
    if early.any():
        near = (x > p.control_zone - YIELD_DISTANCE) & (gap < _YIELD_HEADWAY * now.speed)
        near &= position - x > now.speed - speed  # One that is about to pass does not give way.
        yielding = follows & early & near if p.zipper else None
        follows &= ~early if yielding is None else ~early | near
    law, undisturbed = platoon.law, now
    now = Situation(
        now.speed,
        np.where(follows, gap, now.gap),
        np.where(follows, speed, now.leader_speed),
        now.acceleration,
        np.where(follows, rate, now.leader_acceleration),
        None if yielding is None else np.where(yielding, -p.u_min, 0.0),
    )
    u = law(driver, now, step)
    if yielding is None or not yielding.any():
        return u
    # It brakes no harder than it must to reach M a headway after the AV, as SUMO's drivers do.
    ahead = np.maximum(p.control_zone - position, 0.0)
    fastest = np.minimum(np.sqrt(speed * speed + 2 * p.u_max * ahead), p.desired_speed)
    time = np.maximum(2 * ahead / np.maximum(speed + fastest, STANDSTILL), 1.0) + driver.headway
    way = np.maximum(p.control_zone - x, 0.1)
    time = np.minimum(time, 2 * way / np.maximum(now.speed, STANDSTILL))
    enough = np.minimum(2 * (way / time - now.speed) / time, driver.accel) - driver.dawdling
    return np.where(yielding, np.minimum(np.maximum(u, enough), law(driver, undisturbed, step)), u)
