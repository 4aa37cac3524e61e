"""traffic.counterfactuals: predicted against realised delay, and the noise."""

from benchmarks.grid import SEED
from benchmarks.tables import print_header, print_row
from rampmerge.reports.tables.of_merges import compared, mean_disruption
from rampmerge.runs.traffic.trial import TrafficTrial
from scenarios.reading.loading import load_scenario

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
