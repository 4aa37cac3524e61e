"""A table's readings, as one series for each detector or edge, lane and quantity."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scenarios.errors import InputError
from scenarios.reading.counts.columns import NOT_MEASURED, CountTable
from scenarios.reading.counts.headings import (
    COUNT_ROLES,
    SPEED_ROLES,
    VEHICLES,
    Heading,
    role_of_class,
)
from scenarios.reading.counts.timestamps import Timestamp, timestamps_of
from scenarios.reading.formats.cell_numbers import Cell, number, read_numbers
from scenarios.reading.formats.header import SUMMARY

_ERROR_CODE = re.compile(r"-(1|9{2,})([.,]0+)?")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")
_ALL_LANES = re.compile(r"(?i)all( ?lanes)?|total|sum|gesamt")
_LABELS = "place", "direction", "lane", "class"


@dataclass(frozen=True, eq=False)
class Series:
    """The readings of one quantity, in the file's order and unit."""

    name: str
    """The name of the edge, detector or station."""
    lane: str
    """The name of the lane, or "" for all lanes together."""
    role: str
    heading: Heading
    source: str
    """The file and the line that give the name."""
    header: str
    """The file and the line of the heading."""
    is_edge: bool
    """Whether the name stands in a column of edges, and so is no detector's."""
    stamps: Sequence[Timestamp]
    values: Sequence[float | None]
    """The readings, with None where nothing was measured."""
    lanes: int | None
    """How many lanes it covers, if a column says that."""

    @property
    def label(self) -> str:
        """How a message names the series."""
        lane = f" lane {self.lane}" if self.lane else ""
        return f"{self.name}{lane}" + ("" if self.role == VEHICLES else f" {self.role}")

    def where(self, index: int) -> str:
        """How a message about one reading begins."""
        stamp = self.stamps[index]
        return f"{stamp.origin}: line {stamp.line}, {self.heading.text}"


def series_of(table: CountTable) -> Iterator[Series]:
    """Yield each series that has a reading, and each count of all vehicles even if it is empty."""
    stamps, numbers, groups = timestamps_of(table), _numbers(table), _groups(table)
    directions: dict[str, set[str]] = {}
    for place, direction, _, _ in groups:
        directions.setdefault(place, set()).add(direction)
    is_edge = "place" in table.columns and table.headings[table.columns["place"]].role == "edge"
    has_totals = any(role_of_class(kind) == VEHICLES for *_, kind in groups)
    for (place, direction, lane, kind), members in groups.items():
        line, first_row = table.records[members[0]]
        source = f"{table.sheet.origin}: line {line}" if place else table.where
        if not (counted := role_of_class(kind)):
            if has_totals:
                continue
            raise InputError(
                f"{table.sheet.origin}: line {line}: the class {kind!r} is not known; give rows "
                "of all vehicles, or of cars and trucks"
            )
        own_stamps, lanes = [stamps[n] for n in members], _lanes(table, first_row)
        for index in table.readings:
            heading = table.headings[index]
            name = heading.place or place or table.sheet.name
            if heading.direction or len(directions[place]) > 1:
                name = f"{name} {heading.direction or direction}"
            role = _role(heading.role, counted)
            values = [numbers[index].get(table.records[n][1][index]) for n in members]
            if role == VEHICLES or any(value is not None for value in values):
                yield Series(
                    name=name,
                    lane=heading.lane or lane,
                    role=role,
                    heading=heading,
                    source=source,
                    header=table.where,
                    is_edge=is_edge,
                    stamps=own_stamps,
                    values=values,
                    lanes=lanes,
                )


def _groups(table: CountTable) -> dict[tuple[str, ...], list[int]]:
    """The indices of the records, by their place, direction, lane and vehicle class."""
    columns = [table.columns.get(label) for label in _LABELS]
    groups: dict[tuple[str, ...], list[int]] = {}
    for n, (line, row) in enumerate(table.records):
        place, direction, lane, kind = ("" if index is None else row[index] for index in columns)
        if "place" in table.columns and not place:
            name = table.headings[table.columns["place"]].text
            raise InputError(f"{table.sheet.origin}: line {line}, {name}: is blank; give it an id")
        if not SUMMARY.fullmatch(place):
            lane = "" if _ALL_LANES.fullmatch(lane) else lane
            groups.setdefault((place.lstrip("'"), direction, lane, kind), []).append(n)
    return groups


def _role(of_column: str, of_row: str) -> str:
    """A series' role. In a row of one vehicle class, the count and speed are that class's."""
    if of_column == "speed":
        return next(role for role, kind in SPEED_ROLES.items() if kind == of_row)
    return of_row if of_column == VEHICLES else of_column


def _lanes(table: CountTable, row: list[str]) -> int | None:
    text = row[table.columns["lanes"]] if "lanes" in table.columns else ""
    return int(text) if text.isdecimal() and int(text) else None


def _numbers(table: CountTable) -> dict[int, dict[str, float | None]]:
    """For each column of readings, the number that each distinct text means."""
    cells = {index: _distinct_cells(table, index) for index in table.readings}
    counts = [index for index in cells if table.headings[index].role in COUNT_ROLES]
    all_texts = [text for index in counts for text in cells[index]]
    mended = [cell for index in counts for cell in _without_thousands(cells[index], all_texts)]
    values = iter(read_numbers(mended, table.sheet.delimiter))
    return {
        index: {
            # No speed reaches a thousand, so its comma is a decimal one.
            text: next(values) if index in counts else number(text.replace(",", "."), ".")
            for text in cells[index]
        }
        for index in cells
    }


def _distinct_cells(table: CountTable, index: int) -> dict[str, Cell]:
    """The first cell with each text, without those that say that nothing was measured."""
    lines: dict[str, int] = {}
    for line, row in table.records:
        lines.setdefault(row[index], line)
    return {
        text: Cell(text, f"{table.sheet.origin}: line {line}, {table.headings[index].text}")
        for text, line in lines.items()
        if text and not NOT_MEASURED.fullmatch(text) and not _ERROR_CODE.fullmatch(text)
    }


def _without_thousands(column: dict[str, Cell], all_texts: list[str]) -> list[Cell]:
    """The cells without marks between thousands, where the other cells show what those are.

    Among whole numbers in the hundreds, 1,250 and 1.250 do not mean a vehicle and a quarter.
    """
    others = [text for text in column if not _THOUSANDS.fullmatch(text)]
    others = others or [text for text in all_texts if not _THOUSANDS.fullmatch(text)]
    if not all(map(str.isdecimal, others)) or all(len(text) < 3 for text in others):
        return list(column.values())
    return [Cell(re.sub("[.,]", "", text), where) for text, where in column.values()]
