"""Corridors: what AVs and meters do, that every ramp is safe, and that counts are met."""

import os
import sys

from generated import traits
from interchanges import KINDS, round_trip

import rampmerge
from benchmarks.grid import SEED
from benchmarks.policies.cooperative_parts import change
from benchmarks.tables import print_header, print_row
from rampmerge.runs.traffic.trial import TrafficTrial
from sumo_net.files.scratch import scratch_folder

SWEEP = {"traffic.av_share": [0, 0.2, 0.5, 1], "traffic.metered": [False, True]}
RUNS = 10
A10KW = "sumo:tools/game/A10KW.sumocfg"
MOTORWAY = {
    "policy": {"name": "cooperative"},
    "drivers": {"preset": "field-w99"},
    "simulation": {"step": 0.2, "lane_change_duration": 4},
}


def study(folder: str) -> None:
    """It takes about 25 minutes of CPU time, and resumes from its folder."""
    jobs = int(os.environ.get("JOBS", 2))
    runs = rampmerge.study(
        "corridor", runs=RUNS, seed=SEED, sweep=SWEEP, out=folder, jobs=jobs
    ).runs
    names = "Delay, s", "Delay", "Fuel", "AV collisions"
    print_header("AV share", "Meters", *names, table="corridor study")
    for (share, is_metered), own in runs.groupby(list(SWEEP)):
        changes = (
            change(own[f"controlled_{name}"], own[f"uncontrolled_{name}"])
            * bool(share or is_metered)
            for name in ("delay", "fuel")
        )
        cell = f"{share:.0%}", "yes" if is_metered else "no", f"{own.controlled_delay.mean():.1f}"
        print_row(*cell, *changes, own.av_collisions.sum())


def left_with_our_modes(trial: TrafficTrial) -> tuple[rampmerge.TrafficResult, int]:
    """Each vehicle that is let go is compared with itself as it departed."""
    born, were_ours, changed = {}, set(), set()
    with trial.open() as (run, log):
        sumo = run.sumo

        def note_departures(_: float) -> None:
            born.update({n: traits(sumo.vehicle, n) for n in sumo.simulation.getDepartedIDList()})

        def compare() -> None:
            for name in filter(run.overrides.is_there, were_ours - run.overrides.vehicles.keys()):
                if traits(sumo.vehicle, name) != born[name]:
                    changed.add(name)

        run.watchers.append(note_departures)
        for _ in run.step_by_step(trial.traffic):
            compare()
            were_ours = set(run.overrides.vehicles)
        compare()
        changed.update(name for fleet in run.fleets for name in fleet.pilots)
    return trial.assess(shown := log(), shown), len(changed)


def safety(alicante: str = "") -> None:
    """Every vehicle of every ramp is an AV."""
    cases = {"`corridor`": ("corridor", {"traffic.av_share": 1})}
    cases["The same, metered"] = "corridor", {"traffic.av_share": 1, "traffic.metered": True}
    own = {
        "network": {"file": A10KW, "ramp": "all"},
        "traffic": {"routes": A10KW, "duration": 1200},
    }
    cases["A10KW, its own demand"] = own, {"policy.name": "cooperative"}
    if alicante:
        flows = {"duration": 300, "main_flow": 1300, "ramp_flow": 400}
        where = {"network": {"file": alicante, "ramp": "all"}, "traffic": flows}
        cases["Alicante-Murcia, generated flows"] = MOTORWAY | where, {}
    names = "Ramps", "AVs", "Handed over", "AV collisions", "Left with our modes"
    print_header("Network", *names)
    for name, case in cases.items():
        result, changed = left_with_our_modes(
            TrafficTrial.draw(rampmerge.load_scenario(*case), SEED)
        )
        handed = sum(record.outcome == "handed_over" for record in result.merges)
        print_row(
            name, len(result.ramps), len(result.merges), handed, result.av_collisions, changed
        )
        print(*result.collision_events, file=sys.stderr)


def interchanges(number: str = "25") -> None:
    """Generated motorways with two interchanges each, and 15 minutes of counts."""
    print_header("Seed", "Interchanges", "Worst GEH of a count", "Of a ramp's own flow")
    for seed in range(int(number)):
        kinds = [KINDS[seed % len(KINDS)], KINDS[seed // len(KINDS) % len(KINDS)]]
        with scratch_folder() as folder:
            found = round_trip(folder, kinds, seed, rows=3)
        worst = (max(own.items(), key=lambda pair: pair[1]) for own in found)
        print_row(seed, ", ".join(kinds), *(f"{geh:.1f} ({edge})" for edge, geh in worst))
