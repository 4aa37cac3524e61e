"""Safety measures. SUMO's drivers rescue bad merges, so collisions alone say little."""

from math import ceil

import numpy as np

from bridge.trace import Trace
from controller.paper.cubic import Array, Mask
from controller.paper.safe_sets import as_leader, margin_ahead, margin_behind
from controller.parameters import Parameters
from controller.safety.physics import HARD_BRAKING, STANDSTILL
from rampmerge.measures.passage import accelerations
from rampmerge.results.scene import Safety, known

_ROUNDING = 1e-6


def braking(trace: Trace, p: Parameters) -> Array:
    """Each vehicle's deceleration at each step until it leaves the AL, m/s^2; never negative."""
    on_road = trace.positions < p.control_zone + p.acceleration_lane
    return np.maximum(-accelerations(trace), 0.0) * on_road


def causes_hard_braking(with_av: Array, without_av: Array) -> bool:
    """Whether an HDV brakes past HARD_BRAKING in a step in which it does not without the AV."""
    hard = with_av > HARD_BRAKING + _ROUNDING
    shared = min(len(with_av), len(without_av))
    hard[:shared] &= without_av[:shared] <= HARD_BRAKING + _ROUNDING
    return bool(hard.any())


def time_gap(gap: float, speed: float) -> float | None:
    """Clear road in seconds at the follower's speed; None if that stands."""
    return float(gap / speed) if speed > STANDSTILL else None


def state_at(trace: Trace, time: float) -> tuple[Array, Array]:
    """Every vehicle's position and speed at a time between two steps."""
    row = min(int(time / trace.step), len(trace.positions) - 2)
    part, speed = time - row * trace.step, trace.speeds[row]
    then = speed + (trace.speeds[row + 1] - speed) * part / trace.step
    return trace.positions[row] + (speed + then) / 2 * part, then


def joining_time(trace: Trace, merge_time: float | None) -> float | None:
    """When the AV passed M, or changed lanes if that was at another time."""
    if merge_time is None or trace.in_lane is None:
        return merge_time
    row = _row_after(trace, merge_time)
    joined = np.flatnonzero(trace.in_lane[:, -1])
    return float(joined[0] * trace.step) if len(joined) and joined[0] != row else merge_time


def places_at(trace: Trace, time: float) -> Array:
    """Each HDV's place in the AV's lane: 1 directly behind it, 0 directly ahead, else NaN."""
    x = state_at(trace, time)[0]
    if trace.in_lane is None:
        return np.arange(1.0, len(x)) - np.count_nonzero(x[:-1] > x[-1])
    in_lane = trace.in_lane[_row_after(trace, time), :-1]
    ahead_of = (in_lane & (x[:-1] > x[:, None])).sum(axis=1)
    return np.where(in_lane, ahead_of[:-1] + 1.0 - ahead_of[-1], np.nan)


def measure_safety(
    trace: Trace,
    decel: Array,
    decel_without_av: Array,
    merge_time: float | None,
    p: Parameters,
) -> Safety:
    """The margins at M, and the worst moments from M to the AL's end."""
    ahead = behind = to_leader = from_follower = None
    lengths = np.array(trace.lengths[:-1])
    if (time := joining_time(trace, merge_time)) is not None:
        (x, v), places = state_at(trace, time), places_at(trace, time)
        ahead = _least(margin_ahead(as_leader(x[:-1], lengths, p) - x[-1], v[-1], p), places <= 0)
        behind = _least(margin_behind(x[-1] - x[:-1], v[:-1], p), places == 1)

        for i in np.flatnonzero(places == 0):
            to_leader = time_gap(x[i] - lengths[i] - x[-1], v[-1])
        for i in np.flatnonzero(places == 1):
            from_follower = time_gap(x[-1] - p.length - x[i], v[i])
    own = trace.positions[:, -1]
    has_merged = own >= p.control_zone if trace.in_lane is None else trace.in_lane[:, -1]
    shared = has_merged & (own < p.control_zone + p.acceleration_lane)
    x, v = trace.positions[shared], trace.speeds[shared]
    lead, faster = x[:, :-1] - x[:, -1:], v[:, :-1] - v[:, -1:]
    leads, follows = lead > 0, lead <= 0
    if trace.in_lane is not None:
        together = trace.in_lane[shared, :-1] & trace.in_lane[shared, -1:]
        leads, follows = leads & together, follows & together
    clear = np.maximum(np.where(leads, lead - lengths, -lead - p.length), 0.0)
    closing = np.where(leads, -faster, faster)
    neighbours = lead == lead.min(axis=1, keepdims=True, where=leads, initial=np.inf)
    neighbours |= lead == lead.max(axis=1, keepdims=True, where=follows, initial=-np.inf)
    return Safety(
        hard_braking=causes_hard_braking(decel[:, :-1], decel_without_av),
        av_max_decel=float(decel[:, -1].max()),
        min_ttc=_least(clear / np.maximum(closing, _ROUNDING), neighbours & (closing > 0.01)),
        margin_ahead=ahead,
        margin_behind=behind,
        min_margin_after=_least(margin_ahead(as_leader(lead, lengths, p), v[:, -1:], p), leads),
        no_safe_action=trace.no_safe_action,
        out_of_sight=trace.out_of_sight,
        headway_ahead=to_leader,
        headway_behind=from_follower,
    )


def _row_after(trace: Trace, time: float) -> int:
    return min(ceil(time / trace.step - _ROUNDING), len(trace.positions) - 1)


def _least(values: Array, where: Mask) -> float | None:
    return known(values.min(where=where, initial=np.inf))
