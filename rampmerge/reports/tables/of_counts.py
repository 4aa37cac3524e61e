"""Counts against simulated flows, from a run's JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from rampmerge.reports.labels import number
from rampmerge.reports.tables.table import Table

Places = Sequence[Mapping[str, Any]]

_HEADERS = "Counted", "Without control", "GEH without", "With control", "GEH with"
_SIDES = "uncontrolled", "controlled"


def counts_in_brief(places: Places) -> Table:
    """A row for each counting place."""
    headers = ["GEH (worst)" if header.startswith("GEH") else header for header in _HEADERS]
    return Table(("Edge", *headers), [(place["edge"], *_cells(place)) for place in places])


def count_tables(places: Places) -> dict[str, Table]:
    """For the page: the places, their trucks, and their intervals."""
    trucks = [
        (place["edge"], *(number(place[f"{side}_trucks"], 0) for side in ("counted", *_SIDES)))
        for place in places
        if place["counted_trucks"] is not None
    ]
    intervals = [
        (row["edge"], f"{row['begin']:g} to {row['end']:g}", *_cells(row))
        for place in places
        for row in place["intervals"]
    ]
    return {
        "counts": counts_in_brief(places),
        "counted_trucks": Table(("Edge", "Counted", "Without control", "With control"), trucks),
        "counted_intervals": Table(("Edge", "Time, s", *_HEADERS), intervals, labels=2),
    }


def _cells(flow: Mapping[str, Any]) -> list[str]:
    cells: list[str] = [number(flow["counted"], 0)]
    for side in _SIDES:
        mean, worst = number(flow[f"{side}_geh"], 1), flow.get(f"{side}_worst_geh")
        cells += number(flow[side], 0), mean if worst is None else f"{mean} ({number(worst, 1)})"
    return cells
