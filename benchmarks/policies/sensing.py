"""Collisions at motorway speed among trucks, under short sight, late readings and long steps.

Each run draws its range from 60 to 200 m, its step from 0.1 to 1 s, and a delay of up to 1 s.
"""

from random import Random

import pandas as pd
from loky import get_reusable_executor

from benchmarks.grid import MOTORWAY, SEED
from benchmarks.tables import print_header, print_row
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario

POLICIES = "index", "adaptive", "cooperative", "fifo", "last"
BANDS = {"60 to 100": (60, 100), "100 to 200": (100, 201)}


def settings(seed: int, run: int) -> dict[str, object]:
    random = Random(f"senses {seed} {run}")
    step = random.choice((0.1, 0.2, 0.5, 1.0))
    return MOTORWAY | {
        "sample.truck_share": 0.2,
        "policy.forecast": False,
        "network.junction": random.choice(("priority", "zipper", "parallel")),
        "drivers.preset": random.choice(("krauss", "idm", "w99")),
        "policy.alpha": random.choice((0.1, 0.5, 0.9)),
        "simulation.step": step,
        "simulation.timeout": 80,
        "sensing.delay": round(step * random.randint(0, round(1 / step)), 1),
        "sensing.range": random.choice((60, 80, 100, 100, 150, 200)),
    }


def one_scene(seed: int, run: int) -> list[dict[str, object]]:
    keys, rows, twin = settings(seed, run), [], None
    for policy in POLICIES:
        trial = SceneTrial.draw(
            load_scenario("benchmark", keys | {"policy.name": policy}), seed, run
        )
        twin = twin or trial.twin()
        result = trial.result(twin)
        crashes = [c.time for c in result.collision_events if "av" in (c.collider, c.victim)]
        alarms = result.safety.out_of_sight, result.safety.no_safe_action
        warned = any(t is not None and t < min(crashes, default=1e9) for t in alarms)
        rows.append(
            {
                **{"run": run, "policy": policy, "range": keys["sensing.range"]},
                **{"merged": result.outcome == "merged", "timeout": result.outcome == "timeout"},
                **{"crashed": bool(crashes), "unwarned": bool(crashes) and not warned},
                **{"warned": warned, "hard": result.safety.hard_braking},
            }
        )
    return rows


def main(runs: int = 3000, seed: int = SEED) -> None:
    scenes = get_reusable_executor().map(one_scene, [seed] * runs, range(runs), chunksize=10)
    rows = pd.DataFrame([row for scene in scenes for row in scene])
    counts = "Runs", "Merged", "Time-outs", "AV collisions", "Of those, unwarned"
    print_header("Range, m", "Policy", *counts, "Warned", "Hard braking", table="sensing")
    for band, (low, high) in BANDS.items():
        for policy, part in rows[rows.range.between(low, high, "left")].groupby(
            "policy", sort=False
        ):
            sums = part[["merged", "timeout", "crashed", "unwarned"]].sum()
            print_row(
                band,
                policy,
                len(part),
                *sums,
                *(f"{x:.1%}" for x in part[["warned", "hard"]].mean()),
            )
    print("Runs with a collision:", *rows[rows.crashed][["policy", "run"]].itertuples(False, None))
