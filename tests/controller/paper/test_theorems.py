"""Each statement against exhaustive search in the theorems' own world: one shared merge speed."""

import itertools
from collections import Counter

import numpy as np
import pytest
from planning import cost_and_margin, observe

from controller.paper.index import Plan, plan_merge
from controller.paper.platoon import UniformPlatoon, energy_turning_times
from controller.paper.slots import Slot
from controller.paper.theorems import check_theorems
from controller.parameters import Parameters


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
    return [premise.name for premise in theorem.premises if not premise.holds]


def test_under_their_premises_both_theorems_hold():
    rng, applied = np.random.default_rng(0), Counter()
    for _ in range(1500):
        alpha = rng.choice([0, 1, rng.uniform(0, 0.03), rng.uniform(0.95, 1)])
        p = Parameters(alpha=alpha, gamma=rng.choice([0, 1, *rng.uniform(0.05, 0.95, 4)]))
        case = rng.integers(2, 7), rng.uniform(8, 50), rng.uniform(0, 24), rng.uniform(8, 20)
        plan, *theorems = ideal(*case, p)
        assert "tau_1" in failing(theorems[1]) or "lemma_1" not in failing(theorems[1])
        for theorem in theorems:
            if theorem.applies:
                assert np.argmin([slot.cost for slot in plan.slots]) + 1 in theorem.predicts
                applied[theorem.name, p.gamma] += 1
                applied[theorem.name, alpha in (0, 1), plan.k_star == 1] += 1
    for exact in (True, False):
        assert applied["Theorem 1", exact, True] > 20
        assert applied["Theorem 2", exact, False] > 20
    assert applied["Theorem 1", True, False] > 20
    assert min(applied[f"Theorem {n}", gamma] for n in (1, 2) for gamma in (0, 1)) > 10


def time_scene(rng):
    """No limits or headway hold the AV back, so each slot merges at once, at v_max."""
    count, spacing, speed = rng.integers(2, 5), rng.uniform(45, 60), rng.uniform(20, 24)
    gamma, top, u_bar = rng.uniform(0, 1), rng.uniform(2, 8), rng.uniform(0.5, 3)
    p = Parameters(alpha=1, gamma=gamma, u_bar=u_bar, phi_c=0, v_max=top, limits="track")
    lead = 400 + p.delta - spacing - speed * 1e-3
    return observe((0, top), [(lead - spacing * i, speed) for i in range(count)]), p


def energy_scene(rng):
    """The AV at v_max must hurry for each slot but the last, which it reaches by coasting."""
    count, spacing, speed = rng.integers(2, 5), rng.uniform(65, 80), rng.uniform(14, 18)
    top, first_time = rng.uniform(8, 14), rng.uniform(3, 6)
    p = Parameters(alpha=0, gamma=rng.uniform(0, 1), v_max=top, limits="track")
    lead = 400 - p.delta - speed * (p.phi_h + first_time)
    av = 400 - top * (first_time + count * spacing / speed), top
    return observe(av, [(lead - spacing * i, speed) for i in range(count)]), p


@pytest.mark.parametrize(
    ("index", "scene", "ends"), [(0, time_scene, {True, False}), (1, energy_scene, {False})]
)
def test_where_the_real_planner_meets_the_premises_the_theorem_holds(index, scene, ends):
    rng, first_wins = np.random.default_rng(1), []
    for _ in range(100):
        seen, p = scene(rng)
        plan = plan_merge(seen, p)
        theorem = check_theorems(seen, plan, p)[index]
        if theorem.applies:
            assert theorem.agrees
            first_wins.append(plan.k_star == 1)
    assert len(first_wins) > 90
    assert set(first_wins) == ends


def test_a_tie_is_not_guaranteed_even_at_alpha_1():
    """At gamma 1 every slot costs the same when D^t = z / v^d."""
    _, first, _ = ideal(4, 25, 16.66 - 10, 15, Parameters(alpha=1, gamma=1))
    assert failing(first) == ["time_lead"]


def test_with_one_shared_speed_theorem_2_never_ends_in_slot_1():
    rng, winners = np.random.default_rng(2), Counter()
    for _ in range(300):
        p = Parameters(alpha=rng.uniform(0, 0.02), gamma=rng.uniform(0.5, 1))
        plan, _, second = ideal(3, rng.uniform(8, 40), rng.uniform(0, 16), rng.uniform(8, 20), p)
        winners[plan.k_star] += second.applies
    assert winners[4] == winners.total() > 100


def test_without_disruption_alpha_u_is_zero_and_a_small_alpha_picks_an_inner_slot():
    first_time = 300 / 16.66 - 4 * 8 / 16.66  # the last slot coasts
    plan, _, second = ideal(4, 8, 16.66, first_time, Parameters(alpha=0))
    assert (plan.k_star, second.applies) == (5, True)
    plan, _, second = ideal(4, 8, 16.66, first_time, Parameters(alpha=0.15))
    assert (plan.k_star, failing(second)) == (4, ["alpha_u"])


