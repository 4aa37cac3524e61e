"""How studies scale: two workers against one, and ten times the runs. The report is included.

python benchmarks/scaling.py [RUNS]
"""

import sys
import tempfile
from pathlib import Path

from startup import measure


def study(runs: int, jobs: int) -> float:
    """Print the time, the largest process's peak memory and the report's size; return the time."""
    with tempfile.TemporaryDirectory() as out:
        words = ["study", "benchmark", "--runs", str(runs), "--jobs", str(jobs), "--out", out]
        seconds, megabytes = measure(["-m", "rampmerge", *words])
        page = Path(out, "report.html").stat().st_size / 1e6
    print(
        f"{runs:6} runs, {jobs} jobs: {seconds:6.1f} s, {megabytes:4.0f} MB, report {page:.2f} MB"
    )
    return seconds


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    one, two, tenfold = study(count, 1), study(count, 2), study(10 * count, 2)
    print(f"two workers against one: {one / two:.2f} (at least 1.7)")
    print(f"ten times the runs take {tenfold / two:.1f} times as long")
