"""Our prediction of what a merge will cost each HDV, from rehearsals with the drivers it may be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.adaptive.drivers.beliefs import FAR, Beliefs, may_react_to_av
from controller.adaptive.drivers.kinds import Kind
from controller.adaptive.drivers.laws import Traits
from controller.adaptive.drivers.projection import Projection, platoon_seen
from controller.adaptive.drivers.rehearsal import Motion, SupposedPlatoon, drive, spent
from controller.adaptive.policy import Look
from controller.adaptive.shared_road import finish, recovery_time
from controller.observation import Observation
from controller.paper.cubic import Array, cubic_state
from controller.parameters import Parameters
from controller.policy import Target

_PLATOONS = 24
_LIKELY = 0.1  # the least probability of a kind that is rehearsed
_FINE, _COARSE = 0.25, 1.0  # s: the steps until _SETTLING after M, and from then on
_SETTLING = 4.0  # s
_RELATIVE_ERROR = 0.1
_LEAST_ERROR = 0.01  # s, or m^2/s^3
_LONGEST = 90.0  # s after M


@dataclass(frozen=True)
class Prediction:
    """Delay and energy at M, and then both at the AL's end: the first axis of each array."""

    seen: Observation
    target: Target
    kind: int
    """The likeliest kind of traffic."""
    hdvs: Array
    """For each HDV in sight, the median over the rehearsals, and their standard deviation."""
    total: Array
    """The same two for the sum over the HDVs."""


def interval_scale(figures: Array) -> Array:
    """What a prediction's error is taken to be in proportion to, from its median and deviation."""
    scale: Array = figures[..., 1] + _RELATIVE_ERROR * np.abs(figures[..., 0]) + _LEAST_ERROR
    return scale


def with_interval(figures: Array, widening: Sequence[float]) -> tuple[Array, Array, Array]:
    """The predicted values, and the lower and upper ends of their 90% intervals."""
    half = (interval_scale(figures).T * widening).T
    return figures[..., 0], figures[..., 0] - half, figures[..., 0] + half


def unprompted_looks(looks: Sequence[Look], p: Parameters) -> Sequence[Look]:
    """The looks before any driver can have reacted to the AV, or else the first."""
    prompted = (n for n, look in enumerate(looks) if may_react_to_av(look.now, p).any())
    return looks[: max(next(prompted, len(looks)), 1)]


def learn(looks: Sequence[Look], kinds: Sequence[Kind], p: Parameters) -> Beliefs:
    """The beliefs after these looks."""
    beliefs = Beliefs(kinds, p)
    for look in looks:
        beliefs.update(look.before, look.now)
    return beliefs


def predict(looks: Sequence[Look], kinds: Sequence[Kind], p: Parameters) -> Prediction | None:
    """For the plan of the last look; None if the AV was then waiting."""
    seen, target = looks[-1].now, looks[-1].target
    if target is None:
        return None
    beliefs = learn(looks, kinds, p)
    odds, likeliest = beliefs.odds, int(beliefs.odds.argmax())
    if not seen.ids or (target.slot(seen) > len(seen.ids) and not p.zipper):
        return Prediction(
            seen, target, likeliest, np.zeros((4, len(seen.ids), 2)), np.zeros((4, 2))
        )
    av = _av_motion(seen, target, Projection(seen, beliefs, likeliest, p), p)
    platoons = [
        platoon_seen(seen, beliefs, n, round(_PLATOONS * odds[n]))
        for n in np.flatnonzero(odds >= min(_LIKELY, odds.max())).tolist()
    ]
    samples = np.concatenate([_disruption(platoon, av, p) for platoon in platoons], axis=2)
    hdvs = np.stack((np.median(samples, axis=2), samples.std(axis=2)), axis=2)
    total = np.stack((hdvs[..., 0].sum(axis=1), samples.sum(axis=1).std(axis=1)), axis=1)
    return Prediction(seen, target, likeliest, hdvs, total)


def _disruption(platoon: SupposedPlatoon, av: Motion, p: Parameters) -> Array:
    """Each platoon with the AV, less the same with the AV far behind."""
    count = platoon.positions.shape[1]
    traits = Traits(*(np.tile(trait, 2) if trait.ndim else trait for trait in platoon.traits))
    x, v = np.tile(platoon.positions, 2), np.tile(platoon.speeds, 2)
    present = np.arange(2 * count) < count
    av = av._replace(positions=np.where(present, av.positions, -FAR))
    motion = drive(platoon._replace(traits=traits, positions=x, speeds=v), av.times, p, av)
    end = p.control_zone + p.acceleration_lane
    figures = np.array([*spent(motion, p.control_zone), *spent(motion, end)])
    extra: Array = figures[..., :count] - figures[..., count:]
    return extra


def _av_motion(seen: Observation, target: Target, hdvs: Projection, p: Parameters) -> Motion:
    """The planned cubic, and then `finish` behind the projected leader, until all have left."""
    time, speed = max(target.merge_time - seen.time, _FINE), target.merge_speed
    before = np.linspace(0, time, min(int(time / _FINE), 40) + 1)[:-1]
    covered, speeds = cubic_state(p.control_zone - seen.position, seen.speed, time, speed, before)

    last = np.clip(hdvs.exit_times[1:-1].max() + 5 - time, 2 * _SETTLING, _LONGEST)
    after = time + np.r_[np.arange(0, _SETTLING, _FINE), np.arange(_SETTLING, last, _COARSE)]
    leader = target.slot(seen) - 1
    fronts, paces = (row.tolist() for row in hdvs.at(after, np.array(leader)))
    xs, vs, recovery = [p.control_zone], [speed], recovery_time(p)
    for step, front, pace in zip(np.diff(after).tolist(), fronts, paces, strict=False):
        now = Observation(0, xs[-1], vs[-1], ("",), (front,), (pace,), (hdvs.lengths[leader],))
        vs.append(max(vs[-1] + max(finish(now, recovery, p), p.u_min) * step, 0.0))
        xs.append(xs[-1] + (vs[-2] + vs[-1]) * step / 2)
    positions = np.r_[seen.position + covered, xs]
    return Motion(np.r_[before, after], positions[:, None], np.r_[speeds, vs][:, None])
