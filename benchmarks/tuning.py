"""Tune each rival with the same budget, on the benchmark's tracks that are not held out.

python benchmarks/tuning.py [RIVAL]...

JOBS sets the number of processes. It takes about a quarter of an hour of CPU time.
"""

import os
import sys

import numpy as np
import pandas as pd
from scipy.stats import qmc
from tables import print_header, print_row

from rampmerge.studies.running import threads
from rampmerge.suite.scores import scores
from rampmerge.suite.tracks import PEOPLE, SUITES
from rampmerge.suite.trials import Entrant, Trial, simulate

SEED, CANDIDATES = 777, 6
TRIALS = {"single-paper": range(27), "single": range(24), "rush": (1, 7, 11, 13)}
MOST_SHORT_GAPS = 0.1  # of the scenes, that leave less than the least headways
RANGES = {  # The usual value, and the ends of the range.
    "ocbf": {
        "headway": (1.0, 0.6, 1.3),
        "barrier_gain": (0.5, 0.3, 4),
        "yielding_headway": (0.8, 0.5, 1.0),
        "time_weight": (3.0, 1, 10),
    },
    "mpc": {
        "headway": (1.0, 0.6, 1.3),
        "headway_behind": (0.8, 0.5, 1.0),
        "effort_weight": (10, 1, 10),
    },
    "acc": {
        "headway": (1.1, 0.6, 1.3),
        "gap_gain": (0.23, 0.04, 0.4),
        "speed_gain": (0.07, 0.07, 0.8),
    },
    "automated": {
        "headway": (0.6, 0.6, 1.0),
        "assertiveness": (1.5, 1, 4),
        "relaxation": (15, 10, 30),
    },
    "alinea": {"occupancy": (12, 7, 16), "threshold": (0, 7, 16), "storage": (60, 8, 40)},
}


def candidates(rival: str) -> list[dict[str, float]]:
    """The usual values, and a Latin hypercube over the logarithms of the ranges."""
    usual, low, high = np.array(list(RANGES[rival].values())).T
    draws = qmc.LatinHypercube(len(low), seed=SEED).random(CANDIDATES - 1)
    return [
        {
            k: round(v) if k == "storage" else float(f"{v:.2g}")
            for k, v in zip(RANGES[rival], row, strict=True)
        }
        for row in (usual, *(low * (high / low) ** draws))
    ]


def main(rivals: list[str]) -> None:
    entrants = [Entrant.built_in(PEOPLE, {"policy.name": "sumo"})]
    for rival in rivals:
        table = rival if rival in ("automated", "alinea") else "policy.parameters"
        for values in candidates(rival):
            label = f"{rival}: " + ", ".join(f"{key} {value:g}" for key, value in values.items())
            keys = {f"{table}.{key}": value for key, value in values.items()}
            entrants.append(Entrant.built_in(label, {"policy.name": rival, **keys}))
    trials = [
        Trial(track, n, one.label)
        for track, numbers in TRIALS.items()
        for n in numbers
        for one in entrants
        if track == "rush" or not one.label.startswith("alinea")
    ]
    tracks = [track for track in SUITES[1].tracks if track.name in TRIALS]
    with threads(int(os.environ.get("JOBS", 2))) as pool:
        rows = [row for some in simulate(trials, tracks, entrants, SEED, pool) for row in some]
    found = scores(pd.DataFrame(rows), tracks).query("policy != @PEOPLE")
    found["loss"] = (found.delay_change + found.cost_change) / 2
    found["is_out"] = (found.cannot_lead != "") | (found.short_gaps_share > MOST_SHORT_GAPS)
    print(
        found[["track", "policy", "loss", "short_gaps_share", "cannot_lead"]].to_string(),
        file=sys.stderr,
    )
    ranked = (
        found.groupby("policy")
        .agg({"is_out": "sum", "loss": "mean"})
        .sort_values(["is_out", "loss"])
    )
    print_header("Rival", "Best setting", "Its loss", "That of the usual setting", table="tuning")
    for rival in rivals:
        best = next(label for label in ranked.index if label.startswith(f"{rival}:"))
        usual = next(one.label for one in entrants if one.label.startswith(f"{rival}:"))
        losses = (
            f"{ranked.loss[k]:+.0f}%" + ", out" * bool(ranked.is_out[k]) for k in (best, usual)
        )
        print_row(f"`{rival}`", best.partition(": ")[2], *losses)


if __name__ == "__main__":
    main(sys.argv[1:] or list(RANGES))