def test_the_thresholds_match_the_papers_formulas():
    platoon = UniformPlatoon(3, 40, 20, 10, 12, Parameters(gamma=0.5, u_max=4))
    e_max, d_t, d_e = (20 * 4 + 3 * 20 * 2) / 2, 8**2 / (2 * 2 * 20), 8
    assert platoon.alpha_l() == pytest.approx(e_max / (e_max + 2 + d_t / 4))
    assert platoon.alpha_u() == pytest.approx(d_e / 4 / (d_e / 4 + 6 + 1.75 * d_t))
    assert platoon.time_lead() == pytest.approx(2 - d_t / 4)


def test_e_max_fails_within_the_limits_too_since_it_leaves_out_braking():
    seen, p = observe((300, 30), [(300, 16.66), (260, 16.66)]), Parameters(alpha=0.99)
    plan = plan_merge(seen, p)
    own = [energy(100, 30, slot.merge_speed, slot.merge_time) for slot in plan.ranking]
    assert max(own) - min(own) > 2 * 16.66
    assert "e_max" in failing(check_theorems(seen, plan, p)[0])


def test_an_infeasible_slot_voids_both_theorems():
    seen, p = observe((100, 16.66), [(200, 16.66), (178, 16.66)]), Parameters(alpha=1)
    for theorem in check_theorems(seen, plan_merge(seen, p), p):
        assert not theorem.applies
        assert "feasible" in failing(theorem)


def test_the_papers_interval_for_an_inner_slot_is_empty():
    for gamma in np.linspace(0.01, 0.99, 50):
        for q, n in itertools.combinations_with_replacement(range(2, 12), 2):
            lower = (1 - gamma ** (n - q + 1)) / (n - q + 1)
            assert lower > gamma ** (n - q + 1) * (1 - gamma ** (q - 1)) / (q - 1)


def test_alpha_l_is_not_enough_when_the_first_and_last_slot_nearly_tie():
    plan, first, _ = ideal(4, 22, 2.2, 15, Parameters(alpha=0.995))
    assert (first.predicts, plan.k_star) == ((1,), 5)
    assert failing(first) == ["time_lead"]


def test_e_max_does_not_bound_the_avs_energy():
    plan, first, _ = ideal(2, 40, 17, 7, Parameters(alpha=0.97))
    assert first.predicts == (1,) != (plan.k_star,)
    assert failing(first) == ["e_max"]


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
    highest = UniformPlatoon(2, spacing, 16.66, 16.66, 0, p).highest_merge_speed()
    assert highest == pytest.approx((spacing - 32.55) / 1.8)
    speed = plan_merge(seen, p).slots[1].merge_speed
    assert speed == pytest.approx(min(highest, 16.66 - 1.8 * 2), abs=1e-2)


def test_step_1_breaks_the_shared_speed_and_then_an_inner_slot_can_win():
    seen, p = observe((100, 16.66), [(160, 16.66), (60, 16.66)]), Parameters(alpha=0)
    plan = plan_merge(seen, p)
    second = check_theorems(seen, plan, p)[1]
    assert (plan.k_star, second.applies, second.agrees) == (2, False, False)
    assert "merge_speed" in failing(second)


@pytest.mark.parametrize("hdvs", [[], [(200, 16)], [(200, 0), (150, 0)], [(200, 16), (150, 17)]])
def test_without_a_platoon_nothing_is_predicted(hdvs):
    seen, p = observe((100, 16), hdvs), Parameters()
    for theorem in check_theorems(seen, plan_merge(seen, p), p):
        assert (theorem.applies, theorem.predicts, theorem.agrees) == (False, (), None)


def test_speeds_that_pass_as_equal_cannot_fake_theorem_2_where_the_energy_is_flat():
    p, av = Parameters(alpha=0), (100.0, 0.0)
    seen, times = observe(av, [(300, 16.66), (280, 16.66)]), 900 / 17 - np.arange(3) * 20 / 16.66
    merges = zip((1, 2, 3), times[::-1], (17, 17 - 9e-4, 17), strict=True)
    plan = Plan(tuple(Slot(k, energy(300, 0, v, t), t, v) for k, t, v in merges))
    assert (plan.k_star, failing(check_theorems(seen, plan, p)[1])) == (2, ["lemma_1"])


def test_a_single_feasible_slot_is_not_compared_with_itself():
    seen, p = observe((294, 16.66), [(330, 16.66), (308, 16.66)]), Parameters()
    plan = plan_merge(seen, p)
    names = [premise.name for premise in check_theorems(seen, plan, p)[1].premises]
    assert len(plan.ranking) == 1
    assert names == ["assumption_2", "discount", "feasible", "alpha_u", "tau_1"]
