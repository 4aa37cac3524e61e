"""Seeded simulations in SUMO's many forms, and what rampmerge must do with any of them."""

import gzip
from dataclasses import dataclass, field
from random import Random

import libsumo
import networks

import rampmerge
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.keys import UserAction
from sumo_net.files.binaries import sumo_binary

SECONDS = 90
MODELS = "Krauss", "IDM", "EIDM", "W99", "ACC"
TRAITS = [
    {"actionStepLength": 0.8, "tau": 1.2},
    {"decel": 9, "tau": 0.6},
    {"decel": 2.5, "emergencyDecel": 3.5, "tau": 1.5},
    {"accel": 0.9},
    {"apparentDecel": 7},
    {"minGap": 0.5},
    {"minGap": 6},
    {"startupDelay": 1.5},
    {"lcAssertive": 4},
    {"lcSigma": 0.5},
    {"lcKeepRight": 10, "lcSpeedGain": 5},
    {"lcSpeedGain": 10, "lcKeepRight": 0},
    {"lcPushy": 1, "lcImpatience": 0.5},
    {"impatience": 1, "jmTimegapMinor": 0.5},
    {"desiredMaxSpeed": 17},
    {"speedFactor": 1.25},
]
DEVICES = [
    "",
    "",
    '<param key="has.driverstate.device" value="true"/><param key="initialAwareness" value="0.7"/>',
    '<param key="has.glosa.device" value="true"/>',
]
STEPPING = [
    {},
    {"step-length": 0.5},
    {"step-length": 0.2},
    {"step-length": 0.25, "step-method.ballistic": "true"},
    {"step-length": 0.1, "step-method.ballistic": "true", "thread-rngs": 3},
]
POLICIES = "index", "adaptive", "cooperative", "alinea"
OPTIONS = [
    {"scale": 1.3},
    {"seed": 7},
    {"lateral-resolution": 0.8},
    {"lanechange.duration": 3},
    {"default.speeddev": 0.2},
    {"random-depart-offset": 4},
    {"default.action-step-length": 0.5},
    {"time-to-teleport": 20, "collision.action": "remove"},
    {"device.rerouting.probability": 1, "device.rerouting.period": 10},
    {"default.departspeed": "max", "default.departlane": "best"},
    {"tripinfo-output": "trips.xml", "verbose": "true"},
    {"eager-insert": "true", "route-steps": 0},
]


def attributes(values):
    return " ".join(f'{key}="{value}"' for key, value in values.items())


def generate(folder, seed):
    """A network, demand and a configuration. Returns the configuration's path."""
    random = Random(seed)
    kind = random.choice(["priority", "zipper", "parallel", "parallel", "drop", "footways"])
    lanes, speed = random.randint(1, 3), random.choice([14, 22, 30])
    vclass = random.choice(["passenger", "passenger", "custom1"])
    road = {"speed": speed, "type": "road", "numLanes": lanes}
    road |= {"allow": "custom1 truck"} if vclass == "custom1" else {"disallow": "pedestrian"}
    nodes, links, options = {}, [], ["-t", "types.xml"]
    limit = f'<restriction vClass="truck" speed="{0.6 * speed}"/>' * random.randint(0, 1)
    (folder / "types.xml").write_text(f'<types><type id="road">{limit}</type></types>')
    if kind == "footways":
        road["sidewalkWidth"] = 2
        options += ["--crossings.guess", "--crossings.guess.speed-threshold", "99"]
    side = road | {"numLanes": 1, "priority": 1, "speed": speed * random.choice([0.8, 1])}
    edges = [("main", "w", "j", road), ("side", "s", "j", side), ("out", "j", "e", road)]
    if kind == "parallel":
        edges[2:] = ("wide", "j", "k", road | {"numLanes": lanes + 1}), ("out", "k", "e", road)
        links = [("side", 0, "wide", 0), *(("main", n, "wide", n + 1) for n in range(lanes))]
        links += [("wide", n + 1, "out", n) for n in range(lanes)]
    elif kind == "drop":
        edges = [("main", "w", "j", road | {"numLanes": lanes + 1}), edges[2]]
    if random.random() < 0.2 and kind in ("priority", "zipper"):
        side["numLanes"] = 2
    if has_far_road := random.random() < 0.3:
        edges.append(("far", "p", "q", road | {"numLanes": 1}))
        nodes |= {"p": (0, 3000, {}), "q": (100, 3000, {})}
    if kind == "zipper" or (kind == "drop" and random.random() < 0.5):
        nodes["j"] = 0, 0, {"type": "zipper"}
    if kind != "footways" and random.random() < 0.15:
        options.append("--no-internal-links")
    if random.random() < 0.2:
        options, nodes = [*options, "--lefthand"], nodes | networks.MIRRORED
    net = networks.build(folder, edges, nodes, options, links)
    if random.random() < 0.2:
        net.with_suffix(".gz").write_bytes(gzip.compress(net.read_bytes()))
        net = net.with_suffix(".gz")

    begin = random.choice([0, 0, 3600])
    routes = write_demand(folder, random, begin, vclass, kind, has_far_road)
    values = {"net-file": net.name, "route-files": ",".join(routes), "begin": begin}
    values["end"] = begin + SECONDS + random.choice([0, 50])
    for more in random.sample(OPTIONS, random.randint(0, 3)):
        values |= more
    values |= random.choice(STEPPING)
    if "lateral-resolution" in values:
        values.pop("lanechange.duration", None)
    if events := random.choice(["", *additional(random, begin, lanes, kind)]):
        (folder / "events.xml").write_text(f"<additional>{events}</additional>")
        values |= {"additional-files": "events.xml", "ignore-route-errors": "true"}
    short = {"net-file": "n", "route-files": "r", "begin": "b"} if random.random() < 0.3 else {}
    lines = "".join(f'<{short.get(key, key)} value="{value}"/>' for key, value in values.items())
    file = folder / random.choice(["my.sumocfg", "my.cfg", "settings.xml"])
    file.write_text(f"<configuration>{lines}</configuration>")
    return file


