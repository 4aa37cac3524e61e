"""Ramps of many shapes: the whole queue and parallel lane are measured, as plain SUMO has them."""

from itertools import pairwise
from xml.etree import ElementTree

import libsumo
import networks
import pytest
from simulations import configured, outcomes, tracks

import rampmerge
from rampmerge.runs.traffic.trial import TrafficTrial
from sumo_net.files.binaries import run_tool

FLOW = (
    '<flow id="{0}-{1}" type="exact" from="{0}" to="{1}" end="{3}" period="{2}" departLane="free" '
    'departSpeed="max"/>'
)
EXACT = '<vType id="exact" sigma="0" speedDev="0"/>'
"""Drivers who do the same under every seed."""
STEP = '<step-length value="0.5"/>'
SIDE, LIGHT, TWO = {"priority": 1}, {"type": "traffic_light"}, {"priority": 1, "numLanes": 2}
STRICT = {"occupancy": 1e-6, "gain": 10_000, "period": 1, "least_rate": 360}


def motorway(folder, edges=(), nodes=None, links=(), lengths=(200,), start=(-200, -40), options=()):
    """The edge `ramp` begins at node r, and goes on in a parallel lane with edges of `lengths`."""
    places = {"w": (-300, 0, {}), "p0": (0, 0, {}), "r": (*start, {})}
    wide = [f"wide{n}" for n in range(len(lengths))]
    roads = [("main", "w", "p0", {"numLanes": 2}), ("ramp", "r", "p0", SIDE)]
    for n, edge in enumerate(wide):
        places[f"p{n + 1}"] = sum(lengths[: n + 1]), 0, {}
        roads.append((edge, f"p{n}", f"p{n + 1}", {"numLanes": 3}))
    places["e"] = sum(lengths) + 200, 0, {}
    roads.append(("out", f"p{len(wide)}", "e", {"numLanes": 2}))
    ways = [("ramp", 0, "wide0", 0), *(("main", n, "wide0", n + 1) for n in (0, 1))]
    ways += [(a, n, b, n) for a, b in pairwise(wide) for n in range(3)]
    ways += [(wide[-1], n + 1, "out", n) for n in (0, 1)]
    return networks.build(
        folder, [*roads, *edges], places | (nodes or {}), options, [*ways, *links]
    )


def program(folder, node, *greens):
    """Each state is green for 2 s of 10, in turn."""
    phases = "".join(
        f'<phase duration="{seconds}" state="{state.replace("G", colour)}"/>'
        for state in greens
        for seconds, colour in ((2, "G"), (1, "y"), (7, "r"))
    )
    (folder / "t.xml").write_text(
        f'<tlLogics><tlLogic id="{node}" type="static" programID="0">{phases}</tlLogic></tlLogics>'
    )
    return ["-i", "t.xml"]


def storage_lanes(folder, zipper=True):
    """Two lanes up to a light, which become one 70 m after it."""
    edges = [("store", "s", "t", TWO), ("taper", "t", "r", TWO)]
    nodes = {"s": (-500, -100, {}), "t": (-270, -54, LIGHT)}
    nodes["r"] = -200, -40, {"type": "zipper" if zipper else "priority"}
    links = [("store", n, "taper", n) for n in (0, 1)]
    links += [("taper", n, "ramp", 0) for n in ((0, 1) if zipper else (1,))]
    motorway(folder, edges, nodes, links, options=program(folder, "t", "Gr", "rG"))
    return ["store"]


def lane_drop(folder):
    return storage_lanes(folder, zipper=False)


def one_lane_after_the_light(folder):
    nodes = {"s": (-500, -100, {}), "r": (-200, -40, LIGHT)}
    links = [("store", n, "ramp", 0) for n in (0, 1)]
    options = program(folder, "r", "Gr", "rG")
    motorway(folder, [("store", "s", "r", TWO)], nodes, links, options=options)
    return ["store"]


