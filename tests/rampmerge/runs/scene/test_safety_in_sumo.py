"""The safety filter and choosing again, against real SUMO drivers who break the assumptions."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import rampmerge
from bridge.scene.run import simulate
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario

POLICIES = pytest.mark.parametrize("name", ["index", "adaptive"])
JUNCTIONS = pytest.mark.parametrize("junction", ["priority", "zipper"])


def car(position, speed=16.66, *events, **more):
    keys = ("time", "speed", "acceleration")
    scripted = {"events": [dict(zip(keys, e, strict=True)) for e in events]} if events else {}
    return {"position": position, "speed": speed, **scripted, **more}


def draw(av, *hdvs, junction="priority", **policy):
    scenario = {"av": av, "hdv": list(hdvs), "policy": policy, "network": {"junction": junction}}
    return SceneTrial.draw(load_scenario(scenario), 0)


def run(*cars, **settings):
    trial = draw(*cars, **settings)
    return trial.result(trial.twin())


def least_clear_gap(trace):
    """Bumper to bumper, between the AV once past M and any HDV that is past M too."""
    x = trace.positions
    return np.abs(x[:, :-1] - x[:, -1:])[(x[:, :-1] > 400) & (x[:, -1:] > 400)].min() - 5


@POLICIES
@JUNCTIONS
@pytest.mark.parametrize("alpha", [0.1, 0.9])
@pytest.mark.parametrize("when", [6, 8, 9, 10, 10.5, 11, 12, 13, 15])
def test_a_leader_that_brakes_to_a_stop_before_or_after_m(when, alpha, junction, name):
    leader = car(240, 16.66, (when, 0, 9), (when + 12, 16.66, 2))
    result = run(car(170), leader, car(100), junction=junction, alpha=alpha, name=name)
    assert (result.outcome, result.safety.no_safe_action) == ("merged", None)
    assert least_clear_gap(result.trace) > 0.5


def test_without_the_filter_that_leader_is_hit():
    leader = car(240, 16.66, (9.2, 0, 9), (21, 16.66, 2))
    assert run(car(170), leader, guard=False).outcome == "collision"


@JUNCTIONS
@pytest.mark.parametrize("when", [1, 4, 6, 7, 8])
def test_a_follower_that_closes_the_gap(when, junction):
    cars = car(200), car(160, 16.66, (when, 28, 3))
    result = run(*cars, junction=junction, alpha=0.1)
    first, second = result.decisions[:2]
    assert (result.outcome, first.k, result.k_realised) == ("merged", 1, 2)
    assert when < second.time < when + 2
    assert "hdv1 is faster than forecast" in second.reason


def test_without_the_filter_that_follower_collides():
    cars = car(200), car(160, 16.66, (7, 28, 3))
    assert run(*cars, alpha=0.1, guard=False).outcome == "collision"


@POLICIES
@JUNCTIONS
@pytest.mark.parametrize("av", [car(100), car(370, 15), car(399, 0)])
@pytest.mark.slow
def test_a_standing_queue_over_m(av, junction, name):
    head = car(425, 0, (30, 16.66, 1.5))
    queue = [car(x, 0, desired_speed=16.66) for x in np.arange(417.5, 370, -7.5).tolist()]
    result = run(av, head, *queue, junction=junction, name=name)
    assert result.outcome == "merged"
    assert result.realised.merge_time > 30
    assert least_clear_gap(result.trace) > 0.5


@POLICIES
@JUNCTIONS
@pytest.mark.parametrize("position", [0, 300, 395, 399.9])
@pytest.mark.parametrize("alpha", [0, 0.5, 1])
@pytest.mark.slow
def test_an_av_that_starts_at_rest(position, alpha, junction, name):
    hdvs = [car(x) for x in (380, 340, 250, 228)]
    trial = draw(car(position, 0), *hdvs, junction=junction, alpha=alpha, name=name)
    result = trial.result(trial.twin())
    assert result.outcome == "merged"
    assert result.trace.speeds[-1, -1] == pytest.approx(16.66, abs=0.5)


def test_where_physics_allows_nothing_the_result_says_so():
    wall = [car(x, 0) for x in (412, 405, 398)]
    result = run(car(385, 25), *wall)
    assert (result.outcome, result.safety.no_safe_action) == ("collision", 0)
    assert "cannot stop before M" in result.decisions[0].reason
    assert any("no action" in warning for warning in result.warnings)
    changes = np.diff(result.trace.speeds[:, -1])
    assert len(changes) >= 5 and changes == pytest.approx(-0.5886)


def test_a_newcomer_is_n_plus_1_and_makes_the_av_choose_again():
    result = run(car(5), car(40), car(-20), alpha=0.1)
    first, second = result.decisions[:2]
    assert first.k == result.k_star == 2
    assert "hdv2 has come into sight" in second.reason
    assert 20 / 16.66 <= second.time <= 20 / 16.66 + 0.6
    margins = result.safety.margin_ahead, result.safety.margin_behind
    assert min(margin for margin in margins if margin is not None) > -0.05


def test_a_harmless_newcomer_changes_nothing():
    assert len(run(car(30), car(80), car(-100)).decisions) == 1


def test_a_slot_too_slow_for_its_follower_is_passed_over():
    """The paper's headway lets the AV in at walking pace, 45 m ahead of a driver at 25 m/s."""
    result = run(car(398, 0), *(car(325 - 40 * i, 25) for i in range(7)), alpha=1)
    assert (result.outcome, result.k_star, result.k_realised) == ("merged", 1, 8)
    assert "too short for the difference in speed" in result.decisions[1].reason
    assert result.hdv_max_decel == 0


