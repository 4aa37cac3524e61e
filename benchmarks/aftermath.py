"""The delay behind DLR-HT's entries into a lane, against each predictor and each preset.

python benchmarks/aftermath.py FOLDER [northbound | southbound]...

FOLDER holds a39-northbound.csv.gz and a39-southbound.csv.gz. Tune nothing on the second.
"""

import sys
from pathlib import Path

from tables import print_header, print_row

import rampmerge
from rampmerge.reports.tables.of_aftermath import by_group

RAMP = "3"


def print_tables(folder: Path, way: str) -> None:
    found = rampmerge.aftermath(folder / f"a39-{way}.csv.gz", presets="all")
    delays, excesses = (by_group(found.groups, figure) for figure in ("delay", "excess"))
    print_header("Source", *delays.headers[1:], table=f"aftermath {way}")
    for row in *delays.rows[:2], *excesses.rows[1:]:
        print_row(*row)
    first = found.followers.query("kind == 'entry' and rank == 1")
    print(f"\n{found}\n{(first.from_lane == RAMP).sum()} of those measured come from a ramp.")


if __name__ == "__main__":
    for way in sys.argv[2:] or ("northbound", "southbound"):
        print_tables(Path(sys.argv[1]), way)
