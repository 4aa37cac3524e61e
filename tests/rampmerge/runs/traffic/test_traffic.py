"""Continuous traffic, checked against SUMO's own output files, and `attach`."""

import json
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace
from xml.etree import ElementTree

import networks
import numpy as np
import pytest
from networks import A10, GAME, KINDS, METERED
from simulations import tracks

import rampmerge
from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch
from scenarios.arrivals import arrivals, is_av
from sumo_net.files.binaries import sumo_binary, sumo_environment

POLICIES = pytest.mark.parametrize("policy", ["index", "adaptive"])


def flowing(network, preset="krauss", **traffic):
    return {
        "network": network,
        "drivers": {"preset": preset},
        "traffic": {"duration": 120, **traffic},
    }


def test_arrivals_keep_their_rate_and_the_avs_are_nested():
    scenario = rampmerge.load_scenario({"traffic": {"duration": 36_000, "truck_share": 0.2}})
    vehicles = list(arrivals(scenario, 2, (15, 18), 1, 0))
    counts = [sum(v.lane == lane for v in vehicles) for lane in (None, 0, 1)]
    assert counts == pytest.approx([3000, 12_000, 12_000], rel=0.04)
    assert all(a.time <= b.time for a, b in pairwise(vehicles))
    assert np.mean([v.vtype.startswith("truck") for v in vehicles]) == pytest.approx(0.2, abs=0.01)
    few, many = ({v.id for v in vehicles[:4000] if is_av(v.id, s, 1, 0)} for s in (0.1, 0.5))
    assert few < many
    assert (len(few), len(many)) == pytest.approx((400, 2000), rel=0.12)


@POLICIES
@pytest.mark.parametrize("junction", ["priority", "zipper", "parallel"])
@pytest.mark.slow
def test_avs_merge_among_humans_and_each_other(junction, policy):
    scenario = flowing(
        {"junction": junction}, main_flow=700, ramp_flow=700, av_share=0.7, truck_share=0.1
    )
    result = rampmerge.run(scenario, policy=policy)
    assert (result.outcome, result.collisions) == ("completed", 0)
    assert sum(record.outcome == "merged" for record in result.merges) >= 2
    assert result.controlled.vehicles == result.uncontrolled.vehicles


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.slow
def test_traffic_on_each_kind_of_merge(tmp_path, name):
    network = {"file": str(KINDS[name][1](tmp_path))}
    result = rampmerge.run(flowing(network, main_flow=500, ramp_flow=500, duration=90))
    assert result.collisions == 0
    assert {record.outcome for record in result.merges} <= {"merged", "unfinished", "handed_over"}
    assert sum(record.outcome == "merged" for record in result.merges) >= 3


@pytest.mark.usefixtures("only_sumos_files")
@pytest.mark.slow
def test_the_measures_agree_with_sumos_own_over_capacity(tmp_path):
    scenario = flowing(
        {"junction": "zipper"}, main_flow=2400, ramp_flow=900, av_share=0, duration=200
    )
    result = rampmerge.run(scenario, out=tmp_path, keep_sumo_files=True)
    replay = [
        sumo_binary("sumo"),
        "-c",
        "run.sumocfg",
        "--end",
        "200",
        "--tripinfo-output",
        "trips.xml",
    ]
    replay += ["--tripinfo-output.write-undeparted", "--device.emissions.probability", "1"]
    subprocess.run(
        replay, cwd=tmp_path / "sumo", env=sumo_environment(), check=True, capture_output=True
    )
    trips, flow = (
        ElementTree.parse(tmp_path / "sumo" / "trips.xml").findall("tripinfo"),
        result.controlled,
    )

    def mean(key, elements=trips):
        return sum(float(element.get(key)) for element in elements) / len(trips)

    assert flow == result.uncontrolled
    assert flow.vehicles == pytest.approx(len(trips), abs=1)
    assert (
        10
        < flow.waiting_to_enter
        == pytest.approx(sum(float(t.get("depart")) < 0 for t in trips), abs=1)
    )
    assert flow.delay == pytest.approx(mean("timeLoss") + mean("departDelay"), rel=0.02)
    fuel = mean("fuel_abs", [e for trip in trips for e in trip.findall("emissions")])
    assert flow.fuel == pytest.approx(fuel / 1000, rel=0.05)
    driven = tracks(tmp_path).values()
    energy = sum((np.diff([row[3] for row in rows]) ** 2).sum() / 0.2 for rows in driven)
    assert flow.energy * flow.vehicles == pytest.approx(energy, rel=1e-3)
    hardest = [-np.diff([row[3] for row in rows]).min(initial=0) / 0.1 for rows in driven]
    assert flow.hdv_max_decel == pytest.approx(max(hardest), abs=1e-3)
    assert flow.throughput == 18 * sum(rows[-1][1] == "shared_0" for rows in driven)


