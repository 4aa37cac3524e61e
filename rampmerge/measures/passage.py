"""When each vehicle of a trace passed a place, and what it had spent by then."""

from dataclasses import dataclass

import numpy as np

from bridge.trace import Trace
from controller.paper.cubic import Array
from rampmerge.measures.ride import accelerations, energy_rate


@dataclass(frozen=True)
class Passage:
    """The state of each vehicle as it passed a place. It is NaN for one that never got there."""

    time: Array
    """s after the decision."""
    speed: Array
    energy: Array
    """The integral of u^2/2, m^2/s^3."""
    fuel: Array
    """SUMO's fuel, g; NaN if it was not recorded."""


def passage(trace: Trace, place: float) -> Passage:
    """Each vehicle's passage of a place.

    It is interpolated within the step, which has one acceleration, or under Euler one speed.
    """
    columns, u = np.arange(len(trace.ids)), accelerations(trace.speeds, trace.step)
    row = np.maximum((trace.positions < place).sum(axis=0) - 1, 0)
    left = np.maximum(place - trace.positions[row, columns], 0.0)
    before, rate = trace.speeds[row, columns], u[row, columns]
    if trace.euler:
        before, rate = before + rate * trace.step, 0 * rate
    speed = np.sqrt(np.maximum(before**2 + 2 * rate * left, 0.0))
    part = np.minimum(2 * left / np.maximum(before + speed, 1e-12), trace.step)
    missing = np.where(trace.positions[-1] >= place, 0.0, np.nan)
    if trace.present is not None:
        missing[~trace.present[row, columns]] = np.nan

    def integral(rates: Array) -> Array:
        whole = rates.cumsum(axis=0)[row, columns] * trace.step
        total: Array = whole - rates[row, columns] * (trace.step - part) + missing
        return total

    fuel = missing * np.nan
    if trace.fuel is not None:
        fuel = integral(np.roll(trace.fuel, -1, axis=0)) / 1000
    return Passage(
        row * trace.step + part + missing, speed + missing, integral(energy_rate(u)), fuel
    )


def nearest(trace: Trace, most: int = 60) -> list[int]:
    """The columns of the AV and of the HDVs that come nearest to it: as many as can be drawn."""
    closest = np.abs(trace.positions - trace.positions[:, -1:]).min(axis=0)
    return sorted(np.argsort(closest, kind="stable")[: most + 1].tolist())
