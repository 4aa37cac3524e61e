"""An AV keeps the rules that its driver would."""

from functools import partial

import networks
import pytest
from simulations import RAMP, configured, flows, outcomes, tracks

import rampmerge
from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch

pytestmark = pytest.mark.usefixtures("only_sumos_files")


def kept(scenario, folder, **more):
    result = rampmerge.run(scenario, out=folder / "run", keep_sumo_files=True, **more)
    assert (result.outcome, result.collisions) == ("completed", 0)
    return result, tracks(folder / "run")


@pytest.mark.slow
def test_it_yields_at_a_zebra_crossing(tmp_path):
    street = {"speed": 13.89, "sidewalkWidth": 2}
    crossing = '<crossing node="j" edges="side#1" priority="true"/>'
    networks.y_junction(
        tmp_path, nodes={"s": (-300, -210, {})}, main=street, side=street, links=[crossing]
    )
    walk = '<walk from="main" to="out" arrivalPos="10"/>'
    walkers = f'<personFlow id="p" period="7" departPos="-15">{walk}</personFlow>'
    ramp = '<flow id="r" from="side#1" to="out" period="15"/>'
    result = rampmerge.run(configured(tmp_path, ramp + walkers, duration=200))
    assert result.collisions == 0
    assert outcomes(result).count("merged") >= 5
    assert "SUMO's own checks" in " ".join(result.warnings)


def test_it_does_not_run_down_someone_who_walks_in_its_lane(tmp_path):
    networks.y_junction(
        tmp_path, main={"speed": 14, "width": 2.2}, side={"speed": 14, "width": 2.2}
    )
    walker = (
        '<person id="p" depart="0" departPos="150"><walk edges="out" arrivalPos="600"/></person>'
    )
    car = '<trip id="r" depart="0" from="side#1" to="out"/>'
    result, driven = kept(configured(tmp_path, walker + car, duration=90), tmp_path)
    assert outcomes(result) == ["merged"]
    assert driven["r"][-1][3] < 2  # It still follows the pedestrian.


@pytest.mark.parametrize("closed_to", ['allow="authority"', 'disallow="passenger"'])
def test_it_is_handed_back_before_a_lane_that_closes(tmp_path, closed_to):
    networks.parallel(tmp_path)
    closing = (
        '<rerouter id="x" edges="main side#1"><interval begin="32" end="600">'
        f'<closingLaneReroute id="out_0" {closed_to}/></interval></rerouter>'
    )
    result, driven = kept(configured(tmp_path, flows(), closing, duration=80), tmp_path)
    late = [record for record in result.merges if record.decision_time > 15]
    assert {record.outcome for record in late} == {"blocked"}
    assert driven[late[0].id][-1][1] == "out_1"


@pytest.mark.parametrize("policy", ["index", "adaptive"])
@pytest.mark.parametrize("limit", [0, 4])
@pytest.mark.slow
def test_it_waits_at_a_sign_and_goes_on_when_it_may(tmp_path, limit, policy):
    networks.parallel(tmp_path)
    lifted = 80 if limit else 60  # s, late enough for r.0 to get there under the limit
    steps = f'<step time="15" speed="{limit}"/><step time="{lifted}" speed="20"/>'
    sign = f'<variableSpeedSign id="v" lanes="out_0 out_1">{steps}</variableSpeedSign>'
    result, driven = kept(
        configured(tmp_path, RAMP.format(""), sign, duration=lifted + 35), tmp_path, policy=policy
    )
    limited = []
    for name in "r.0", "r.2":
        beyond = [(t, v) for t, lane, x, v in driven[name] if lane.startswith("out") and x > 5]
        limited += [v for t, v in beyond if t < lifted]
        assert max(v for _, v in beyond) > 15
    assert max(limited, default=0) == pytest.approx(limit, abs=0.01)
    assert 0 < result.uncontrolled.delay < 60


def test_a_low_limit_after_the_merge_does_not_slow_it_long_before(tmp_path):
    networks.parallel(tmp_path, out={"speed": 6})
    _, driven = kept(configured(tmp_path, RAMP.format(""), duration=40), tmp_path)
    assert min(v for _, lane, _, v in driven["r.0"] if lane == "side#1_0") > 12
    assert max(v for _, lane, _, v in driven["r.0"] if lane == "out_0") <= 6.01


def test_the_limit_of_its_class_binds(tmp_path):
    (tmp_path / "types.xml").write_text(
        '<types><type id="t"><restriction vClass="truck" speed="12"/></type></types>'
    )
    networks.parallel(tmp_path, ["-t", "types.xml"], every={"type": "t"})
    truck = '<vType id="k" vClass="truck" maxSpeed="36" speedDev="0"/>'
    ramp = '<flow id="r" type="k" from="side#1" to="out" period="15" departSpeed="max"/>'
    result, driven = kept(
        configured(tmp_path, truck + ramp, duration=100), tmp_path, overrides={"policy.alpha": 1}
    )
    assert outcomes(result).count("merged") >= 3
    assert max(row[3] for rows in driven.values() for row in rows) == pytest.approx(12, abs=0.01)
    assert result.controlled.delay >= 0


