"""Safety measures. SUMO's drivers rescue bad merges, so collisions alone say little."""

import numpy as np

from bridge.trace import Trace
from controller.cubic import Array, Mask
from controller.parameters import Parameters
from controller.safe_sets import as_leader, margin_ahead, margin_behind
from rampmerge.passage import accelerations
from rampmerge.results import Safety, known

HARD_BRAKING = 4.5  # m/s^2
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


def state_at(trace: Trace, time: float) -> tuple[Array, Array]:
    """Every vehicle's position and speed at a time between two steps."""
    row = min(int(time / trace.step), len(trace.positions) - 2)
    part, speed = time - row * trace.step, trace.speeds[row]
    then = speed + (trace.speeds[row + 1] - speed) * part / trace.step
    return trace.positions[row] + (speed + then) / 2 * part, then


def measure_safety(
    trace: Trace,
    decel: Array,
    decel_without_av: Array,
    merge_time: float | None,
    no_safe_action: float | None,
    p: Parameters,
) -> Safety:
    """The margins at M, and the worst moments from M to the AL's end."""
    ahead = behind = None
    lengths = np.array(trace.lengths[:-1])
    if merge_time is not None:
        x, v = state_at(trace, merge_time)
        leads = x[:-1] > x[-1]
        gaps = as_leader(x[:-1], lengths, p) - x[-1]
        ahead = _least(margin_ahead(gaps, v[-1], p), leads)
        follower = int(leads.sum())
        if follower < len(leads):
            behind = float(margin_behind(x[-1] - x[follower], v[follower], p))

    own = trace.positions[:, -1]
    shared = (own >= p.control_zone) & (own < p.control_zone + p.acceleration_lane)
    x, v = trace.positions[shared], trace.speeds[shared]
    lead, faster = x[:, :-1] - x[:, -1:], v[:, :-1] - v[:, -1:]
    leads = lead > 0
    place = np.arange(len(lengths)) - leads.sum(axis=1, keepdims=True)
    clear = np.maximum(np.where(leads, lead - lengths, -lead - p.length), 0.0)
    closing = np.where(leads, -faster, faster)
    neighbours = (place == -1) | (place == 0)
    return Safety(
        hard_braking=causes_hard_braking(decel[:, :-1], decel_without_av),
        av_max_decel=float(decel[:, -1].max()),
        min_ttc=_least(clear / np.maximum(closing, _ROUNDING), neighbours & (closing > 0.01)),
        margin_ahead=ahead,
        margin_behind=behind,
        min_margin_after=_least(margin_ahead(as_leader(lead, lengths, p), v[:, -1:], p), leads),
        no_safe_action=no_safe_action,
    )


def _least(values: Array, where: Mask) -> float | None:
    return known(values.min(where=where, initial=np.inf))
