"""The published figures on scenes: costs, `adaptive`'s gain in parts, and intervals.

With a file, the rows are kept there, and read from it if it exists.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from loky import get_reusable_executor

from benchmarks.grid import CELLS
from benchmarks.policies.adaptive_parts import CONDITIONS, POLICIES, run_scene
from benchmarks.tables import print_header, print_row
from rampmerge.reports.labels import number
from rampmerge.studies.analysis.intervals import FEWEST, mean_estimate, rate_estimate

MAIN = ["adaptive", "index", "fifo", "sumo"]
BY = ["network.junction", "drivers.preset", "policy.alpha"]


def measure(per_cell: int) -> pd.DataFrame:
    count, jobs = per_cell * len(CELLS), []
    for condition in CONDITIONS:
        policies = list(POLICIES) if condition == "grid" else MAIN[:2]
        jobs += (
            (condition, policies, n) for n in range(count if condition == "grid" else count // 8)
        )
    jobs += (("motorway", ["adaptive"], n) for n in range(count // 8, count // 2))
    scenes = get_reusable_executor().map(run_scene, *zip(*jobs, strict=True), chunksize=27)
    return pd.DataFrame([row for scene in scenes for row in scene])


def costs_of(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.pivot(index=[*BY, "run"], columns="policy", values="cost").dropna()


def print_costs(costs: pd.DataFrame) -> None:
    print_header(
        "Cells",
        "Scenes",
        *MAIN,
        "`index` less `adaptive`",
        "Median",
        "`adaptive` cheaper in",
        table="costs",
    )
    groups = [
        (f"{key.partition('.')[2]} {v}", g) for key in BY for v, g in costs.groupby(key, sort=False)
    ]
    for name, part in [("all", costs), *groups]:
        gain, means = part["index"] - part.adaptive, map(number, part[MAIN].mean())
        print_row(
            name,
            len(part),
            *means,
            f"{mean_estimate(gain):.2f}",
            number(gain.median()),
            f"{(gain > 0).mean():.0%}",
        )


def print_parts(costs: pd.DataFrame) -> None:
    whole, held = costs["index"] - costs.adaptive, costs["index, held"] - costs["adaptive, held"]
    arc = costs["index, held"] - costs["index with the arc, held"]
    parts = {"The merge": held - arc, "The arc after M": arc}
    parts["Exceeding the desired speed"] = whole - held
    print_header("Part of the gain", "Mean", "Of `index`'s cost", "Median", table="parts")
    for name, gain in (parts | {"All": whole}).items():
        share = f"{gain.mean() / costs['index'].mean():.1%}"
        print_row(name, f"{mean_estimate(gain):.2f}", share, number(gain.median()))
    best = whole.nlargest(len(whole) // 20).sum() / whole.sum()
    print(
        f"\nThe best 5% of scenes give {best:.0%} of the gain; the worst loss is {-whole.min():.1f}"
    )


def print_safety(rows: pd.DataFrame) -> None:
    counts = "Scenes", "Collisions", "Not merged", "Hard braking", "Headway short", "Chose again"
    print_header("Drivers", "Policy", *counts, table="safety of policies")
    for key, part in rows[rows.policy.isin(MAIN)].groupby(["condition", "policy"], sort=False):
        hard = rate_estimate(int(part.hard.sum()), len(part))
        shares = (f"{part[name].mean():.1%}" for name in ("short", "chose_again"))
        print_row(
            *key, len(part), part.collision.sum(), part.cost.isna().sum(), f"{hard:.2%}", *shares
        )


def print_brief(rows: pd.DataFrame) -> None:
    grid = rows[rows.condition == "grid"]
    costs = costs_of(grid)
    print_header("Policy", "Mean cost", "Hard braking", "Headway short", table="policies in brief")
    for name in MAIN:
        part = grid[grid.policy == name]
        hard = rate_estimate(int(part.hard.sum()), len(part))
        print_row(
            f"`{name}`", number(costs[name].mean()), f"{hard:.2%}", f"{part.short.mean():.1%}"
        )


def print_coverage(costs: pd.DataFrame) -> None:
    """Samples are drawn from each junction and preset's paired differences, whose mean is known."""
    random, gains = np.random.default_rng(0), (costs["index"] - costs.adaptive).groupby(BY[:2])
    print_header(
        "Scenes", "Intervals that hold", "For the worst junction and preset", table="coverage"
    )
    for n in 30, FEWEST["scene"]:
        held = [
            np.mean(
                [
                    (e := mean_estimate(s, 2)).low <= gain.mean() <= e.high
                    for s in random.choice(gain, (400, n))
                ]
            )
            for _, gain in gains
        ]
        print_row(n, f"{np.mean(held):.1%}", f"{min(held):.1%}")


def main(per_cell: str = "120", kept: str = "") -> None:
    rows = pd.read_parquet(kept) if kept and Path(kept).exists() else measure(int(per_cell))
    if kept:
        rows.to_parquet(kept)
    grid = rows[rows.condition == "grid"]
    print_costs(costs := costs_of(grid))
    print_parts(costs)
    print_safety(rows)
    print_brief(rows)
    print_coverage(costs)
