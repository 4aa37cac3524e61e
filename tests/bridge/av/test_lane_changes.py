"""Lane changes that take time, as SUMO's own record of the run shows them."""

from contextlib import contextmanager
from xml.etree import ElementTree

import libsumo
import manoeuvres
import networks
import numpy as np
import pytest
from simulations import configured, outcomes

import rampmerge
from rampmerge.runs.traffic.trial import TrafficTrial

pytestmark = pytest.mark.usefixtures("only_sumos_files")

TIMED, SUBLANES = '<lanechange.duration value="4"/>', '<lateral-resolution value="0.8"/>'
CAR = '<vType id="car" sigma="0" speedDev="0" lcKeepRight="0" lcSpeedGain="0"/>'


def path(folder, name):
    """Arrays of its time, x, y and speed, and its lanes."""
    steps = ElementTree.parse(folder / "sumo" / "fcd.xml").getroot()
    rows = [(step, car) for step in steps for car in step if car.get("id") == name]
    figures = [[step.get("time"), *map(car.get, ("x", "y", "speed"))] for step, car in rows]
    return *np.array(figures, float).T, [car.get("lane") for _, car in rows]


@contextmanager
def running(folder, trips, options):
    """The user's own simulation, after its first step."""
    configured(folder, CAR + trips, options=options)
    libsumo.start(["sumo", "-c", str(folder / "s.sumocfg"), "--no-step-log"])
    try:
        libsumo.simulationStep()
        yield
    finally:
        libsumo.close()


def scene(folder, duration=4, hdv=(), **keys):
    scenario = {
        "network": {"junction": "parallel", "main_lanes": 2},
        "simulation": {"lane_change_duration": duration},
        "policy": {"forecast": False},
        "hdv": list(hdv),
    }
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    return rampmerge.run(scenario, overrides=keys, out=folder, keep_sumo_files=True)


@pytest.mark.parametrize(
    ("duration", "step", "update"), [(3, 0.1, "ballistic"), (6, 0.25, "euler"), (4, 1, "euler")]
)
def test_a_change_takes_its_time_and_has_the_papers_headways_at_m(tmp_path, duration, step, update):
    hdvs = [{"position": 135}, {"position": 65}]
    keys = {
        "simulation__step": step,
        "simulation__update": update,
        "drivers__parameters": {"tau": 1},
    }
    result = scene(tmp_path, duration, hdvs, policy__name="fifo", **keys)
    time, _, y, _, lanes = path(tmp_path, "av")
    sideways = np.diff(y)[[lane.startswith("parallel") for lane in lanes[:-1]]]
    assert sideways.max() == pytest.approx(3.2 / duration * step, abs=1e-4)
    assert (sideways > 1e-4).sum() * step == pytest.approx(duration, abs=step)
    assert sideways.sum() == pytest.approx(3.2) and sideways.min() > -1e-4
    entered = time[lanes.index("parallel_1")]
    assert 0 <= entered - result.realised.merge_time <= step + 1e-6
    assert result.realised.merge_time == pytest.approx(result.decisions[0].merge_time, abs=0.1)
    assert (result.outcome, result.k_realised, result.warnings) == ("merged", 2, ())
    assert min(result.safety.margin_ahead, result.safety.margin_behind) > -0.5


def test_a_change_is_given_up_when_the_driver_behind_closes_the_gap(tmp_path):
    rush = {"time": 13.6, "speed": 30, "acceleration": 12}
    hdvs = [{"position": 66, "events": [rush]}]
    result = scene(tmp_path, 6, hdvs, policy__name="fifo", policy__alpha=0)
    _, _, y, _, lanes = path(tmp_path, "av")
    sideways = np.diff(y)[[lane == "parallel_0" for lane in lanes[:-1]]]
    assert (sideways < -0.01).sum() >= 2 and abs(sideways).max() < 0.06
    assert (result.outcome, result.k_star, result.k_realised) == ("merged", 1, 2)


def test_it_minds_a_leader_that_brakes_while_it_is_between_lanes(tmp_path):
    stop = {"time": 16.5, "speed": 0, "acceleration": 9}
    hdvs = [{"position": 135, "events": [stop, {"time": 25, "speed": 15, "acceleration": 2}]}]
    result = scene(tmp_path, 6, hdvs, policy__name="last", policy__alpha=0)
    time, _, y, speed, _ = path(tmp_path, "av")
    is_between = (y > -3.1) & (y < -0.1) & (time > 16.5)
    assert result.outcome == "merged" and np.diff(speed)[is_between[1:]].min() < -0.4