def test_it_stops_at_a_red_signal_soon_after_the_merge(tmp_path):
    (tmp_path / "red.xml").write_text(
        '<tlLogics><tlLogic id="k" type="static" programID="0"><phase duration="60" state="r"/>'
        '<phase duration="60" state="G"/></tlLogic></tlLogics>'
    )
    edges = [
        ("main", "w", "j", {}),
        ("side#1", "s", "j", {"priority": 1}),
        ("near", "j", "k", {}),
        ("out", "k", "e", {}),
    ]
    networks.build(tmp_path, edges, {"k": (32, 0, {"type": "traffic_light"})}, ["-i", "red.xml"])
    car = '<trip id="r" depart="0" from="side#1" to="out" departSpeed="max"/>'
    _, driven = kept(configured(tmp_path, car, duration=70), tmp_path)
    speeds = [row[3] for row in driven["r"]]
    assert next(row[0] for row in driven["r"] if row[1] == "out_0") > 60
    assert max(a - b for a, b in zip(speeds, speeds[1:], strict=False)) < 0.6  # noqa: RUF007


def attached(tmp_path, routes, build=networks.y_junction, **options):
    net = build(tmp_path)
    (tmp_path / "r.xml").write_text(f"<routes>{routes}</routes>")
    return open_sumo(Launch(net, (tmp_path / "r.xml",), 0.1, 1, options=options))


def test_a_teleported_vehicle_gets_its_modes_back(tmp_path):
    routes = (
        '<vType id="c" speedDev="0"/>'
        '<flow id="m" type="c" from="main" to="out" end="70" period="1.6" departSpeed="max"/>'
        '<trip id="av" type="c" from="side#1" to="out" depart="20" departSpeed="max"/>'
    )
    with attached(tmp_path, routes, **{"time-to-teleport": "5"}) as sumo:
        sumo.simulationStep(21)
        with rampmerge.attach(sumo, "av") as av:
            while not av.done:
                av.step()
                sumo.simulationStep()
        assert av.record.outcome == "teleported"
        assert (sumo.vehicle.getSpeedMode("av"), sumo.vehicle.getLaneChangeMode("av")) == (31, 1621)
        sumo.simulationStep(200)
        assert "av" not in sumo.vehicle.getLoadedIDList()  # It drove on, and arrived.


def test_it_is_handed_back_for_a_stop_that_is_added_on_the_way(tmp_path):
    with attached(
        tmp_path, '<trip id="av" from="side#1" to="out" depart="0" departSpeed="max"/>'
    ) as sumo:
        sumo.simulationStep()
        av = rampmerge.attach(sumo, "av")
        for n in range(450):
            if n == 100:
                sumo.vehicle.setStop("av", "out", pos=100, duration=99)
            av.step()
            sumo.simulationStep()
        assert (av.record.outcome, sumo.vehicle.isStopped("av")) == ("blocked", True)


def test_its_driver_gets_back_its_own_headway_and_chooses_its_speed_again(tmp_path):
    routes = (
        '<vType id="c" tau="1.3" sigma="0" speedDev="0"/>'
        '<flow id="m" type="c" from="main" to="out" end="60" period="1.7" departSpeed="max"/>'
        '<trip id="av" type="c" from="side#1" to="out" depart="12" departSpeed="max"/>'
    )
    with attached(tmp_path, routes, networks.parallel) as sumo:
        sumo.simulationStep(13)
        headways = set()
        with rampmerge.attach(sumo, "av", policy="cooperative") as av:
            while not av.done:
                av.step()
                headways.add(sumo.vehicle.getTau("av"))
                sumo.simulationStep()
        assert av.record.outcome == "merged"
        assert len(headways) > 1 and sumo.vehicle.getTau("av") == 1.3
        for other in set(sumo.vehicle.getIDList()) - {"av"}:
            sumo.vehicle.remove(other)
        sumo.vehicle.setSpeedFactor("av", 1.2)
        sumo.simulationStep(sumo.simulation.getTime() + 3)
        assert sumo.vehicle.getSpeed("av") == pytest.approx(1.2 * 20)


@pytest.mark.parametrize("is_allowed", [False, True])
def test_it_passes_on_the_kerbs_side_only_where_that_is_allowed(tmp_path, is_allowed):
    routes = (
        '<vType id="slow" maxSpeed="19" sigma="0" lcKeepRight="0"/><vType id="c" speedDev="0"/>'
        '<trip id="slow" type="slow" from="main" to="out" depart="0" departLane="1" '
        'departPos="320" departSpeed="max"/>'
        '<trip id="av" type="c" from="side#1" to="out" depart="0" departSpeed="max"/>'
    )
    options = {"lanechange.overtake-right": str(is_allowed).lower()}
    build = partial(networks.y_junction, main={"numLanes": 2, "speed": 30}, side={"speed": 30})
    with attached(tmp_path, routes, build, **options) as sumo:
        sumo.simulationStep()
        sumo.vehicle.setLaneChangeMode("slow", 0)
        with rampmerge.attach(sumo, "av") as av:
            while not av.done:
                av.step()
                sumo.simulationStep()
        assert [sumo.vehicle.getLaneID(name) for name in ("av", "slow")] == ["out_0", "out_1"]
        own, other = map(sumo.vehicle.getLanePosition, ("av", "slow"))
        assert (av.record.outcome, own > other) == ("merged", is_allowed)


def test_at_a_step_of_one_second_it_still_waits_at_a_sign_just_after_the_parallel_lane(tmp_path):
    networks.parallel(tmp_path)
    sign = '<variableSpeedSign id="v" lanes="out_0 out_1"><step time="5" speed="0"/>'
    sign += "</variableSpeedSign>"
    _, driven = kept(configured(tmp_path, RAMP.format(""), sign, duration=50, step=""), tmp_path)
    _, lane, place, speed = driven["r.0"][-1]
    assert speed == 0 and (lane == "wide_1" or (lane == "out_0" and place < 5) or lane[0] == ":")
