"""A result says, in seconds by name, why the AV did not do what its policy asked."""

from pathlib import Path

import networks
import numpy as np
import pandas as pd
import pytest
from simulations import configured

import rampmerge
from rampmerge.reports.kinds.run import run_report
from rampmerge.reports.renderers.terminal import print_report

STEP = 0.1
EMPTY_ROAD = {"av": {"position": 0, "speed": 20}, "hdv": [], "policy": {"forecast": False}}


class FlatOut:
    """It asks for more than any AV can do, so some limit binds at every step."""

    def __init__(self, p):
        pass

    def act(self, seen):
        return 50.0


class Steady(FlatOut):
    def act(self, seen):
        return 0.0


class Pushy(Steady):
    def lane_request(self, seen):
        return "take"


def test_the_seconds_are_those_that_the_speeds_show():
    result = rampmerge.run("behind", policy=FlatOut, overrides={"policy.guard": False})
    assert list(result.limited_seconds) == ["vehicle limits"]
    result = rampmerge.run(EMPTY_ROAD, policy=FlatOut)
    model, trace = result.scenario.model, result.trace
    at_full_rate = np.isclose(np.diff(trace.speeds[:, -1]) / STEP, model.u_max).sum() * STEP
    until_the_end = np.ceil(result.realised.av_time_end / STEP) * STEP
    assert result.limited_seconds == pytest.approx(
        {"speed limit": until_the_end - at_full_rate, "vehicle limits": at_full_rate}
    )
    assert result.refused_seconds == {}


def test_the_count_ends_with_the_al_though_the_scene_goes_on():
    slow = EMPTY_ROAD | {"hdv": [{"position": -300, "speed": 15}]}
    result = rampmerge.run(slow, policy=FlatOut)
    assert len(result.trace.speeds) * STEP > result.realised.av_time_end + 10
    total = sum(result.limited_seconds.values())
    assert total == pytest.approx(result.realised.av_time_end, abs=STEP)


def test_nothing_is_recorded_of_a_policy_that_is_obeyed_or_of_sumos_driver():
    assert rampmerge.run(EMPTY_ROAD, policy=Steady).limited_seconds == {}
    left_to_sumo = rampmerge.run(EMPTY_ROAD, policy="sumo")
    assert (left_to_sumo.limited_seconds, left_to_sumo.refused_seconds) == (None, None)


@pytest.mark.slow
def test_a_refusal_reaches_the_folder_the_page_and_the_terminal(tmp_path, capsys):
    abreast = {"hdv": [{"position": 2, "speed": 20}], "network": {"junction": "parallel"}}
    result = rampmerge.run(EMPTY_ROAD | abreast, policy=Pushy, out=tmp_path / "run")
    seconds = result.refused_seconds["gap ahead"]
    trace, start = result.trace, 293  # In the network file, the parallel lane begins there.
    waiting = (trace.positions[:, -1] >= start) & ~trace.in_lane[:, -1]
    # In its last step on that lane, the AV changes lanes.
    assert result.refused_seconds == pytest.approx({"gap ahead": (waiting.sum() - 1) * STEP})
    assert "lane end" in result.limited_seconds

    loaded = rampmerge.load_run(tmp_path / "run")
    assert loaded.refused_seconds == result.refused_seconds
    assert loaded.limited_seconds == result.limited_seconds
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert f'Lane change refused: gap ahead</td><td class="n">{seconds:.1f}<' in page
    print_report(run_report(result), details=True)
    assert f"gap ahead {seconds:.1f} s" in " ".join(capsys.readouterr().out.split())


def test_sumos_checks_are_named_and_no_step_counts_twice(tmp_path):
    narrow = {"speed": 14, "width": 2.2}
    networks.y_junction(tmp_path, main=narrow, side=narrow)
    walk = '<walk edges="out" arrivalPos="600"/>'
    walker = f'<person id="p" depart="0" departPos="150">{walk}</person>'
    car = '<trip id="r" depart="0" from="side#1" to="out"/>'
    result = rampmerge.run(configured(tmp_path, walker + car, duration=90), policy=FlatOut)
    (merge,) = result.merges
    assert merge.limited_seconds["SUMO's checks"] > 5  # It follows the pedestrian to the end.
    total = sum(merge.limited_seconds.values())
    assert total == pytest.approx(90 - merge.decision_time, abs=2 * result.scenario.simulation.step)


@pytest.mark.slow
def test_a_queue_is_named_and_a_study_sums_over_the_avs(tmp_path):
    jam = {"main_flow": 2200, "ramp_flow": 1200, "warm_up": 0, "duration": 80}
    roads = {"control_zone": 200, "acceleration_lane": 100}
    scenario = {"traffic": jam, "network": roads, "simulation": {"step": 0.5}}
    scenario["policy"] = {"name": "fifo"}
    result = rampmerge.run(scenario, seed=1, out=tmp_path / "run")
    each = pd.DataFrame([merge.limited_seconds for merge in result.merges])
    queued = [merge for merge in result.merges if merge.time_standing > 10][-4:]
    assert len(queued) == 4  # These stood far back.
    for merge in queued:
        assert merge.limited_seconds["queue"] == pytest.approx(merge.time_standing, abs=2)
    assert rampmerge.load_run(tmp_path / "run").merges == result.merges
    table = result.tables()["restrictions"].set_index("Restriction")
    assert list(table.loc["Acceleration limited: queue"]) == pytest.approx(
        [each.queue.sum(), each.queue.count()]
    )

    study = rampmerge.study(scenario, runs=1, seed=1, jobs=1, report=False, out=tmp_path / "study")
    assert study.runs.time_limited[0] == pytest.approx(each.sum().sum())
    assert study.runs.commonest_limit[0] == each.sum().idxmax()
    assert list(study.vehicles.time_limited) == pytest.approx(list(each.sum(axis=1)))


def test_released_folders_open_without_them():
    stored = list((Path(__file__).parents[2] / "released/0.4.0").glob("*/result.json"))
    assert stored
    for path in stored:
        result = rampmerge.load_run(path.parent)
        for av in getattr(result, "merges", [result]):
            assert (av.limited_seconds, av.refused_seconds) == (None, None)
        assert result.tables()["restrictions"].empty
