"""A closed form of disruption: the room that the follower needs, less the slack further back.

Drivers are reckoned in their times of passing a place. Each keeps its own time, unless that is
less than a headway after the one ahead (Newell, Transportation Research B, 2002).
"""

import numpy as np
from numpy.typing import NDArray

from controller.observation import Observation
from controller.paper.cubic import Array
from controller.parameters import Parameters
from controller.policy import Target

HEADWAY = 2.0  # h, s of clear road that a driver keeps, unless the platoon shows a shorter one
SHOWN = 1.3  # times the platoon's shortest time gap, which bounds h
STANDING_GAP = 2.0  # s_0, m
RECOVERY = 4.0  # tau, s: an AV loses this much of the share of its desired speed that it lacks
DROPPING = 12.0  # T_d, s: the time in which a driver drops back
BY_MERGE = 0.6  # the share of its delay that a driver has at M, where drivers give way
_CRAWL = 1.0  # m/s


class Platoon:
    """The drivers in sight, and when each would pass M and the AL's end without the AV."""

    def __init__(self, seen: Observation, p: Parameters) -> None:
        self._p, x, lengths = p, np.array(seen.positions), np.array(seen.lengths)
        self._speeds = speeds = np.maximum(np.array(seen.speeds), _CRAWL)
        gaps = (x[:-1] - lengths[:-1] - STANDING_GAP - x[1:]) / speeds[1:]
        self._headway = max(min(HEADWAY, SHOWN * gaps.min(initial=np.inf)), 0.0)
        needs = np.clip(gaps, 0.0, self._headway) + (lengths[:-1] + STANDING_GAP) / speeds[1:]
        self._needed = np.r_[0.0, needs.cumsum()][: len(x)]
        """The least time from the foremost driver to each."""
        places = np.array([[p.control_zone], [p.control_zone + p.acceleration_lane]])
        self._latest = np.maximum.accumulate((places - x) / speeds - self._needed, axis=1)
        """When the foremost would have to pass, for each to be just not delayed."""

    def disruption(self, k: NDArray[np.intp], time: Array, speed: Array) -> tuple[Array, Array]:
        """Delay, s, and energy, m^2/s^3, to the AL's end, with the drivers along a last axis.

        The AV takes slot k, `time` seconds from now and at `speed`. The three broadcast.
        """
        p, count = self._p, len(self._speeds)
        if not count:
            nothing = np.zeros((*np.broadcast(k, time, speed).shape, 0))
            return nothing, nothing
        i = np.minimum(k, count) - 1
        pace = self._speeds[i]
        deficit = np.maximum(pace - speed, 0.0)
        room = self._headway + (p.length + STANDING_GAP) / pace - self._needed[i]
        at_merge = time + deficit**2 / (2 * p.u_bar * pace)
        at_end = (
            time + (p.acceleration_lane + RECOVERY * (p.desired_speed - speed)) / p.desired_speed
        )
        ahead = np.maximum(k - 2, 0)
        held = (
            self._latest[1, ahead] + self._needed[ahead] + p.phi_c + p.delta / self._speeds[ahead]
        )
        at_end = np.where(k > 1, np.maximum(at_end, held), at_end)
        late = np.maximum(
            (at_merge + room)[..., None] - self._latest[0],
            (at_end + room)[..., None] - self._latest[1],
        )
        delay = np.maximum(late, 0.0) * (np.arange(1, count + 1) >= k[..., None])
        energy = 6 * (delay * self._speeds) ** 2 / DROPPING**3
        return delay, energy + p.u_bar / 4 * deficit[..., None] * np.minimum(delay, 1.0)


def room_disruption(seen: Observation, target: Target, p: Parameters) -> Array:
    """Delay and energy at M, and then both at the AL's end; a column for each HDV in sight."""
    plan = target.slot(seen), target.merge_time - seen.time, target.merge_speed
    whole = np.array(Platoon(seen, p).disruption(*map(np.array, plan)))
    return np.vstack((BY_MERGE * p.zipper * whole, whole))
