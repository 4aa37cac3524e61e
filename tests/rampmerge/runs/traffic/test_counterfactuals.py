"""Each merge in traffic against a branch without its AV, checked against whole runs of SUMO."""

import os
import random
import sys
import threading
from dataclasses import replace
from itertools import islice
from xml.etree import ElementTree

import networks
import numpy as np
import pytest
from simulations import configured

import rampmerge
from bridge.sumo import forking
from bridge.traffic.branches import Branches
from rampmerge.runs.traffic.trial import TrafficTrial

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="branching needs Linux")

SMALL = {"network.control_zone": 150.0, "network.acceleration_lane": 80.0, "simulation.step": 0.25}
FLOWS = {"traffic": {"main_flow": 1200, "ramp_flow": 300, "duration": 70}}
ON = {"traffic.counterfactuals": True}


def own_demand(folder, ramp='<trip id="av" depart="9" from="side#1" to="out" departSpeed="5"/>'):
    """Drivers without noise, whose trajectories SUMO writes."""
    folder.mkdir()
    near = {"w": (-300, 0, {}), "s": (-200, -45, {}), "e": (250, 0, {})}
    net = networks.y_junction(folder, nodes=near)
    (folder / "a.rou.xml").write_text(
        '<routes><vType id="DEFAULT_VEHTYPE" carFollowModel="IDM" speedDev="0"/>'
        '<flow id="a" from="main" to="out" end="7" period="3" departSpeed="max"/>'
        f'{ramp}<flow id="b" from="main" to="out" begin="12" end="17" period="2" '
        'departSpeed="max"/></routes>'
    )
    (folder / "a.sumocfg").write_text(
        f'<configuration><net-file value="{net.name}"/><route-files value="a.rou.xml"/>'
        '<fcd-output value="fcd.xml"/><precision value="6"/></configuration>'
    )
    traffic = {"routes": str(folder / "a.sumocfg"), "duration": 60}
    return {"network": {"file": str(net)}, "traffic": traffic}


def fcd(out):
    return ElementTree.parse(out / "sumo-outputs/with-control/fcd.xml").getroot()


def at_the_end(out, place):
    """By vehicle, when it was so far along the shared road, and its energy up to that step."""
    tracks = {}
    for step in fcd(out):
        for v in step:
            x = float(v.get("pos")) if v.get("lane") == "out_0" else -1.0
            tracks.setdefault(v.get("id"), []).append((float(step.get("time")), x, v.get("speed")))
    found = {}
    for name, track in tracks.items():
        t, x, v = np.array(track, float).T
        energy = np.r_[0, (np.diff(v) ** 2 / 2 / np.diff(t)).cumsum()]
        found[name] = np.array([np.interp(place, x, t), np.interp(place, x, energy)])
    return found


@pytest.mark.slow
def test_the_disruption_is_that_against_a_whole_run_without_the_av(tmp_path, monkeypatch):
    drawn = {}
    monkeypatch.setattr(
        "rampmerge.reports.saving.save_pdfs",
        lambda _, name, wide, draw: drawn.update({name: wide}),
    )
    scenario, keys = own_demand(tmp_path / "with"), SMALL | {"model.v_max": 11.0}
    result = rampmerge.run(scenario, overrides=keys | ON, out=tmp_path / "on")
    rampmerge.run(scenario, overrides=keys, out=tmp_path / "off")
    rampmerge.run(own_demand(tmp_path / "none", ""), overrides=keys, out=tmp_path / "without")
    assert ElementTree.tostring(fcd(tmp_path / "on")) == ElementTree.tostring(fcd(tmp_path / "off"))

    (record,) = result.merges
    junction = ElementTree.parse(scenario["network"]["file"]).find(".//lane[@id=':j_1_0']")
    place = 80.0 - float(junction.get("length"))  # M is where the junction begins.
    ours, theirs = (at_the_end(tmp_path / name, place) for name in ("on", "without"))
    behind = [name for name in theirs if ours[name][0] > ours["av"][0]]
    delay, energy = sum(ours[name] - theirs[name] for name in behind)
    assert delay > 1 and record.followers == len(behind) > 1
    realised = record.realised.hdv_delay_end, record.realised.hdv_energy_end
    assert realised == pytest.approx((delay, energy), rel=0.01)
    assert record.placebo.hdv_delay_end == 0
    assert record.first_forecast_low.hdv_delay_end < record.first_forecast_high.hdv_delay_end
    assert f"{realised[0]:.3f}" in (tmp_path / "on/report.html").read_text(encoding="utf-8")
    for axes, value in zip(drawn["figure-predictions"].axes, (delay, energy), strict=True):
        marks = [x for series in axes.collections for x, _ in series.get_offsets()]
        assert marks == pytest.approx([value] * 3, rel=0.01)  # One for each predictor.
    assert rampmerge.load_run(tmp_path / "on").merges == result.merges


