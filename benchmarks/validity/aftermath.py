"""The delay behind DLR-HT's entries into a lane, against each predictor and each preset.

FOLDER holds a39-northbound.csv.gz and a39-southbound.csv.gz. Tune nothing on the second.
"""

from pathlib import Path

import rampmerge
from benchmarks.tables import print_header, print_row
from rampmerge.reports.tables.of_aftermath import by_group

RAMP = "3"
WAYS = "northbound", "southbound"


def print_tables(folder: Path, way: str) -> list[list[object]]:
    """Returns the rows, with the headers first."""
    found = rampmerge.aftermath(folder / f"a39-{way}.csv.gz", presets="all")
    delays, excesses = (by_group(found.groups, figure) for figure in ("delay", "excess"))
    rows = [*delays.rows[:2], *excesses.rows[1:]]
    print(f"\n{way}")
    print_header("Source", *delays.headers[1:])
    for row in rows:
        print_row(*row)
    first = found.followers.query("kind == 'entry' and rank == 1")
    print(f"\n{found}\n{(first.from_lane == RAMP).sum()} of those measured come from a ramp.")
    return [["Source", *delays.headers[1:]], *rows]


def print_summary(north: list[list[object]], south: list[list[object]]) -> None:
    """The manual's table: the first four groups northbound, and all entries southbound."""
    print_header(*map(str, north[0][:5]), "All, held out", table="aftermath")
    for row, held_out in zip(north[1:], south[1:], strict=True):
        print_row(*row[:5], held_out[1])


def main(folder: Path, ways: list[str] | None = None) -> None:
    printed = {way: print_tables(folder, way) for way in ways or WAYS}
    if all(way in printed for way in WAYS):
        print_summary(*(printed[way] for way in WAYS))
