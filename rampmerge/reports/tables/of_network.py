"""The table of the merges that were found in a network."""

from collections.abc import Sequence

from rampmerge.reports.labels import number
from rampmerge.reports.tables.table import Table
from rampmerge.runs.sites.listing import REACH, MergeInfo


def merges_found(merges: Sequence[MergeInfo]) -> Table:
    """A row per merge, with the ramp's demand if that of any merge is known."""
    headers = ["", "kind", "ramp", "main", "lanes", "upstream, m", "parallel, m", "limits, m/s"]
    rows = [
        [
            *(str(n), merge.kind, merge.ramp, merge.main),
            f"{merge.ramp_lanes}, {merge.main_lanes}",
            f"{_length(merge.ramp_length)}, {_length(merge.main_length)}",
            number(merge.parallel_length, 0),
            f"{merge.ramp_limit:.1f}, {merge.main_limit:.1f}",
        ]
        for n, merge in enumerate(merges, 1)
    ]
    if any(merge.demand is not None for merge in merges):
        headers.append("ramp, veh/h")
        for row, merge in zip(rows, merges, strict=True):
            row.append(number(merge.demand, 0))
    return Table(headers, rows).titled("Merges (pairs are ramp, main)", (1, 2, 3))


def _length(metres: float) -> str:
    """A plus marks a road that goes on beyond the distance that was searched."""
    return f"{metres:.0f}+" if metres >= REACH else f"{metres:.0f}"
