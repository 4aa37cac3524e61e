"""traffic.counterfactuals: predicted against realised delay, the noise, and how the time grows.

python benchmarks/counterfactuals.py [accuracy] [growth]
"""

import os
import sys

from grid import SEED
from tables import print_header, print_row

from rampmerge.reports.tables.of_merges import compared, mean_disruption
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.reading.loading import load_scenario

CASES = ("index", "idm"), ("index", "sumo"), ("index", "field-w99")
CASES += ("adaptive", "idm"), ("cooperative", "idm")
QUICK = {"simulation.step": 0.5, "policy.forecast": False}


def merges(policy: str, preset: str, duration: float, more: dict | None = None) -> list[dict]:
    traffic = {"main_flow": 800, "ramp_flow": 200, "duration": duration, "counterfactuals": True}
    keys = {"policy.name": policy, "drivers.preset": preset, "network.junction": "parallel"}
    trial = TrafficTrial.draw(load_scenario({"traffic": traffic}, keys | (more or {})), SEED)
    return [record.to_dict() for record in trial.result(trial.twin()).merges]


def accuracy() -> None:
    print_header("Policy", "Drivers", "Merges", *mean_disruption([]).headers[1:], table="branches")
    for policy, preset in CASES:
        records = merges(policy, preset, 600)
        (row,) = mean_disruption(records, ["delay_end"]).rows
        print_row(f"`{policy}`", f"`{preset}`", len(compared(records)), *row[1:])


def growth() -> None:
    """CPU time, the branches' included. Were it quadratic, the last column would follow the AVs."""
    merges("index", "idm", 30)
    print_header("Duration, s", "AVs", "Time per AV / the first row's")
    first = None
    for duration in 1200, 2400, 4800:
        start, count = sum(os.times()[:4]), len(merges("index", "idm", duration, QUICK))
        each = (sum(os.times()[:4]) - start) / count
        first = first or each
        print_row(duration, count, f"{each / first:.2f}")


if __name__ == "__main__":
    for part in accuracy, growth:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
