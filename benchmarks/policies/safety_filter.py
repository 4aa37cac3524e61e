"""Collisions and hard braking of the index policy on the benchmark grid, filter on and off."""

import pandas as pd
from loky import get_reusable_executor

from benchmarks.grid import SEED, cell
from benchmarks.policies.adaptive_parts import brakes_anew
from benchmarks.tables import print_header, print_row
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario


def one_scene(run: int) -> list[tuple[object, ...]]:
    keys = cell(run) | {"policy.forecast": False}
    trials = [
        SceneTrial.draw(load_scenario("benchmark", keys | {"policy.guard": on}), SEED, run)
        for on in (True, False)
    ]
    twin = trials[0].twin()
    results = zip(("on", "off"), (trial.result(twin) for trial in trials), strict=True)
    return [(keys["network.junction"], on, r.collisions > 0, brakes_anew(r)) for on, r in results]


def main(scenes: int = 1080) -> None:
    done = get_reusable_executor().map(one_scene, range(scenes), chunksize=27)
    rows = pd.DataFrame(
        [row for scene in done for row in scene], columns=["junction", "filter", "crash", "hard"]
    )
    print_header("Junction", "Filter", "Scenes", "Collisions", "Hard braking", table="filter")
    for key, part in rows.groupby(["junction", "filter"], sort=False):
        print_row(*key, len(part), part.crash.sum(), f"{part.hard.mean():.1%}")
