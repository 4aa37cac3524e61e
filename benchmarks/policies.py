"""Every policy on the benchmark grid, and `adaptive` under imperfect sensing and off the grid.

python benchmarks/policies.py DIR [RUNS_PER_CELL]

The studies stay in DIR, so the same command resumes, and a larger number extends.
"""

import sys
from pathlib import Path

import pandas as pd

import rampmerge
from rampmerge.analysis.intervals import mean_estimate

SEED = 2026
POLICIES = ["adaptive", "index", "fifo", "last", "sumo"]
GRID = {
    "network.junction": ["priority", "zipper"],
    "drivers.preset": ["krauss", "idm", "w99"],
    "policy.alpha": [0.1, 0.5, 0.9],
}
BLURRED = {"sensing.position_noise": 0.5, "sensing.speed_noise": 0.3, "sensing.delay": 0.3}
MOTORWAY = {
    "sample.hdv_speed": [25, 30],
    "sample.av_speed": [22, 28],
    "sample.min_spacing": 47,
    "sample.mean_spacing": 88,
    "model.v_max": 36,
    "network.speed_limit": 36,
}
SIDE_SHARE = 6  # the studies beside the grid get a sixth of its runs


def study(out: Path, runs: int, policies: list[str], sweep: dict, overrides: dict) -> pd.DataFrame:
    design = {"policies": policies, "sweep": sweep, "overrides": overrides, "seed": SEED}
    return rampmerge.study("benchmark", runs=runs, out=out, report=False, **design).runs


def print_cells(runs: pd.DataFrame) -> None:
    """Mean costs over the scenes in which all merged, and the paired lead over the best other."""
    print(f"| Cell | {' | '.join(POLICIES)} | Lead over the next |\n" + "|---" * 7 + "|")
    for cell, part in runs.groupby(list(GRID), sort=False):
        costs = part.pivot(index="run", columns="policy", values="cost")[POLICIES].dropna()
        rival = costs.mean().drop("adaptive").idxmin()
        lead = mean_estimate(costs[rival] - costs.adaptive)
        means = " | ".join(f"{mean:.2f}" for mean in costs.mean())
        print(f"| {', '.join(map(str, cell))} | {means} | {lead:.2f} |")


def print_totals(name: str, runs: pd.DataFrame) -> None:
    for policy, part in runs.groupby("policy", sort=False):
        short = (
            (part.margin_ahead < -0.5)
            | (part.min_margin_after < -0.5)
            | (part.margin_behind < -0.5)
        )
        counts = len(part), (part.outcome == "collision").sum(), (part.outcome != "merged").sum()
        shares = f"{part.hard_braking.mean():.2%} | {short.mean():.1%} | {part.cost.mean():.2f}"
        print(f"| {name} | {policy} | {' | '.join(map(str, counts))} | {shares} |", flush=True)


def main(folder: Path, runs: int) -> None:
    grid = study(folder / "grid", runs, POLICIES, GRID, {})
    print_cells(grid)
    print(
        "\n| Study | Policy | Runs | Collisions | Not merged "
        "| Hard braking | Headway short | Mean cost |"
    )
    print("|---" * 8 + "|")
    print_totals("grid", grid)
    few, pair = runs // SIDE_SHARE, POLICIES[:2]
    print_totals("sensing", study(folder / "sensing", few, POLICIES[:1], GRID, BLURRED))
    print_totals("eidm", study(folder / "eidm", few, pair, GRID | {"drivers.preset": ["eidm"]}, {}))
    print_totals("motorway", study(folder / "motorway", few, pair, GRID, MOTORWAY))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 300)
