"""Whether the time to read counts, and to route them, grows linearly with their rows."""

from datetime import datetime, timedelta
from functools import partial
from itertools import product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time

import rampmerge
from benchmarks.grid import SEED
from benchmarks.speed.traffic import least_time
from benchmarks.tables import print_header, print_row
from rampmerge.runs.counts.survey import survey_of
from rampmerge.runs.counts.vehicles import journeys
from scenarios.reading.counts.loading import read_edge_counts
from sumo_net.files.scratch import scratch_folder

STATIONS, LANES = 10, 4
START = datetime(2024, 3, 4)


def seconds_per_row(days: int, folder: Path) -> float:
    """The CPU time for five-minute counts and speeds, with a row for each lane."""
    rows = [
        f"{START + timedelta(minutes=5 * n)},s{station},{lane},{(7 * n + lane) % 150},{40 + n % 25}"
        for n, station, lane in product(range(288 * days), range(STATIONS), range(LANES))
    ]
    file = folder / "counts.csv"
    file.write_text("\n".join(["timestamp,station,lane,volume,speed (mph)", *rows]))
    began = process_time()
    read_edge_counts([str(file)], None, "")
    spent = process_time() - began
    print(f"{len(rows):,} rows: {spent:.2f} s")
    return spent / len(rows)


def reading() -> None:
    with TemporaryDirectory() as scratch:
        day, week = (seconds_per_row(days, Path(scratch)) for days in (1, 7))
    print(f"A row of the week takes {week / day:.2f} times as long as a row of the day")


def write_counts(file: Path, rows: int) -> None:
    """Made-up five-minute counts of vehicles and trucks on the bundled corridor."""
    random, ramps = Random(SEED), ("ramp1", "exit", "ramp2", "ramp3")
    lines = [",".join(["time", *(f"{edge},{edge} trucks" for edge in ("main1", *ramps))])]
    for row in range(rows):
        cells = [300 * row, random.randint(150, 200), random.randint(10, 16)]
        for _ in ramps:
            cells += [random.randint(20, 35), random.randint(0, 4)]
        lines.append(",".join(map(str, cells)))
    file.write_text("\n".join(lines))


def on_corridor() -> None:
    """CPU time over that for one day. A week has seven times the rows."""

    def draw(keys: dict[str, object]) -> None:
        scenario = rampmerge.load_scenario("corridor", keys)
        journeys(scenario, survey_of(scenario), (26, 32), SEED, 0)

    def run(keys: dict[str, object]) -> None:
        rampmerge.run("corridor", overrides=keys | {"traffic.duration": 60, "traffic.warm_up": 0})

    network, times = "bundled:corridor/corridor.net.xml", {}
    for days in 1, 7:
        with scratch_folder() as folder:
            write_counts(file := folder / "counts.csv", 288 * days)
            keys = {"traffic.counts": file, "traffic.drain": False}
            works = (
                partial(rampmerge.merges, network, file),
                partial(draw, keys),
                partial(run, keys),
            )
            times[days] = [least_time(work, tries=2) for work in works]
    print_header("Days of counts", "List the merges", "Draw all vehicles", "Run one minute")
    for days, own in times.items():
        print_row(days, *(f"{time / day:.1f}" for time, day in zip(own, times[1], strict=True)))
    print(f"A week is listed in {times[7][0]:.1f} s.")
