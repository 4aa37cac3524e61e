"""Recognising the headings of a wide table that are ids of edges, whatever else they could mean.

Without the network, `start` would be a column of times, `a_flow` the flow on the edge `a`, and
`total` a column to pass over.
"""

import re
from collections.abc import Callable, Sequence

from scenarios.reading.counts.headings import TIME_ROLES, VEHICLES, Heading, name_and_unit
from scenarios.reading.counts.units import flow_unit
from scenarios.reading.formats.header import SUMMARY

IsEdge = Callable[[str], bool]
"""Whether a name is the id of an edge or of a detector. Its first call reads the network."""

_NUMBER = re.compile(r"\d[\d.,'’ ]*")


def with_edge_ids(
    headings: Sequence[Heading], units: Sequence[str], rows: Sequence[list[str]], is_edge: IsEdge
) -> list[Heading]:
    """The headings, with each one that is an edge's id turned into that edge's count.

    `units` is the row of units under the header. One column always remains for the times, and a
    column `end` remains for the ends of the intervals if it holds them.
    """

    def as_edge_id(index: int) -> Heading | None:
        if not any(_NUMBER.fullmatch(row[index]) for row in rows):
            return None
        return _as_edge_id(headings[index], units[index], is_edge)

    times = [n for n, heading in enumerate(headings) if heading.role in TIME_ROLES]
    times = [n for n in times if headings[n].role != "end"] or times
    time = times[0]
    if len(times) > 1:
        time = next((n for n in times if not as_edge_id(n)), time)
    found = []
    for index, heading in enumerate(headings):
        may_be_end = heading.role == "end" and not heading.unit
        if index == time or (may_be_end and _holds_ends(rows, time, index)):
            found.append(heading)
        else:
            found.append(as_edge_id(index) or heading)
    return found


def _as_edge_id(heading: Heading, unit_below: str, is_edge: IsEdge) -> Heading | None:
    """The heading as an edge's count, or None if it names no edge, or is read as one already."""
    text, unit_below = heading.text, unit_below.strip("()[]- ").lower()
    name, unit = name_and_unit(text)
    if heading.role == VEHICLES and heading.place == name and not SUMMARY.fullmatch(text):
        return None
    for edge, its_unit in (text, unit_below), (name, unit or unit_below):
        if " " not in edge and flow_unit(its_unit) and is_edge(edge):
            return Heading(text, VEHICLES, its_unit, edge, is_edge_id=True)
    return None


def _holds_ends(rows: Sequence[list[str]], begin: int, end: int) -> bool:
    """Whether, in most rows, the number in column `end` lies between this begin and the next."""

    def value(text: str) -> float:
        return float(text) if re.fullmatch(r"\d+(\.\d*)?", text) else float("nan")

    begins = [value(row[begin]) for row in rows] + [float("inf")]
    fitting = sum(begins[n] < value(row[end]) <= begins[n + 1] for n, row in enumerate(rows))
    return fitting > len(rows) / 2
