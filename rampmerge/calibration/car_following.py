"""Fitting SUMO's Krauss and IDM drivers to stretches in which one recorded car follows another."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from controller.paper.cubic import Array
from scenarios.drivers import LOG_DEVIATION, MAX_DECEL
from scenarios.recordings.cleaning import STEP, RecordedLane, integral

STRETCH = 15.0  # s
_MOST_WINDOWS = 150
_FOLLOWING = 4.0  # s of clear road, beyond which a driver is taken to be free
_SLOWEST = 2.0  # m/s, the mean speed below which a stretch tells little
_RANGES = {"tau": (0.3, 4.0), "minGap": (0.5, 10.0), "accel": (0.5, 5.0), "decel": (1.5, MAX_DECEL)}
_USUAL = np.array([1.3, 2.5, 2.2, 3.0])
_PRIOR = np.array([0.02, 0.3, 0.3, 0.3])
"""For each parameter, the penalty, as a share of the error, for being a factor e from _USUAL."""
_HEADWAYS = np.exp(np.sinh(np.linspace(-2.9, 2.9, 31)) / 10)  # times the median, finest near it
_DESIRED_SPEEDS = 1 + np.r_[0, np.geomspace(0.03, 1.5, 11)]  # times the driver's highest speed
_MEDIAN_DEVIATION, _DEVIATION = 0.64, 0.88
"""The median absolute value and the standard deviation of a standard normal, cut off at 2."""
_TIE_BREAK = 30.0  # m^2, which leaves a driver who shows no headway at the usual one

Values = Mapping[str, Any]
Law = Callable[[Array, Array, Array, Values], Array]


@dataclass(frozen=True)
class Stretches:
    """Periods in which one car follows another, with a row per step and a column per stretch."""

    gaps: Array
    speeds: Array
    leader_speeds: Array
    starts: Array
    drivers: Array
    """`starts` and `drivers` have one value for each stretch: its time, and its follower."""

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Any) -> "Stretches":
        return Stretches(*(table[..., which] for table in vars(self).values()))


@dataclass(frozen=True)
class Fit:
    """The drivers that were fitted with one of SUMO's car-following models."""

    preset: str
    parameters: dict[str, float]
    spread: float
    desired_speed: float
    error: float
    """The median error of the gap, m, with each driver's own headway and desired speed."""


