"""The fit recovers constants from which the data were made, by the paper's formulas."""

import numpy as np
import pytest

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policy import Look, Target
from rampmerge.calibration.closed_form_fit import fit_closed_form
from rampmerge.calibration.replays import ReplayedMerge


@pytest.mark.parametrize("discount", ["geometric", "distance"])
def test_known_constants_are_recovered(discount):
    random, records, ids = np.random.default_rng(3), [], ("a", "b", "c")
    for run in range(20):
        gaps, deficit = np.r_[0, random.uniform(20, 60, 2)].cumsum(), random.uniform(1, 8)
        shares = 0.7 ** np.arange(3) if discount == "geometric" else np.exp(-0.02 * gaps)
        to_merge = np.outer([deficit**2 / (2 * 0.8 * 17), 0.8 * deficit / 2], shares)
        seen = Observation(0, 300, 15, ids, 200 - gaps, [17] * 3, [5] * 3)
        look = Look(seen, seen, Target(None, "a", 8, 17 - deficit))
        realised = np.vstack((to_merge, 2 * to_merge))
        records.append(ReplayedMerge(run, Parameters(discount=discount), [look], ids, realised))
    fitted = fit_closed_form(records)
    name, value = ("gamma", 0.7) if discount == "geometric" else ("beta", 0.02)
    assert (fitted["u_bar"], fitted[name]) == pytest.approx((0.8, value), rel=0.15)
