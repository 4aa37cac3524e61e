"""With a configuration, the run without control is the user's own `sumo -c`."""

import generated
import networks
import pytest
from simulations import configured, flows

import rampmerge

pytestmark = pytest.mark.usefixtures("only_sumos_files")


@pytest.mark.parametrize(
    ("options", "vtype", "step", "update"),
    [
        ("", "", 1, "euler"),
        ('<step-length value="0.25"/><step-method.ballistic value="true"/>', "", 0.25, "ballistic"),
        ('<step-length value="0.5"/>', 'actionStepLength="1"', 0.5, "ballistic"),
    ],
)
def test_its_step_and_method_are_kept(tmp_path, options, vtype, step, update):
    networks.parallel(tmp_path)
    scenario = configured(
        tmp_path, f'<vType id="c" {vtype}/>' + flows('type="c"'), options=options, step=""
    )
    found = generated.check(tmp_path / "s.sumocfg", "cooperative", seconds=50)
    assert (found.faults, found.has_diverged) == ([], False)
    ran = rampmerge.run(scenario, overrides={"traffic.duration": 5}).scenario.simulation
    assert (ran.step, ran.update) == (step, update)


def test_the_keys_override_it_and_an_earlier_releases_scenario_runs_as_it_ran(tmp_path):
    networks.parallel(tmp_path)
    scenario = configured(tmp_path, flows(), options='<step-length value="0.5"/>', duration=40)
    keys = {
        "simulation.step": 0.1,
        "simulation.update": "ballistic",
        "simulation.random_streams": 1,
    }
    overridden = rampmerge.run(scenario, overrides=keys)
    saved = overridden.scenario.to_dict()
    saved["simulation"] = {"step": 0.1, "timeout": 300.0, "engine": "libsumo"}
    assert rampmerge.run(saved).uncontrolled == overridden.uncontrolled
    usual, now = rampmerge.run(scenario), rampmerge.load_scenario(scenario).to_dict()
    assert rampmerge.run(now).uncontrolled == usual.uncontrolled != overridden.uncontrolled


@pytest.mark.parametrize("cause", ["has stood for 20 s", "comes too close"])
def test_it_says_when_plain_sumo_would_take_a_vehicle_off_the_road(tmp_path, cause):
    networks.y_junction(tmp_path)
    stop = '<stop lane="out_0" endPos="100" duration="99"/>'
    late = 'decel="1" emergencyDecel="1" minGap="30" tau="0.1"' if "close" in cause else ""
    routes = (
        f'<vType id="c" {late}/><trip id="a" depart="0" departPos="100" from="out" to="out">{stop}'
        '</trip><trip id="b" type="c" depart="0" from="main" to="out" departSpeed="max"/>'
    )
    scenario = configured(
        tmp_path, routes, options='<time-to-teleport value="20"/>', duration=80, step=""
    )
    assert generated.plain_sumo(tmp_path / "s.sumocfg", 80)[1] is not None
    result = rampmerge.run(scenario, policy="sumo")
    assert f"b {cause}" in " ".join(result.warnings) and result.collisions == 0


def test_a_duration_of_lane_changes_is_refused_under_sublanes(tmp_path):
    networks.parallel(tmp_path)
    scenario = configured(tmp_path, flows(), options='<lateral-resolution value="0.8"/>')
    with pytest.raises(rampmerge.InputError, match=r"lane_change_duration.*sublanes"):
        rampmerge.run(scenario, overrides={"simulation.lane_change_duration": 3})


@pytest.mark.parametrize("step", [0.1, 1])
def test_the_av_tracks_its_cubic_under_euler(step):
    keys = {"simulation.update": "euler", "simulation.step": step, "policy.alpha": 0.9}
    result = rampmerge.run(
        {"av": {"position": 0, "speed": 10}, "drivers": {"preset": "idm"}}, overrides=keys
    )
    plan, (x, v) = (
        result.decisions[0],
        (t[:, -1] for t in (result.trace.positions, result.trace.speeds)),
    )
    assert x[1:] - x[:-1] == pytest.approx(v[1:] * step) and plan.merge_speed > 20
    assert result.realised.merge_time == pytest.approx(plan.merge_time, abs=0.02)
