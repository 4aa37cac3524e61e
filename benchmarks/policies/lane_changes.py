"""Lane changes that take time: whether any AV comes to harm.

tests/manoeuvres.py draws the traffic, and holds the checks. JOBS sets the number of processes.
"""

import os
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import count, islice
from pathlib import Path

from loky import get_reusable_executor

from benchmarks.tables import print_header, print_row

JOBS = int(os.environ.get("JOBS", 2))


def one(seed: int) -> tuple[dict[str, object], Counter[str], list[str]]:
    import manoeuvres

    with tempfile.TemporaryDirectory() as folder:
        scenario, words = manoeuvres.draw(Path(folder), seed, 300)
        found = manoeuvres.check(scenario, seed)
    counts = found.outcomes + Counter(given_up=found.given_up, faults=len(found.faults), runs=1)
    return words, counts, [f"seed {seed}, {words}: {fault}" for fault in found.faults[:2]]


def main(merges: int = 5_000, first: int = 2_028_000) -> None:
    """Runs are added until so many AVs have merged."""
    rows, whole, seeds = defaultdict[str, Counter[str]](Counter), Counter[str](), count(first)
    while whole["merged"] < merges:
        for words, counts, faults in get_reusable_executor(JOBS).map(one, islice(seeds, 20)):
            rows[f"`{words['policy']}`"] += counts
            whole += counts
            print(*faults, sep="\n", end="\n" * bool(faults), file=sys.stderr, flush=True)
        print(dict(whole), file=sys.stderr, flush=True)
    names = "Runs", "Merged", "Handed over", "Changes given up", "Faults"
    print_header("Policy", *names, table="timed changes")
    for name, counts in (*rows.items(), ("All", whole)):
        print_row(
            name, *(counts[key] for key in ("runs", "merged", "handed_over", "given_up", "faults"))
        )