@pytest.mark.parametrize("option", [TIMED, SUBLANES], ids=["timed", "sublanes"])
def test_it_gives_way_to_a_driver_who_enters_the_gap_from_the_far_side(tmp_path, option):
    networks.motorway(tmp_path, speed=22)
    trips = "".join(
        f'<trip id="{name}" type="car" from="{edge}" to="out" depart="0" departLane="{lane}" '
        f'departPos="-{back}" departSpeed="22"/>'
        for name, edge, lane, back in (("av", "side#1", 0, 200), ("other", "main", 1, 200))
    )
    with running(tmp_path, trips, f'{option}<step-length value="0.1"/>'):
        vehicle, offsets, blinks = libsumo.vehicle, [], False
        vehicle.setLaneChangeMode("other", 0)
        with rampmerge.attach(libsumo, "av", policy="cooperative") as av:
            while not av.done:
                av.step()
                if vehicle.getLaneID("av") == "wide_0":
                    offsets.append(vehicle.getLateralLanePosition("av"))
                    if offsets[-1] > 0 and vehicle.getLaneID("other") == "wide_2":
                        vehicle.changeLane("other", 1, 5)
                libsumo.simulationStep()
                assert not libsumo.simulation.getCollisions()
                blinks |= bool(vehicle.getSignals("av") & 2)
    assert blinks and np.diff(offsets).min() < -0.01
    assert (av.record.outcome, "other") == ("merged", av.record.leader or av.record.follower)


@pytest.mark.parametrize(("step", "gap"), [(0.1, 1), (0.2, 4), (0.25, 9), (0.5, 4), (1, 9)])
@pytest.mark.parametrize("kind", ["passenger", "truck"])
def test_it_waits_at_the_line_for_a_slow_driver_who_cuts_in_as_it_begins(tmp_path, step, gap, kind):
    """The driver is put `gap` m ahead in the far lane, in the last step before SUMO's change."""
    networks.motorway(tmp_path, speed=22)
    trips = (
        f'<vType id="slow" vClass="{kind}" sigma="0" maxSpeed="10"/>'
        '<trip id="av" type="car" from="side#1" to="out" depart="0" departPos="-200" '
        'departSpeed="22"/><trip id="other" type="slow" from="main" to="out" depart="0" '
        'departLane="1" departSpeed="10"/>'
    )
    with running(tmp_path, trips, f'{TIMED}<step-length value="{step}"/>'):
        vehicle, offsets, has_cut_in = libsumo.vehicle, [], False
        vehicle.setLaneChangeMode("other", 0)
        with rampmerge.attach(libsumo, "av", policy="cooperative") as av:
            while not av.done:
                av.step()
                if vehicle.getLaneID("av") == "wide_0":
                    offsets.append(vehicle.getLateralLanePosition("av"))
                    is_ordered = offsets[-1] == [0, *offsets][-2]  # It has stopped edging.
                    if is_ordered and not has_cut_in:
                        ahead = gap + vehicle.getLength("other") + 12 * step
                        vehicle.moveTo("other", "wide_2", vehicle.getLanePosition("av") + ahead)
                        vehicle.changeLane("other", 1, 5)
                        has_cut_in = True
                libsumo.simulationStep()
                assert not libsumo.simulation.getCollisions()
        assert vehicle.getMaxSpeedLat("av") == 1
    sideways = np.diff(offsets)
    assert av.record.outcome == "merged" and sideways.max() < 0.81 * step
    assert -1e-4 < sideways[np.array(offsets[:-1]) > 0.7].min() < 0.01  # The line is at 0.7 m.


@pytest.mark.parametrize("option", [TIMED, SUBLANES], ids=["timed", "sublanes"])
@pytest.mark.slow
def test_a_driver_makes_room_for_an_av_that_signals(tmp_path, option):
    networks.motorway(tmp_path, speed=22)
    routes = CAR.replace("/>", ' lcCooperativeSpeed="{}"/>') + (
        '<flow id="m" type="car" from="main" to="out" end="60" period="1.5" departSpeed="max" '
        'departLane="0"/><flow id="n" type="car" from="main" to="out" end="60" period="1.5" '
        'departSpeed="max" departLane="1"/>'
        '<trip id="av" type="car" from="side#1" to="out" depart="20" departSpeed="max"/>'
    )
    times = []
    for courtesy in 1, 0:
        options = f'{option}<step-length value="0.25"/>'
        scenario = configured(tmp_path, routes.format(courtesy), options=options, duration=60)
        times.append(rampmerge.run(scenario, policy="cooperative").merges[0].realised.merge_time)
    assert times[0] < (times[1] or 40) - 3


def test_a_standing_av_is_not_put_into_a_passing_car(tmp_path):
    networks.motorway(tmp_path)
    routes = "".join(
        f'<flow id="{name}" from="{edge}" to="out" end="900" period="exp({rate})" '
        'departLane="best" departSpeed="max"/>'
        for name, edge, rate in (("m", "main", 0.72), ("r", "side#1", 0.17))
    )
    options = '<lanechange.duration value="3"/><step-length value="0.1"/>'
    scenario = configured(tmp_path, routes, options=options, duration=60)
    found = manoeuvres.check(scenario | {"policy": {"name": "cooperative"}}, 1)
    assert found.faults == [] and found.outcomes["merged"] >= 3