def two_streets(folder):
    """Both end at the light."""
    edges = [("a", "s", "r", SIDE), ("b", "q", "r", SIDE)]
    nodes = {"s": (-500, -100, {}), "q": (-350, -300, {}), "r": (-200, -40, LIGHT)}
    motorway(folder, edges, nodes, options=program(folder, "r", "Gr", "rG"))
    return ["a", "b"]


def far_light(folder):
    """It stands 1.3 km before the merge."""
    edges = [("store", "s", "t", SIDE), ("link", "t", "r", SIDE)]
    nodes = {"s": (-1500, -300, {}), "t": (-1300, -260, LIGHT)}
    motorway(folder, edges, nodes, options=program(folder, "t", "G"))
    return ["store"]


def street(folder):
    """The ramp branches off a street 30 m before its light, and the street goes on as `on`."""
    edges = [("street", "s", "f", {}), ("on", "f", "x", {}), ("stub", "f", "r", SIDE)]
    edges += [("yard", "y", "f", SIDE)]
    nodes = {"s": (-250, -400, {}), "f": (-230, -60, {}), "x": (-500, -50, {})}
    nodes |= {"r": (-200, -40, LIGHT), "y": (-100, -300, {})}
    motorway(folder, edges, nodes, options=program(folder, "r", "G"))
    return ["street"]


METERED = storage_lanes, lane_drop, one_lane_after_the_light, two_streets, far_light, street


def scenario_of(folder, flows, duration=120, **tables):
    scenario = configured(folder, EXACT + flows, options=STEP, duration=duration)
    return scenario | {"network": {"ramp": "ramp"}} | tables


def demand(entries, end=120, period=4):
    flows = [FLOW.format(edge, "out", period * len(entries), end) for edge in entries]
    return FLOW.format("main", "out", 6, end) + "".join(flows)


def plain_trips(folder, seconds):
    options = "-c s.sumocfg --tripinfo-output t.xml --tripinfo-output.write-unfinished -e"
    run_tool("sumo", [*options.split(), str(seconds)], folder)
    return [trip.attrib for trip in ElementTree.parse(folder / "t.xml").getroot()]


def mean_loss(trips):
    return sum(float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips) / len(trips)


@pytest.mark.parametrize("road", METERED)
def test_the_ramps_delay_is_that_of_plain_sumo(tmp_path, road):
    """Most of the queue waits to be inserted where the edge before the light is short."""
    flows = demand(road(tmp_path), end=100, period=2.5)
    scenario = scenario_of(tmp_path, flows, 600, policy={"name": "sumo"})
    flow = rampmerge.run(scenario).uncontrolled
    trips = plain_trips(tmp_path, 600)
    of_ramp = [trip for trip in trips if not trip["id"].startswith("main")]
    assert mean_loss(of_ramp) > 30 and flow.vehicles == len(trips)
    assert flow.ramp_delay == pytest.approx(mean_loss(of_ramp), rel=0.02)
    assert flow.ramp_throughput == pytest.approx(len(of_ramp) * 3600 / 600)


@pytest.mark.parametrize("ramp", ["ramp", ["ramp"], "all"])
def test_those_who_stay_on_the_street_are_not_the_ramps(tmp_path, ramp):
    flows = demand(street(tmp_path), end=60) + FLOW.format("street", "on", 5, 60)
    scenario = scenario_of(tmp_path, flows, 300, policy={"name": "sumo"}, network={"ramp": ramp})
    flow = rampmerge.run(scenario).uncontrolled
    trips = [trip for trip in plain_trips(tmp_path, 300) if "-out" in trip["id"]]
    of_ramp = [trip for trip in trips if trip["id"].startswith("street")]
    assert flow.vehicles == len(trips)
    assert flow.ramp_delay == pytest.approx(mean_loss(of_ramp), rel=0.02)


