"""Who is from the ramp, who waits and whom we hold are known by vehicle."""

from dataclasses import replace

import networks
import pytest
from simulations import configured, tracks

import rampmerge

pytestmark = pytest.mark.usefixtures("only_sumos_files")

CAR = '<vType id="car" sigma="0" speedDev="0"/>'
STRICT = {"policy.name": "alinea", "alinea": {"occupancy": 1e-6, "gain": 10_000, "period": 1}}


def flow(name, start, end, period):
    return (
        f'<flow id="{name}" type="car" from="{start}" to="{end}" end="900" period="{period}" '
        'departLane="best" departSpeed="max"/>'
    )


@pytest.mark.parametrize("ramp_period", [30, 0.7], ids=["free ramp", "jammed ramp"])
def test_a_jam_far_away_changes_only_the_time_in_the_whole_network(tmp_path, ramp_period):
    networks.motorway(tmp_path, far=True)
    near = CAR + flow("m", "main", "out", 10) + flow("r", "side#1", "out", ramp_period)
    quiet, busy = (
        rampmerge.run(configured(tmp_path, near + far, duration=90), policy="sumo")
        for far in ("", flow("far", "far", "far", 0.25))
    )
    assert busy.controlled.network_time > 2 * quiet.controlled.network_time
    assert replace(busy.controlled, network_time=0) == replace(quiet.controlled, network_time=0)
    assert busy.warnings == quiet.warnings
    assert (quiet.controlled.waiting_to_enter > 10) == (ramp_period < 1)


@pytest.mark.parametrize("keys", [{"policy.name": "cooperative"}, STRICT], ids=["AVs", "meter"])
def test_drivers_of_the_main_road_who_use_the_parallel_lane_are_not_the_ramps(tmp_path, keys):
    networks.motorway(tmp_path, zipper=True, speed=28)
    routes = '<vType id="car" lcKeepRight="10"/>' + flow("m", "main", "out", 2)
    scenario, out = configured(tmp_path, routes, duration=60), tmp_path / "run"
    result = rampmerge.run(scenario, overrides=keys, out=out, keep_sumo_files=True)
    assert sum(any(row[1] == "wide_0" for row in rows) for rows in tracks(out).values()) >= 3
    assert not result.merges and result.controlled == result.uncontrolled
    assert result.controlled.ramp_delay is None
    assert ("no AV came" in " ".join(result.warnings)) == (keys is not STRICT)


@pytest.mark.slow
def test_a_held_driver_who_changes_lanes_is_released():
    scenario = {
        "network": networks.A10 | {"ramp": "225982080#3"},
        "drivers": {"preset": "krauss"},
        "traffic": {"main_flow": 600, "ramp_flow": 400, "duration": 400},
    }
    result = rampmerge.run(scenario, policy="alinea")
    assert result.controlled.throughput == pytest.approx(765, rel=0.03)
    assert "changed lanes before the ramp meter" in " ".join(result.warnings)


@pytest.mark.parametrize("road", ["lane drop", "two-lane ramp"])
@pytest.mark.slow
def test_the_meters_rate_holds_where_drivers_could_go_round_it(tmp_path, road):
    if road == "lane drop":
        traffic = {"main_flow": 600, "ramp_flow": 600, "warm_up": 90, "duration": 150}
        scenario = {"network": {"file": networks.long_lane_drop(tmp_path)}, "traffic": traffic}
    else:
        wide, zipper = {"numLanes": 2}, {"j": (0, 0, {"type": "zipper"})}
        links = [(edge, n, "out", n) for edge in ("main", "side#1") for n in (0, 1)]
        networks.y_junction(tmp_path, nodes=zipper, main=wide, side=wide, links=links)
        ramp = flow("r", "side#1", "out", 5).replace("best", "random")
        scenario = configured(tmp_path, CAR + flow("m", "main", "out", 8) + ramp, duration=150)
        scenario["traffic"]["warm_up"] = 90
    result = rampmerge.run(scenario, overrides=STRICT)
    assert result.uncontrolled.ramp_throughput > 450
    assert result.controlled.ramp_throughput == pytest.approx(120, abs=25)


def test_a_driver_whom_the_user_brakes_is_taken_over_only_afterwards(tmp_path):
    networks.y_junction(tmp_path, nodes={"s": (-500, -90, {})})
    car = '<trip id="r" type="car" from="side#1" to="out" depart="0" departSpeed="max"/>'
    scenario = configured(tmp_path, CAR + car, duration=50)
    (usual,) = rampmerge.run(scenario).merges
    braking = {"time": usual.decision_time - 1, "action": "brake", "vehicle": "r"}
    (braked,) = rampmerge.run(scenario | {"user_actions": [braking]}).merges
    assert braked.decision_time == pytest.approx(usual.decision_time + 2, abs=0.25)
    assert braked.outcome == "merged"
