"""Each statement against exhaustive search in the theorems' own world: one shared merge speed."""

import itertools
from collections import Counter

import numpy as np
import pytest
from planning import cost_and_margin, observe

from controller.index import Plan, plan_merge
from controller.parameters import Parameters
from controller.platoon import Platoon, energy_turning_times
from controller.slots import Slot
from controller.theorems import check_theorems


def energy(distance, v0, v, t):
    return 2 * (v0**2 + v0 * v + v**2) / t - 6 * distance * (v0 + v) / t**2 + 6 * distance**2 / t**3


def ideal(count, spacing, merge_speed, first_time, p, av=(100.0, 16.66)):
    """Every slot priced by the paper's equations, with Assumption 2's times and speed."""
    seen = observe(av, [(300 - spacing * i, 16.66) for i in range(count)])
    times = first_time + np.arange(count + 1) * spacing / 16.66
    costs = [cost_and_margin(seen, k, t, merge_speed, p)[0] for k, t in enumerate(times, 1)]
    slots = (Slot(k + 1, costs[k], times[k], merge_speed) for k in range(count + 1))
    plan = Plan(tuple(slots))
    return plan, *check_theorems(seen, plan, p)


def failing(theorem):
    return [premise.text for premise in theorem.premises if not premise.holds]


def test_under_their_premises_both_theorems_hold():
    rng, applied = np.random.default_rng(0), Counter()
    for _ in range(1500):
        alpha = rng.choice([0, 1, rng.uniform(0, 0.03), rng.uniform(0.95, 1)])
        p = Parameters(alpha=alpha, gamma=rng.uniform(0.05, 0.95))
        case = rng.integers(2, 7), rng.uniform(8, 50), rng.uniform(0, 24), rng.uniform(8, 20)
        plan, *theorems = ideal(*case, p)
        for theorem in theorems:
            if theorem.applies:
                assert np.argmin([slot.cost for slot in plan.slots]) + 1 in theorem.predicts
                applied[theorem.name, alpha in (0, 1), plan.k_star == 1] += 1
    for exact in (True, False):
        assert applied["Theorem 1", exact, True] > 20
        assert applied["Theorem 2", exact, False] > 20
    assert applied["Theorem 1", True, False] > 20


def test_the_papers_interval_for_an_inner_slot_is_empty():
    for gamma in np.linspace(0.01, 0.99, 50):
        for q, n in itertools.combinations_with_replacement(range(2, 12), 2):
            lower = (1 - gamma ** (n - q + 1)) / (n - q + 1)
            assert lower > gamma ** (n - q + 1) * (1 - gamma ** (q - 1)) / (q - 1)


def test_alpha_l_is_not_enough_when_the_first_and_last_slot_nearly_tie():
    plan, first, _ = ideal(4, 22, 2.2, 15, Parameters(alpha=0.995))
    assert (first.predicts, plan.k_star) == ((1,), 5)
    assert [text[:13] for text in failing(first)] == ["the true lead"]


def test_e_max_does_not_bound_the_avs_energy():
    plan, first, _ = ideal(2, 40, 17, 7, Parameters(alpha=0.97))
    assert first.predicts == (1,) != (plan.k_star,)
    assert [text[:15] for text in failing(first)] == ["energies within"]


@pytest.mark.parametrize("seed", range(20))
def test_lemma_1_the_energy_turns_at_tau_1_and_tau_2(seed):
    distance, v0, v = np.random.default_rng(seed).uniform([20, 1, 1], [400, 30, 30])
    t = np.geomspace(0.1, 2000, 200_001)
    turns = t[1:-1][np.diff(np.sign(np.diff(energy(distance, v0, v, t)))) != 0]
    assert energy_turning_times(distance, v0, v) == pytest.approx(turns, rel=1e-4)


def test_lemma_1_is_an_if_and_not_an_only_if():
    times = np.array([13, 15.4, 17.8 + 0.4])
    assert times[-1] > energy_turning_times(300, 16.66, 16.66)[0]
    assert (np.diff(energy(300, 16.66, 16.66, times)) < 0).all()


@pytest.mark.parametrize("spacing", [40, 50, 58, 70, 80])
def test_remark_3s_highest_speed_is_time_optimal_only_in_tight_gaps(spacing):
    """Each m/s more delays the merge by phi_c / v^d, and saves G (v^d - v) / (u_bar v^d)."""
    p, seen = Parameters(alpha=1), observe((100, 16.66), [(160, 16.66), (160 - spacing, 16.66)])
    highest = Platoon(2, spacing, 16.66, 16.66, 0, p).highest_merge_speed()
    assert highest == pytest.approx((spacing - 32.55) / 1.8)
    speed = plan_merge(seen, p).slots[1].merge_speed
    assert speed == pytest.approx(min(highest, 16.66 - 1.8 * 2), abs=1e-2)


def test_step_1_breaks_the_shared_speed_and_then_an_inner_slot_can_win():
    seen, p = observe((100, 16.66), [(160, 16.66), (60, 16.66)]), Parameters(alpha=0)
    plan = plan_merge(seen, p)
    second = check_theorems(seen, plan, p)[1]
    assert (plan.k_star, second.applies, second.agrees) == (2, False, False)
    assert any("one merge speed" in text for text in failing(second))


@pytest.mark.parametrize("hdvs", [[], [(200, 16)], [(200, 0), (150, 0)], [(200, 16), (150, 17)]])
def test_without_a_platoon_nothing_is_predicted(hdvs):
    seen, p = observe((100, 16), hdvs), Parameters()
    for theorem in check_theorems(seen, plan_merge(seen, p), p):
        assert (theorem.applies, theorem.predicts, theorem.agrees) == (False, (), None)
