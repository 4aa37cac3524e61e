"""The paper's prediction and ours, in the terms in which runs are measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from controller.adaptive.drivers.kinds import Kind
from controller.adaptive.policy import Look
from controller.adaptive.prediction import predict, unprompted_looks, with_interval
from controller.observation import Observation
from controller.paper.cubic import Array, cubic_energy
from controller.paper.index import paper_disruption
from controller.parameters import Parameters
from controller.policy import Decision, Target
from rampmerge.scene.results import Disruption, Totals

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


def paper_estimate(seen: Observation, target: Target, p: Parameters) -> Array:
    """A row for each field of `Disruption`, and a column per HDV in sight."""
    time = target.merge_time - seen.time
    to_merge = np.array(paper_disruption(seen, target.slot(seen), time, target.merge_speed, p))
    return np.vstack((to_merge, _WHOLE * to_merge))


def paper_prediction(decision: Decision | None, p: Parameters) -> Predicted:
    """The paper's formula for a decision."""
    if decision is None or decision.target is None:
        return NO_PREDICTION
    seen, target = decision.seen, decision.target
    time, speed = target.merge_time - seen.time, target.merge_speed
    energy = cubic_energy(p.control_zone - seen.position, seen.speed, time, speed)
    hdvs = paper_estimate(seen, target, p)
    return _predicted(seen, hdvs, hdvs.sum(axis=1), target.merge_time, speed, energy)


def our_prediction(
    looks: Sequence[Look], kinds: Sequence[Kind], p: Parameters
) -> tuple[Predicted, Predicted, Predicted]:
    """For the last plan before any driver could react: the value, and its interval's two ends."""
    prediction = predict(unprompted_looks(looks, p), kinds, p) if looks else None
    if prediction is None:
        return NO_PREDICTION, NO_PREDICTION, NO_PREDICTION
    seen, target, kind = prediction.seen, prediction.target, kinds[prediction.kind]
    hdvs = with_interval(prediction.hdvs, kind.widening)
    total = with_interval(prediction.total, kind.total_widening)
    return (
        _predicted(seen, hdvs[0], total[0], target.merge_time, target.merge_speed),
        _predicted(seen, hdvs[1], total[1]),
        _predicted(seen, hdvs[2], total[2]),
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
