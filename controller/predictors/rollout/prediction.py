"""The rollout as a predictor: when it is made, its 90% interval, and when it is in doubt."""

from collections.abc import Sequence

import numpy as np

from controller.policies.adaptive.policy import AdaptivePolicy
from controller.policy import Look
from controller.predictors.predictor import Prediction, PredictorInput, slot_policy
from controller.predictors.rollout.summary import (
    RolloutSummary,
    looks_before_any_reaction,
    summarise_rollout,
    with_interval,
)
from controller.predictors.rollout.surrogate import can_be_simulated

FIRST_WIDENING = (1.0, 1.4, 1.1, 1.6)
FIRST_TOTAL_WIDENING = (1.5, 2.3, 1.35, 3.0)
"""These replace a `Kind`'s `widening` and `total_widening` at the first decision, when little is
known of the drivers. They were fitted on the tuning seed."""

_MOST_OUT_OF_DISTRIBUTION = 0.35  # of the drivers, beyond which the calibration does not hold
_SPEEDS = 10.0, 33.0  # m/s, between which the rollout has been tried


def at_first_decision(merge: PredictorInput) -> Prediction | None:
    """Predict from the AV's first look at the road."""
    policy = slot_policy(merge.policy)
    look = policy.looks[0] if isinstance(policy, AdaptivePolicy) and policy.looks else merge.look
    if not merge.may_simulate or look is None:
        return None
    if look.target is None and not (policy and can_be_simulated(policy)):
        return None
    summary = _summarise([look], merge)
    return _prediction(summary, FIRST_WIDENING, FIRST_TOTAL_WIDENING, merge)


def before_any_reaction(merge: PredictorInput) -> Prediction | None:
    """Predict for the last plan that `adaptive` made before any driver could react to the AV."""
    policy = slot_policy(merge.policy)
    if not (merge.may_simulate and isinstance(policy, AdaptivePolicy) and policy.looks):
        return None
    looks = looks_before_any_reaction(policy.looks, merge.p)
    if looks[-1].target is None:
        return None
    summary = _summarise(looks, merge)
    kind = merge.kinds[summary.kind]
    return _prediction(summary, kind.widening, kind.total_widening, merge)


def _summarise(looks: Sequence[Look], merge: PredictorInput) -> RolloutSummary:
    return summarise_rollout(looks, merge.kinds, merge.p, slot_policy(merge.policy))


def _prediction(
    summary: RolloutSummary,
    widening: Sequence[float],
    total_widening: Sequence[float],
    merge: PredictorInput,
) -> Prediction:
    seen, target = summary.seen, summary.target
    hdvs, hdvs_low, hdvs_high = with_interval(summary.hdvs, widening)
    total, total_low, total_high = with_interval(summary.total, total_widening)
    doubt = _why_uncalibrated(summary, merge)
    return Prediction(
        seen,
        hdvs,
        total,
        av={"merge_time": target.merge_time, "merge_speed": target.merge_speed} if target else {},
        interval=(Prediction(seen, hdvs_low, total_low), Prediction(seen, hdvs_high, total_high)),
        warning=f"the rollout is outside its calibration: {doubt}" if doubt else None,
    )


def _why_uncalibrated(summary: RolloutSummary, merge: PredictorInput) -> str | None:
    if merge.has_recorded_drivers:
        return "it knows SUMO's drivers, and its intervals are too narrow for recorded ones"
    if merge.p.euler:
        return "it knows only the ballistic update"
    if summary.out_of_distribution_share > _MOST_OUT_OF_DISTRIBUTION:
        return "the drivers fit none of the kinds that it knows"
    if summary.seen.ids and not _SPEEDS[0] <= np.median(summary.seen.speeds) <= _SPEEDS[1]:
        return "it has been tried only at {:g} to {:g} m/s".format(*_SPEEDS)
    return None
