"""The room formula as a predictor. Its model is in controller/room.py, since `index` can use it."""

import numpy as np

from controller.observation import Observation
from controller.paper.cubic import Array
from controller.paper.index import paper_disruption
from controller.parameters import Parameters
from controller.policy import Target
from controller.predictors.predictor import Prediction, PredictorInput
from controller.room import PassingTimes


def for_first_plan(merge: PredictorInput) -> Prediction | None:
    """Predict for the plan of the first decision."""
    if (plan := merge.first_plan()) is None:
        return None
    seen, target = plan
    return Prediction(seen, room_disruption(seen, target, merge.p))


def room_disruption(seen: Observation, target: Target, p: Parameters) -> Array:
    """The room formula's estimate for each HDV in sight, laid out as `Prediction.hdvs`.

    A driver makes room after M. So the figures up to M are the paper's, unless those are larger
    than the figures up to the acceleration lane's end.
    """
    plan = target.slot(seen), target.merge_time - seen.time, target.merge_speed
    whole = np.array(PassingTimes(seen, p).disruption(*map(np.array, plan)))
    return np.vstack((np.minimum(paper_disruption(seen, *plan, p), whole), whole))
