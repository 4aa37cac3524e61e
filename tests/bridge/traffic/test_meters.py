"""Meters in SUMO: on a ramp's own light, along a corridor, and together with AVs."""

import re
from collections import Counter
from itertools import pairwise

import networks
import pytest
from generated import traits
from simulations import configured

import rampmerge
from rampmerge.runs.traffic.trial import TrafficTrial

STRICT = {"occupancy": 1e-6, "gain": 10_000, "period": 1, "least_rate": 360}
"""One vehicle in 10 s, from when the first is on the detector."""
FLOW = '<flow id="{}" from="{}" to="{}" end="900" period="{}" departSpeed="max" departLane="best"/>'
STEP = '<step-length value="0.2"/>'


def trial_of(scenario, **keys):
    return TrafficTrial.draw(rampmerge.load_scenario(scenario, keys), 0)


def one_ramp(folder, network, entry, duration=150):
    network(folder)
    flows = FLOW.format("m", "main", "out", 8) + FLOW.format("r", entry, "out", 5)
    return configured(folder, flows, options=STEP, duration=duration) | {"alinea": STRICT}


def crossings(trial, has_control=True):
    """Of the light t: when each vehicle crossed, and at what colour. Also the hardest braking."""
    found, before, braking = [], set(), 0.0
    with trial.open(has_control=has_control) as (run, _):
        sumo, shown = run.sumo, "G"
        for _ in run.step_by_step(trial.traffic):
            now = set(sumo.lane.getLastStepVehicleIDs("up_0"))
            found += [(sumo.simulation.getTime(), shown) for _ in before - now]
            braking = max([braking, *(-sumo.vehicle.getAcceleration(name) for name in now)])
            assert not (has_control and now & run.overrides.vehicles.keys())
            before, shown = now, sumo.trafficlight.getRedYellowGreenState("t")
    return found, braking


@pytest.mark.parametrize("policy", ["alinea", "cooperative", "automated"])
def test_the_ramps_own_light_lets_vehicles_go_at_the_rate(tmp_path, policy):
    scenario = one_ramp(tmp_path, networks.metered, "up")
    found, braking = crossings(
        trial_of(scenario, **{"policy.name": policy, "traffic.metered": True})
    )
    late = [time for time, _ in found if time > 60]
    assert len(late) >= 8 and "r" not in {colour for _, colour in found}
    assert [b - a for a, b in pairwise(late)] == pytest.approx([10] * (len(late) - 1), abs=1.5)
    assert braking <= 4.5 + 1e-6  # SUMO's usual decel


def test_the_light_has_its_own_program_without_control_and_once_that_is_off(tmp_path):
    scenario = one_ramp(tmp_path, networks.metered, "up") | {"policy": {"name": "alinea"}}
    found, _ = crossings(trial_of(scenario), has_control=False)
    assert found and all(time % 30 >= 20 for time, _ in found)
    switches = [{"time": 50, "action": "control_off"}, {"time": 120, "action": "control_on"}]
    trial = trial_of(scenario, user_actions=switches)
    with trial.open() as (run, log):
        lights = run.sumo.trafficlight
        programs = [lights.getProgram("t") for _ in run.step_by_step(trial.traffic)]
    assert [programs[5 * time] for time in (49, 59, 119, 121)] == ["online", "0", "0", "online"]
    assert "drives the traffic light t; without control it keeps" in " ".join(log().notices)
    found, _ = crossings(trial)
    off = [time for time, _ in found if 60 < time < 120]
    assert len(off) >= 6 and all(time % 30 >= 20 for time in off)


def test_amber_comes_between_every_green_and_red_even_as_control_is_switched(tmp_path):
    """The program has red at each switch, and the meter's green is cut short at 3 s."""
    scenario = one_ramp(tmp_path, networks.metered, "up") | {"policy": {"name": "alinea"}}
    times = {3: "off", 10: "on", 14: "off", 33: "on", 100: "off", 105: "on"}
    switches = [{"time": time, "action": f"control_{to}"} for time, to in times.items()]
    trial, shown, braking = trial_of(scenario, user_actions=switches), "", 0.0
    with trial.open() as (run, _):
        sumo = run.sumo
        for _ in run.step_by_step(trial.traffic):
            shown += sumo.trafficlight.getRedYellowGreenState("t").lower()
            near = sumo.lane.getLastStepVehicleIDs("up_0")
            braking = max([braking, *(-sumo.vehicle.getAcceleration(name) for name in near)])
    ambers = re.findall("g(y*)r", shown)
    assert len(ambers) >= 8 and min(map(len, ambers)) >= 5  # steps of 0.2 s
    assert "ry" not in shown and braking <= 4.5 + 1e-6


