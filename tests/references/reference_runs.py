"""Short runs over every policy and kind of road, whose results a restructuring must not change.

    python tests/references/reference_runs.py record FILE [PATTERN]   # before the change
    python tests/references/reference_runs.py check FILE [PATTERN]    # after it

PATTERN is a regular expression for the runs' names, or "quick" for the sample that the tests
check against quick.json. `check` wants the same trajectories to the last bit, so it must run on
the machine that recorded them.
"""

import hashlib
import json
import re
import sys
import tempfile
from functools import partial
from itertools import cycle, product
from math import isclose
from pathlib import Path
from random import Random

sys.path.insert(0, str(Path(__file__).parents[1]))

import generated
import libsumo
import networks
import numpy as np

import rampmerge


class FlatOut:
    """It leaves everything to the limits, and changes lanes at M."""

    def __init__(self, p):
        pass

    def act(self, seen):
        return 6.0


class Erratic:
    """It wants any gap, and jumps between accelerations, some of them past the AV's own."""

    def __init__(self, p):
        self.random = Random(1)

    def act(self, seen):
        return self.random.choice([-7.0, 0.0, 1.0, 2.0, 3.0, 6.0]) + seen.acceleration / 10

    def lane_request(self, seen):
        return self.random.choice(["ask", "take", "take", None])


POLICIES = {
    **{name: name for name in ("index", "adaptive", "cooperative", "fifo", "last", "sumo")},
    **{name: name for name in ("ocbf", "mpc", "acc", "ppo", "automated")},
    "flat-out": FlatOut,
    "erratic": Erratic,
}
MOTORWAY = {"network.main_lanes": 2, "simulation.lane_change_duration": 4}
ROADS = {
    "priority": {},
    "zipper": {"network.junction": "zipper"},
    "parallel": {"network.junction": "parallel"},
    "timed": {"network.junction": "parallel", "network.parallel_length": 120, **MOTORWAY},
}
NOISE = {"sensing.position_noise": 1.0, "sensing.speed_noise": 0.5}
BRAKING = [{"time": 3, "action": "brake", "vehicle": "hdv1"}]
# The lengths of these lists share no factor with the number of roads, so that every pair occurs.
SCENE_VARIANTS = [
    {},
    {"simulation.step": 0.5, "drivers.preset": "idm"},
    {"simulation.step": 1.0, "simulation.update": "euler", "drivers.preset": "sumo"},
    {"simulation.step": 0.2, "drivers.preset": "w99", **NOISE},
    {"simulation.step": 0.2, "sensing.range": 40, "sensing.delay": 0.4},
    {"simulation.step": 0.2, "policy.guard": False},
    {"user_actions": BRAKING, "sample.hdv_count": [4, 8], "model.v_min": 5},
    {"policy.limits": "track", "simulation.update": "euler", "sample.truck_share": 0.3},
    {"simulation.step": 0.25, "policy.forecast": True},
]
JAM = {"traffic.main_flow": 2100, "traffic.ramp_flow": 1000, "traffic.patience": 4}
TRAFFIC_VARIANTS = [
    {"simulation.step": 0.1, "traffic.duration": 50},
    {**JAM, "drivers.preset": "field-w99", "traffic.truck_share": 0.1},
    {"simulation.step": 1.0, "simulation.update": "euler", "drivers.preset": "sumo", **JAM},
    {"traffic.av_share": 0.4, "sensing.range": 120, "sensing.delay": 0.4, **NOISE},
    {"simulation.step": 0.5, "traffic.metered": True, "alinea.occupancy": 3, **JAM},
    {"simulation.step": 0.25, "drivers.preset": "field-idm", "traffic.drain": True},
    {"traffic.warm_up": 20, "policy.guard": False, "drivers.preset": "field-eidm"},
]
TRAFFIC = {
    "network.control_zone": 300,
    "network.acceleration_lane": 150,
    "simulation.step": 0.2,
    "drivers.preset": "krauss",
    "traffic.main_flow": 1400,
    "traffic.ramp_flow": 600,
    "traffic.duration": 80,
}
QUICK = (
    *("scene-index-priority", "scene-cooperative-timed", "scene-flat-out-zipper"),
    *("scene-erratic-parallel", "scene-a10kw-index", "traffic-cooperative-timed"),
    *("traffic-ocbf-parallel", "traffic-flat-out-priority", "traffic-alinea-zipper"),
    *("own-2-cooperative", "own-7-erratic", "attach-0-cooperative"),
)
_WORDS = "scenario", "warnings", "notes"


def built_in(scenario, policy, keys, seed, folder):
    keys = {"policy.forecast": False, **keys}
    return rampmerge.run(scenario, policy=POLICIES.get(policy, policy), overrides=keys, seed=seed)


def own_simulation(seed, policy, keys, folder):
    scenario = {"network": {"file": str(generated.generate(folder, seed))}}
    return built_in(scenario, policy, {"traffic.duration": generated.SECONDS, **keys}, 0, folder)


def attached(policy, folder):
    roads = networks.GAME / "ramp"
    files = "-n", roads / "ramp.net.xml", "-r", roads / "ramp.rou.xml"
    libsumo.start(["sumo", *map(str, files), "--step-length", "0.2", "--no-step-log", "-W"])
    try:
        while "onramp.0" not in libsumo.vehicle.getIDList():
            libsumo.simulationStep()
        with rampmerge.attach(libsumo, "onramp.0", policy=POLICIES[policy]) as av:
            while not av.done:
                av.step()
                libsumo.simulationStep()
        return av.record
    finally:
        libsumo.close()