def test_an_unchanged_branch_repeats_the_run_and_leaves_it_alone():
    """With noisy drivers, sensors and radio."""
    keys = {"drivers.preset": "sumo", "policy.name": "cooperative", "network.junction": "parallel"}
    keys |= {"sensing.speed_noise": 0.3, "traffic.main_av_share": 0.3, "radio.loss": 0.3}
    trial = TrafficTrial.draw(rampmerge.load_scenario(FLOWS, SMALL | keys), 1)
    with trial.open() as (run, log):
        steps = run.step_by_step(trial.traffic)
        pilot = next(pilot for _ in steps for pilot in run.fleet.pilots.values())
        trace = Branches(run.ramps[0], run.sumo, steps, 60).unchanged(pilot).drivers
        vehicle, compared = run.sumo.vehicle, 0
        for row, _ in enumerate(islice(steps, len(trace.speeds) - 1), 1):
            for column in np.flatnonzero(trace.present[row]):
                assert trace.speeds[row, column] == vehicle.getSpeed(trace.ids[column])
                compared += 1
        list(steps)
    assert compared > 100 and log().merges == trial.simulate().merges


@pytest.mark.parametrize("streams", [64, 1])
@pytest.mark.slow
def test_the_placebo_has_the_size_of_pure_noise(tmp_path, streams):
    """Each AV is some 10 s ahead of its only follower, who dawdles. So all that is realised is
    noise. SUMO gives each lane a stream of its own by default."""
    networks.y_junction(tmp_path)
    routes = (
        '<vType id="DEFAULT_VEHTYPE" speedDev="0"/>'
        '<flow id="av" from="side#1" to="out" end="1200" period="60" departSpeed="max"/>'
        '<flow id="hdv" from="main" to="out" begin="9" end="1209" period="60" departSpeed="max"/>'
    )
    scenario = configured(tmp_path, routes, duration=1260, step="")
    keys = ON | {"policy.forecast": False, "simulation.random_streams": streams}
    merges = rampmerge.run(scenario, overrides=keys).merges
    assert len(merges) == 20 and all(m.followers == 1 and m.headway_behind > 6 for m in merges)
    for field in "hdv_delay_end", "hdv_energy_end":
        realised, placebo = (
            np.linalg.norm([getattr(getattr(record, kind), field) for record in merges])
            for kind in ("realised", "placebo")
        )
        assert 0.6 < placebo / realised < 1.6


def test_a_copy_shares_no_file_and_draws_the_same_numbers(tmp_path):
    (tmp_path / "routes").write_bytes(b"abcdef")
    with (tmp_path / "routes").open("rb", 0) as source, (tmp_path / "out").open("wb", 0) as out:
        source.read(2)
        copied = forking.in_copy(lambda: (source.read(2), out.write(b"x"), random.random()))
        assert copied == (source.read(2), 1, random.random()) and copied[0] == b"cd"
    assert (tmp_path / "out").read_bytes() == b""