def write_demand(folder, random, begin, vclass, kind, has_far_road):
    car = {"id": "car", "vClass": vclass, "carFollowModel": random.choice(MODELS)}
    for more in random.sample(TRAITS, random.randint(0, 3)):
        car |= more
    car["emergencyDecel"] = max(car.get("emergencyDecel", 9), car.get("decel", 0))
    types = (
        f'<vTypeDistribution id="mix"><vType {attributes(car)} probability="4">'
        f"{random.choice(DEVICES)}</vType>"
        '<vType id="lorry" vClass="truck" probability="1"/></vTypeDistribution>'
    )
    (folder / "mix.xml").write_text(types)
    head = random.choice([types, '<include href="mix.xml"/>'])
    flows = []
    for name, source, rate in ("m", "main", 900), ("r", "main" if kind == "drop" else "side", 450):
        pace = random.choice(
            [
                {"period": 3600 / rate},
                {"vehsPerHour": rate, "end": begin + 70},
                {"period": f"exp({rate / 3600})"},
                {"probability": rate / 3600},
                {"number": rate // 40},
            ]
        )
        way = {"from": source, "to": "out"}
        start = {"departLane": "random", "departSpeed": random.choice(["max", "desired", "0"])}
        flow = {"id": name, "type": "mix", "begin": begin, **pace, **way, **start}
        flows.append(f"<flow {attributes(flow)}/>")
    if has_far_road:
        jam = {
            "id": "far",
            "type": "mix",
            "begin": begin,
            "period": 0.5,
            "from": "far",
            "to": "far",
        }
        flows.append(f"<flow {attributes(jam)}/>")
    if kind == "footways":
        walk = '<walk from="main" to="out" arrivalPos="10"/>'
        flows.append(
            f'<personFlow id="p" begin="{begin}" period="9" departPos="-15">{walk}</personFlow>'
        )
    (folder / "a.rou.xml").write_text(f"<routes>{head}{flows[0]}</routes>")
    (folder / "b b.xml").write_text(f"<routes>{''.join(flows[1:])}</routes>")
    return "a.rou.xml", "b b.xml"


def additional(random, begin, lanes, kind):
    first, start = int(kind == "footways"), begin + random.randint(20, 50)
    out = " ".join(f"out_{n + first}" for n in range(lanes))
    steps = f'<step time="{start}" speed="{random.choice([0, 5, 9])}"/><step time="{start + 20}"/>'
    yield f'<variableSpeedSign id="v" lanes="{out}">{steps}</variableSpeedSign>'
    yield f'<inductionLoop id="d" lane="out_{first}" pos="9" period="10" file="loop.xml"/>'
    if lanes > 1:
        closing = f'<closingLaneReroute id="out_{first}" allow="authority"/>'
        yield (
            f'<rerouter id="x" edges="main"><interval begin="{start}" end="{start + 30}">{closing}'
            "</interval></rerouter>"
        )


@dataclass
class Findings:
    avs: int = 0
    has_diverged: bool = False
    faults: list = field(default_factory=list)


def states(sumo):
    vehicle = sumo.vehicle
    readers = vehicle.getLaneID, vehicle.getLanePosition, vehicle.getSpeed
    return {name: [read(name) for read in readers] for name in vehicle.getIDList()}


def check(configuration, policy, ramp=None, seconds=SECONDS, connected=0.0):
    """Compare the run without control with `sumo -c`, and then watch whom we command."""
    network = {"file": str(configuration), **({"ramp": ramp} if ramp else {})}
    traffic = {"duration": seconds, "main_av_share": connected}
    scenario = {"network": network, "policy": {"name": policy}, "traffic": traffic}
    scenario["alinea"] = {"occupancy": 1, "gain": 1000, "period": 5, "least_rate": 240}
    trial, found = TrafficTrial.draw(rampmerge.load_scenario(scenario), 0), Findings()
    theirs, removed_at = plain_sumo(configuration, seconds)
    with trial.open(has_control=False) as (run, log):
        for _, expected in zip(run.step_by_step(trial.traffic), theirs, strict=False):
            if states(run.sumo) != expected:
                found.faults.append(f"places: differ at {run.sumo.simulation.getTime():g} s")
                break
    told = log().first_teleport
    if not any(theirs) or (removed_at is not None and not (told and told[0] <= removed_at)):
        found.faults.append(f"not told: plain SUMO takes a vehicle off at {removed_at} s")
    found.has_diverged = removed_at is not None
    with trial.open() as (run, log):
        watch(run, trial, seconds, found)
    found.avs = len(log().merges)
    return found


def plain_sumo(configuration, seconds):
    """Every vehicle at every step of `sumo -c`, and the time of its first teleport or collision."""
    command = [sumo_binary("sumo"), "-c", configuration, "--no-warnings", "--verbose", "false"]
    libsumo.start(list(map(str, command)))
    simulation, steps = libsumo.simulation, []
    try:
        for _ in range(round(seconds / simulation.getDeltaT())):
            libsumo.simulationStep()
            if simulation.getStartingTeleportNumber() or simulation.getCollidingVehiclesNumber():
                return steps, simulation.getTime()
            steps.append(states(libsumo))
        return steps, None
    finally:
        libsumo.close()


def traits(vehicle, name):
    readers = "SpeedMode", "LaneChangeMode", "Tau", "MinGap", "ActionStepLength"
    keys = "laneChangeModel.lcAssertive", "laneChangeModel.lcSigma", "device.driverstate.awareness"
    keys = keys[: 2 + (vehicle.getParameter(name, "has.driverstate.device") == "true")]
    return [getattr(vehicle, f"get{reader}")(name) for reader in readers] + [
        vehicle.getParameter(name, key) for key in keys
    ]


def watch(run, trial, seconds, found):
    """What is expected comes from SUMO's own view of each vehicle."""
    sumo, vehicle, over, born, ever_ours = run.sumo, run.sumo.vehicle, {}, {}, set()
    step, area = sumo.simulationStep, set(run.area.edges)

    def note_departures():
        born.update({n: traits(vehicle, n) for n in sumo.simulation.getDepartedIDList()})
        return read()

    read, run.snapshot.read = run.snapshot.read, note_departures
    for _ in run.step_by_step(trial.traffic):
        there, time = set(vehicle.getIDList()), sumo.simulation.getTime()
        pilots = run.fleet.pilots if run.fleet else {}
        for name in pilots.keys() & there:
            limit = vehicle.getAllowedSpeed(name) / min(vehicle.getSpeedFactor(name), 1)
            speed = vehicle.getSpeed(name)
            # One that was too fast when it was taken over, or when a sign changed, must slow.
            is_over = speed > limit + 0.1 and vehicle.getAcceleration(name) > -0.5
            over[name] = over.get(name, 0) + 1 if is_over else 0
            found.faults += [f"limit: {name} {speed:.1f} at {time:.1f}"] * (over[name] == 3)
            if trial.merge.kind != "lane_drop" and trial.merge.ramp.edges[0] == "side":
                found.faults += [f"origin: {name}"] * (vehicle.getRoute(name)[0] != "side")
        for name in (ever_ours - run.overrides.vehicles.keys()) & there:
            if traits(vehicle, name) != born[name]:
                found.faults.append(f"traits: {name} {traits(vehicle, name)}, not {born[name]}")
        ever_ours = set(run.overrides.vehicles)
    due = [vehicle.getRoute(name)[0] in area for name in sumo.simulation.getPendingVehicles()]
    waiting = run.counter.counts.waiting
    found.faults += [f"waiting: {waiting}"] * (waiting != sum(due))
    found.faults += [f"collision: {list(run.whole.collisions.values())}"] * bool(
        run.whole.av_collisions
    )
    if not run.fleet:
        run.do(UserAction(time=seconds, action="control_off"))
    elif run.fleet.connected_avs:
        run.fleet.release(seconds)
    step()
    for name in vehicle.getIDList():
        if abs(vehicle.getSpeed(name) - vehicle.getSpeedWithoutTraCI(name)) > 1e-6:
            found.faults.append(f"speed: {name} is left with ours")