def test_a_collector_roads_queue_is_the_ramps_but_not_its_traffic_that_turns_off(tmp_path):
    """The collector leaves the motorway 1.5 km before it joins again, and has an exit."""
    edges = [("far", "a", "b", {"numLanes": 2}), ("between", "b", "w", {"numLanes": 2})]
    edges += [("cd1", "b", "c", SIDE), ("cd2", "c", "r", SIDE), ("exit", "c", "x", SIDE)]
    nodes = {"a": (-1600, 0, {}), "b": (-1500, 0, {}), "c": (-300, -50, {})}
    nodes |= {"x": (-250, -200, {}), "r": (-200, -40, LIGHT)}
    motorway(tmp_path, edges, nodes, options=program(tmp_path, "r", "G"))
    flows = FLOW.format("cd1", "out", 3, 90) + FLOW.format("cd1", "exit", 10, 90)
    flow = rampmerge.run(scenario_of(tmp_path, flows, 500, policy={"name": "sumo"})).uncontrolled
    of_ramp = [trip for trip in plain_trips(tmp_path, 500) if "-out" in trip["id"]]
    assert flow.vehicles == len(of_ramp) == 30
    assert flow.ramp_delay == pytest.approx(mean_loss(of_ramp), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("road", METERED)
def test_the_ramps_light_is_its_meter_and_keeps_the_rate(tmp_path, road):
    """The rate is 360 an hour, which is 24 in the last 240 s."""
    flows = demand(road(tmp_path), end=400)
    scenario = scenario_of(tmp_path, flows, 240, policy={"name": "alinea"}, alinea=STRICT)
    scenario["traffic"]["warm_up"] = 160
    result = rampmerge.run(scenario)
    assert "the meter drives the traffic light" in " ".join(result.warnings)
    assert result.controlled.ramp_throughput * 240 / 3600 == pytest.approx(24, abs=2)
    assert not result.collisions


def test_a_meters_queue_and_storage_count_all_lanes(tmp_path):
    flows = demand(storage_lanes(tmp_path), period=2)
    scenario = scenario_of(tmp_path, flows, 100, policy={"name": "alinea"}, alinea=STRICT)
    trial = TrafficTrial.draw(rampmerge.load_scenario(scenario), 0)
    with trial.open() as (run, _):
        run.run(trial.traffic)
        meter, sumo = run.ramps[0].meter, run.sumo
        assert all(sumo.lane.getLastStepVehicleNumber(f"store_{n}") > 5 for n in (0, 1))
        assert set(meter.signal.coming) == set(sumo.edge.getLastStepVehicleIDs("store"))
        assert meter.room() == int(2 * sumo.lane.getLength("store_0") / 10)


@pytest.mark.parametrize("lengths", [(550,), (800,), (1500,), (300, 500, 400)], ids=str)
def test_on_a_long_parallel_lane_the_ramps_vehicles_are_counted_and_become_avs(tmp_path, lengths):
    motorway(tmp_path, lengths=lengths)
    flows = demand(["ramp"], end=20, period=5)
    result = rampmerge.run(scenario_of(tmp_path, flows, network={"ramp": "all"}))
    assert outcomes(result) == ["merged"] * 4 and not result.missed_avs
    assert result.controlled.ramp_throughput == result.uncontrolled.ramp_throughput == 4 * 30
    assert "so that it holds the whole parallel lane" in " ".join(result.warnings)


def test_on_a_long_weave_those_who_leave_the_motorway_are_not_the_ramps(tmp_path):
    edges, nodes = [("exit", "p1", "x", SIDE)], {"x": (1400, -50, {})}
    motorway(tmp_path, edges, nodes, [("wide0", 0, "exit", 0)], lengths=(1200,))
    flows = demand(["ramp"], end=20, period=5) + FLOW.format("main", "exit", 7, 20)
    result = rampmerge.run(scenario_of(tmp_path, flows, network={"ramp": "all"}))
    assert outcomes(result) == ["merged"] * 4
    assert result.uncontrolled.ramp_throughput == 4 * 30
    assert result.uncontrolled.throughput == len(plain_trips(tmp_path, 120)) * 30


def test_attach_takes_a_vehicle_over_before_a_long_parallel_lane(tmp_path):
    motorway(tmp_path, lengths=(800,))
    scenario_of(tmp_path, FLOW.format("ramp", "out", 5, 1))
    libsumo.start(["sumo", "-c", str(tmp_path / "s.sumocfg"), "--no-step-log"])
    try:
        libsumo.simulationStep()
        with rampmerge.attach(libsumo, "ramp-out.0") as av:
            while not av.done:
                av.step()
                libsumo.simulationStep()
    finally:
        libsumo.close()
    assert av.record.outcome == "merged" and av.record.decision_time < 10


@pytest.mark.parametrize("is_built_in", [True, False])
def test_generated_traffic_enters_before_a_long_parallel_lane(tmp_path, is_built_in):
    network = {"junction": "parallel", "parallel_length": 900}
    if not is_built_in:
        network = {"file": str(motorway(tmp_path, lengths=(900,))), "ramp": "ramp"}
    traffic = {"duration": 80, "warm_up": 0, "main_flow": 300, "ramp_flow": 400}
    scenario = {"network": network, "traffic": traffic, "simulation": {"step": 0.5}}
    result = rampmerge.run(scenario, out=tmp_path / "run", keep_sumo_files=True)
    assert {rows[0][1] for rows in tracks(tmp_path / "run").values()} >= {"ramp_0", "main_0"}
    assert "merged" in outcomes(result) and not result.missed_avs


def test_a_scene_merges_from_a_long_parallel_lane(tmp_path):
    network = {"file": str(motorway(tmp_path, lengths=(1500,))), "ramp": "ramp"}
    assert rampmerge.run({"network": network}).outcome == "merged"


def test_the_end_of_a_long_parallel_lane_is_still_a_lane_drop(tmp_path):
    merges = rampmerge.merges(motorway(tmp_path, lengths=(1500,)))
    assert {merge.ramp: merge.kind for merge in merges} == {
        "ramp": "parallel",
        "wide0": "lane_drop",
    }


def warnings_of(folder, flows, duration, **tables):
    return " | ".join(rampmerge.run(scenario_of(folder, flows, duration, **tables)).warnings)


def test_a_ramp_without_traffic_is_named(tmp_path):
    networks.corridor(tmp_path, spacing=600)
    flows = FLOW.format("r0", "m2", 5, 60)
    warnings = warnings_of(tmp_path, flows, 40, network={"ramp": "all"})
    assert "the ramp r1 has no traffic" in warnings and "ramp r0" not in warnings


def test_a_ramp_whose_vehicles_never_merge_is_named(tmp_path):
    motorway(tmp_path)
    warnings = warnings_of(tmp_path, FLOW.format("ramp", "ramp", 5, 10), 30)
    assert "the ramp ramp has no flow in this result: none of its 2 vehicles" in warnings
    assert "the ramp ramp had no AV" in warnings


def test_a_ramp_whose_avs_are_mostly_missed_is_named_with_the_cause(tmp_path):
    motorway(tmp_path)
    stop = '><stop lane="ramp_0" endPos="100" duration="1"/></flow>'
    warnings = warnings_of(tmp_path, FLOW.format("ramp", "out", 10, 20).replace("/>", stop), 60)
    assert "on the ramp ramp, 2 of the 2 vehicles chosen as AVs were left" in warnings
    assert "because it has a stop on the way" in warnings


def test_all_names_each_ramp_that_it_leaves_out(tmp_path):
    """One is for buses, and the other crosses the main road as well as joining it."""
    fast = {"speed": 30}
    edges = [("m0", "w", "j", fast), ("m1", "j", "k", fast), ("m2", "k", "e", fast)]
    edges += [("m3", "e", "z", fast), ("ramp", "s", "j", SIDE)]
    edges += [("buses", "b", "k", SIDE | {"allow": "bus"})]
    edges += [("lane", "c", "e", SIDE), ("across", "e", "d", SIDE)]
    nodes = {"b": (0, -90, {}), "c": (700, -200, {}), "d": (700, 200, {}), "z": (1000, 0, {})}
    networks.build(tmp_path, edges, nodes)
    warnings = warnings_of(tmp_path, "", 1, network={"ramp": "all"})
    assert "the ramp buses is not for cars" in warnings
    assert "the ramp lane joins m3 at a junction where it also leads elsewhere" in warnings


def test_a_queue_that_leaves_the_measured_roads_is_named(tmp_path):
    """The measured roads end at the second fork before the ramp's light."""
    edges = [("far", "q", "s", SIDE), ("near", "s", "f", {}), ("stub", "f", "r", {})]
    edges += [("off1", "s", "x", SIDE), ("off2", "f", "y", SIDE), ("major", "m", "s", {})]
    nodes = {"q": (-900, -100, {}), "s": (-300, -60, {}), "f": (-250, -50, {})}
    nodes |= {"x": (-300, -200, {}), "y": (-250, -200, {}), "r": (-200, -40, LIGHT)}
    nodes["m"] = -600, -50, {}
    motorway(tmp_path, edges, nodes, options=program(tmp_path, "r", "G"))
    warnings = warnings_of(
        tmp_path, FLOW.format("far", "out", 3, 200), 200, policy={"name": "sumo"}
    )
    assert "the queue of the ramp ramp reached the start of the measured roads" in warnings


def test_vehicles_that_join_after_the_meters_light_are_named(tmp_path):
    edges = [("store", "s", "t", {}), ("link", "t", "r", {}), ("side", "q", "r", SIDE)]
    nodes = {"s": (-500, -100, {}), "t": (-300, -60, LIGHT), "q": (-300, -200, {})}
    motorway(tmp_path, edges, nodes)
    warnings = warnings_of(tmp_path, demand(["side"]), 60, policy={"name": "alinea"}, alinea=STRICT)
    assert "joined the ramp ramp after its traffic light" in warnings


def test_a_light_that_generated_traffic_does_not_pass_is_named(tmp_path):
    storage_lanes(tmp_path)
    network = {"file": str(tmp_path / "test.net.xml"), "ramp": "ramp"}
    scenario = {"network": network, "traffic": {"duration": 1, "warm_up": 0}}
    warnings = " ".join(rampmerge.run(scenario, policy="alinea").warnings)
    assert "enter the ramp ramp after its traffic light t" in warnings
    assert "the meter drives" not in warnings


def test_a_vehicle_that_leaves_the_measured_roads_and_comes_back_counts_once(tmp_path):
    """Past the merge, every second vehicle takes a detour beside the main road."""
    nodes = {"a": (100, 0, {}), "b": (250, 0, {}), "d": (175, 60, {}), "e": (400, 0, {})}
    edges = [("main", "w", "j", {}), ("side#1", "s", "j", SIDE), ("first", "j", "a", {})]
    edges += [("direct", "a", "b", {}), ("last", "b", "e", {})]
    networks.build(tmp_path, [*edges, ("off", "a", "d", SIDE), ("on", "d", "b", SIDE)], nodes)
    routes = "".join(
        f'<flow id="{n}" begin="{4 * n}" end="40" period="8" departSpeed="max">'
        f'<route edges="main first {way} last"/></flow>'
        for n, way in enumerate(["direct", "off on"])
    )
    scenario = configured(tmp_path, routes, duration=120, step=STEP)
    flow = rampmerge.run(scenario | {"network": {"ramp": "side#1"}}, policy="sumo").uncontrolled
    assert (flow.vehicles, flow.throughput) == (10, 10 * 30)


def test_forgetting_the_vehicles_that_arrived_counts_none_of_them_again(tmp_path, monkeypatch):
    monkeypatch.setattr("bridge.traffic.counting._FORGET_EVERY", 0)
    motorway(tmp_path)
    routes = EXACT + FLOW.format("main", "out", 4, 40) + FLOW.format("ramp", "out", 8, 40)
    flow = rampmerge.run(configured(tmp_path, routes, duration=120, step=STEP), policy="sumo")
    assert (flow.controlled.throughput, flow.controlled.ramp_throughput) == (15 * 30, 5 * 30)
