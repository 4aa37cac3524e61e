"""The rush-hour grid: `cooperative` against no control and against a ramp meter.

python benchmarks/rush_hour.py [grid] [shares] [connected] [drivers] [speed]
"""

import sys
import time
from functools import cache

import pandas as pd
from grid import LOADS, RUSH_HOUR, SEED
from loky import get_reusable_executor
from tables import print_header, print_row

from bridge.sumo.engine import open_sumo
from rampmerge.reports.labels import in_percent
from rampmerge.runs.traffic.trial import TrafficTrial
from rampmerge.studies.analysis.intervals import FEWEST, percent_estimate
from scenarios.reading.loading import load_scenario

SEEDS = 10
CONTROLS = {
    "cooperative": {},
    "alinea": {"policy.name": "alinea"},
    "connected": {"traffic.main_av_share": 0.3},
    "silent": {"traffic.main_av_share": 0.3, "radio.range": 0},
    **{share: {"traffic.av_share": share} for share in (0.1, 0.25, 0.5)},
}
DRIVERS = {
    "Krauss, who never dawdle": ("krauss", {"drivers.parameters.sigma": 0}),
    "Krauss, who never make room": ("krauss", {"drivers.parameters.lcCooperative": 0}),
    "IDM, who never make room": ("idm", {"drivers.parameters.lcCooperative": 0}),
    "W99": ("krauss", {"drivers.preset": "w99", "drivers.parameters": {}}),
}
MEASURES = "cost", "delay", "energy", "ramp_throughput", "hard_braking", "longest_pause"


def trial(keys: dict, run: int = 0) -> TrafficTrial:
    return TrafficTrial.draw(load_scenario("rush-hour", keys), SEED, run)


def measure(cell: tuple, run: int, keys: dict, controls: dict) -> list[dict]:
    twin, rows = trial(RUSH_HOUR[cell] | keys, run).twin(), []
    for name, control in controls.items():
        result = trial(RUSH_HOUR[cell] | keys | control, run).result(twin)
        headways = [m.headway_ahead for m in result.merges if m.headway_ahead is not None]
        rows.append(
            dict(zip(("road", "preset", "load"), cell, strict=True))
            | {"run": run, "control": name, "collisions": result.av_collisions}
            | {"avs": len(result.merges), "headway": min(headways, default=None)}
            | {"handed_over": sum(m.outcome == "handed_over" for m in result.merges)}
            | {key: getattr(result.controlled, key) for key in MEASURES}
            | {f"{key}_0": getattr(result.uncontrolled, key) for key in MEASURES}
        )
    return rows


def table(cells: list[tuple], keys: dict, controls: dict) -> pd.DataFrame:
    jobs = [(cell, run, keys, controls) for cell in cells for run in range(SEEDS)]
    parts = get_reusable_executor().map(measure, *zip(*jobs, strict=True))
    return pd.DataFrame(row for part in parts for row in part)


@cache
def whole_grid() -> pd.DataFrame:
    return table(list(RUSH_HOUR), {}, CONTROLS)


def change(rows: pd.DataFrame, key: str = "cost") -> str:
    """The mean over cells of the relative change, with its interval over seeds."""
    after, before = (
        rows.pivot(index="run", columns=["road", "preset", "load"], values=name)
        for name in (key, f"{key}_0")
    )
    e = percent_estimate(after, before, FEWEST["run"])
    return in_percent(e.value, e.low, e.high)


def mishaps(rows: pd.DataFrame) -> list[object]:
    hard = f"{rows.hard_braking.sum()} ({rows.hard_braking_0.sum()})"
    return [rows.avs.sum(), rows.collisions.sum(), rows.handed_over.sum(), hard]


MISHAPS = "AVs", "Collisions", "Handed over", "Hard braking (no control)"


