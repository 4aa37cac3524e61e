"""The CPU time of two bundled scenarios, over that of an earlier release in the same sitting.

    git worktree add ../release 73fe114
    python benchmarks/against_release.py ../release [ROUNDS]

A run is the simulation with control and its measures. The whole also has the run without control.
The two checkouts take turns, each in a fresh process, and the least time of each counts.
"""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

from grid import SEED
from tables import print_header, print_row

HERE = Path(__file__).parents[1]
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


def main(release: str, rounds: str = "3") -> None:
    print_header("Scenario", "Policy", "With control", "The whole", table="against the release")
    for scenario, policy in product(("motorway", "rush-hour"), ("cooperative", "ocbf")):
        times: dict[Path, list[tuple[float, float]]] = {HERE: [], Path(release).resolve(): []}
        for _, checkout in product(range(int(rounds)), times):
            times[checkout].append(seconds(checkout, scenario, policy))
        ours, theirs = (map(min, zip(*own, strict=True)) for own in times.values())
        ratios = (f"{now / then:.2f}" for now, then in zip(ours, theirs, strict=True))
        print_row(f"`{scenario}`", f"`{policy}`", *ratios)


if __name__ == "__main__":
    main(*sys.argv[1:])
