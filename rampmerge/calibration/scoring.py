"""How far each predictor is from what was realised, on merges that no fit has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from controller.paper.cubic import Array
from controller.policies.adaptive.drivers.kinds import Kind
from controller.predictors.rollout.prediction import FIRST_WIDENING
from controller.predictors.rollout.summary import with_interval
from rampmerge.calibration.closed_form_fit import estimate
from rampmerge.calibration.replays import ReplayedMerge
from rampmerge.calibration.rollout_fit import Map, roll_out_replay


@dataclass(frozen=True)
class Score:
    """One predictor's errors under one policy, on the held-out merges that disrupt someone."""

    policy: str
    predictor: str
    merges: int
    delay_error: float
    """Mean absolute error of the HDVs' summed delay at the AL's end, s."""
    energy_error: float
    delay_coverage: float | None = None
    """The share of the HDVs behind the AV whose delay lies in its 90% interval."""
    energy_coverage: float | None = None


def score_closed_form(
    policy: str,
    name: str,
    replays: Sequence[ReplayedMerge],
    look: int,
    constants: Mapping[str, float],
) -> Score:
    """Score the closed form, for the plan of one look of each replay."""
    totals = [estimate(replay, look, constants).sum(axis=1) for replay in replays]
    return Score(policy, name, len(replays), *_errors(totals, replays))


def score_rollout(
    name: str,
    replays: Sequence[ReplayedMerge],
    kinds: Sequence[Kind],
    each: Map,
    looks: int | None = None,
) -> Score:
    """Score the rollout, made from all of each replay's looks or from the first few."""
    predictions = list(each(partial(roll_out_replay, kinds, looks=looks), replays))
    covered = []
    for summary, replay in zip(predictions, replays, strict=True):
        assert summary.target
        widening = FIRST_WIDENING if looks == 1 else kinds[summary.kind].widening
        _, low, high = with_interval(summary.hdvs, widening)
        realised = replay.realised_in(summary.seen)
        covered.append(
            ((low <= realised) & (realised <= high))[2:, summary.target.slot(summary.seen) - 1 :]
        )
    table = np.hstack(covered)
    coverage = table.mean(axis=1).tolist() if table.size else ()
    errors = _errors([summary.total[:, 0] for summary in predictions], replays)
    return Score("adaptive", name, len(replays), *errors, *coverage)


def _errors(totals: Sequence[Array], replays: Sequence[ReplayedMerge]) -> tuple[float, float]:
    realised = [replay.realised.sum(axis=1) for replay in replays]
    delay, energy = np.abs(np.subtract(totals, realised)).mean(axis=0)[2:].tolist()
    return delay, energy
