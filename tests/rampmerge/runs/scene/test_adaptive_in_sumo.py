"""The adaptive policy and imperfect sensing, against real SUMO."""

import numpy as np
import pytest

from bridge.scene.run import simulate
from controller.policies.adaptive.policy import AdaptivePolicy
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario

JUNCTIONS = pytest.mark.parametrize("junction", ["priority", "zipper"])
BLURRED = {"sensing.position_noise": 0.5, "sensing.speed_noise": 0.3, "sensing.delay": 0.3}


def results(source, settings, runs):
    scenario = load_scenario(source, settings)
    trials = (SceneTrial.draw(scenario, 9, run) for run in range(runs))
    return [trial.result(trial.twin()) for trial in trials]


@JUNCTIONS
@pytest.mark.slow
def test_adaptive_is_cheaper_and_keeps_the_constraints(junction):
    """The presets are pooled, since one costly merge can decide a dozen. benchmarks/ has each."""
    index, adaptive = [], []
    for preset in ("krauss", "idm", "w99"):
        cell = {"network.junction": junction, "drivers.preset": preset}
        index += results("benchmark", cell, 12)
        adaptive += results("benchmark", {**cell, "policy.name": "adaptive"}, 12)
    assert sum(r.cost for r in adaptive) < sum(r.cost for r in index)
    assert np.mean([len(r.decisions) for r in adaptive]) < 2
    assert not any(r.safety.hard_braking for r in adaptive)
    assert max(r.trace.speeds[:, -1].max() for r in adaptive) <= 30
    led = [r.safety for r in adaptive if r.k_realised > 1]
    assert len(led) >= 12 and min(min(s.margin_ahead, s.min_margin_after) for s in led) > -0.2


@pytest.mark.parametrize("alpha", [0, 0.1, 0.9, 1])
@pytest.mark.parametrize("speed", [0, 16.66, 28])
def test_it_gains_nothing_by_ending_at_another_speed(alpha, speed):
    settings = {"policy.name": "adaptive", "policy.alpha": alpha, "av.speed": speed}
    (result,) = results({"av": {"desired_speed": 16.66}}, settings, 1)
    assert np.interp(800, result.trace.positions[:, 0], result.trace.speeds[:, 0]) == pytest.approx(
        16.66, abs=0.3
    )


def test_it_foresees_a_driver_being_held_up():
    """hdv2 would cruise through hdv1 and reach M at 12 s. In fact it follows hdv1, due at 15 s."""
    hdvs = [{"position": 220, "speed": 12}, {"position": 160, "speed": 20}]
    scene = {"av": {"position": 120, "speed": 14}, "hdv": hdvs, "drivers": {"preset": "krauss"}}
    (result,) = results(scene, {"policy.name": "adaptive", "policy.alpha": 0.1}, 1)
    assert (result.k_star, result.k_realised, len(result.decisions)) == (3, 3, 1)
    assert result.predicted.merge_time == pytest.approx(result.realised.merge_time, abs=1)


@JUNCTIONS
@pytest.mark.parametrize("policy", ["index", "adaptive"])
@pytest.mark.slow
def test_blurred_sensing_causes_no_collision(policy, junction):
    settings = {"policy.name": policy, "network.junction": junction}
    exact, blurred = (results("benchmark", {**settings, **more}, 8) for more in ({}, BLURRED))
    assert {result.outcome for result in blurred} == {"merged"}
    assert [r.cost for r in exact] != [r.cost for r in blurred]


def test_the_estimate_is_nearer_the_truth_than_the_readings():
    class Watcher(AdaptivePolicy):
        def act(self, seen):
            estimates.append((seen.positions[0], seen.speeds[0]))
            return super().act(seen)

    estimates, setup = [], SceneTrial.draw(load_scenario("behind", BLURRED), 0).setup
    trace = simulate(setup, Watcher(setup.p))
    errors = np.array(estimates) - np.c_[trace.positions[:-1, 0], trace.speeds[:-1, 0]]
    assert np.abs(errors.mean(axis=0)).max() < 0.1  # 0.3 s late is 5 m
    assert 0.02 < errors[:, 0].std() < 0.25
    assert 0.02 < errors[:, 1].std() < 0.27


def test_slots_are_counted_among_all_hdvs_whatever_the_range():
    hdvs = [{"position": x} for x in (390, 300, 150)]
    for reach in (20, 60):
        (result,) = results({"av": {"position": 100}, "hdv": hdvs}, {"sensing.range": reach}, 1)
        assert result.k_star == 4
        assert result.outcome == "merged"


def test_sumos_driver_can_be_held_to_the_papers_headway():
    scene = {"av": {"speed": 20}, "hdv": [{"position": 200, "speed": 14}]}
    settings = {"policy.name": "sumo", "network.junction": "zipper"}
    (own,), (equal,) = (
        results(scene, {**settings, "policy.equal_headways": e}, 1) for e in (False, True)
    )
    assert -np.diff(own.trace.positions[-1]) == pytest.approx(14 * 1.0 + 2.5 + 5, abs=0.1)
    assert -np.diff(equal.trace.positions[-1]) == pytest.approx(14 * 1.8 + 5, abs=0.1)
