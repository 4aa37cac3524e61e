"""Our prediction of what a merge will cost each HDV, from rehearsals with the drivers it may be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.forecast.rehearsing import FUTURES, rehearse
from controller.forecast.understudy import understudy
from controller.observation import Observation
from controller.paper.cubic import Array
from controller.parameters import Parameters
from controller.policies.adaptive.drivers.beliefs import Beliefs, may_react_to_av
from controller.policies.adaptive.drivers.kinds import USUAL_KINDS, WIDE_KINDS, Kind
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Look, Target

FIRST_WIDENING = (1.0, 1.4, 1.1, 1.6)
FIRST_TOTAL_WIDENING = (1.5, 2.3, 1.35, 3.0)
"""As a kind's `widening`, for a forecast at the first decision. Fitted on the tuning seed."""

_CENTRE = slice(
    10, 19
)  # of the 32 futures in order, whose mean is predicted: they overstate a little
_RELATIVE_ERROR = 0.1
_LEAST_ERROR = 0.01  # s, or m^2/s^3
_STRANGE = 0.35  # of the drivers, beyond which a forecast is outside its calibration
_SPEEDS = 10.0, 33.0  # m/s, between which it has been tried
_MOST_LOOKS = 8  # beyond which more add little but time


@dataclass(frozen=True)
class Prediction:
    """Delay and energy at M, and then both at the AL's end: the first axis of each array."""

    seen: Observation
    target: Target | None
    kind: int
    """The likeliest of the calibrated kinds of traffic."""
    hdvs: Array
    """For each HDV in sight, the value, and what its error below and above is in proportion to."""
    total: Array
    """The same three for the sum over the HDVs, unseen ones included."""
    strangeness: float = 0.0
    """The share of the rehearsed drivers who are of no kind that the forecast knows well."""

    @property
    def doubt(self) -> str | None:
        """Why the forecast is outside its calibration, if it is."""
        if self.strangeness > _STRANGE:
            return "the drivers fit none of the kinds that it knows"
        if self.seen.ids and not _SPEEDS[0] <= np.median(self.seen.speeds) <= _SPEEDS[1]:
            return "it has been tried only at {:g} to {:g} m/s".format(*_SPEEDS)
        return None


def with_interval(figures: Array, widening: Sequence[float]) -> tuple[Array, Array, Array]:
    """The predicted values, and the lower and upper ends of their 90% intervals."""
    value, below, above = np.moveaxis(figures, -1, 0)
    return value, value - (below.T * widening).T, value + (above.T * widening).T


def widening_needed(figures: Array, realised: Array) -> Array:
    """With which each interval would just have covered the realised value."""
    value, below, above = np.moveaxis(figures, -1, 0)
    needed: Array = np.maximum((value - realised) / below, (realised - value) / above)
    return needed


def unprompted_looks(looks: Sequence[Look], p: Parameters) -> Sequence[Look]:
    """The looks before any driver can have reacted to the AV, or else the first."""
    prompted = (n for n, look in enumerate(looks) if may_react_to_av(look.now, p).any())
    return looks[: max(next(prompted, len(looks)), 1)]


def learn(looks: Sequence[Look], kinds: Sequence[Kind], p: Parameters) -> Beliefs:
    """The beliefs after these looks."""
    beliefs = Beliefs(kinds, p, mixes=True)
    for look in (*looks[:: -(-len(looks) // _MOST_LOOKS)][:-1], looks[-1]):
        beliefs.update(_with_same_drivers(look.before, look.now), look.now)
    return beliefs


def _with_same_drivers(before: Observation, now: Observation) -> Observation:
    """One who has come into sight is taken to have cruised."""
    earlier, span = {hdv.id: hdv for hdv in before.hdvs}, now.time - before.time
    hdvs = (earlier.get(h.id) or h._replace(position=h.position - h.speed * span) for h in now.hdvs)
    return Observation.of(before.time, before.position, before.speed, hdvs)


def predict(
    looks: Sequence[Look], kinds: Sequence[Kind], p: Parameters, policy: SlotPolicy | None = None
) -> Prediction:
    """From the last of these looks on. Without a policy, the AV keeps to that look's target."""
    look = looks[-1]
    seen = look.now
    target = look.target and look.target.passing(p.control_zone, seen.time)
    if not seen.ids:
        nothing = np.zeros((4, 0, FUTURES))
        return Prediction(seen, target, 0, _summary(nothing, 0), _summary(nothing.sum(1), 0))
    beliefs = learn(looks, (*kinds, *USUAL_KINDS, *WIDE_KINDS), p)
    disruption, drawn = rehearse(look, beliefs, understudy(policy, look, p), p)
    strangeness = float((drawn[: len(seen.ids)] >= len(kinds) + len(USUAL_KINDS)).mean())
    hdvs, total = (
        _summary(x, strangeness) for x in (disruption[:, : len(seen.ids)], disruption.sum(axis=1))
    )
    likeliest = int(beliefs.odds[: len(kinds)].argmax())
    return Prediction(seen, target, likeliest, hdvs, total, strangeness)


def _summary(samples: Array, strangeness: float) -> Array:
    value = np.sort(samples)[..., _CENTRE].mean(axis=-1)
    floor, off = _RELATIVE_ERROR * np.abs(value) + _LEAST_ERROR, samples - value[..., None]
    spreads = (
        np.sqrt(2 * np.square(side(off, 0.0)).mean(axis=-1)) for side in (np.minimum, np.maximum)
    )
    return np.stack((value, *((spread + floor) * (1 + strangeness) for spread in spreads)), axis=-1)