def all_runs():
    """By name, a function that takes a scratch folder and returns a result."""
    runs = {}
    cells = list(product(POLICIES, ROADS))
    for repeat, shift in ("", 0), ("-again", 3):
        for n, (policy, road) in enumerate(cells):
            keys = {"simulation.timeout": 90, **ROADS[road]}
            keys |= SCENE_VARIANTS[(n + shift) % len(SCENE_VARIANTS)]
            run = partial(built_in, "benchmark", policy, keys, n + shift)
            runs[f"scene-{policy}-{road}{repeat}"] = run
    for policy in "index", "adaptive", "cooperative", "ocbf", "flat-out", "erratic":
        runs[f"scene-a10kw-{policy}"] = partial(built_in, "a10kw", policy, {}, 9)

    cells += product(["alinea"], ROADS)
    for n, ((policy, road), variant) in enumerate(zip(cells, cycle(TRAFFIC_VARIANTS))):
        keys = TRAFFIC | ROADS[road] | variant
        if policy in ("adaptive", "mpc"):  # These two are slow.
            keys["traffic.duration"] = 45
        runs[f"traffic-{policy}-{road}"] = partial(built_in, {}, policy, keys, n)
    switching = [{"time": 30, "action": "control_off"}, {"time": 40, "action": "control_on"}]
    for name, keys in {
        "jam": JAM | ROADS["timed"] | {"drivers.preset": "field-w99", "traffic.duration": 120},
        "jam-zipper": JAM | ROADS["zipper"] | {"traffic.duration": 120},
        "connected": ROADS["timed"] | {"traffic.main_av_share": 0.4, "radio.loss": 0.2},
        "switched": ROADS["parallel"] | {"user_actions": switching},
        "counterfactuals": {"traffic.counterfactuals": True, "traffic.ramp_flow": 200},
        "traci": ROADS["timed"] | {"simulation.engine": "traci", "traffic.duration": 30},
    }.items():
        runs[f"traffic-{name}"] = partial(built_in, {}, "cooperative", TRAFFIC | keys, 1)

    corridor = {"traffic.warm_up": 30, "traffic.duration": 60, "traffic.drain": False}
    corridor |= {"traffic.av_share": 0.7, "simulation.step": 0.25}
    runs["corridor"] = partial(built_in, "corridor", "cooperative", corridor, 0)
    metered = corridor | {"traffic.metered": True, "alinea.occupancy": 2, "alinea.threshold": 0}
    runs["corridor-metered"] = partial(built_in, "corridor", "ocbf", metered, 0)
    for name, network in ("a10kw", networks.A10), ("own-light", networks.METERED):
        for policy in "cooperative", "alinea":
            keys = {"traffic.duration": 90, "simulation.step": 0.5, "alinea.occupancy": 1}
            runs[f"{name}-{policy}"] = partial(built_in, {"network": network}, policy, keys, 0)
    policies = cycle(["index", "erratic", "cooperative", "flat-out", "cooperative", "ocbf"])
    for seed, policy in zip(range(48), policies, strict=False):
        keys = {"traffic.main_av_share": 0.3} if seed % 12 == 4 else {}
        runs[f"own-{seed}-{policy}"] = partial(own_simulation, seed, policy, keys)
    for n, policy in enumerate(["cooperative", "index", "erratic"]):
        runs[f"attach-{n}-{policy}"] = partial(attached, policy)
    return runs


def figures(value, path=""):
    """Each value in a piece of JSON under its path, apart from settings and sentences."""
    if not isinstance(value, dict | list | tuple):
        return {path: value}
    found = {}
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        if key not in _WORDS:
            found |= figures(part, f"{path}.{key}" if path else key)
    return found


def trajectories(result):
    """The positions and speeds that a result keeps of a scene, or of traffic."""
    if trace := getattr(result, "trace", None):
        return np.concatenate([trace.positions.ravel(), trace.speeds.ravel()])
    if history := getattr(result, "history", None):
        return np.nan_to_num(np.concatenate([history.points.ravel(), history.speeds.ravel()]))
    return np.zeros(0)


def observe(run):
    """All the figures of one run, with the sum and the digest of its trajectories."""
    with tempfile.TemporaryDirectory() as folder:
        result = run(Path(folder))
    states = trajectories(result)
    return figures(result.to_dict()) | {
        "trajectories.sum": float(states.sum()),
        "trajectories.digest": hashlib.sha256(states.tobytes()).hexdigest(),
    }


def differences(expected, found, tolerance):
    """A line for each expected figure that is missing or differs. New figures do not count."""
    for path, old in expected.items():
        new = found.get(path, "nothing")
        are_numbers = isinstance(old, float) and isinstance(new, float)
        if not (
            isclose(old, new, rel_tol=tolerance, abs_tol=tolerance) if are_numbers else old == new
        ):
            yield f"{path}: {old} became {new}"


def main(action, file, pattern=""):
    runs, file = all_runs(), Path(file)
    names = QUICK if pattern == "quick" else [name for name in runs if re.search(pattern, name)]
    if action == "record":
        recorded = {name: observe(runs[name]) for name in names}
        lines = (f"{json.dumps(name)}: {json.dumps(recorded[name])}" for name in names)
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        return 0
    recorded, failures = json.loads(file.read_text()), 0
    for name in names:
        if lines := list(differences(recorded[name], observe(runs[name]), 1e-11)):
            failures += 1
            print(f"{name}: {len(lines)} figures differ, such as {lines[0]}", flush=True)
    print(f"{len(names) - failures} of {len(names)} runs repeat")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