def grid() -> None:
    rows = whole_grid()
    ours, meter = (rows[rows.control == name] for name in ("cooperative", "alinea"))
    costs = "No control", "`alinea`", "`cooperative`", "Ramp throughput"
    print_header("Road, drivers, load", *costs, *MISHAPS[2:], table="rush-hour cells")
    for cell, part in ours.groupby(["road", "preset", "load"], sort=False):
        metered = meter.loc[part.index + 1].cost.mean()
        means = (f"{cost:.1f}" for cost in (part.cost_0.mean(), metered, part.cost.mean()))
        passed = part.ramp_throughput.sum() / part.ramp_throughput_0.sum()
        print_row(", ".join(map(str, cell)), *means, f"{passed:.1%}", *mishaps(part)[2:])
    print_header("Control", "Loads", "Cost", "Delay", "Energy", *MISHAPS, table="rush-hour")
    for name, part in (("`cooperative`", ours), ("`alinea`", meter)):
        for loads, some in (("busier two", part[part.load > LOADS[0][0]]), ("all", part)):
            print_row(name, loads, *(change(some, key) for key in MEASURES[:3]), *mishaps(some))
    print(f"least headway ahead at a merge: {ours.headway.min():.2f} s")


def shares() -> None:
    rows = whole_grid()
    print_header(
        "Which vehicles are AVs", "Cost", "In the worst cell", *MISHAPS, table="penetration"
    )
    labels = {share: f"{share:.0%} of the ramp" for share in (0.1, 0.25, 0.5)}
    labels |= {"cooperative": "All of the ramp", "connected": "And 30% of the main road"}
    for control, label in labels.items():
        part = rows[rows.control == control]
        cells = [cell for _, cell in part.groupby(["road", "preset", "load"])]
        worst = max(cells, key=lambda cell: cell.cost.sum() / cell.cost_0.sum())
        print_row(label, change(part), change(worst), *mishaps(part))


def connected() -> None:
    """Against the ramp's AVs alone. Without messages, what is left is smoother driving."""
    rows = whole_grid()
    alone = rows[rows.control == "cooperative"]
    bases = {f"{key}_0": alone[key].to_numpy() for key in MEASURES}
    header = "The main road's AVs", "Cost", "Delay", "Energy", *MISHAPS[1:3]
    print_header(*header, "Hard braking (ramp's AVs alone)", table="connected")
    for control, label in ("connected", "Talk"), ("silent", "Hear nothing"):
        part = rows[rows.control == control].assign(**bases)
        print_row(label, *(change(part, key) for key in MEASURES[:3]), *mishaps(part)[1:])


def drivers() -> None:
    """At the middle load."""
    header = "Drivers", "Cost", "Delay", "Energy", *MISHAPS, "Longest standstill, s"
    print_header(*header, table="rush-hour drivers")
    for name, (preset, keys) in DRIVERS.items():
        cells = [cell for cell in RUSH_HOUR if cell[1:] == (preset, LOADS[1][0])]
        rows = table(cells, keys, {"cooperative": {}})
        changes = (change(rows, key) for key in MEASURES[:3])
        print_row(name, *changes, *mishaps(rows), f"{rows.longest_pause.max():.0f}")


def speed() -> None:
    """The best of three, against SUMO alone on the same demand."""
    print_header("Ramp flow", "AVs", "Time / bare SUMO's", "ms per AV", table="rush-hour speed")
    for flow in 200, 400, 800:
        drawn = trial({"traffic.ramp_flow": flow})
        twin, bare, ours = drawn.twin(), [], []
        for _ in range(3):
            start = time.process_time()
            with drawn.launch("libsumo") as (launch, _), open_sumo(launch) as sumo:
                sumo.simulationStep(drawn.traffic.warm_up + drawn.traffic.duration)
            bare.append((middle := time.process_time()) - start)
            avs = len(drawn.result(twin).merges)
            ours.append(time.process_time() - middle)
        print_row(flow, avs, f"{min(ours) / min(bare):.1f}", f"{1e3 * min(ours) / avs:.0f}")


if __name__ == "__main__":
    for part in grid, shares, connected, drivers, speed:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