@pytest.mark.slow
def test_a_record_says_when_and_how_fast_its_av_changed_lanes(tmp_path):
    result = rampmerge.run(
        "penetration", overrides={"traffic.duration": 150}, out=tmp_path, keep_sumo_files=True
    )
    driven, merged = tracks(tmp_path), [r for r in result.merges if r.outcome == "merged"]
    assert len(merged) >= 5
    for record in merged:
        time, _, _, speed = next(row for row in driven[record.id] if row[1] == "parallel_1")
        assert 0 <= time - record.decision_time - record.realised.merge_time <= 0.1 + 1e-6
        assert record.realised.merge_speed == pytest.approx(speed, abs=0.6)
    stored = json.loads((tmp_path / "result.json").read_text())
    assert (stored["collisions"], len(stored["merges"])) == (0, len(result.merges))
    assert len((tmp_path / "merges.csv").read_text().splitlines()) == len(result.merges) + 1
    assert f"AVs: {len(merged)} merged" in rampmerge.report(tmp_path).read_text(encoding="utf-8")


def test_collisions_of_avs_are_counted():
    scenario = flowing({"junction": "parallel"}, main_flow=1500, ramp_flow=900)
    reckless = {"policy.guard": False, "model.phi_c": 0, "model.phi_h": 0, "model.delta": 0}
    result = rampmerge.run(scenario, overrides=reckless)
    assert (result.outcome, result.cost) == ("collision", None)
    assert result.av_collisions > 0
    assert any(record.outcome == "collision" for record in result.merges)


@POLICIES
@pytest.mark.usefixtures("only_sumos_files")
@pytest.mark.slow
def test_avs_queue_at_a_red_signal(tmp_path, policy):
    scenario = flowing({"file": str(networks.metered(tmp_path))}, main_flow=300, ramp_flow=600)
    result = rampmerge.run(scenario, policy=policy, out=tmp_path / "run", keep_sumo_files=True)
    ramp = [rows for name, rows in tracks(tmp_path / "run").items() if name.startswith("ramp")]
    passing = [next((t for t, lane, *_ in rows if lane != "up_0"), None) for rows in ramp]
    assert result.collisions == 0
    assert len(list(filter(None, passing))) >= 4
    assert all(time % 30 >= 20 or time % 30 < 0.15 for time in filter(None, passing))


def test_the_users_configuration_brings_its_demand_and_gets_nothing_written(tmp_path):
    folder = tmp_path / "my roads, été"
    shutil.copytree(GAME / "ramp", folder / "ramp")
    shutil.copy(GAME / "input_additional.add.xml", folder)
    text = (GAME / "ramp.sumocfg").read_text().replace('<begin value="0"/>', '<begin value="500"/>')
    extra = '<time-to-teleport value="9"/><fcd-output value="mine.xml"/></sumoConfiguration>'
    (folder / "my.sumocfg").write_text(text.replace("</sumoConfiguration>", extra))
    (folder / "mine.toml").write_text(
        '[network]\nramp = "gneE14"\n[traffic]\nroutes = "my.sumocfg"\nduration = 70'
    )
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}

    result = rampmerge.run(folder / "mine.toml")
    assert {file: file.read_bytes() for file in folder.rglob("*.*")} == before
    assert result.av_collisions == 0
    assert result.merges[0].id.startswith("onramp")
    assert 500 < result.merges[0].decision_time < 570
    assert all(name in " ".join(result.warnings) for name in ("time-to-teleport", "fcd-output"))


@pytest.mark.slow
def test_a10kw_with_its_own_demand():
    result = rampmerge.run({"network": A10, "traffic": {"duration": 110}})
    assert result.av_collisions == 0
    assert result.merges
    assert result.controlled.vehicles > 100


@pytest.mark.parametrize(
    "text",
    ["<routes><vehicle", "<nodes/>", '<routes><trip id="a" depart="0" from="x" to="y"/></routes>'],
)
def test_bad_routes_are_bad_input(tmp_path, text):
    (tmp_path / "bad.rou.xml").write_text(text)
    with pytest.raises(rampmerge.InputError, match=r"bad\.rou\.xml"):
        rampmerge.run({"network": METERED, "traffic": {"routes": tmp_path / "bad.rou.xml"}})


@pytest.mark.slow
def test_a_study_of_the_av_share(tmp_path):
    short = {"traffic.duration": 80}
    sweep = {"traffic.av_share": [0.0, 1.0]}
    done = rampmerge.study(
        "penetration", runs=2, sweep=sweep, overrides=short, out=tmp_path, jobs=1, csv=True
    )
    none, all_ = (done.runs[done.runs["traffic.av_share"] == share] for share in (0, 1))
    assert (
        none.controlled_delay.tolist()
        == none.uncontrolled_delay.tolist()
        == all_.uncontrolled_delay.tolist()
    )
    assert (none.avs.sum(), all_.avs.sum()) == (0, len(done.vehicles)) != (0, 0)
    assert rampmerge.run("penetration", overrides=short, run=1).cost == all_.cost.iloc[1]
    assert (tmp_path / "figures" / "benefits.pdf").exists()


