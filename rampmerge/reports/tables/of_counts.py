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
    """The counted and simulated flows and their GEH, with a row for each counting place."""
    headers = ["GEH (worst)" if header.startswith("GEH") else header for header in _HEADERS]
    return Table(("Edge", *headers), [(place["edge"], *_cells(place)) for place in places])


def speeds_in_brief(places: Places) -> Table:
    """The mean speeds in km/h, with a row for each counting place that has recorded speeds."""
    rows = [(place["edge"], *_speeds(place)) for place in places if place.get("counted_speed")]
    return Table(("Edge", *_SPEED_HEADERS), rows)


def trucks(places: Places) -> Table:
    """A row for each counting place that counted trucks apart."""
    rows = [
        (place["edge"], *(number(place[f"{side}_trucks"], 0) for side in ("counted", *_SIDES)))
        for place in places
        if place["counted_trucks"] is not None
    ]
    return Table(("Edge", "Counted", "Without control", "With control"), rows)


def counts_by_interval(places: Places) -> Table:
    """A row for each counting place and interval."""
    rows = [(*_labels(row), *_cells(row)) for place in places for row in place["intervals"]]
    return Table(("Edge", "Time, s", *_HEADERS), rows, labels=2)


def speeds_by_interval(places: Places) -> Table:
    """A row for each counting place and interval that has a recorded speed, in km/h."""
    intervals = (row for place in places for row in place["intervals"])
    rows = [(*_labels(row), *_speeds(row)) for row in intervals if row.get("counted_speed")]
    return Table(("Edge", "Time, s", *_SPEED_HEADERS), rows, labels=2)


def _labels(interval: Mapping[str, Any]) -> tuple[str, str]:
    return interval["edge"], f"{interval['begin']:g} to {interval['end']:g}"


def _cells(flow: Mapping[str, Any]) -> list[str]:
    cells: list[str] = [number(flow["counted"], 0)]
    for side in _SIDES:
        mean, worst = number(flow[f"{side}_geh"], 1), flow.get(f"{side}_worst_geh")
        cells += number(flow[side], 0), mean if worst is None else f"{mean} ({number(worst, 1)})"
    return cells


def _speeds(flow: Mapping[str, Any]) -> list[str]:
    speeds = (flow[f"{side}_speed"] for side in ("counted", *_SIDES))
    return [number(None if speed is None else 3.6 * speed, 0) for speed in speeds]
