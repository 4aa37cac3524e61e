"""Seeded traffic in which lane changes take time, and what no AV may do in it."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import networks
from simulations import configured

import rampmerge
from rampmerge.runs.traffic.trial import TrafficTrial

POLICIES = "cooperative", "index", "adaptive", "fifo", "last"
STEPS = 0.1, 0.2, 0.25, 0.5, 0.5, 1.0, 1.0
PUSHY = Path(__file__).with_name("own_policies") / "pushy.py"
WIDTH = 3.2  # m, of every lane
DRIVERS = [
    'carFollowModel="Krauss" tau="1.2"',
    'carFollowModel="Krauss" tau="1.4" lcAssertive="2" lcCooperative="0.3"',
    'carFollowModel="IDM" accel="1.4" decel="3.6" tau="1.2" lcSpeedGain="3"',
    'carFollowModel="EIDM" accel="2.3" decel="3.1" tau="1.3" lcAssertive="1.3"',
    'carFollowModel="W99" accel="1.6" decel="3.6" cc1="1.15" tau="1.25" lcAssertive="2"',
]


def draw(folder, seed, seconds):
    """A scenario, and a few words on it. The policies take turns."""
    random = Random(seed)
    policy, step = POLICIES[seed % len(POLICIES)], random.choice(STEPS)
    manner = random.choice([3, 4, 5, 6, "sublanes", "sublanes"])
    update = random.choice(["ballistic", "euler"])
    # SUMO's own manual keeps EIDM to steps of 0.5 s or less, and W99 collides by itself at 1 s.
    driver = random.choice(DRIVERS[: 3 if step > 0.5 else None])
    networks.motorway(folder, speed=random.choice([22, 28, 33]))
    main = random.choice([1000, 2000, 3000] if policy == "cooperative" else [500, 1000, 1500])
    routes = (
        f'<vTypeDistribution id="mix"><vType id="car" {driver} probability="9"/>'
        '<vType id="lorry" vClass="truck" tau="1.5" probability="1"/></vTypeDistribution>'
    ) + "".join(
        f'<flow id="{name}" type="mix" from="{edge}" to="out" end="{seconds}" '
        f'period="exp({rate / 3600})" departLane="random" departSpeed="avg"/>'
        for name, edge, rate in (("m", "main", main), ("r", "side#1", random.choice([500, 800])))
    )
    option = "lateral-resolution" if manner == "sublanes" else "lanechange.duration"
    options = f'<{option} value="{0.8 if manner == "sublanes" else manner}"/>'
    scenario = configured(folder, routes, options=options, duration=seconds, step="")
    scenario |= {"policy": {"name": policy}, "simulation": {"step": step, "update": update}}
    if seed % 10 == 5:
        scenario["policy"], policy = {"name": f"{PUSHY}:Pushy"}, "Pushy"
    scenario["network"] = {"acceleration_lane": 200}
    return scenario, {"policy": policy, "manner": manner, "update": update, "step": step}


@dataclass
class Findings:
    outcomes: Counter = field(default_factory=Counter)
    given_up: int = 0
    faults: list = field(default_factory=list)


def check(scenario, seed):
    """Watch each AV at every step, by what SUMO tells of it."""
    trial, found = TrafficTrial.draw(rampmerge.load_scenario(scenario), seed), Findings()
    step, last = trial.p.step, {}
    with trial.open() as (run, log):
        vehicle, read = run.sumo.vehicle, run.snapshot.read

        def watch():
            for name in run.fleet.pilots.keys() & run.area.present & set(vehicle.getIDList()):
                edge, index = vehicle.getRoadID(name), vehicle.getLaneIndex(name)
                across = index * WIDTH + vehicle.getLateralLanePosition(name)
                now = edge, across, vehicle.getSpeed(name), vehicle.getLateralSpeed(name)
                was_on, was_across, was_speed, was_drift = last.get(name, now)
                last[name], when = now, f"{name} at {run.sumo.simulation.getTime():g} s"
                if was_speed - now[2] > 9.01 * step:
                    found.faults.append(f"stopped dead: {when}")
                if edge == was_on == "wide":
                    last[name] = *now[:3], across - was_across
                    found.given_up += across - was_across < -1e-3 < 1e-3 < was_drift
                    if abs(across - was_across) > 1.1 * step + 1e-3:
                        found.faults.append(f"jumped {across - was_across:.2f} m: {when}")
                elif was_on == "wide":
                    inner_side = was_across + max(was_drift, 0) - vehicle.getWidth(name) / 2
                    if inner_side < WIDTH / 2 - 0.01:
                        found.faults.append(f"ran off its lane: {when}")
            read()

        run.snapshot.read = watch
        run.run(trial.traffic)
    found.outcomes.update(record.outcome for record in log().merges)
    if run.whole.av_collisions:
        found.faults.append(f"collision: {list(run.whole.collisions.values())}")
    return found
