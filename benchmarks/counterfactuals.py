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
from sumo_net.files.scratch import scratch_folder

CASES = ("index", "idm"), ("index", "sumo"), ("index", "field-w99")
CASES += ("adaptive", "idm"), ("cooperative", "idm")
FLOWS = {"main_flow": 800, "ramp_flow": 200, "duration": 600}
QUICK = {"simulation.step": 0.5, "policy.forecast": False}


def merges(policy: str, preset: str, traffic: dict, more: dict | None = None) -> list[dict]:
    traffic = traffic | {"counterfactuals": True}
    keys = {"policy.name": policy, "drivers.preset": preset, "network.junction": "parallel"}
    trial = TrafficTrial.draw(load_scenario({"traffic": traffic}, keys | (more or {})), SEED)
    return [record.to_dict() for record in trial.result(trial.twin()).merges]


def accuracy() -> None:
    print_header("Policy", "Drivers", "Merges", *mean_disruption([]).headers[1:], table="branches")
    for policy, preset in CASES:
        records = merges(policy, preset, FLOWS)
        (row,) = mean_disruption(records, ["delay_end"]).rows
        print_row(f"`{policy}`", f"`{preset}`", len(compared(records)), *row[1:])


def growth() -> None:
    """CPU time, the branches' included. Were it quadratic, the last column would follow the AVs.

    Every minute has the same counts, since a branch costs more where more AVs are under way.
    """
    merges("index", "idm", FLOWS | {"duration": 30})
    print_header("Minutes", "AVs", "Time per AV / the first row's")
    first = None
    for minutes in 15, 30, 60:
        with scratch_folder() as folder:
            rows = (f"{60 * n},13,3\n" for n in range(minutes))
            (folder / "counts.csv").write_text("time,main,ramp\n" + "".join(rows))
            start, traffic = sum(os.times()[:4]), {"counts": str(folder / "counts.csv")}
            count = len(merges("index", "idm", traffic, QUICK))
        each = (sum(os.times()[:4]) - start) / count
        first = first or each
        print_row(minutes, count, f"{each / first:.2f}")


if __name__ == "__main__":
    for part in accuracy, growth:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
