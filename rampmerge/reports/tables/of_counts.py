"""Counts against simulated flows and speeds, from a run's JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from rampmerge.reports.labels import number
from rampmerge.reports.tables.table import Table

Places = Sequence[Mapping[str, Any]]

_HEADERS = "Counted", "Without control", "GEH without", "With control", "GEH with"
_SPEED_HEADERS = "Recorded", "Without control", "With control"
_SIDES = "uncontrolled", "controlled"
SPEEDS_UNCHECKED = (
    "The speeds are unchecked, since no recorded speed was compared. A run can meet every "
    "count and still miss a jam."
)


def counts_in_brief(places: Places) -> Table:
    """A row for each counting place."""
    headers = ["GEH (worst)" if header.startswith("GEH") else header for header in _HEADERS]
    return Table(("Edge", *headers), [(place["edge"], *_cells(place)) for place in places])


def speeds_in_brief(places: Places) -> Table:
    """In km/h, with a row for each counting place that has recorded speeds."""
    rows = [(place["edge"], *_speeds(place)) for place in places if place.get("counted_speed")]
    return Table(("Edge", *_SPEED_HEADERS), rows)


def count_tables(places: Places) -> dict[str, Table]:
    """For the page: the places, their trucks, their speeds, and their intervals."""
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
    speeds = [
        (row["edge"], f"{row['begin']:g} to {row['end']:g}", *_speeds(row))
        for place in places
        for row in place["intervals"]
        if row.get("counted_speed")
    ]
    return {
        "counted_speeds": speeds_in_brief(places),
        "interval_speeds": Table(("Edge", "Time, s", *_SPEED_HEADERS), speeds, labels=2),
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


def _speeds(flow: Mapping[str, Any]) -> list[str]:
    speeds = (flow[f"{side}_speed"] for side in ("counted", *_SIDES))
    return [number(None if speed is None else 3.6 * speed, 0) for speed in speeds]
