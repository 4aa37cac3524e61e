"""Each stated limit, at it and past it, under a cap on memory and time. For Linux.

With --word, only the limits whose name holds it.
"""

import gzip
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.tables import print_header, print_row
from sumo_net.built_in_network import built_in_merge

MEMORY, SECONDS = 4 << 30, 300
STARTED = 15  # s after which a study that would take days is interrupted
EMPTY = "--set traffic.main_flow=0 --set traffic.ramp_flow=0 --set traffic.av_share=0"


def padded(name: str, text: str, filler: str) -> Callable[[Path, int], str]:
    def write(folder: Path, past: int) -> str:
        lines = (filler * (5_000_000 // len(filler)))[: 5_000_000 + past - len(text)]
        (folder / name).write_text(text + lines)
        uses = {".toml": name, ".csv": f"default --set hdv.file={name}"}
        return "plan " + uses.get(Path(name).suffix, f"default --set policy.name={name}:P")

    return write


def network(folder: Path, past: int) -> str:
    text = built_in_merge(
        "zipper", upstream=500, downstream=500, speed_limit=30
    ).net_file.read_bytes()
    with gzip.open(folder / "n.net.xml.gz", "wb", 1) as file:
        file.write(text)
        for size in [10**6] * 999 + [10**6 - len(text) + past]:
            file.write(b" " * size)
    return "run --set network.file=n.net.xml.gz"


def placed(folder: Path, past: int) -> str:
    rows = (f"{390 - 40 * (n // 8)},16,{n % 8}\n" for n in range(2000 + past))
    (folder / "cars.csv").write_text("position,speed,lane\n" + "".join(rows))
    return "run --set hdv.file=cars.csv --set network.main_lanes=8"


def combinations(folder: Path, past: int) -> str:
    alphas, headways = (",".join(str(n / 200) for n in range(count)) for count in (100, 100 + past))
    return (
        f"study ahead --runs 1 --out s --sweep policy.alpha={alphas} --sweep model.phi_c={headways}"
    )


LIMITS: dict[str, Callable[[Path, int], str]] = {
    "A scenario of 5 MB": padded("s.toml", "[av]\n", "# padding\n"),
    "A CSV file of 5 MB": padded("c.csv", "position,speed\n200,16\n", "\n"),
    "A policy of 5 MB": padded("p.py", "class P:\n def act(s, o): return 0\n", "# padding\n"),
    "A network of 1,000 MB": network,
    "2,000 placed HDVs": placed,
    "200 drawn HDVs": lambda _, past: f"run benchmark --set sample.hdv_count={200 + past}",
    "A scene of a day": lambda _, past: (
        f"run --set 'hdv=[{{position=410,speed=0}}]' --set simulation.timeout={86400 + past}"
    ),
    "Traffic of a week": lambda _, past: (
        f"run {EMPTY} --set simulation.step=0.5 --set traffic.duration={604800 + past}"
    ),
    "10,000,000 steps": lambda _, past: (
        f"run {EMPTY} --set simulation.step=0.01 --set traffic.duration={100000 + past}"
    ),
    "A study of 10,000,000 runs": lambda _, past: f"study ahead --runs {10**7 + past} --out s",
    "A study of 10,000 combinations": combinations,
}


def attempt(make: Callable[[Path, int], str], past: int) -> str:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        words = shlex.split(make(Path(folder), past))
        limit = ["timeout", "--preserve-status", str(STARTED if words[0] == "study" else SECONDS)]
        start, command = time.perf_counter(), [*limit, sys.executable, "-m", "rampmerge", *words]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, preexec_fn=cap)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode, seconds = os.waitstatus_to_exitcode(status), time.perf_counter() - start
        log.seek(0)
        size = sum(file.stat().st_size for file in Path(folder).glob("results/*/*")) / 1e6
        ending = {0: "done", 2: "refused", 143: "running"}.get(process.returncode, "FAILED")
        ending += ", TRACEBACK" * ("Traceback" in log.read())
    return (
        f"{ending}, {seconds:.0f} s, {usage.ru_maxrss / 1000:.0f} MB"
        + f", wrote {size:.0f} MB" * (size > 1)
    )


def main(word: str = "") -> None:
    print_header("Limit", "At it", "Past it", table="" if word else "limits")
    for name, make in LIMITS.items():
        if word in name:
            print_row(name, attempt(make, 0), attempt(make, 1))
