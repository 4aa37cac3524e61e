"""Our predictor and `calibrate`, against what SUMO's drivers really suffer."""

import json
import tomllib

import numpy as np
import pytest

import rampmerge
from bridge.scene.run import simulate
from controller.policies.adaptive.drivers.kinds import KINDS, VARIED
from controller.policies.adaptive.policy import AdaptivePolicy
from controller.predictors.rollout.summary import learn_drivers
from rampmerge.cli import main
from rampmerge.reports.sentences.of_predictions import prediction_verdict
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario
from scenarios.scene import controller_parameters, draw_scene

pytestmark = pytest.mark.usefixtures("without_pdfs")

ADAPTIVE = {"policy.name": "adaptive"}


def trial(run, **settings):
    keys = {key.replace("__", "."): value for key, value in settings.items()}
    return SceneTrial.draw(load_scenario("benchmark", {**ADAPTIVE, **keys}), 9, run)


@pytest.mark.parametrize(("preset", "law"), [("krauss", 0), ("idm", 1), ("w99", 2)])
def test_the_kind_of_driver_is_recognised(preset, law):
    for run in range(4):
        setup = trial(run, drivers__preset=preset, sample__hdv_count=5).setup
        simulate(setup, policy := AdaptivePolicy(setup.p))
        assert learn_drivers(policy.looks, KINDS, setup.p).odds.argmax() == law


def test_each_drivers_headway_is_learnt():
    learnt, true = [], []
    for run in range(8):
        dense = {"sample__hdv_count": 4, "sample__mean_spacing": 40, "sample__lead_position": 250}
        setup = trial(run, drivers__preset="idm", sample__av_position=0, **dense).setup
        simulate(setup, policy := AdaptivePolicy(setup.p))
        mean, _ = learn_drivers(policy.looks, KINDS, setup.p).moments(1)
        learnt += list(mean[VARIED.index("headway"), 1:])
        true += [np.log(hdv.vtype["tau"]) for hdv in setup.scene.hdvs[1:]]
    assert np.corrcoef(learnt, true)[0, 1] > 0.8


@pytest.mark.parametrize("junction", ["priority", "zipper"])
@pytest.mark.slow
def test_ours_is_nearer_than_the_papers_and_its_intervals_mostly_cover(junction):
    trials = [trial(run, drivers__preset="idm", network__junction=junction) for run in range(24)]
    results = [r for t in trials if (r := t.result(t.twin())).realised.hdv_delay_end > 0.1]
    assert len(results) >= 10
    for name in "hdv_delay_end", "hdv_energy_end":
        ours, paper = (
            np.mean(
                [abs(getattr(getattr(r, whose), name) - getattr(r.realised, name)) for r in results]
            )
            for whose in ("forecast", "predicted")
        )
        assert ours < paper / 3
    behind = [hdv for r in results for hdv in r.hdvs[r.k_realised - 1 :]]
    inside = [
        h.forecast_low.delay_end <= h.realised.delay_end <= h.forecast_high.delay_end
        for h in behind
    ]
    assert np.mean(inside) > 0.7
    assert np.mean([h.forecast_high.delay_end - h.forecast_low.delay_end for h in behind]) < 0.6


@pytest.mark.parametrize("junction", ["priority", "zipper"])
def test_the_prediction_comes_before_any_driver_reacts(junction):
    for run in range(6):
        drawn = trial(run, drivers__preset="idm", network__junction=junction)
        result = drawn.result(drawn.twin())
        rows = round(result.forecast_time / 0.1) + 1
        assert np.array_equal(
            result.trace.speeds[:rows, :-1], result.trace_without_av.speeds[:rows]
        )


