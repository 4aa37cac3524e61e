"""The fit of route flows to counts, against flows that are known."""

import numpy as np
import pytest

from rampmerge.runs.counts.route_flows import route_flows


@pytest.mark.parametrize("seed", range(5))
def test_counts_that_some_flows_give_are_met(seed):
    """Whatever the priors say, and also where most routes are empty."""
    random = np.random.default_rng(seed)
    for _ in range(20):
        places, routes = random.integers(2, 15), random.integers(1, 40)
        passes = (random.random((places, routes)) < 0.3).astype(float)
        true = random.integers(0, 100, routes) * (random.random(routes) < random.random())
        priors, counts = 1e-4 ** random.integers(0, 4, routes), passes @ true
        flows = route_flows(passes, priors, counts, np.ones(places))
        assert passes @ flows == pytest.approx(counts, abs=0.1, rel=0.005)


def test_vehicles_of_two_entries_take_an_exit_alike():
    passes = np.array([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], float)
    flows = route_flows(passes, np.ones(4), np.array([300, 100, 80, 320.0]), np.ones(4))
    assert flows == pytest.approx([60, 240, 20, 80], abs=0.01)


def test_counts_that_contradict_are_missed_by_weighted_least_squares():
    flows = route_flows(np.ones((2, 1)), np.ones(1), np.array([100, 200.0]), np.ones(2))
    assert flows == pytest.approx([(100 * 4 + 200) / 5], rel=0.001)