@pytest.mark.slow
def test_the_key_changes_nothing_else_under_either_engine():
    keys = SMALL | {"drivers.preset": "sumo", "policy.forecast": False}
    plain = rampmerge.run(FLOWS, overrides=keys)
    branched, by_socket = (
        rampmerge.run(FLOWS, overrides=keys | ON | {"simulation.engine": engine})
        for engine in ("libsumo", "traci")
    )
    assert branched.merges == by_socket.merges and branched.controlled == plain.controlled
    assert any(record.placebo and record.placebo.hdv_delay_end for record in branched.merges)
    unknown = dict.fromkeys(("hdv_delay", "hdv_energy", "hdv_delay_end", "hdv_energy_end"))
    added = dict.fromkeys(("placebo", "followers", "predicted_room"))
    assert plain.merges == tuple(
        replace(record, realised=replace(record.realised, **unknown), **added)
        for record in branched.merges
    )


def test_a_forecast_that_could_not_see_the_followers_is_warned_of(tmp_path):
    early = '<trip id="av" depart="0" from="side#1" to="out" departSpeed="11"/>'
    scenario = own_demand(tmp_path / "with", early)
    result = rampmerge.run(scenario, overrides=SMALL | ON | {"model.v_max": 11.0})
    (merge,) = result.merges
    assert merge.realised.hdv_delay_end > merge.first_forecast_high.hdv_delay_end
    assert "held the delay in only 0 of 1 merges" in " ".join(result.warnings)


def test_a_driver_who_has_not_arrived_leaves_the_sum_unknown(tmp_path):
    keys = SMALL | ON | {"model.v_max": 11.0, "policy.forecast": False}
    scenario = own_demand(tmp_path / "with")
    (whole,) = rampmerge.run(scenario, overrides=keys).merges
    cut = {"traffic.counterfactual_time": whole.realised.av_time_end + 3}
    result = rampmerge.run(scenario, overrides=keys | cut)
    assert result.merges[0].realised.hdv_delay == whole.realised.hdv_delay > 0
    assert result.merges[0].realised.hdv_delay_end is None
    assert "raise traffic.counterfactual_time" in " ".join(result.warnings)


def test_a_policy_that_hangs_in_a_branch_keeps_its_run(monkeypatch):
    original = os.getpid()

    class Threaded:
        def act(self, seen):
            if os.getpid() != original:  # As if it waited for its worker, which a copy lacks.
                threading.Event().wait()
            return 0.0

    monkeypatch.setattr(forking, "LONGEST_SILENCE", 1)
    result = rampmerge.run(FLOWS, overrides=SMALL | ON, policy=Threaded)
    assert result.merges and "traffic.counterfactuals stopped" in " ".join(result.warnings)


@pytest.mark.slow
def test_a_policy_without_predictions_gets_its_table_and_no_plot(tmp_path, without_pdfs):
    keys = SMALL | ON | {"model.v_max": 11.0}
    rampmerge.run(own_demand(tmp_path / "in"), overrides=keys, policy="acc", out=tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<h2>Predicted against" in page and 'alt="Predicted against' not in page


def test_it_is_refused_where_a_run_cannot_be_branched(monkeypatch, tmp_path):
    monkeypatch.setattr(forking, "_OPEN_FILES", tmp_path / "none")
    with pytest.raises(rampmerge.InputError, match=r"traffic.counterfactuals: .* needs Linux"):
        rampmerge.run(FLOWS, overrides=ON)


@pytest.mark.slow
def test_a_study_scores_the_predictions(tmp_path):
    study = rampmerge.study(FLOWS, overrides=SMALL | ON, runs=2, jobs=1, out=tmp_path / "study")
    avs = study.vehicles.query("policy == 'index'")
    miss = (avs.predicted_hdv_delay_end - avs.realised_hdv_delay_end).dropna()
    scores = study.accuracy().set_index(["policy", "quantity", "predictor"]).sort_index()
    paper = scores.loc["index", "delay_end", "Paper"]
    assert len(miss) > 1 and (paper.n, paper.bias) == pytest.approx((len(miss), miss.mean()))
    page = (study.folder / "report.html").read_text(encoding="utf-8")
    assert "Placebo" in page and 'alt="Predicted against realised' in page
