"""Corridors: what AVs and meters do on the bundled one, that every ramp is safe, and the time.

python benchmarks/corridor.py study FOLDER    about 25 minutes of CPU time; it resumes
python benchmarks/corridor.py safety [ALICANTE_MURCIA.net.xml]
python benchmarks/corridor.py speed
python benchmarks/corridor.py counts          how the time grows with the rows of counts
python benchmarks/corridor.py interchanges [NUMBER]    counts of plain SUMO runs, run again
"""

import os
import sys
from functools import partial
from pathlib import Path
from random import Random
from time import process_time
from timeit import repeat

from cooperative import bare, change
from grid import SEED
from tables import print_header, print_row

import rampmerge
from rampmerge.runs.counts.survey import survey_of
from rampmerge.runs.counts.vehicles import journeys
from rampmerge.runs.traffic.trial import TrafficTrial
from sumo_net.files.scratch import scratch_folder

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from generated import traits
from interchanges import KINDS, round_trip
from networks import corridor

SWEEP = {"traffic.av_share": [0, 0.2, 0.5, 1], "traffic.metered": [False, True]}
RUNS = 10
A10KW = "sumo:tools/game/A10KW.sumocfg"
MOTORWAY = {
    "policy": {"name": "cooperative"},
    "drivers": {"preset": "field-w99"},
    "simulation": {"step": 0.2, "lane_change_duration": 4},
}


def study(folder: str) -> None:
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


def least_time(work: object, tries: int = 3) -> float:
    return min(repeat(work, number=1, repeat=tries, timer=process_time))


def speed() -> None:
    """The best of three. Merges 1.5 km apart each have their own stretch of generated traffic."""
    trial = TrafficTrial.draw(rampmerge.load_scenario("corridor", {"traffic.drain": False}), SEED)
    alone, twin = least_time(partial(bare, trial)), trial.twin()
    print(f"corridor / bare SUMO: {least_time(partial(trial.result, twin)) / alone:.1f}")
    print(f"the same without AVs: {least_time(trial.twin) / alone:.1f}")
    per_merge = []
    for ramps in 1, 10:
        with scratch_folder() as folder:
            where = {"file": str(corridor(folder, ramps, 1500)), "ramp": "all"}
            scenario = MOTORWAY | {"network": where, "traffic": {"duration": 300}}
            trial = TrafficTrial.draw(rampmerge.load_scenario(scenario), SEED)
            merges = len(trial.simulate().merges)
            per_merge.append(
                [least_time(w) / merges for w in (trial.simulate, partial(bare, trial))]
            )
    ours, sumos = (ten / one for one, ten in zip(*per_merge, strict=True))
    print(f"time per merge, ten ramps / one: {ours:.2f}, and in bare SUMO {sumos:.2f}")


def write_counts(file: Path, rows: int) -> None:
    """Made-up five-minute counts of vehicles and trucks on the bundled corridor."""
    random, ramps = Random(SEED), ("ramp1", "exit", "ramp2", "ramp3")
    lines = [",".join(["time", *(f"{edge},{edge} trucks" for edge in ("main1", *ramps))])]
    for row in range(rows):
        cells = [300 * row, random.randint(150, 200), random.randint(10, 16)]
        for _ in ramps:
            cells += [random.randint(20, 35), random.randint(0, 4)]
        lines.append(",".join(map(str, cells)))
    file.write_text("\n".join(lines))


def counts() -> None:
    """CPU time over that for one day. A week has seven times the rows."""

    def draw(keys: dict[str, object]) -> None:
        scenario = rampmerge.load_scenario("corridor", keys)
        journeys(scenario, survey_of(scenario), (26, 32), SEED, 0)

    def run(keys: dict[str, object]) -> None:
        rampmerge.run("corridor", overrides=keys | {"traffic.duration": 60, "traffic.warm_up": 0})

    network, times = "bundled:corridor/corridor.net.xml", {}
    for days in 1, 7:
        with scratch_folder() as folder:
            write_counts(file := folder / "counts.csv", 288 * days)
            keys = {"traffic.counts": file, "traffic.drain": False}
            works = (
                partial(rampmerge.merges, network, file),
                partial(draw, keys),
                partial(run, keys),
            )
            times[days] = [least_time(work, tries=2) for work in works]
    print_header("Days of counts", "List the merges", "Draw all vehicles", "Run one minute")
    for days, own in times.items():
        print_row(days, *(f"{time / day:.1f}" for time, day in zip(own, times[1], strict=True)))
    print(f"A week is listed in {times[7][0]:.1f} s.")


def interchanges(number: str = "25") -> None:
    """Generated motorways with two interchanges each, and 15 minutes of counts."""
    print_header("Seed", "Interchanges", "Worst GEH of a count", "Of a ramp's own flow")
    for seed in range(int(number)):
        kinds = [KINDS[seed % len(KINDS)], KINDS[seed // len(KINDS) % len(KINDS)]]
        with scratch_folder() as folder:
            found = round_trip(folder, kinds, seed, rows=3)
        worst = (max(own.items(), key=lambda pair: pair[1]) for own in found)
        print_row(seed, ", ".join(kinds), *(f"{geh:.1f} ({edge})" for edge, geh in worst))


if __name__ == "__main__":
    commands = study, safety, speed, counts, interchanges
    {command.__name__: command for command in commands}[sys.argv[1]](*sys.argv[2:])
