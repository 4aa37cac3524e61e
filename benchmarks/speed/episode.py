"""What a controlled episode costs, beside bare libsumo and a plain TraCI loop on the same scenes.

All times are CPU times, so that a busy machine matters less.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import quantiles

import libsumo
import traci
from sumolib.miscutils import getFreeSocketPort

from benchmarks import grid
from bridge.scene.run import simulate
from bridge.sumo.engine import direct_call
from bridge.sumo.launch import Launch, command_line
from bridge.sumo.routes import scene_routes
from bridge.sumo.vehicle_overrides import OBEY_SET_SPEED
from controller.observation import Observation
from controller.policies.adaptive.policy import AdaptivePolicy
from controller.policy import Policy
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario

REPEATS = 3


def cpu_time() -> float:
    """Of this process, and of its children that have ended, s."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def bare(command: list[str], steps: int) -> None:
    """SUMO alone: the same vehicles for the same time, nothing read and nothing set."""
    libsumo.load(command[1:])
    for _ in range(steps):
        libsumo.simulationStep()


def calls_alone(command: list[str], speeds: list[float]) -> None:
    """SUMO with the calls that an episode needs on any road, but with no controller or measures.

    It reads each vehicle's position, speed and fuel, and gives the AV the speeds of the episode.
    """
    names = "getDistance", "getSpeed", "getFuelConsumption"
    getters = [direct_call(libsumo, "vehicle", name) for name in names]
    set_speed = direct_call(libsumo, "vehicle", "setSpeed")
    step = direct_call(libsumo, "simulation", "step")
    libsumo.load(command[1:])
    step(0.0)
    vehicles = libsumo.vehicle.getIDList()
    libsumo.vehicle.setSpeedMode("av", OBEY_SET_SPEED)
    for speed in speeds[1:]:
        for get in getters:
            list(map(get, vehicles))
        set_speed("av", speed)
        step(0.0)


def plain_traci(command: list[str], speeds: list[float]) -> None:
    """The usual script: two getters per vehicle and one setSpeed a step, with no controller.

    It is spared the second that `traci.start` sleeps before it connects.
    """
    port = getFreeSocketPort()
    with subprocess.Popen([*command, "--remote-port", str(port)]) as process:
        sumo = None
        while sumo is None:
            try:
                sumo = traci.connection.Connection("127.0.0.1", port, process, None, False)
            except ConnectionRefusedError:
                time.sleep(0.002)
        sumo.simulationStep()
        sumo.vehicle.setSpeedMode("av", OBEY_SET_SPEED)
        for speed in speeds[1:]:
            for name in sumo.vehicle.getIDList():
                sumo.vehicle.getDistance(name)
                sumo.vehicle.getSpeed(name)
            sumo.vehicle.setSpeed("av", speed)
            sumo.simulationStep()
        sumo.close()


@dataclass
class Timed:
    """A policy that notes how long each of its steps takes."""

    policy: Policy
    seconds: list[float]

    def act(self, seen: Observation) -> float:
        start = cpu_time()
        acceleration = self.policy.act(seen)
        self.seconds.append(cpu_time() - start)
        return acceleration

    def __getattr__(self, name: str) -> object:
        return getattr(self.policy, name)


def best_time(work: Callable[..., object], *arguments: object, repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = cpu_time()
        work(*arguments)
        times.append(cpu_time() - start)
    return min(times)


def measure(runs: list[int]) -> None:
    """Print the times and their ratios, over these runs of the grid."""
    seconds = dict.fromkeys(
        ("bare libsumo", "calls alone", "index", "adaptive", "plain TraCI"), 0.0
    )
    steps: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        routes = Path(folder, "scene.rou.xml")
        for run in runs:
            cell = {**grid.cell(run), "policy.forecast": False}
            trial = SceneTrial.draw(load_scenario("benchmark", cell), 1, run)
            setup, twin = trial.setup, trial.twin()
            speeds = trial.result(twin).trace.speeds[:, -1].tolist()
            seconds["index"] += best_time(trial.result, twin)

            adaptive = SceneTrial.draw(
                load_scenario("benchmark", {**cell, "policy.name": "adaptive"}), 1, run
            )
            seconds["adaptive"] += best_time(adaptive.result, twin)
            simulate(setup, Timed(AdaptivePolicy(setup.p), steps))

            text = scene_routes(setup.merge, setup.scene, setup.p, with_av=True, controlled=True)
            routes.write_text(text, encoding="utf-8")
            launch = Launch(setup.merge.net_file, (routes,), setup.p.step, setup.scene.sumo_seed)
            seconds["bare libsumo"] += best_time(bare, command_line(launch), len(speeds))
            seconds["calls alone"] += best_time(calls_alone, command_line(launch), speeds)
            libsumo.close()
            seconds["plain TraCI"] += best_time(
                plain_traci, command_line(launch), speeds, repeats=1
            )
    for name, total in seconds.items():
        print(f"{name:14} {total / len(runs) * 1e3:7.1f} ms an episode")
    print(f"index / bare libsumo: {seconds['index'] / seconds['bare libsumo']:.2f} (at most 2)")
    print(f"calls alone / bare libsumo: {seconds['calls alone'] / seconds['bare libsumo']:.2f}")
    print(f"plain TraCI / index: {seconds['plain TraCI'] / seconds['index']:.1f} (at least 6)")
    print(f"adaptive / index: {seconds['adaptive'] / seconds['index']:.2f} (at most 2.5)")
    slow = quantiles(steps, n=100)[-1]
    print(f"adaptive's 99th percentile step / SUMO's step: {slow / setup.p.step:.3f} (under 0.1)")


def main(scenes: int = 54) -> None:
    """The parallel lane stands apart, since each vehicle's lane must be read there at each step."""
    for road, is_parallel in ("Priority and zipper junctions", False), ("Parallel lane", True):
        junctions = (grid.cell(run)["network.junction"] for run in range(scenes))
        runs = [run for run, kind in enumerate(junctions) if (kind == "parallel") == is_parallel]
        if runs:
            print(f"\n{road}")
            measure(runs)
