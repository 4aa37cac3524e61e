"""The paper's prediction and ours, in the terms in which runs are measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from controller.forecast.prediction import (
    FIRST_TOTAL_WIDENING,
    FIRST_WIDENING,
    Prediction,
    predict,
    unprompted_looks,
    with_interval,
)
from controller.forecast.understudy import plays_itself
from controller.observation import Observation
from controller.paper.cubic import Array, cubic_energy
from controller.paper.index import paper_disruption
from controller.parameters import Parameters
from controller.policies.adaptive.drivers.kinds import Kind
from controller.policies.adaptive.policy import AdaptivePolicy
from controller.policies.slot_policy import SlotPolicy
from controller.policy import Decision, Look, Policy, Target
from controller.room import room_disruption
from rampmerge.results.scene import Disruption, Totals

_WHOLE = 2  # the paper's Appendix A: recovering after M costs as much as slowing before it
_NOTHING = Disruption(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Predicted:
    """The totals, and the disruption of each HDV in sight. Empty unless a slot was chosen."""

    totals: Totals = field(default_factory=Totals)
    hdvs: dict[str, Disruption] | None = None
    time: float | None = None
    """When it was made, s."""

    def of(self, hdv: str) -> Disruption | None:
        """Nothing is expected of an HDV that was out of sight."""
        return None if self.hdvs is None else self.hdvs.get(hdv, _NOTHING)


NO_PREDICTION = Predicted()


def slot_policy(policy: Policy | None) -> SlotPolicy | None:
    """The policy itself if it is one of ours, or the user's subclass of one."""
    found = getattr(policy, "subclassed", policy)
    return found if isinstance(found, SlotPolicy) else None


def with_own_disruption(policy: Policy | None, p: Parameters) -> Parameters:
    """With the model of disruption by which this policy plans."""
    ours = slot_policy(policy)
    return replace(p, disruption=ours.p.disruption) if ours and ours.p.disruption else p


def paper_estimate(seen: Observation, target: Target, p: Parameters) -> Array:
    """A row for each field of `Disruption`, and a column per HDV in sight."""
    time = target.merge_time - seen.time
    to_merge = np.array(paper_disruption(seen, target.slot(seen), time, target.merge_speed, p))
    return np.vstack((to_merge, _WHOLE * to_merge))


def paper_prediction(decision: Decision | None, p: Parameters) -> Predicted:
    """The paper's formula for a decision."""
    if decision is None or decision.target is None:
        return NO_PREDICTION
    seen = decision.seen
    target = decision.target.passing(p.control_zone, seen.time)
    time, speed = target.merge_time - seen.time, target.merge_speed
    energy = None
    if target is decision.target:
        energy = cubic_energy(p.control_zone - seen.position, seen.speed, time, speed)
    hdvs = paper_estimate(seen, target, p)
    return _predicted(seen, hdvs, hdvs.sum(axis=1), target.merge_time, speed, energy)


def room_prediction(decision: Decision | None, p: Parameters) -> Predicted:
    """The room formula for a decision."""
    if decision is None or decision.target is None:
        return NO_PREDICTION
    seen = decision.seen
    hdvs = room_disruption(seen, decision.target.passing(p.control_zone, seen.time), p)
    return _predicted(seen, hdvs, hdvs.sum(axis=1))


def driven_prediction(policy: Policy | None, p: Parameters) -> Predicted:
    """The paper's formula for the last plan, which is the one that was driven to M."""
    course, p = getattr(slot_policy(policy), "course", None), with_own_disruption(policy, p)
    return paper_prediction(Decision(course.seen, "", course.target) if course else None, p)


class Forecast(NamedTuple):
    """Our prediction, and the two ends of its interval."""

    value: Predicted = NO_PREDICTION
    low: Predicted = NO_PREDICTION
    high: Predicted = NO_PREDICTION
    doubt: str | None = None

    def fields(self, name: str, hdv: str | None = None) -> dict[str, Any]:
        """As the three fields of a result that are named so: the totals, or those of one HDV."""
        parts = {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}
        if self.value.time is None:
            return {}
        return {key: part.of(hdv) if hdv else part.totals for key, part in parts.items()}


def our_forecasts(
    policy: Policy | None, look: Look | None, kinds: Sequence[Kind], p: Parameters
) -> tuple[Forecast, Forecast]:
    """At the first decision, and under `adaptive` for the last plan before any driver can react."""
    ours = slot_policy(policy)
    looks: Sequence[Look] = ours.looks if isinstance(ours, AdaptivePolicy) else []
    look = looks[0] if looks else look
    if look is None or not (look.target or (ours and plays_itself(ours))):
        return Forecast(), Forecast()
    first = predict([look], kinds, p, ours)
    at_first = _forecast(first, FIRST_WIDENING, FIRST_TOTAL_WIDENING)
    if not looks or (looks := unprompted_looks(looks, p))[-1].target is None:
        return at_first, Forecast()
    last = predict(looks, kinds, p, ours) if len(looks) > 1 else first
    return at_first, _forecast(last, kinds[last.kind].widening, kinds[last.kind].total_widening)


def _forecast(prediction: Prediction, each: Sequence[float], whole: Sequence[float]) -> Forecast:
    seen, target = prediction.seen, prediction.target
    hdvs, total = with_interval(prediction.hdvs, each), with_interval(prediction.total, whole)
    merge = (target.merge_time, target.merge_speed) if target else ()
    ends = (_predicted(seen, hdvs[n], total[n]) for n in (1, 2))
    return Forecast(
        _predicted(seen, hdvs[0], total[0], *merge), next(ends), next(ends), prediction.doubt
    )


def _predicted(
    seen: Observation,
    hdvs: Array,
    total: Array,
    merge_time: float | None = None,
    merge_speed: float | None = None,
    av_energy: float | None = None,
) -> Predicted:
    delay, energy, delay_end, energy_end = total.tolist()
    totals = Totals(
        merge_time, merge_speed, av_energy, delay, energy, None, None, delay_end, energy_end
    )
    each = (Disruption(*figures) for figures in hdvs.T.tolist())
    return Predicted(totals, dict(zip(seen.ids, each, strict=True)), seen.time)
