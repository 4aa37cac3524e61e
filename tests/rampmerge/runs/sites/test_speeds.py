"""model.v_max, left out, follows a fast road or recording."""

import shlex

import numpy as np
import pytest

import rampmerge
from tests import networks, recorded
from tests.commands import command

FAST = {"av": {"position": 100.0, "speed": 25.0}, "policy": {"alpha": 1.0, "forecast": False}}


def top_speed(result):
    return result.trace.speeds[:, -1].max()


def recording(folder, speed, glitch=None):
    times = np.arange(600) / 10
    rows = [(t, car, speed * t - 90 * car, speed) for car in range(3) for t in times]
    rows[300] = (*rows[300][:3], glitch or speed)
    file = recorded.table(folder, rows)
    return {"recording": {"file": str(file), "start": 5}, "policy": {"forecast": False}}


def test_an_av_in_a_hurry_drives_as_fast_as_the_road_allows(tmp_path):
    built_in = rampmerge.run(FAST, overrides={"network.speed_limit": 38})
    assert top_speed(built_in) == pytest.approx(38, abs=0.1)
    road = networks.y_junction(tmp_path, main={"speed": 40}, side={"speed": 40})
    assert top_speed(rampmerge.run(FAST, overrides={"network.file": str(road)})) > 36


def test_a_scenario_that_lists_the_old_default_keeps_it():
    result = rampmerge.run(FAST, overrides={"network.speed_limit": 38, "model.v_max": 30})
    assert top_speed(result) == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize("is_own_road", [False, True])
def test_a_fast_recording_is_met_at_its_own_speed(tmp_path, is_own_road):
    scenario = recording(tmp_path, 37.0)
    if is_own_road:
        road = networks.y_junction(tmp_path, main={"speed": 40}, side={"speed": 40})
        scenario["network"] = {"file": str(road)}
    result = rampmerge.run(scenario)
    assert result.outcome == "merged" and result.trace.speeds[0, -1] == pytest.approx(37, abs=0.1)
    for saved in rampmerge.load_scenario(scenario).to_dict(), result.to_dict()["scenario"]:
        assert rampmerge.run(saved).realised == result.realised


def test_one_faulty_record_raises_no_limit(tmp_path):
    scenario = recording(tmp_path, 20.0, glitch=50.0)
    assert rampmerge.run(scenario).scenario.network.speed_limit == 30
    with pytest.raises(rampmerge.InputError, match=r"av\.speed: 35 m/s is above network\.speed_l"):
        rampmerge.plan(scenario, overrides={"av.speed": 35})


@pytest.mark.usefixtures("only_sumos_files")
def test_a_sweep_of_the_limit_is_replayed_as_it_ran(tmp_path, capsys):
    sweep = {"network.speed_limit": [28, 34, 40]}
    study = rampmerge.study(FAST, runs=1, out=tmp_path / "s", sweep=sweep, jobs=1, report=False)
    slow, fast, faster = study.runs.realised_merge_speed
    assert slow <= 28 and 30 < fast <= 34 < faster <= 40
    for n, row in study.runs.iterrows():
        words = *shlex.split(study.replay_command(row))[1:], "--out", tmp_path / str(n)
        assert f"realised cost {row.cost:.2f}" in command(capsys, *words)[1]
        assert rampmerge.run(tmp_path / str(n) / "scenario.toml").cost == row.cost
