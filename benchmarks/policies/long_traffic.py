"""Continuous traffic: its cost on a real network, and its safety for an hour."""

import itertools
import time

from loky import ProcessPoolExecutor

from benchmarks.grid import SEED
from benchmarks.policies.real_networks import A10KW
from benchmarks.tables import print_header, print_row
from bridge.sumo.engine import open_sumo
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.reading.loading import load_scenario

LOADS = {"light": (500, 150), "heavy": (900, 300), "over capacity": (1800, 600)}
JUNCTIONS = "priority", "zipper", "parallel"
POLICIES = "index", "adaptive", "cooperative"


def trial(scenario: dict, **traffic: float) -> TrafficTrial:
    keys = {f"traffic.{key}": value for key, value in traffic.items()}
    return TrafficTrial.draw(load_scenario(scenario, keys), SEED)


def real() -> None:
    """A10KW's own demand for ten minutes, against bare SUMO with the same options."""
    trials = [trial({"network": A10KW, "policy": {"name": p}}, duration=600) for p in POLICIES]
    twin, start = trials[0].twin(), time.process_time()
    with trials[0].launch("libsumo") as (launch, _), open_sumo(launch) as sumo:
        sumo.simulationStep(600)
    bare = time.process_time() - start
    names = "From the ramp", "Handed over", "AV collisions", "Cost", "Time / bare SUMO's"
    print_header("Control", *names, table="own demand")
    for drawn in trials:
        start = time.process_time()
        result = drawn.result(twin)
        ratio = f"{(time.process_time() - start) / bare:.2f}"
        waited = sum(record.outcome == "handed_over" for record in result.merges)
        passed = round(result.controlled.ramp_throughput / 6)
        print_row(
            f"`{result.policy}`", passed, waited, result.av_collisions, f"{result.cost:.1f}", ratio
        )
    print_row("None", twin.counts.passed_from_ramp, "", "", f"{result.uncontrolled.cost:.1f}", "")


def one_hour(junction: str, load: str) -> list[object]:
    flows = dict(zip(("main_flow", "ramp_flow"), LOADS[load], strict=True))
    road = {"network": {"junction": junction}, "drivers": {"preset": "krauss"}}
    trials = [
        trial({**road, "policy": {"name": policy}}, **flows, av_share=0.5, duration=3600)
        for policy in POLICIES
    ]
    twin = trials[0].twin()
    results = [drawn.result(twin) for drawn in trials]
    outcomes = [record.outcome for result in results for record in result.merges]
    pauses = (
        f"{max(getattr(r.controlled, name) for r in results):.0f} "
        f"({getattr(twin.counts, name):.0f})"
        for name in ("longest_pause", "longest_ramp_pause")
    )
    counts = len(outcomes), outcomes.count("merged"), outcomes.count("handed_over")
    return [junction, load, *counts, sum(r.av_collisions for r in results), *pauses]


def hour() -> None:
    """Each row is a run of each policy."""
    counts = "AVs", "Merged", "Handed over", "AV collisions"
    print_header(
        "Junction", "Load", *counts, "Longest standstill, s", "Of the ramp, s", table="long traffic"
    )
    with ProcessPoolExecutor() as pool:
        for row in pool.map(one_hour, *zip(*itertools.product(JUNCTIONS, LOADS), strict=True)):
            print_row(*row)
