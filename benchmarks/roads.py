"""Random scenes on real networks, and how long `merges` takes to read each.

python benchmarks/roads.py [NET RAMP]...

The two networks that come with SUMO are always taken.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tables import print_header, print_row

import rampmerge
from sumo_net.files.binaries import sumo_binary

GAME = sumo_binary("sumo").parents[1] / "tools" / "game"
A10KW = {"file": str(GAME / "A10KW.sumocfg"), "ramp": "24498409"}
RUNS, SEED = 100, 2027
POLICIES = ["index", "adaptive"]
PRESETS = {"drivers.preset": ["krauss", "idm", "w99"]}
AV_BRAKING = 5.886 + 1e-6  # m/s^2: a lane's end would stop the AV harder


def main(networks: list[dict[str, str]]) -> None:
    counts = "Runs", "Merged", "Collisions", "Forced stops", "Hard braking"
    print_header("Network", "`merges`, s", "Policy", *counts, "Mean cost")
    for network in networks:
        start = time.perf_counter()
        listing = [sys.executable, "-m", "rampmerge", "merges", network["file"]]
        subprocess.run(listing, check=True, capture_output=True)
        seconds = f"{time.perf_counter() - start:.1f}"
        scenario = {"network": network, "sample": {"truck_share": 0.1}}
        with tempfile.TemporaryDirectory() as out:
            design = {"policies": POLICIES, "sweep": PRESETS, "seed": SEED, "report": False}
            runs = rampmerge.study(scenario, runs=RUNS, out=out, **design).runs
        for policy, part in runs.groupby("policy", sort=False):
            events = part.outcome == "merged", part.collisions, part.av_max_decel > AV_BRAKING
            figures = len(part), *(int(e.sum()) for e in events), f"{part.hard_braking.mean():.1%}"
            print_row(
                Path(network["file"]).name, seconds, policy, *figures, f"{part.cost.mean():.2f}"
            )


if __name__ == "__main__":
    given = zip(sys.argv[1::2], sys.argv[2::2], strict=True)
    own = [{"file": file, "ramp": ramp} for file, ramp in given]
    main([*own, {"file": str(GAME / "ramp.sumocfg"), "ramp": "gneE14"}, A10KW])
