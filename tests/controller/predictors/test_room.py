"""The room formula, against a queue of passing times that is worked out driver by driver."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from controller.observation import Observation
from controller.paper.cubic import cubic_energy
from controller.parameters import Parameters
from controller.policies.index import plan_on_road
from controller.policy import Target
from controller.predictors.room_formula import room_disruption

P = Parameters(desired_speed=20)


def platoon(*positions, own=150.0):
    return Observation.of(
        0.0, own, 20.0, [(f"h{n}", x, 20.0, 5.0) for n, x in enumerate(positions)]
    )


def test_the_followers_lack_of_room_is_passed_back_less_each_slack():
    """Gaps of 2.5 s leave 0.8 s of slack. The AV passes M 0.2 s before the first driver."""
    seen = platoon(200, 143, 86, 29)
    delays = room_disruption(seen, Target.in_slot(seen, 1, 9.8, 20.0), P)[2]
    assert delays == pytest.approx([1.85, 1.05, 0.25, 0])


@pytest.mark.parametrize("seed", range(20))
def test_it_is_a_queue_at_the_end_of_the_al(seed):
    random = Random(seed)
    positions = 300 - np.cumsum([random.uniform(25, 70) for _ in range(6)])
    headway = min(1.7, 0.8 * (-np.diff(positions).max() - 7) / 20) + 7 / 20
    seen, k = platoon(*positions), random.randint(1, 6)
    own = (800 - positions) / 20
    time = own[k - 1] - 20 - random.uniform(0.2, 1.0)
    passing = max(time + 20, own[k - 2] + 1.8 + 3.78 / 20 if k > 1 else 0)
    expected = [0.0] * (k - 1)
    for free in own[k - 1 :]:
        passing = max(free, passing + headway)
        expected.append(passing - free)
    found = room_disruption(seen, Target.in_slot(seen, k, time, 20.0), P)
    assert found[2] == pytest.approx(expected)
    assert (found[:2] <= found[2:]).all()


@pytest.mark.parametrize("seed", range(4))
def test_no_safe_merge_on_a_grid_is_cheaper_than_the_slot_chosen_by_it(seed):
    random, p = Random(seed), replace(P, formula="room", alpha=0.7)
    seen = platoon(*(330 - np.cumsum([random.uniform(40, 110) for _ in range(3)])))

    def cost(k, time, speed):
        delay, energy = room_disruption(seen, Target.in_slot(seen, k, time, speed), p)[2:].sum(1)
        return 0.7 * (time + delay) + 0.3 * (energy + cubic_energy(250, 20, time, speed))

    best = plan_on_road(seen, p).ranking[0]
    x, k = (np.inf, *seen.positions, -np.inf), best.k
    nearby = [
        cost(k, time, speed)
        for time in best.merge_time + np.linspace(-1, 1, 11)
        for speed in best.merge_speed + np.linspace(-2, 2, 11)
        if x[k - 1] + 20 * time - 400 >= 1.8 * speed + 3.78
        if 400 - x[k] - 20 * time >= 1.5 * 20 + 3.78
    ]
    assert cost(k, best.merge_time, best.merge_speed) <= min(nearby, default=-np.inf) + 1e-3