@pytest.fixture
def own_simulation():
    return Launch(GAME / "ramp" / "ramp.net.xml", (GAME / "ramp" / "ramp.rou.xml",), 0.1, 1)


def wait_for(sumo, name):
    while name not in sumo.vehicle.getIDList():
        sumo.simulationStep()


@pytest.mark.parametrize(
    "changes",
    [
        {"engine": "traci"},
        {"options": {"lateral-resolution": "0.8"}},
        {"options": {"step-method.ballistic": "false"}, "step": 0.5},
    ],
    ids=["TraCI", "sublanes", "Euler"],
)
@pytest.mark.slow
def test_an_attached_vehicle_merges_and_gets_its_modes_back(own_simulation, changes):
    with open_sumo(replace(own_simulation, **changes)) as sumo:
        wait_for(sumo, name := "onramp.2")
        sumo.vehicle.setSpeedMode(name, 23)
        sumo.vehicle.setLaneChangeMode(name, 1557)
        modes = set()
        with rampmerge.attach(sumo, name) as av:
            while not av.done:
                av.step()
                modes.add(sumo.vehicle.getSpeedMode(name))
                sumo.simulationStep()
                assert not sumo.simulation.getCollisions()
        assert av.record.outcome == "merged"
        assert len(modes) == 2
        assert (sumo.vehicle.getSpeedMode(name), sumo.vehicle.getLaneChangeMode(name)) == (23, 1557)
        assert sumo.vehicle.getRoadID(name) == "gneE11"


def test_attach_lets_go_on_a_missed_step_and_refuses_other_vehicles(own_simulation):
    with open_sumo(own_simulation) as sumo:
        wait_for(sumo, name := "onramp.2")
        with pytest.raises(rampmerge.InputError, match="no ramp ahead"):
            rampmerge.attach(sumo, "highway1.0")
        with pytest.raises(rampmerge.InputError, match="not in the network"):
            rampmerge.attach(sumo, "nobody")
        av = rampmerge.attach(sumo, name)
        while sumo.vehicle.getSpeedMode(name) == 31:
            av.step()
            sumo.simulationStep()
        sumo.simulationStep()
        with pytest.raises(rampmerge.InputError, match="missed"):
            av.step()
        assert sumo.vehicle.getSpeedMode(name) == 31


def test_attach_passes_parameters_to_a_labelled_policy(own_simulation):
    def steady(p, *, rate):
        return SimpleNamespace(act=lambda seen: rate)

    with open_sumo(own_simulation) as sumo:
        wait_for(sumo, name := "onramp.2")
        with pytest.raises(rampmerge.InputError, match=r"policy\.parameters\.rate: is missing"):
            rampmerge.attach(sumo, name, policy=steady)
        keys = {"policy.parameters.rate": -0.25}
        av = rampmerge.attach(sumo, name, policy={"alinea": steady}, overrides=keys)
        while sumo.vehicle.getSpeedMode(name) == 31:
            av.step()
            sumo.simulationStep()
        assert sumo.vehicle.getAcceleration(name) == pytest.approx(-0.25)


def test_attach_warns_only_of_the_users_idle_keys(own_simulation, recwarn):
    keys = {"policy.alpha": 0.3, "traffic.patience": 9, "traffic.duration": 9}
    with open_sumo(own_simulation) as sumo:
        wait_for(sumo, name := "onramp.2")
        rampmerge.attach(sumo, name, overrides=keys | {"sensing.unseen_speed": 20})
    named = [str(warning.message).partition(" has no effect")[0] for warning in recwarn]
    assert named == ["traffic.duration", "sensing.unseen_speed"]


def own_routes(folder, vtype="", inside="", out=None, begin=0, **traffic):
    """Five cars, far apart, come down the ramp of an empty road with a limit of 20 m/s."""
    (folder / "mine.rou.xml").write_text(
        f'<routes><vType id="car" sigma="0" speedDev="0">{vtype}</vType>'
        f'<flow id="r" type="car" begin="{begin}" period="12" number="5" departSpeed="desired">'
        f'<route edges="side#1 wide out"/>{inside}</flow></routes>'
    )
    network = {"file": networks.parallel(folder, out=out)}
    return {
        "network": network,
        "traffic": {"routes": folder / "mine.rou.xml", "duration": 130, **traffic},
    }