def stretches_of(lane: RecordedLane) -> Stretches:
    """A lane's stretches in which nobody comes between the two cars, and neither is a stand-in."""
    starts = np.arange(lane.begins.min(), lane.ends.max() - STRETCH, STRETCH / 3)
    is_busy = [((lane.begins <= t) & (lane.ends >= t + STRETCH)).sum() > 1 for t in starts]
    starts, found = starts[np.array(is_busy, bool)], []
    for start in starts[:: len(starts) // _MOST_WINDOWS + 1]:
        times = start + STEP * np.arange(round(STRETCH / STEP) + 1)
        near = np.flatnonzero((lane.begins < times[-1]) & (lane.ends > start)).tolist()
        motions = {stay: lane.motion(stay, times) for stay in near}
        whole = [s for s in near if lane.begins[s] <= start + 1e-6 and lane.ends[s] >= times[-1]]
        for leader, follower in pairwise(sorted(whole, key=lambda stay: -motions[stay][0][0])):
            (front, leader_speed), (x, v) = motions[leader], motions[follower]
            gap = front - lane.stays[2, leader] - x
            is_parted = any(
                (
                    (lane.begins[s] <= times)
                    & (times <= lane.ends[s])
                    & (x < motions[s][0])
                    & (motions[s][0] < front)
                ).any()
                for s in near
                if s not in whole
            )
            is_near = gap.min() > 0 and gap.mean() < 10 + _FOLLOWING * v.mean()
            if (
                is_near
                and v.mean() > _SLOWEST
                and not (is_parted or lane.stays[3, [leader, follower]].any())
            ):
                found.append((gap, v, leader_speed, start, follower))
    columns = list(zip(*found, strict=True)) or [()] * 5
    return Stretches(*(np.array(column).T for column in columns))


def fit(preset: str, data: Stretches, *, is_exact: bool) -> Fit:
    """Fit shared parameters, and each driver's own, by least squares on the simulated gaps.

    Where the speeds are exact, what a Krauss driver leaves unexplained is its dawdling.
    """
    law, drivers = _LAWS[preset], np.unique(data.drivers, return_inverse=True)[1]
    tops = np.array([data.speeds[:, drivers == n].max() for n in range(drivers.max() + 1)])
    own, desired_speeds, logs, dawdling = np.ones(len(tops)), 1.35 * tops, np.log(_USUAL), 0.0

    def values(logs: Array) -> dict[str, Any]:
        shared = dict(zip(_RANGES, np.exp(logs), strict=True))
        return shared | {
            "tau": shared["tau"] * own[drivers],
            "desired_speed": desired_speeds[drivers],
            "dawdling": dawdling,
        }

    def residuals(logs: Array, prior_weight: float) -> Array:
        errors = _simulate(law, data, values(logs))[::10].ravel()
        return np.concatenate(
            (
                errors / len(errors) ** 0.5,
                prior_weight * _PRIOR * (logs - np.log(_USUAL)) / len(data) ** 0.5,
            )
        )

    def improved(logs: Array) -> Array:
        prior_weight = min(float(np.linalg.norm(residuals(logs, 0.0))), 1.0)
        return np.asarray(
            least_squares(
                residuals,
                logs,
                bounds=np.log(list(_RANGES.values())).T,
                max_nfev=12,
                diff_step=1e-3,
                args=(prior_weight,),
            ).x
        )

    def share_desired_speed(factor: float) -> float:
        nonlocal desired_speeds
        desired_speeds = np.full(len(tops), factor * tops.max())
        return float(np.linalg.norm(residuals(improved(logs), 0.0)))

    share_desired_speed(min((1.02, 1.15, 1.4, 2.0), key=share_desired_speed))
    for _ in range(4):
        logs = improved(logs)
        grid = {
            "tau": np.exp(logs[0]) * _HEADWAYS[:, None, None],
            "desired_speed": _DESIRED_SPEEDS[:, None] * tops[drivers],
        }
        squares = (
            (_simulate(law, data, values(logs) | grid) ** 2).sum(axis=0).reshape(-1, len(data))
        )
        penalty = _TIE_BREAK * np.log(_HEADWAYS).repeat(len(_DESIRED_SPEEDS)) ** 2
        sums = np.array([squares[:, drivers == n].sum(axis=1) for n in range(len(tops))])
        best = (sums + penalty).argmin(axis=1)
        own, desired_speeds = (
            _HEADWAYS[best // len(_DESIRED_SPEEDS)],
            _DESIRED_SPEEDS[best % len(_DESIRED_SPEEDS)] * tops,
        )
        middle = np.median(own)
        own, logs[0] = own / middle, np.clip(logs[0] + np.log(middle), *np.log(_RANGES["tau"]))
        if is_exact and law is _krauss:
            expected = law(data.gaps[:-1], data.speeds[:-1], data.leader_speeds[:-1], values(logs))
            quartiles = np.percentile(np.diff(data.speeds, axis=0) / STEP - expected, (25, 75))
            dawdling = float(quartiles[1] - quartiles[0])  # Of a uniform number, half its range.
    error = float(np.median(np.abs(_simulate(law, data, values(logs)))))
    deviation = float(np.median(np.abs(np.log(own)))) / _MEDIAN_DEVIATION
    if not is_exact:  # Few real drivers drive freely, and there may be too few for a median.
        deviation = float(np.log(own).std()) / _DEVIATION
    spread, own = min(deviation / LOG_DEVIATION, 3.0), np.ones(len(own))
    if not is_exact:  # The model is then rough, and its median driver need not be the best one.
        desired_speeds, logs = np.full(len(own), np.median(desired_speeds)), improved(logs)
    parameters = dict(zip(_RANGES, np.exp(logs).tolist(), strict=True))
    parameters |= (
        {"sigma": min(2 * dawdling / parameters["accel"], 1.0)}
        if law is _krauss
        else {"delta": 4.0}
    )
    return Fit(
        preset,
        {k: round(v, 3) for k, v in parameters.items()},
        round(spread, 2),
        float(np.median(desired_speeds)),
        error,
    )


def leader_rears(data: Stretches) -> Array:
    """The position of the leader's rear at each step, m from the follower's front at the start."""
    rears: Array = data.gaps[0] + np.apply_along_axis(integral, 0, data.leader_speeds, STEP)
    return rears


def _simulate(law: Law, data: Stretches, values: Values) -> Array:
    """The error of the gap at each step, m."""
    gap, speed, errors = data.gaps[0], data.speeds[0], []
    for n in range(1, len(data.gaps)):
        leader_speed = data.leader_speeds[n - 1]
        later = np.maximum(speed + STEP * law(gap, speed, leader_speed, values), 0.0)
        gap, speed = gap + (leader_speed + data.leader_speeds[n] - speed - later) * STEP / 2, later
        errors.append((gap - data.gaps[n]).astype(np.float32))
    return np.array(errors) if np.ndim(gap) > 1 else np.array(errors, float)


def _krauss(gap: Array, speed: Array, leader_speed: Array, values: Values) -> Array:
    """The Krauss model's acceleration under the ballistic update, less its mean dawdling."""
    tau, decel = values["tau"], values["decel"]
    half = decel * tau / 2
    room = (
        half * half
        + decel * (2 * (gap - values["minGap"]) - tau * speed)
        + leader_speed * leader_speed
    )
    safe = (np.sqrt(np.maximum(room, 0.0)) - half - speed) / tau
    free = np.minimum(values["accel"], (values["desired_speed"] - speed) / STEP)
    rate: Array = np.maximum(np.minimum(safe, free) - values["dawdling"], -decel)
    return rate


def _idm(gap: Array, speed: Array, leader_speed: Array, values: Values) -> Array:
    """The acceleration of the intelligent driver model."""
    approach = (speed - leader_speed) / (2 * np.sqrt(values["accel"] * values["decel"]))
    wanted = values["minGap"] + speed * np.maximum(values["tau"] + approach, 0.0)
    share_of_accel = (
        1 - (speed / values["desired_speed"]) ** 4 - (wanted / np.maximum(gap, 0.1)) ** 2
    )
    rate: Array = np.maximum(values["accel"] * share_of_accel, -9.0)
    return rate


_LAWS: dict[str, Law] = {"sumo": _krauss, "idm": _idm}
MODELS = tuple(_LAWS)
"""The presets whose models are fitted."""
