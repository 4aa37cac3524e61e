"""The cost of a merge to the AL's end, for everybody, over a grid of merge times and speeds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.adaptive.forecast import Forecast
from controller.adaptive.shared_road import price_finish
from controller.cubic import (
    Array,
    cubic_energy,
    speeds_within_limits,
)
from controller.observation import Observation
from controller.parameters import Parameters
from controller.physics import BRAKING_SHARE, CLEARANCE, EMERGENCY_BRAKING
from controller.safe_sets import as_leader, margin_behind

Indices = NDArray[np.intp]

# Chosen by realised cost on the benchmark grid, under seeds that no reported figure uses.
BUFFER = 0.06  # m kept spare in both headways for each second to go
SURPRISE_BUFFER = 1.0  # and this many times the forecast's recent miss in speed on top
MOST_BUFFER = 4.0  # m
JOLT_ENERGY = 0.2  # s: a follower that first brakes at u spends about this times u^2
SLOWING_ENERGY = 0.2  # 1/s: and this times the square of the speed that it must shed
WARY = (4.5, 2.0, 0.82)  # a wary driver's gap, m, and headway, s; the share of them to leave it
RISK_PRICE = 1.0  # per metre short of that
YIELD_DISTANCE = 105.0  # m before a zipper from which drivers give way to whoever is ahead
OVERLAP_PRICE = 0.6  # per metre that the AV is then ahead of its leader
CUT_IN_PRICE = 0.05  # per metre that it is then short of CUT_IN_GAP ahead of its follower
CUT_IN_GAP = 15.0  # m


class Priced(NamedTuple):
    """A row per merge time, and a column per merge speed."""

    slots: Indices
    speeds: Array
    costs: Array
    """Infinite where a constraint fails."""


def price(seen: Observation, hdvs: Forecast, times: Array, shares: Array, p: Parameters) -> Priced:
    """Merging at each time into the gap then at M, at `shares` of the range of safe speeds."""
    positions, speeds = hdvs.at(times)
    k = (positions > p.control_zone).sum(axis=1, keepdims=True)
    rows, time = np.arange(len(times))[:, None], times[:, None]
    leader_speed, follower_speed = speeds[rows, k - 1], speeds[rows, k]
    ahead = as_leader(positions[rows, k - 1], hdvs.lengths[k - 1], p) - p.control_zone
    behind = p.control_zone - positions[rows, k]

    buffer = np.minimum((BUFFER + SURPRISE_BUFFER * hdvs.surprise) * time, MOST_BUFFER)
    low, high = _safe_speeds(seen, time, ahead - buffer, leader_speed, p)
    is_safe = (low <= high) & (margin_behind(behind - buffer, follower_speed, p) >= 0)
    speed = np.maximum(low + (high - low) * shares, 0.0)

    soonest = hdvs.clear_times[k - 1] - time
    rest, energy = price_finish(speed, ahead, hdvs.final_speeds[k - 1], soonest, p)
    energy += cubic_energy(p.control_zone - seen.position, seen.speed, time, speed)
    energy += _follower_energy(hdvs, behind - p.length, follower_speed, speed, p)
    delay = _delays(hdvs, k, time + rest)
    cost = p.alpha * (time + rest + delay) + (1 - p.alpha) * energy
    cost += _risk(behind - p.length, follower_speed, speed)
    if p.zipper:
        cost += _zipper_trouble(seen, hdvs, k, time, speed, p)
    return Priced(k[:, 0], speed, np.where(is_safe, cost, np.inf))


def _safe_speeds(
    seen: Observation, time: Array, gap: Array, leader_speed: Array, p: Parameters
) -> tuple[Array, Array]:
    """Within the limits, Constraint 2, and the braking distance that the safety filter asks for."""
    low, high = speeds_within_limits(p.control_zone - seen.position, seen.speed, time, p)
    clear = gap - p.length - CLEARANCE
    room = clear + leader_speed**2 / (2 * EMERGENCY_BRAKING) - 2 * p.step * p.v_max
    stoppable = np.sqrt(-2 * BRAKING_SHARE * p.u_min * np.maximum(room, 0.0))
    following = np.minimum(
        (gap - p.delta) / max(p.phi_c, 1e-6), np.maximum(stoppable, leader_speed)
    )
    return low, np.where(clear > 0, np.minimum(high, following), -1.0)


def _wanted_gap(standstill: float, headway: float, speed: Array, av_speed: Array) -> Array:
    return standstill + speed * np.maximum(headway + (speed - av_speed) / 5, 0.0)


def _follower_energy(
    hdvs: Forecast, gap: Array, speed: Array, av_speed: Array, p: Parameters
) -> Array:
    style = hdvs.style
    near = (
        _wanted_gap(style.standstill_gap, style.headway, speed, av_speed) / np.maximum(gap, 1)
    ) ** 2
    jolt = 2.4 * style.urgency * np.maximum(near - 1 + style.foresight, 0.0)
    shed = np.maximum(speed - av_speed, 0.0)
    energy: Array = (0.5 if p.zipper else 1) * JOLT_ENERGY * jolt**2
    return energy + SLOWING_ENERGY * shed**2 * np.minimum(near, 1.0)


def _delays(hdvs: Forecast, k: Indices, exit_time: Array) -> Array:
    """The followers' delays at the AL's end. Each passes on what its own gap does not absorb."""
    exits, spacing = hdvs.exit_times, hdvs.style.spacing
    absorbed = np.concatenate(([0.0], np.maximum(np.diff(exits[1:]) - spacing, 0.0).cumsum()))
    left = absorbed - absorbed[k - 1]
    left[np.arange(len(absorbed)) < k - 1] = np.inf
    first = exit_time + spacing - exits[k]
    total: Array = np.maximum(first[..., None] - left[:, None, :], 0.0).sum(axis=2)
    return total


def _risk(gap: Array, speed: Array, av_speed: Array) -> Array:
    """A price on gaps at which the wariest drivers brake hard."""
    standstill, headway, share = WARY
    return RISK_PRICE * np.maximum(
        share * _wanted_gap(standstill, headway, speed, av_speed) - gap, 0
    )


def _zipper_trouble(
    seen: Observation, hdvs: Forecast, k: Indices, time: Array, speed: Array, p: Parameters
) -> Array:
    """A price on not being in order with a neighbour by the time it starts to give way."""
    watching = np.clip(hdvs.passing_times(p.control_zone - YIELD_DISTANCE), 0.0, 1e3)
    places = np.diagonal(hdvs.at(watching)[0])

    def lead_over(column: Indices) -> Array:
        s = np.minimum(watching[column] / time, 1.0)
        bend = time * s * (1 - s) * (seen.speed * (1 - s) - speed * s)
        own = seen.position + (p.control_zone - seen.position) * s * s * (3 - 2 * s) + bend
        lead: Array = own - places[column]
        return np.where(s < 1, lead, np.inf)

    overlap = np.where(k > 1, np.maximum(lead_over(k - 1) + 2, 0.0), 0.0)
    cut_in = np.where(k < len(places) - 1, np.maximum(CUT_IN_GAP - lead_over(k), 0.0), 0.0)
    return OVERLAP_PRICE * np.minimum(overlap, 100) + CUT_IN_PRICE * cut_in
