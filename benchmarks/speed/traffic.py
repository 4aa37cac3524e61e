"""The time and the memory that a run of traffic takes."""

import os
import pickle
import resource
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from time import process_time
from timeit import repeat

from loky import ProcessPoolExecutor
from networks import corridor

import rampmerge
from benchmarks import ROOT
from benchmarks.grid import SEED
from benchmarks.policies.corridor import MOTORWAY
from benchmarks.policies.long_traffic import LOADS, trial
from benchmarks.tables import print_header, print_row
from bridge.sumo.engine import open_sumo
from rampmerge.runs.traffic.trial import TrafficTrial
from sumo_net.files.scratch import scratch_folder

TIMING = """
import sys, time, rampmerge
scenario, policy, seed = sys.argv[1:]
def seconds(**keys):
    start = time.process_time()
    rampmerge.run(scenario, policy=policy, seed=int(seed), overrides=keys)
    return time.process_time() - start
seconds(**{"traffic.duration": 30, "traffic.warm_up": 0})  # It pays for the imports.
print(seconds(), seconds(**{"traffic.av_share": 0}))
"""


def seconds(checkout: Path, scenario: str, policy: str) -> tuple[float, float]:
    """Of the run with control, and of the whole. Without AVs, only one run is simulated."""
    command = [sys.executable, "-c", TIMING, scenario, policy, str(SEED)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    output = subprocess.check_output(command, cwd=checkout, env=environment, text=True)
    whole, without_control = map(float, output.split()[-2:])
    return whole - without_control, whole


def against_release(release: Path, rounds: int = 3) -> None:
    """The CPU time of two bundled scenarios, over that of a checkout of an earlier release.

    The two run side by side, each in a fresh process, since a shared machine's speed drifts. The
    whole is the run with control and the run without, with their measures. Each figure is the
    median ratio of the rounds, with their range.
    """
    print_header("Scenario", "Policy", "With control", "The whole", table="against the release")
    for scenario, policy in product(("motorway", "rush-hour"), ("cooperative", "ocbf")):
        time_in, ratios = partial(seconds, scenario=scenario, policy=policy), []
        for _ in range(rounds):
            with ThreadPoolExecutor(2) as pool:
                ours, theirs = pool.map(time_in, (ROOT, release.resolve()))
            ratios.append([now / then for now, then in zip(ours, theirs, strict=True)])
        cells = (
            f"{median(own):.2f} ({min(own):.2f} to {max(own):.2f})"
            for own in zip(*ratios, strict=True)
        )
        print_row(f"`{scenario}`", f"`{policy}`", *cells)


def bare(drawn: TrafficTrial) -> None:
    with drawn.launch("libsumo") as (launch, _), open_sumo(launch) as sumo:
        sumo.simulationStep(drawn.traffic.warm_up + drawn.traffic.duration)


def against_sumo() -> None:
    """The best of three, against SUMO alone on the same demand."""
    names = "Time / bare SUMO's", "The same without AVs"
    print_header("Scenario", *names, table="rush-hour speed")
    for name in "rush-hour", "motorway":
        drawn = TrafficTrial.draw(rampmerge.load_scenario(name, {"traffic.drain": False}), SEED)
        runs = partial(bare, drawn), partial(drawn.result, drawn.twin()), drawn.twin
        alone, *ours = (min(repeat(run, number=1, repeat=3, timer=process_time)) for run in runs)
        print_row(f"`{name}`", *(f"{seconds / alone:.1f}" for seconds in ours))


def least_time(work: object, tries: int = 3) -> float:
    return min(repeat(work, number=1, repeat=tries, timer=process_time))


def of_corridor() -> None:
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


def peak_memory(hours: int) -> tuple[float, float, int]:
    """The process's peak in MB (on Linux), MB of those that are records, and their number."""
    main, ramp = LOADS["light"]
    drawn = trial(
        {"drivers": {"preset": "krauss"}}, main_flow=main, ramp_flow=ramp, duration=3600 * hours
    )
    records = drawn.result(drawn.twin()).merges
    held, packed = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024, pickle.dumps(records)
    tracemalloc.start()
    copy = pickle.loads(packed)
    return held / 1e6, tracemalloc.get_traced_memory()[0] / 1e6, len(copy)


def memory() -> None:
    working = []
    for hours in 1, 10:
        with ProcessPoolExecutor(1) as pool:
            held, records, count = pool.submit(peak_memory, hours).result()
        print(f"{hours} h: {held:.1f} MB, of which {records:.1f} MB are {count} records")
        working.append(held - records)
    print(f"ten hours / one: {working[1] / working[0]:.3f}")