@pytest.mark.usefixtures("only_sumos_files")
def test_an_av_takes_up_a_higher_limit_after_the_merge(tmp_path):
    result = rampmerge.run(
        own_routes(tmp_path, out={"speed": 29}), out=tmp_path / "run", keep_sumo_files=True
    )
    speeds = [
        speed
        for _, lane, place, speed in tracks(tmp_path / "run")["r.0"]
        if lane == "out_0" and place < 300
    ]
    assert max(speeds) > 28
    assert result.controlled.throughput == pytest.approx(5 * 3600 / 130)


def test_a_vehicle_with_a_stop_is_left_alone_and_counted_once(tmp_path):
    stop = '<stop lane="side#1_0" endPos="300" duration="3" parking="true"/>'
    result = rampmerge.run(own_routes(tmp_path, inside=stop))
    assert (result.merges, result.missed_avs, result.controlled.vehicles) == ((), 5, 5)
    assert result.controlled == result.uncontrolled
    assert "lower than asked" in " ".join(result.warnings)


def test_a_late_demand_and_a_device_that_writes_by_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = own_routes(tmp_path, '<param key="has.ssm.device" value="true"/>', begin=7000)
    before = set(tmp_path.iterdir())
    assert "traffic.begin" in " ".join(rampmerge.run(scenario).warnings)
    assert len(rampmerge.run(scenario, overrides={"traffic.begin": 7000}).merges) == 5
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("switched_at", [0, 25])
@pytest.mark.usefixtures("only_sumos_files")
@pytest.mark.slow
def test_a_configurations_speed_sign_binds_generated_avs(tmp_path, switched_at):
    networks.parallel(tmp_path)
    (tmp_path / "sign.xml").write_text(
        '<additional><variableSpeedSign id="s" lanes="out_0 out_1">'
        f'<step time="{switched_at}" speed="11"/></variableSpeedSign></additional>'
    )
    (tmp_path / "my.sumocfg").write_text(
        '<configuration><net-file value="test.net.xml"/><a value="sign.xml"/></configuration>'
    )
    scenario = flowing({"file": tmp_path / "my.sumocfg"}, main_flow=0, ramp_flow=600, duration=80)
    rampmerge.run(scenario, out=tmp_path / "run", keep_sumo_files=True)
    rows = [row for rows in tracks(tmp_path / "run").values() for row in rows if row[1] == "out_0"]
    assert 9 < max(speed for _, _, place, speed in rows if place > 90) < 11.01


def test_a_study_of_generated_flows_notices_that_an_additional_file_has_changed(tmp_path):
    networks.parallel(tmp_path)
    (tmp_path / "more.xml").write_text("<additional/>")
    (tmp_path / "my.sumocfg").write_text(
        '<configuration><net-file value="test.net.xml"/><a value="more.xml"/></configuration>'
    )
    scenario = flowing({"file": tmp_path / "my.sumocfg"}, main_flow=600, duration=5)
    design = {"out": tmp_path / "study", "jobs": 1, "report": False}
    rampmerge.study(scenario, runs=1, **design)
    (tmp_path / "more.xml").write_text('<additional><vType id="bus"/></additional>')
    with pytest.raises(rampmerge.InputError, match="differs in files"):
        rampmerge.study(scenario, runs=2, **design)


def test_a_warm_up_fills_the_road_before_measuring():
    scenario = flowing({}, preset="steady", main_flow=1200, ramp_flow=0, duration=60)
    cold, warm = (
        rampmerge.run(scenario, overrides={"traffic.warm_up": s}).controlled for s in (0, 90)
    )
    assert cold.throughput < 600
    assert warm.throughput == pytest.approx(1200, rel=0.3)


def test_attach_reports_a_collision(own_simulation):
    with open_sumo(own_simulation) as sumo:
        wait_for(sumo, name := "onramp.2")
        av = rampmerge.attach(sumo, name)
        while sumo.vehicle.getSpeedMode(name) == 31:
            av.step()
            sumo.simulationStep()
        other = next(v for v in sumo.vehicle.getIDList() if v.startswith("onramp") and v != name)
        sumo.vehicle.moveTo(other, sumo.vehicle.getLaneID(name), sumo.vehicle.getLanePosition(name))
        for _ in range(3):
            av.step()
            sumo.simulationStep()
        assert (av.record.outcome, av.record.collisions) == ("collision", 1)


@pytest.mark.parametrize(
    ("warm_up", "duration", "told"),
    [(120, 30, "already under way"), (0, 120, "raise traffic.warm_up"), (60, 400, None)],
)
def test_a_run_whose_beginning_weighs_on_its_means_says_so(warm_up, duration, told):
    """The main road's first vehicle needs 20 s or more for the control zone's 400 m."""
    times = {"warm_up": warm_up, "duration": duration, "main_flow": 900, "speed": [17, 20]}
    result = rampmerge.run({"traffic": times, "simulation": {"step": 0.5}}, policy="sumo")
    assert [told in warning for warning in result.warnings] == [True] * bool(told)
