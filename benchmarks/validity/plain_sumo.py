"""rampmerge against plain SUMO, on generated simulations and on those that come with SUMO.

tests/generated.py makes the simulations, and holds the checks.
"""

import os
import shutil
import tempfile
from pathlib import Path

from loky import get_reusable_executor

import rampmerge
from sumo_net.files.binaries import locate


def generated_one(seed: int) -> tuple[str, int, list[str]]:
    import generated

    with tempfile.TemporaryDirectory() as name:
        policy = generated.POLICIES[seed % len(generated.POLICIES)]
        connected = 0.4 * (seed % 8 == 2)
        try:
            found = generated.check(
                generated.generate(Path(name), seed), policy, connected=connected
            )
        except Exception as error:
            return f"seed {seed}", 0, [repr(error)]
    return f"seed {seed}, {policy}", found.avs, found.faults


def bundled_one(file: Path) -> tuple[str, int, list[str]] | None:
    """On a copy, since plain SUMO writes its outputs beside the configuration."""
    import generated

    try:
        usable = [merge for merge in rampmerge.merges(file) if merge.problem is None]
    except rampmerge.InputError:
        return None
    if not usable:
        return None
    ramp = max(usable, key=lambda merge: min(merge.ramp_length, merge.main_length)).ramp
    with tempfile.TemporaryDirectory() as name:
        copy = shutil.copytree(file.parent, Path(name, "copy")) / file.name
        try:
            found = generated.check(copy, "index", ramp, 120)
        except Exception as error:
            return file.name, 0, [repr(error)]
    return f"{file.name} at {ramp}", found.avs, found.faults


def main(count: int = 300, first: int = 1000) -> None:
    pool = get_reusable_executor(int(os.environ.get("JOBS", 2)))
    rows = list(pool.map(generated_one, range(first, first + count)))
    for name, _, faults in rows:
        if faults:
            print(name, *faults[:2])
    failed = sum(bool(faults) for *_, faults in rows)
    print(f"{count} generated simulations, {sum(r[1] for r in rows)} AVs, {failed} with a fault")
    if first == 1000:
        for row in filter(None, pool.map(bundled_one, sorted(locate("sumo:").rglob("*.sumocfg")))):
            print(f"{row[0]}: {row[1]} AVs,", *row[2][:2] or ["no fault"])
