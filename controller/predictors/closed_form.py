"""The closed form: the disruption that the paper's formula predicts for a plan."""

from dataclasses import replace

import numpy as np

from controller.observation import Observation
from controller.paper.cubic import Array, cubic_energy
from controller.paper.index import paper_disruption
from controller.parameters import Parameters
from controller.policy import Policy, Target
from controller.predictors.predictor import Prediction, PredictorInput, slot_policy

_WHOLE = 2  # the paper's Appendix A: recovering after M costs as much as slowing before it


def for_first_plan(merge: PredictorInput) -> Prediction | None:
    """Predict for the plan of the first decision."""
    if merge.decision is None or merge.decision.target is None:
        return None
    return _for_plan(merge.decision.seen, merge.decision.target, merge)


def for_last_plan(merge: PredictorInput) -> Prediction | None:
    """Predict for the policy's latest plan, which after a merge is the one that was driven to M."""
    policy = slot_policy(merge.policy)
    if policy is None or policy.course is None:
        return None
    return _for_plan(policy.course.seen, policy.course.target, merge)


def closed_form_disruption(seen: Observation, target: Target, p: Parameters) -> Array:
    """The paper's estimate for each HDV in sight, laid out as `Prediction.hdvs`."""
    time = target.merge_time - seen.time
    to_merge = np.array(paper_disruption(seen, target.slot(seen), time, target.merge_speed, p))
    return np.vstack((to_merge, _WHOLE * to_merge))


def with_own_disruption(policy: Policy | None, p: Parameters) -> Parameters:
    """The parameters, with the user's model of disruption if this policy plans by one."""
    planner = slot_policy(policy)
    return replace(p, disruption=planner.p.disruption) if planner and planner.p.disruption else p


def _for_plan(seen: Observation, target: Target, merge: PredictorInput) -> Prediction:
    p = with_own_disruption(merge.policy, merge.p)
    at_m = target.passing(p.control_zone, seen.time)
    av = {"merge_time": at_m.merge_time, "merge_speed": at_m.merge_speed}
    if target.place is None:  # Only then does the AV drive a cubic to M.
        distance, time = p.control_zone - seen.position, at_m.merge_time - seen.time
        av["av_energy"] = cubic_energy(distance, seen.speed, time, at_m.merge_speed)
    return Prediction(seen, closed_form_disruption(seen, at_m, p), av=av)
