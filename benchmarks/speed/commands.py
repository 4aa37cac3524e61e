"""The wall time and the peak memory of `rampmerge run` and `rampmerge study`."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

COMMANDS = {
    "imports alone": ["-c", "import libsumo, matplotlib.figure, pydantic, rich.table, typer"],
    "rampmerge run": ["-m", "rampmerge", "run"],
    "rampmerge --help": ["-m", "rampmerge", "--help"],
}


def measure(arguments: list[str]) -> tuple[float, float]:
    """Seconds, and the peak MB of the largest process, of Python with these arguments."""
    with tempfile.TemporaryDirectory() as folder:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak = max(peak, *(member.memory_info().rss for member in family))
            time.sleep(0.05)
        if process.returncode:
            raise SystemExit(f"{arguments} failed")
        return time.perf_counter() - start, peak / 1e6


def startup() -> None:
    best = {name: min(measure(words) for _ in range(3)) for name, words in COMMANDS.items()}
    for name, (seconds, megabytes) in best.items():
        ratio = seconds / best["imports alone"][0]
        print(f"{name:18} {seconds:5.2f} s {megabytes:5.0f} MB {ratio:5.2f} times the imports")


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


def scaling(count: int = 1000) -> None:
    """Two workers against one, and ten times the runs. The report is included."""
    one, two, tenfold = study(count, 1), study(count, 2), study(10 * count, 2)
    print(f"two workers against one: {one / two:.2f} (at least 1.7)")
    print(f"ten times the runs take {tenfold / two:.1f} times as long")
