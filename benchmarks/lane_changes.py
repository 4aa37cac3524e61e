"""Lane changes that take time: whether any AV comes to harm, and how many give up on `motorway`.

python benchmarks/lane_changes.py [safety [MERGES [FIRST_SEED]] | motorway [RUNS]]

tests/manoeuvres.py draws the traffic, and holds the checks. JOBS sets the number of processes.
"""

import os
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import count, islice
from pathlib import Path

from loky import get_reusable_executor
from tables import print_header, print_row

import rampmerge
from rampmerge.reports.labels import changed
from rampmerge.studies.analysis.changes import Changes
from rampmerge.studies.analysis.ranking import cells

sys.path.append(str(Path(__file__).parents[1] / "tests"))
JOBS = int(os.environ.get("JOBS", 2))
PRESETS = "field-w99", "field-eidm", "field-idm"


def one(seed: int) -> tuple[dict[str, object], Counter[str], list[str]]:
    import manoeuvres

    with tempfile.TemporaryDirectory() as folder:
        scenario, words = manoeuvres.draw(Path(folder), seed, 300)
        found = manoeuvres.check(scenario, seed)
    counts = found.outcomes + Counter(given_up=found.given_up, faults=len(found.faults), runs=1)
    return words, counts, [f"seed {seed}, {words}: {fault}" for fault in found.faults[:2]]


def safety(merges: int = 20_000, first: int = 2_028_000) -> None:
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


def motorway(runs: int = 10) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sweep, design = {"drivers.preset": PRESETS}, {"seed": 2027, "jobs": JOBS, "report": False}
        study = rampmerge.study("motorway", runs=runs, out=folder, sweep=sweep, **design)
    effects = Changes(study).of("cooperative")
    names = "AVs", "Handed over", "AV collisions", "Delay", "Fuel", "Ramp's flow"
    print_header("Drivers", *names, "Conflicts (no control)", table="motorway")
    for preset, (cell, rows) in zip(PRESETS, cells(study), strict=True):
        avs, conflicts = (
            rows.avs.sum(),
            rows[["controlled_conflicts", "uncontrolled_conflicts"]].sum(),
        )
        print_row(
            f"`{preset}`",
            avs,
            f"{rows.handed_over.sum() / avs:.1%}",
            rows.av_collisions.sum(),
            *(
                changed(effects[name].by_cell[cell])
                for name in ("delay", "fuel", "ramp_throughput")
            ),
            "{} ({})".format(*conflicts),
        )


if __name__ == "__main__":
    for part in safety, motorway:
        if sys.argv[1:2] in ([], [part.__name__]):
            part(*map(int, sys.argv[2:]))
