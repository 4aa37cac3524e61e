"""Where the HDVs will be if the AV leaves them alone."""

import numpy as np

from controller.adaptive.drivers import Beliefs, follow
from controller.cubic import Array
from controller.observation import Observation
from controller.parameters import Parameters

_STEP = 0.5  # s
_STEPS = 70  # and then everybody cruises
_FAR = 1e5  # m
_CRAWL = 0.1  # m/s, to divide by


class Forecast:
    """Column 0 is a leader far ahead and the last a follower far behind, so slots k have both.

    Slot k's leader is column k-1, and its follower column k.
    """

    def __init__(self, seen: Observation, beliefs: Beliefs, p: Parameters) -> None:
        self.style, self.surprise = beliefs.style, beliefs.surprise
        desired = beliefs.desired_speeds(seen)
        states = [(list(seen.positions), list(seen.speeds))]
        for _ in range(_STEPS):
            states.append(follow(self.style, *states[-1], seen.lengths, desired, _STEP))
        table = np.full((_STEPS + 1, 2, len(seen.ids) + 2), p.v_max)
        table[:, :, 1:-1] = states
        table[:, 0, 0], table[:, 0, -1], table[:, 1, -1] = _FAR, -_FAR, _CRAWL
        self._positions, self._speeds = table[:, 0], table[:, 1]
        self.lengths = np.array([p.length, *seen.lengths, p.length])
        self.final_speeds = np.maximum(self._speeds[-1], _CRAWL)
        end = p.control_zone + p.acceleration_lane
        self.exit_times = self.passing_times(end)
        """When each reaches the AL's end, s from now."""
        self.clear_times = self.passing_times(end + p.delta + self.lengths - p.length)
        self.clear_times += p.phi_c
        """When the AV, following each at its headway, would."""

    def at(self, times: Array) -> tuple[Array, Array]:
        """Positions and speeds: a row for each time, s from now."""
        row = np.minimum(times / _STEP, _STEPS).astype(int)
        part, speeds = (times - row * _STEP)[:, None], self._speeds[row]
        rate = (self._speeds[np.minimum(row + 1, _STEPS)] - speeds) / _STEP
        return self._positions[row] + (speeds + rate * part / 2) * part, speeds + rate * part

    def passing_times(self, place: Array | float) -> Array:
        """When each passes a place, s from now; negative if it has."""
        row = np.maximum((self._positions < place).sum(axis=0) - 1, 0)
        columns = np.arange(len(row))
        speeds = np.maximum(self._speeds[row, columns], _CRAWL)
        times: Array = row * _STEP + (place - self._positions[row, columns]) / speeds
        return times
