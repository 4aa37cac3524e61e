import json
from pathlib import Path

import numpy as np
import pytest
from planning import cost_and_margin, grid_optimum, observe, random_scene

from controller.paper.index import paper_disruption, plan_merge
from controller.parameters import Parameters

CASES = [
    json.loads(line)
    for line in Path(__file__).with_name("planner-cases.jsonl").read_text().splitlines()
]


def assert_is_what_it_claims(seen, slot, p, limits=True):
    cost, margin = cost_and_margin(seen, slot.k, slot.merge_time, slot.merge_speed, p, limits)
    assert margin > -1e-6
    assert slot.cost == pytest.approx(cost, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_matches_the_independent_grid_solver(case):
    p = Parameters(**case["policy"])
    av = case["av"]["position"], case["av"]["speed"]
    seen = observe(av, [(h["position"], h["speed"]) for h in case["hdv"]])
    plan = plan_merge(seen, p)
    for slot, expected in zip(plan.slots, case["slots"], strict=True):
        if expected:
            assert slot.cost == pytest.approx(expected["cost"], rel=1e-3)
        if slot.feasible:
            assert_is_what_it_claims(seen, slot, p)
    costs = [s["cost"] if s else np.inf for s in case["slots"]]
    if min(costs) == np.inf:
        assert plan.k_star is None
    else:
        assert costs[plan.k_star - 1] == pytest.approx(min(costs), rel=1e-4)


@pytest.mark.parametrize("limits", ["search", "track"])
@pytest.mark.parametrize("seed", range(40))
def test_no_grid_point_beats_a_slot(seed, limits):
    rng = np.random.default_rng(seed)
    seen = random_scene(rng)
    p = Parameters(
        alpha=rng.choice([0, 0.1, 0.5, 0.9, 1]),
        discount=rng.choice(["geometric", "distance"]),
        v_min=min(rng.choice([0, 0, 4]), seen.speed),
        limits=limits,
    )
    for slot in plan_merge(seen, p).slots:
        best = grid_optimum(seen, slot.k, p, limits == "search")
        if slot.feasible:
            assert_is_what_it_claims(seen, slot, p, limits == "search")
            assert slot.cost <= best * (1 + 1e-5) + 1e-9
        else:
            assert best == np.inf


@pytest.mark.parametrize("seed", range(40))
def test_next_best_refuses_exactly_the_optima_that_break_a_limit(seed):
    seen = random_scene(np.random.default_rng(seed))
    free, checked, inside = (
        plan_merge(seen, Parameters(alpha=0.9, limits=limits)).slots
        for limits in ("track", "next_best", "search")
    )
    for without, after, within in zip(free, checked, inside, strict=True):
        if not without.feasible:
            assert not after.feasible
            continue
        point = without.merge_time, without.merge_speed
        _, margin = cost_and_margin(seen, without.k, *point, Parameters())
        assert after.feasible == (margin > -1e-6)
        if after.feasible:
            assert within.cost == pytest.approx(after.cost, rel=1e-5)


@pytest.mark.parametrize(
    ("av", "hdvs", "k", "words"),
    [
        ((100, 16), [(390, 16)], 1, "already too near M"),
        ((100, 16), [(200, 16), (178, 16)], 2, "too short"),
        ((0, 10), [(300, 16)], 1, "too far"),
        ((380, 16), [(200, 16)], 2, "too near"),
        ((100, 16), [(399, 0)], 2, "does not clear M"),
        ((370, 20), [(340, 16)], 2, "breaks a speed or acceleration limit"),
    ],
)
def test_an_infeasible_slot_says_why(av, hdvs, k, words):
    assert words in plan_merge(observe(av, hdvs), Parameters()).slots[k - 1].reason


def test_a_truck_ahead_needs_its_extra_length():
    car = observe((200, 16), [(215, 16)])
    truck = car._replace(positions=[222], lengths=(12.0,))
    behind_car, behind_truck = (plan_merge(s, Parameters()).slots[1] for s in (car, truck))
    assert behind_truck.merge_time == pytest.approx(behind_car.merge_time)


@pytest.mark.parametrize(
    ("discount", "share"), [("geometric", 0.4), ("distance", np.exp(-0.1 * 22))]
)
def test_disruption_of_each_hdv(discount, share):
    seen = observe((0, 16), [(300, 16), (200, 16), (178, 16)])
    delays, energies = paper_disruption(seen, 2, 10.0, 12.0, Parameters(discount=discount))
    assert delays == pytest.approx([0, 0.25, 0.25 * share])
    assert energies == pytest.approx([0, 4, 4 * share])
