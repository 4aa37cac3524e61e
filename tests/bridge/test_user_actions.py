"""The user's actions, as a scenario repeats them."""

import numpy as np
import pytest

import rampmerge


def acting(*actions, scenario="default", **more):
    listed = [
        dict(zip(("time", "action", "vehicle"), a[:3], strict=True)) | dict(a[3:]) for a in actions
    ]
    return rampmerge.run(scenario, overrides={"user_actions": listed, **more})


def speeds(trace, name):
    return trace.speeds[:, trace.ids.index(name)]


@pytest.mark.parametrize("preset", ["steady", "krauss", "idm"])
def test_braking_a_driver_whom_the_av_never_affects_is_not_charged_to_it(preset):
    scene = {"av": {"position": 0}, "hdv": [{"position": 380}, {"position": 330}]}
    result = acting((1, "brake", "hdv1"), scenario=scene, **{"drivers.preset": preset})
    assert (result.realised.hdv_delay_end, result.realised.hdv_energy_end) == (0, 0)
    for trace in result.trace, result.trace_without_av:
        assert speeds(trace, "hdv1")[10] - speeds(trace, "hdv1")[40] == pytest.approx(6, abs=0.1)
        assert speeds(trace, "hdv1")[-1] > 15


def test_drivers_speed_up_come_and_go_in_both_runs():
    place = ("position", 20.0), ("speed", 14.0)
    result = acting((0, "speed_up", "hdv1"), (2, "remove", "hdv3"), (1, "add", "hdv8", *place))
    assert result.outcome == "merged" and "leave out hdv3" in result.warnings[0]
    for trace in result.trace, result.trace_without_av:
        assert speeds(trace, "hdv1")[-1] == pytest.approx(1.15 * 16.66, abs=0.01)
        assert trace.positions[11, trace.ids.index("hdv8")] == pytest.approx(21.4, abs=0.02)
        assert np.flatnonzero(trace.present[:, 2]).max() == 20
    counted = [hdv.realised.delay_end for hdv in result.hdvs if hdv.id != "hdv3"]
    assert result.realised.hdv_delay_end == pytest.approx(sum(counted))


def test_a_stopped_driver_goes_on_when_told():
    result = acting((0, "stop", "hdv7", ("distance", 60.0)), (15, "resume", "hdv7"))
    trace = result.trace_without_av
    assert trace.positions[140, 6] - trace.positions[0, 6] == pytest.approx(60, abs=0.2)
    assert result.outcome == "merged"


def test_an_action_that_one_run_has_no_room_for_leaves_no_cost():
    taken = float(rampmerge.run(policy="fifo").trace_without_av.positions[200, -1])
    result = acting(
        (20, "add", "hdv8", ("position", taken), ("speed", 16.0)), **{"policy.name": "fifo"}
    )
    assert (result.outcome, result.cost, result.realised.hdv_delay_end) == (
        "unrepeatable",
        None,
        None,
    )
    assert any("without the AV: add at 20 s: there is no room" in text for text in result.warnings)


def test_traffic_whose_control_is_off_is_the_traffic_without_control():
    keys = {"traffic.duration": 60, "traffic.warm_up": 0}
    result = acting((0, "control_off", ""), (12, "brake", "main0.1"), scenario="rush-hour", **keys)
    assert result.controlled == result.uncontrolled and not result.merges
    assert result.uncontrolled != rampmerge.run("rush-hour", overrides=keys).uncontrolled


@pytest.mark.parametrize(
    "action",
    [
        (1, "brake", "av"),
        (1, "add", "<x>,"),
        (1, "control_off", ""),
        (1, "brake", "hdv9"),
        (1, "brake", "hdv1", ("speed", 5)),
    ],
)
def test_an_action_that_a_scene_cannot_have_is_refused(action):
    with pytest.raises(rampmerge.InputError, match=r"user_actions\.1\."):
        acting(action)


@pytest.mark.slow
def test_a_scenario_of_the_users_own_in_the_folder_stays(tmp_path):
    (tmp_path / "scenario.toml").write_text("[av]\nposition = 120\n")
    for _ in range(2):
        result = rampmerge.run(tmp_path / "scenario.toml", out=tmp_path, overwrite=True)
    assert (tmp_path / "scenario.toml").read_text() == "[av]\nposition = 120\n"
    assert rampmerge.run(tmp_path / "scenario-as-run.toml").cost == result.cost
