"""Where M lies on a parallel lane."""

import numpy as np
import pytest

from rampmerge import load_scenario
from rampmerge.runs.sites.geometry import merge_point

SEEDS = pytest.mark.parametrize("seed", range(20))


@SEEDS
def test_an_av_that_speeds_up_to_m_can_still_stop_in_its_lane(seed):
    length, entry = np.random.default_rng(seed).uniform([150, 5], [400, 25])
    along = merge_point(load_scenario(), length, entry, 28)
    assert along > 0.4 * length
    assert along + min(entry**2 + 6 * along, 28**2) / (2 * 5.886) < length