def test_hard_braking_is_charged_to_the_av_only_if_the_twin_has_none():
    class Crawling:
        def act(self, seen):
            return 0.0

    scene = {"av": car(398, 5), "hdv": [car(340, 25)], "policy": {"guard": False}}
    cut_up = rampmerge.run(scene, policy=Crawling)
    scripted = run(car(0), car(380, 16.66, (2, 8, 6), (5, 16.66, 2)))
    for result in cut_up, scripted:
        assert -np.diff(result.trace.speeds[:, 0]).min() / 0.1 > 4.6
    assert (cut_up.safety.hard_braking, scripted.safety.hard_braking) == (True, False)


@pytest.mark.parametrize("limits", ["search", "next_best", "track"])
def test_remark_2_keeps_the_limits_each_way(limits):
    """At alpha 1, the first slot's optimum without limits is beyond any car."""
    result = run(car(150), car(140), car(60), alpha=1, limits=limits)
    speeds = result.trace.speeds[:, -1]
    assert result.outcome == "merged"
    assert speeds.max() <= 30 + 1e-9
    assert np.abs(np.diff(speeds) / 0.1 + 0.4905).max() <= 5.3955 + 1e-9
    assert result.k_star == {"search": 1, "next_best": 2, "track": 1}[limits]
    assert ("speed limit" in {i.barrier for i in result.interventions}) == (limits == "track")


@JUNCTIONS
@pytest.mark.parametrize("preset", ["krauss", "idm", "w99"])
@pytest.mark.slow
def test_the_filter_makes_a_reckless_policy_safe(preset, junction):
    class FlatOut:
        def act(self, seen):
            return 9.0

    scenario = load_scenario("benchmark", {"drivers.preset": preset, "network.junction": junction})
    setups = [SceneTrial.draw(scenario, 1, run).setup for run in range(12)]
    assert not any(simulate(s, FlatOut()).collisions for s in setups)
    unguarded = [replace(s, p=replace(s.p, guard=False)) for s in setups]
    assert any(simulate(s, FlatOut()).collisions for s in unguarded)


@JUNCTIONS
@pytest.mark.parametrize("preset", ["krauss", "idm", "w99"])
@pytest.mark.slow
def test_a_part_of_the_benchmark_grid_has_no_collision(junction, preset):
    for alpha, run_number in itertools.product([0.1, 0.5, 0.9], range(8)):
        settings = {"network.junction": junction, "drivers.preset": preset, "policy.alpha": alpha}
        trial = SceneTrial.draw(load_scenario("benchmark", settings), 5, run_number)
        assert trial.result(trial.twin()).outcome == "merged"
