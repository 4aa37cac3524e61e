"""Wall time and peak memory of `rampmerge run`, beside importing its libraries and doing nothing.

python benchmarks/startup.py
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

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


if __name__ == "__main__":
    best = {name: min(measure(words) for _ in range(3)) for name, words in COMMANDS.items()}
    for name, (seconds, megabytes) in best.items():
        ratio = seconds / best["imports alone"][0]
        print(f"{name:18} {seconds:5.2f} s {megabytes:5.0f} MB {ratio:5.2f} times the imports")