def test_a_light_that_serves_other_traffic_is_left_alone(tmp_path):
    def shared(folder):
        edges = [("main", "w", "j", {}), ("out", "j", "e", {}), ("street", "n", "q", {})]
        edges += [("on", "q", "x", {})]
        edges += [("up", "s", "t", {"priority": 1}), ("side#1", "t", "j", {"priority": 1})]
        light = {"type": "traffic_light", "tl": "t"}
        nodes = {"t": (-300, -67, light), "q": (-300, -120, light)}
        nodes |= {"n": (-400, -200, {}), "x": (-200, -120, {})}
        networks.build(folder, edges, nodes)

    keys = {"policy.name": "alinea", "network.ramp": "side#1"}
    trial = trial_of(one_ramp(tmp_path, shared, "up", duration=5), **keys)
    with trial.open() as (run, _):
        run.run(trial.traffic)
        assert run.sumo.trafficlight.getProgram("t") == "0"


@pytest.mark.parametrize("policy", ["cooperative", "automated"])
def test_avs_wait_for_the_virtual_signal_and_are_given_back(tmp_path, policy):
    keys = {"policy.name": policy, "traffic.metered": True}
    trial = trial_of(one_ramp(tmp_path, networks.parallel, "side#1"), **keys)
    born, merged, avs = {}, {}, set()
    with trial.open() as (run, log):
        sumo = run.sumo
        run.watchers.append(
            lambda _: born.update(
                {n: traits(sumo.vehicle, n) for n in sumo.simulation.getDepartedIDList()}
            )
        )
        for _ in run.step_by_step(trial.traffic):
            avs.update(run.ramps[0].avs.driven())
            for name in run.area.from_ramp & set(sumo.edge.getLastStepVehicleIDs("wide")):
                merged.setdefault(name, sumo.simulation.getTime())
        for name in set(sumo.vehicle.getIDList()) - run.overrides.vehicles.keys():
            assert traits(sumo.vehicle, name) == born[name]
    assert merged.keys() <= avs and not log().collisions
    assert sum(time > 70 for time in merged.values()) == pytest.approx(8, abs=1)


def test_meters_without_avs_are_the_policy_alinea_and_share_its_twin(tmp_path):
    scenario = one_ramp(tmp_path, networks.parallel, "side#1", duration=70)
    alinea = trial_of(scenario, **{"policy.name": "alinea"})
    metered = trial_of(scenario, **{"traffic.metered": True, "traffic.av_share": 0})
    twin = alinea.twin()
    assert metered.twin_key() == alinea.twin_key()
    result = metered.result(twin)
    assert result.controlled == alinea.result(twin).controlled != result.uncontrolled


def longest_queues(folder, spacing, coordinated, period=4):
    """The main flow enters past r0's detector, so r0 has no reason of its own to meter."""
    net = networks.corridor(folder, spacing=spacing)
    flows = FLOW.format("m", "m1", "m2", 2).replace("/>", ' departPos="300"/>')
    flows += FLOW.format("a", "r0", "m2", 12) + FLOW.format("b", "r1", "m2", period)
    scenario = configured(folder, flows, options='<step-length value="0.5"/>', duration=200)
    meter = {"occupancy": 2.5, "threshold": 2.5, "gain": 1000, "period": 10}
    trial = trial_of(
        scenario,
        network={"file": str(net), "ramp": "all"},
        policy={"name": "alinea"},
        alinea=meter | {"coordinated": coordinated},
    )
    longest = Counter()
    with trial.open() as (run, _):
        for _ in run.step_by_step(trial.traffic):
            longest |= Counter({r: run.sumo.edge.getLastStepHaltingNumber(r) for r in ("r0", "r1")})
    return longest


def test_a_ramp_upstream_holds_a_queue_only_because_it_is_coordinated(tmp_path):
    alone, together = (longest_queues(tmp_path, 1000, flag) for flag in (False, True))
    assert alone["r0"] == 0 and alone["r1"] >= 5
    assert together["r0"] >= 3


@pytest.mark.parametrize(("spacing", "period"), [(3000, 4), (1000, 100)], ids=["far", "no queue"])
def test_ramps_far_apart_or_without_a_queue_are_as_if_alone(tmp_path, spacing, period):
    alone, together = (longest_queues(tmp_path, spacing, flag, period) for flag in (False, True))
    assert together == alone