def test_it_stops_for_a_car_that_stands_half_in_the_parallel_lane(tmp_path):
    networks.motorway(tmp_path)
    routes = (
        '<trip id="half" type="car" from="wide" to="out" depart="0" departLane="1" departPos="100" '
        'departSpeed="0"/>'
        '<trip id="av" type="car" from="side#1" to="out" depart="0" departSpeed="max"/>'
    )
    options = f'{SUBLANES}<step-length value="0.25"/>'
    scenario = configured(tmp_path, CAR + routes, options=options, duration=35)
    pushy = {"policy.name": f"{manoeuvres.PUSHY}:Pushy"}
    trial = TrafficTrial.draw(rampmerge.load_scenario(scenario, pushy), 1)
    with trial.open() as (run, _):
        vehicle = run.sumo.vehicle
        for _ in run.step_by_step(trial.traffic):
            vehicle.setSpeed("half", 0)
            vehicle.setLaneChangeMode("half", 0)
            vehicle.setLateralLanePosition("half", -1.59)
        assert not run.whole.collisions and vehicle.getLaneID("half") == "wide_1"
        assert vehicle.getRoadID("av") == "wide" and 80 < vehicle.getLanePosition("av") < 96


@pytest.mark.parametrize("seed", [0, 2, 5, 6, 9, 20])
@pytest.mark.slow
def test_generated_traffic(tmp_path, seed):
    found = manoeuvres.check(manoeuvres.draw(tmp_path, seed, 100)[0], seed)
    assert found.faults == [] and found.outcomes["merged"] >= 3


def test_on_the_left_it_moves_and_signals_to_the_right(tmp_path):
    networks.parallel(tmp_path, ["--lefthand"], networks.MIRRORED)
    car = '<trip id="av" type="car" from="side#1" to="out" depart="0" departSpeed="max"/>'
    scenario = configured(tmp_path, CAR + car, options=f'{TIMED}<step-length value="0.2"/>')
    result = rampmerge.run(scenario, out=tmp_path / "run", keep_sumo_files=True)
    _, _, y, _, lanes = path(tmp_path / "run", "av")
    sideways = np.diff(y)[[lane.startswith("wide") for lane in lanes[1:]]][1:]
    assert outcomes(result) == ["merged"]
    assert (sideways.sum(), sideways.min()) == pytest.approx((-3.2, -0.16), abs=0.02)


def test_it_does_not_hit_a_driver_who_pulls_out_from_the_lanes_end():
    """That driver stands 30 m ahead, and sees the AV only from the middle of the AV's change."""
    keys = {"network.parallel_length": 80, "traffic.main_flow": 1200, "policy.speed_allowance": 0}
    keys |= {"traffic.warm_up": 60, "traffic.duration": 195, "traffic.drain": False}
    keys |= {"policy.parameters": {"headway": 0.87, "gap_gain": 0.31, "speed_gain": 0.34}}
    scenario = rampmerge.load_scenario("motorway", keys | {"policy.name": "acc"})
    assert not TrafficTrial.draw(scenario, 2027).simulate().collisions


@pytest.mark.parametrize("policy", ["cooperative", "index"])
@pytest.mark.parametrize("needed", [4, 7.5])
def test_only_a_cut_in_that_needs_it_makes_it_brake_past_u_min(tmp_path, policy, needed):
    """A standing car is put ahead of the merged AV, which can just stop at `needed` m/s^2."""
    networks.motorway(tmp_path, speed=22)
    trips = (
        '<trip id="av" type="car" from="side#1" to="out" depart="0" departPos="-200" '
        'departSpeed="22"/><trip id="other" type="car" from="main" to="out" depart="0"/>'
    )
    with running(tmp_path, trips, f'{TIMED}<step-length value="0.1"/>'):
        vehicle, rates = libsumo.vehicle, []
        vehicle.setSpeed("other", 0)
        with rampmerge.attach(libsumo, "av", policy=policy) as av:
            while not vehicle.getLaneID("av").startswith("out"):
                av.step()
                libsumo.simulationStep()
            way = 1 + vehicle.getSpeed("av") ** 2 / (2 * needed)
            vehicle.moveTo("other", "out_0", vehicle.getLanePosition("av") + way + 5)
            while vehicle.getSpeed("av") > 0.5:
                av.step()
                libsumo.simulationStep()
                assert not libsumo.simulation.getCollisions()
                rates.append(-vehicle.getAcceleration("av"))
    assert needed <= max(rates) <= (5.887 if needed < 5.886 else 9.001)
