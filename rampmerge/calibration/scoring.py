"""How far each predictor is from what was realised, on merges that no fit has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from controller.paper.cubic import Array
from controller.policies.adaptive.drivers.kinds import Kind
from controller.predictors.rollout.prediction import FIRST_WIDENING
from controller.predictors.rollout.summary import with_interval
from rampmerge.calibration.paper_fit import estimate
from rampmerge.calibration.predictor_fit import Map, predict_record
from rampmerge.calibration.records import Record


@dataclass(frozen=True)
class Score:
    """One predictor on the held-out merges of one policy in which someone is disrupted."""

    policy: str
    predictor: str
    merges: int
    delay_error: float
    """Mean absolute error of the HDVs' summed delay at the AL's end, s."""
    energy_error: float
    delay_coverage: float | None = None
    """The share of the HDVs behind the AV whose delay lies in its 90% interval."""
    energy_coverage: float | None = None


def score_paper(
    policy: str, name: str, records: Sequence[Record], look: int, constants: Mapping[str, float]
) -> Score:
    """The paper's formula for the plan of one look of each record."""
    totals = [estimate(record, look, constants).sum(axis=1) for record in records]
    return Score(policy, name, len(records), *_errors(totals, records))


def score_ours(
    name: str, records: Sequence[Record], kinds: Sequence[Kind], each: Map, looks: int | None = None
) -> Score:
    """Our predictor, from all of each record's looks or from the first few."""
    predictions = list(each(partial(predict_record, kinds, looks=looks), records))
    covered = []
    for q, record in zip(predictions, records, strict=True):
        assert q.target
        widening = FIRST_WIDENING if looks == 1 else kinds[q.kind].widening
        _, low, high = with_interval(q.hdvs, widening)
        realised = record.realised_in(q.seen)
        covered.append(((low <= realised) & (realised <= high))[2:, q.target.slot(q.seen) - 1 :])
    table = np.hstack(covered)
    coverage = table.mean(axis=1).tolist() if table.size else ()
    errors = _errors([q.total[:, 0] for q in predictions], records)
    return Score("adaptive", name, len(records), *errors, *coverage)


def _errors(totals: Sequence[Array], records: Sequence[Record]) -> tuple[float, float]:
    realised = [record.realised.sum(axis=1) for record in records]
    delay, energy = np.abs(np.subtract(totals, realised)).mean(axis=0)[2:].tolist()
    return delay, energy
