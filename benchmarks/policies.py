"""Every policy on the benchmark grid, and `adaptive` under imperfect sensing and off the grid.

python benchmarks/policies.py DIR [RUNS_PER_CELL]

The studies stay in DIR, so the same command resumes, and a larger number extends.
"""

import sys
from pathlib import Path

import pandas as pd
from grid import GRID, MOTORWAY, SEED
from tables import print_header, print_row

import rampmerge
from controller.safety.physics import HARD_BRAKING
from rampmerge.analysis.accuracy import accuracy, coverage, disrupted_merges
from rampmerge.analysis.intervals import mean_estimate
from rampmerge.analysis.predictors import PREDICTORS
from rampmerge.analysis.ranking import is_short
from rampmerge.figures.labels import number

POLICIES = ["adaptive", "index", "fifo", "last", "sumo"]
EQUAL = "sumo, equal headways"
BLURRED = {"sensing.position_noise": 0.5, "sensing.speed_noise": 0.3, "sensing.delay": 0.3}
ZIPPER = GRID | {"network.junction": ["zipper"]}


def study(out: Path, runs: int, policies: list[str], sweep: dict, overrides: dict) -> pd.DataFrame:
    design = {"policies": policies, "sweep": sweep, "overrides": overrides, "seed": SEED}
    return rampmerge.study("benchmark", runs=runs, out=out, report=False, **design).runs


def print_cells(runs: pd.DataFrame) -> None:
    """Mean costs over the scenes in which all merged, and the paired lead over the best other."""
    print_header("Cell", *POLICIES, EQUAL, "Lead over the next")
    for cell, part in runs.groupby(list(GRID), sort=False):
        costs = part.pivot(index="run", columns="policy", values="cost").dropna()
        means = costs.mean()
        lead = mean_estimate(costs[means.drop("adaptive").idxmin()] - costs.adaptive)
        figures = (number(means.get(name)) for name in (*POLICIES, EQUAL))
        print_row(", ".join(map(str, cell)), *figures, f"{lead:.2f}")


def print_rule_keeping(runs: pd.DataFrame) -> None:
    """Where SUMO's driver is cheaper: by whether it kept the paper's headways in the scene."""
    print_header("Cell", "Policy", "Scenes with a short headway", "Lead there", "Lead elsewhere")
    for cell, part in runs.groupby(list(GRID), sort=False):
        costs = part.pivot(index="run", columns="policy", values="cost")
        if costs["sumo"].mean() > costs.adaptive.mean():
            continue
        for name in "sumo", EQUAL:
            short = is_short(part[part.policy == name].set_index("run"))
            leads = (mean_estimate((costs[name] - costs.adaptive)[on]) for on in (short, ~short))
            label = ", ".join(map(str, cell))
            print_row(label, name, f"{short.mean():.0%}", *(f"{lead:.2f}" for lead in leads))


def print_totals(name: str, runs: pd.DataFrame) -> None:
    for policy, part in runs.groupby("policy", sort=False):
        counts = len(part), (part.outcome == "collision").sum(), (part.outcome != "merged").sum()
        anew = (part.hdv_max_decel > HARD_BRAKING) & (part.hdv_max_decel_without_av <= HARD_BRAKING)
        shares = (f"{event.mean():.2%}" for event in (part.hard_braking, anew, is_short(part)))
        print_row(name, policy, *counts, *shares, number(part.cost.mean()))


def print_predictions(folders: dict[str, Path]) -> None:
    """Both predictors on the merges of `adaptive` in which someone is disrupted."""
    names = "error of the paper", "ours", "ratio", "covered"
    print_header("Drivers", "Merges", *(f"{q}: {n}" for q in ("Delay", "Energy") for n in names))
    for name, folder in folders.items():
        done = rampmerge.load_study(folder)
        keys = ["run", "policy", *GRID]
        disrupted = disrupted_merges(done.vehicles, keys)
        runs = done.runs.merge(disrupted).dropna(subset=["predicted_hdv_delay", "forecast_time"])
        behind = done.vehicles.merge(runs[keys]).query("place >= 1")
        groups = {name: list(runs.preset.unique())}
        if name == "grid":
            groups |= {preset: [preset] for preset in GRID["drivers.preset"]}
        for label, presets in groups.items():
            part, hdvs = runs[runs.preset.isin(presets)], behind[behind.preset.isin(presets)]
            figures = []
            for q in "delay_end", "energy_end":
                paper, ours = (
                    accuracy(part[f"{prefix}_hdv_{q}"], part[f"realised_hdv_{q}"]).error
                    for prefix in PREDICTORS
                )
                figures += map(number, (paper, ours, ours / paper))
                figures.append(f"{coverage(hdvs, 'forecast', q):.0%}")
            print_row(label, len(part), *figures)


def main(folder: Path, runs: int) -> None:
    adaptive = study(folder / "adaptive", runs, POLICIES[:1], GRID, {})
    baselines = study(folder / "baselines", runs, POLICIES[1:], GRID, {})
    equal = study(folder / "equal", runs, ["sumo"], ZIPPER, {"policy.equal_headways": True})
    grid = pd.concat([adaptive, baselines, equal.assign(policy=EQUAL)])
    sensing = study(folder / "sensing", runs // 5, POLICIES[:1], GRID, BLURRED)
    eidm = study(folder / "eidm", runs // 10, POLICIES[:2], GRID | {"drivers.preset": ["eidm"]}, {})
    motorway = study(folder / "motorway", runs // 10, POLICIES[:2], GRID, MOTORWAY)

    print_cells(grid)
    print_rule_keeping(grid)
    counts = "Runs", "Collisions", "Not merged"
    print_header("Study", "Policy", *counts, "Hard braking", "anew", "Headway short", "Mean cost")
    for name, table in {
        "grid": grid,
        "sensing": sensing,
        "eidm": eidm,
        "motorway": motorway,
    }.items():
        print_totals(name, table)
    print_predictions(
        {"grid": folder / "adaptive", **{n: folder / n for n in ("eidm", "motorway")}}
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1000)
