"""Collisions and hard braking of the index policy on the benchmark grid, filter on and off.

python benchmarks/safety.py [RUNS_PER_CELL]
"""

import itertools
import sys
from collections import Counter

from loky import get_reusable_executor

from rampmerge.scene.trial import Trial
from scenarios.reading.loading import load_scenario

SEED = 2026
ALPHAS = (0.1, 0.5, 0.9)


def count(junction: str, preset: str, runs: int) -> Counter[tuple[bool, str]]:
    """Outcomes and AV-caused hard braking over the three alphas, keyed by the filter's state."""
    road = {"network.junction": junction, "drivers.preset": preset}
    scenarios = [
        load_scenario("benchmark", {**road, "policy.alpha": alpha, "policy.guard": guard})
        for alpha in ALPHAS
        for guard in (True, False)
    ]
    counts: Counter[tuple[bool, str]] = Counter()
    for run in range(runs):
        twin = Trial.draw(scenarios[0], SEED, run).twin()
        for scenario in scenarios:
            result = Trial.draw(scenario, SEED, run).result(twin)
            counts[scenario.policy.guard, result.outcome] += 1
            counts[scenario.policy.guard, "hard"] += result.safety.hard_braking
    return counts


def row(name: str, counts: Counter[tuple[bool, str]], runs: int) -> str:
    cells = [name, str(runs)]
    for guard in (True, False):
        other = runs - counts[guard, "merged"] - counts[guard, "collision"]
        cells += [
            str(counts[guard, "collision"]),
            f"{counts[guard, 'hard'] / runs:.1%}",
            str(other),
        ]
    return f"| {' | '.join(cells)} |"


def main(runs: int = 300) -> None:
    roads = list(itertools.product(("priority", "zipper"), ("krauss", "idm", "w99")))
    pool = get_reusable_executor()
    futures = [pool.submit(count, *road, runs) for road in roads]
    print("| Cells | Runs | On: collisions | hard braking | unfinished ", end="")
    print("| Off: collisions | hard braking | unfinished |\n" + "|---" * 8 + "|")
    for road, future in zip(roads, futures, strict=True):
        print(row(", ".join(road), future.result(), runs * len(ALPHAS)))
    total = sum((future.result() for future in futures), Counter())
    print(row("all", total, runs * len(ALPHAS) * len(roads)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