def test_a_run_shows_all_three(tmp_path, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", "default", "--policy", "adaptive", "--out", str(tmp_path)])
    assert "Rollout [90%]" in capsys.readouterr().out
    assert "Rollout [90%]" in (tmp_path / "report.html").read_text(encoding="utf-8")
    stored = json.loads((tmp_path / "result.json").read_text())
    assert stored["forecast_low"]["hdv_delay_end"] < stored["forecast_high"]["hdv_delay_end"]
    assert rampmerge.run("default").forecast is None


def test_the_first_forecast_beats_the_papers_under_the_papers_policy():
    trials = [trial(run, drivers__preset="idm", policy__name="index") for run in range(24)]
    results = [r for t in trials if (r := t.result(t.twin())).k_star]
    real, ours, paper, low, high = (
        np.array([getattr(r, whose).hdv_delay_end for r in results])
        for whose in (
            "realised",
            "first_forecast",
            "predicted",
            "first_forecast_low",
            "first_forecast_high",
        )
    )
    assert np.abs(ours - real).mean() < 0.5 * np.abs(paper - real).mean()
    assert ((low <= real) & (real <= high)).mean() > 0.8
    assert {r.first_forecast_time for r in results} == {0.1}


@pytest.mark.parametrize("policy", ["index", "adaptive"])
def test_the_first_forecast_knows_nothing_of_what_comes_later(policy):
    braking = {"hdv.1.events": [{"time": 0.5, "speed": 8, "acceleration": 3}]}
    calm, upset = (rampmerge.run("behind", policy=policy, overrides=more) for more in ({}, braking))
    assert calm.first_forecast == upset.first_forecast
    assert calm.realised != upset.realised
    assert upset.predicted_driven.merge_time == pytest.approx(upset.realised.merge_time, abs=1)


def test_the_default_scenes_forecasts_are_within_a_third_of_what_is_realised():
    result = rampmerge.run("default")
    for predicted in result.first_forecast, result.predicted_room:
        assert predicted.hdv_delay_end == pytest.approx(result.realised.hdv_delay_end, rel=1 / 3)
    assert not prediction_verdict(result.to_dict())


def test_a_forecast_that_misses_says_so_and_why():
    """The driver behind starts outside the control zone, where the AV cannot see it."""
    scene = {"av": {"position": 0, "speed": 10, "desired_speed": 10}}
    result = rampmerge.run(scene | {"hdv": [{"position": -200, "speed": 17}]})
    verdict = prediction_verdict(result.to_dict())
    assert "90% interval missed" in verdict
    assert f"1 driver out of sight, who lost {result.realised.hdv_delay_end:.2f} s" in verdict


@pytest.mark.parametrize("junction", ["zipper", "parallel"])
def test_cooperative_gets_a_forecast_that_beats_the_papers(junction):
    keys = {"drivers__preset": "idm", "policy__name": "cooperative", "network__junction": junction}
    results = [r for run in range(12) if (r := (t := trial(run, **keys)).result(t.twin())).k_star]
    real, ours, paper = (
        np.array([getattr(r, whose).hdv_delay_end for r in results])
        for whose in ("realised", "first_forecast", "predicted")
    )
    assert np.abs(ours - real).mean() < 0.7 * np.abs(paper - real).mean()
    late = [r.predicted.merge_time - r.realised.merge_time for r in results]
    assert abs(np.median(late)) < 1  # The plan is told for M, wherever the AV changes lanes.


def test_any_policy_that_states_a_target_gets_a_forecast():
    class Cruising(rampmerge.FullPolicy):
        def __init__(self, p):
            self.target = rampmerge.Target(None, "hdv1", 250 / 15, 15.0)

        def act(self, seen):
            return 0.0

    scene = {"av": {"position": 150, "speed": 15}, "hdv": [{"position": 70, "speed": 17}]}
    result = rampmerge.run(scene, policy=Cruising)
    assert result.realised.hdv_delay_end > 1
    ends = result.first_forecast_low, result.realised, result.first_forecast_high
    low, realised, high = (end.hdv_delay_end for end in ends)
    assert 0 < low < realised < high


def test_a_forecast_leaves_the_state_of_a_subclass_of_cooperative_alone():
    times = []

    class Logging(rampmerge.CooperativePolicy):
        def act(self, seen):
            times.append(seen.time)
            return super().act(seen)

    assert rampmerge.run("default", policy=Logging).first_forecast
    assert times == sorted(set(times))


def test_the_forecast_warns_outside_its_calibration():
    hdvs = [{"position": 300 - 60 * n} for n in range(5)]
    usual = {"hdv": hdvs, "drivers": {"preset": "idm"}}
    assert not rampmerge.run(usual).warnings
    (warning,) = rampmerge.run(usual, overrides={"drivers.parameters.tau": 3.6}).warnings
    assert "outside its calibration" in warning


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    """Drivers who keep 2.6 s, far from the 1.7 s that the shipped predictor expects."""
    folder = tmp_path_factory.mktemp("drivers é")
    drivers = {"drivers.preset": "idm", "drivers.parameters.tau": 2.6, "sample.mean_spacing": 95}
    rampmerge.study("benchmark", runs=72, out=folder, overrides=drivers, jobs=1, report=False)
    return rampmerge.calibrate(folder, jobs=2)


@pytest.mark.slow
def test_calibration_finds_the_drivers_and_helps_on_held_out_runs(calibrated):
    kinds = tomllib.loads(calibrated.file.read_text())["kinds"]
    likeliest = max(kinds, key=lambda kind: kind["share"])
    assert likeliest["law"] == "intelligent"
    assert likeliest["headway"] == pytest.approx(2.6, rel=0.15)
    scores = {score.predictor: score for score in calibrated.scores}
    assert scores["ours, fitted"].delay_error < scores["ours, as shipped"].delay_error


def test_a_scenario_names_a_calibration_beside_it(calibrated):
    file = calibrated.file.with_name("mine.toml")
    file.write_text('[calibration]\nfile = "calibration.toml"\n')
    scenario = load_scenario(file)
    p = controller_parameters(scenario, draw_scene(scenario, 0).av.desired_speed)
    assert (p.u_bar, p.gamma, p.beta) == (calibrated.u_bar, calibrated.gamma, calibrated.beta)
    assert p.gentle_rate == 2
    assert load_scenario(scenario.to_dict()) == scenario


def test_calibrate_overwrites_nothing_and_asks_for_enough_runs(calibrated, tmp_path):
    with pytest.raises(rampmerge.InputError, match="overwrite=True"):
        rampmerge.calibrate(calibrated.file.parent)
    with pytest.raises(rampmerge.InputError, match="more runs"):
        rampmerge.calibrate(calibrated.file.parent, merges=4, jobs=1, out=tmp_path / "few.toml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("text", "word"), [("u_bar = -1", "u_bar"), ("format = 2", "format")])
def test_a_bad_calibration_is_named(tmp_path, text, word):
    (tmp_path / "fit.toml").write_text(text)
    with pytest.raises(rampmerge.InputError, match=rf"fit\.toml.*{word}"):
        load_scenario("default", {"calibration.file": tmp_path / "fit.toml"})
