"""Model predictive control over the gaps in reach, with the cost of Lubars and others (2021).

Departures: the headways are soft, the AV keeps its last speed past the horizon, and another gap
must be a sixth cheaper than the chosen one.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from daqp import solve
from numpy.typing import NDArray

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policies.rivals.common import (
    STANDING_GAP,
    Rival,
    comfort_limits,
    count_ahead_at,
)

Array = NDArray[np.float64]

STEPS, STEP = 12, 0.5  # the number of steps in the horizon, and their length in s
TIMES = STEP * np.arange(1, STEPS + 1, dtype=np.float64)
SLACK_PRICE = 50.0  # for each square metre by which a headway falls short
_REPLAN = 0.4  # s
_SOONEST = 2.5  # s
_GAPS = -1, 0, 1, 2  # the gaps to try, counted from the one that a free road leads to
_SWITCH = 1.2  # the factor on the cost of any gap but the chosen one


class Solution(NamedTuple):
    """The optimal accelerations over the horizon for one gap, and their cost."""

    cost: float
    accelerations: Array


def motion(times: Array) -> tuple[Array, Array]:
    """What each step's acceleration adds to the speed, and to the position, at these times."""
    since = np.maximum(times[:, None] - (TIMES - STEP), 0.0)
    during = np.minimum(since, STEP)
    return during, during * (since - during / 2)


_SPEEDS, _PLACES = motion(TIMES)
_JERKS = (np.eye(STEPS) - np.eye(STEPS, k=-1)) / STEP


class Mpc(Rival):
    """The policy `mpc`. It takes the HDVs to keep their speeds, and its headways are soft."""

    def __init__(
        self,
        p: Parameters,
        headway: float = 0.69,
        headway_behind: float = 0.56,
        speed_weight: float = 0.5,
        effort_weight: float = 1.0,
    ) -> None:
        super().__init__(
            p,
            headway=headway,
            headway_behind=headway_behind,
            speed_weight=speed_weight,
            effort_weight=effort_weight,
        )
        self.headway = max(headway, p.least_headway_ahead)
        self.headway_behind = max(headway_behind, p.least_headway_behind)
        self.speed_weight, self.effort_weight = speed_weight, effort_weight
        # The variables are the accelerations, and then three slacks.
        self._hessian = 2 * SLACK_PRICE * np.eye(STEPS + 3)
        effort = np.eye(STEPS) + _JERKS.T @ _JERKS
        self._hessian[:STEPS, :STEPS] = 2 * (
            speed_weight * _SPEEDS.T @ _SPEEDS + effort_weight * effort
        )
        self._due, self._u = 0.0, 0.0

    def act(self, seen: Observation) -> float:
        """The first acceleration of the cheapest plan, held until the next."""
        if seen.time >= self._due:
            self._due = seen.time + _REPLAN - self.p.step / 2
            plan = self.plan(seen) if self.vehicle.has_merged else self._choose(seen)
            self._u = float(plan.accelerations[0])
        return self.comfortable(self._u, seen.speed)

    def plan(
        self,
        seen: Observation,
        leader: Hdv | None = None,
        follower: Hdv | None = None,
        when: float = 0.0,
    ) -> Solution:
        """The optimum that is between `leader` and `follower` from `when` seconds on."""
        speed, last = seen.speed, seen.acceleration
        rows = [_padded(_SPEEDS, None)]
        low, high = [np.full(STEPS, -speed)], [np.full(STEPS, max(self.top_speed - speed, 0.0))]

        def keep(times: Array, other: Hdv, slack: int, is_ahead: bool) -> None:
            speeds, places = motion(times)
            lead = other.position - seen.position + (other.speed - speed) * times
            if is_ahead:
                room = lead - other.length - self.headway * speed
                rows.append(_padded(places + self.headway * speeds, slack))
            else:
                room = -lead - self.p.length - self.headway_behind * other.speed
                rows.append(_padded(-places, slack))
            low.append(np.full(len(times), -inf))
            high.append(room - STANDING_GAP)

        for other in self.ahead_in_lane(seen):
            keep(TIMES, other, 0, True)
        if leader:
            keep(np.append(when, TIMES[when < TIMES]), leader, 1, True)
            if when > TIMES[-1]:  # It must be able to stay there.
                keep(np.array([when + _SOONEST]), leader, 1, True)
        if follower:
            keep(np.array([when, when + 1]), follower, 2, False)

        error = np.full(STEPS, speed - self.top_speed)
        linear = np.append(2 * self.speed_weight * error @ _SPEEDS, np.zeros(3))
        linear[0] -= 2 * self.effort_weight * last / STEP**2
        least, most = comfort_limits(speed)
        upper = np.concatenate([np.full(STEPS, min(most, self.p.u_max)), *high])
        lower = np.concatenate([np.full(STEPS, max(least, self.p.u_min)), *low])
        found, cost, *_ = solve(self._hessian, linear, np.vstack(rows), upper, lower)
        constant = self.speed_weight * error @ error + self.effort_weight * (last / STEP) ** 2
        return Solution(cost + constant, found[:STEPS])

    def _choose(self, seen: Observation) -> Solution:
        """Solve for each gap in reach, and take the cheapest."""
        time, place = self.arrival(seen, _SOONEST)
        usual, options = count_ahead_at(seen, time, place), []
        for count in (usual + n for n in _GAPS if 0 <= usual + n <= len(seen.ids)):
            leader = seen.hdv(count - 1) if count else None
            follower = seen.hdv(count) if count < len(seen.ids) else None
            plan, name = self.plan(seen, leader, follower, time), leader.id if leader else None
            options.append((plan.cost * (1 if name == self.leader else _SWITCH), plan, name))
        _, plan, self.leader = min(options, key=lambda option: option[0])
        return plan


def _padded(rows: Array, slack: int | None) -> Array:
    """Constraint rows with the three slacks' columns added. Slack number `slack` relaxes them."""
    padded = np.zeros((len(rows), STEPS + 3))
    padded[:, :STEPS] = rows
    if slack is not None:
        padded[:, STEPS + slack] = -1
    return padded
