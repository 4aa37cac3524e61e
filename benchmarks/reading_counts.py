"""Whether the time to read counts grows linearly with their rows.

Usage: python benchmarks/reading_counts.py
"""

from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from scenarios.reading.counts.loading import read_edge_counts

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


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        day, week = (seconds_per_row(days, Path(scratch)) for days in (1, 7))
    print(f"A row of the week takes {week / day:.2f} times as long as a row of the day")
