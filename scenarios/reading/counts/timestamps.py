"""When each row of a table was counted, from its columns of dates, times and ends."""

import re
from itertools import pairwise
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.reading.counts.clock import DAY, Clock, read_clock, read_date, split_range
from scenarios.reading.counts.columns import CountTable
from scenarios.reading.formats.cell_numbers import Cell, read_numbers
from scenarios.reading.formats.header import TIMES

_FACTORS = {**TIMES, "seconds": 1.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
"""The units of times that are plain numbers. Those in `hour` and `hhmm` are times of day."""
_MILLISECONDS_FROM = 1e11  # A Unix time above this is in milliseconds.
_SERIAL_DAYS_FROM = 30_000  # A spreadsheet numbers its days from 1900, and this one is in 1982.


class Timestamp(NamedTuple):
    """The time of one row."""

    origin: str
    line: int
    text: str
    clock: Clock
    length: float | None
    """The length of its interval, s, if the row states it."""
    unit: str
    """"clock" for a time of day, else the number's unit, or "" if seconds are assumed."""

    @property
    def where(self) -> str:
        return f"{self.origin}: line {self.line}, time"


def timestamps_of(table: CountTable) -> list[Timestamp]:
    """The timestamp of each of a table's records."""
    origin, columns = table.sheet.origin, table.columns
    spans = [_span(row, columns) for _, row in table.records]
    cells: dict[str, Cell] = {}
    for (line, _), (begin, end) in zip(table.records, spans, strict=True):
        where = f"{origin}: line {line}, time"
        cells.setdefault(begin, Cell(begin, where))
        if end:
            cells.setdefault(end, Cell(end, where))
    unit, clocks = _clocks(table, cells)
    is_hourly = table.headings[columns["time"]].unit == "hour" and len(cells) == 1
    stamps = []
    for (line, row), (begin, end) in zip(table.records, spans, strict=True):
        clock, text = clocks[begin], begin
        length = 3600.0 if is_hourly else None
        if end:
            length = _length(clock, clocks[end], unit)
        if "date" in columns and unit == "clock" and (written := row[columns["date"]]):
            if not (day := read_date(written)):
                raise InputError(
                    f"{origin}: line {line}, date: {written[:40]!r} is not a date; write one such "
                    "as 2024-03-14"
                )
            clock, text = clock._replace(date=day), f"{day} {begin}"
        stamps.append(Timestamp(origin, line, text, clock, length, unit))
    return stamps


def _span(row: list[str], columns: dict[str, int]) -> tuple[str, str]:
    """The texts of a row's begin and of its end, which may be empty."""
    begin, end = split_range(row[columns["time"]])
    if "minute" in columns:
        begin = f"{begin}:{row[columns['minute']]:0>2}"
    return begin, row[columns["end"]] if "end" in columns else end


def _length(begin: Clock, end: Clock, unit: str) -> float:
    length = end.seconds - begin.seconds
    if unit != "clock":
        return length
    if begin.offset is not None and end.offset is not None:
        length -= end.offset - begin.offset
    return length % DAY


def _clocks(table: CountTable, cells: dict[str, Cell]) -> tuple[str, dict[str, Clock]]:
    """The unit of the stamps, and the time that each text means."""
    heading, first = table.headings[table.columns["time"]], next(iter(cells))
    if ":" in first or read_clock(first):
        clocks = {text: _clock(cell) for text, cell in cells.items()}
        if not any(":" in text or "h" in text for text in cells):
            raise InputError(f"{table.where}: the rows have dates and no times; add a column time")
        return "clock", clocks
    numbers = read_numbers(list(cells.values()), table.sheet.delimiter)
    unit = heading.unit or _evident_unit(table, list(cells), numbers)
    if unit == "hhmm":
        clocks = {
            text: _clock(Cell(f"{text[:-2] or 0}:{text[-2:]:0>2}", where))
            for text, where in cells.values()
        }
        return "clock", clocks
    if unit == "day":
        return "s", {text: Clock(round(DAY * n)) for text, n in zip(cells, numbers, strict=True)}
    if unit == "hour":
        return "clock", {text: Clock(3600 * n) for text, n in zip(cells, numbers, strict=True)}
    if unit not in _FACTORS:
        raise InputError(
            f"{table.where}, column {heading.text!r}: unknown unit for {first}; use s, min, h or "
            "hhmm, or write clock times such as 07:15"
        )
    return unit, {text: Clock(_FACTORS[unit] * n) for text, n in zip(cells, numbers, strict=True)}


def _clock(cell: Cell) -> Clock:
    if clock := read_clock(cell.text):
        return clock
    raise InputError(
        f"{cell.where}: {cell.text[:40]!r} is not a clock time; write one such as 07:15"
    )


def _evident_unit(table: CountTable, texts: list[str], numbers: list[float]) -> str:
    """The unit of times whose heading has none, or "" for seconds. Doubtful ones are refused."""
    if min(numbers) > _MILLISECONDS_FROM:
        return "ms"
    step = min((b - a for a, b in pairwise(sorted(set(numbers)))), default=0.0)
    if 0 < step < 1 and min(numbers) > _SERIAL_DAYS_FROM:
        return "day"
    is_marked = "date" in table.columns or any(re.match(r"0\d", text) for text in texts)
    like_hours = max(numbers) <= 24 and 1 <= step <= 3
    like_hhmm = all(re.fullmatch(r"([01]?\d|2[0-4])?[0-5]\d|\d", text) for text in texts)
    if like_hours and is_marked:
        return "hour"
    if like_hhmm and any(re.fullmatch(r"0\d{3}", text) for text in texts):
        return "hhmm"
    if like_hours or step == 1 or (like_hhmm and min(numbers) >= 100 and step in (5, 15, 30, 100)):
        name = table.headings[table.columns["time"]].text
        raise InputError(
            f"{table.where}: the times {', '.join(texts[:3])} have no unit, and may not be "
            f"seconds; write {name} (h), {name} (min), {name} (s) or {name} (hhmm), or give clock "
            "times such as 07:00"
        )
    return ""
