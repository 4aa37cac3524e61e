"""The times at which a table's intervals start: clock times, with or without dates, or numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from math import isclose

from scenarios.errors import InputError
from scenarios.reading.formats.cell_numbers import Cell

_DAY = 86_400  # s
_SPREADSHEETS_DAY_0 = date(1899, 12, 30).toordinal()
_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTHS = {name: str(n) for n, name in enumerate(_MONTH_NAMES.split(), 1)}
_CLOCK = re.compile(
    r"'?(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|\d{5})[ T,]+)?"
    r"(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]0+)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|Z|\+\d\d:\d\d)?",
    re.IGNORECASE | re.ASCII,
)


def is_clock(text: str) -> bool:
    """Whether a cell is meant as a time of day, and not as a number."""
    return ":" in text


def clock_steps(cells: Sequence[Cell]) -> list[float]:
    """The seconds from each clock time to the next. Without dates, that is within half a day."""
    steps = []
    for (before, days_before), (after, days) in pairwise(map(_read, cells)):
        step = (after - before + _DAY / 2) % _DAY - _DAY / 2
        if days and days_before:
            # Day and month may stand in either order, so any reading that fits is taken.
            dated = [(b - a) * _DAY + after - before for a in days_before for b in days]
            step = min(dated, key=lambda each: abs(each - step))
        steps.append(step)
    return steps


def common_step(cells: Sequence[Cell], steps: Sequence[float]) -> float:
    """The one step, s, between all the cells' times."""
    usual = min((step for step in steps if step > 0), default=0.0)
    for (before, after), step in zip(pairwise(cells), steps, strict=True):
        if step <= 0:
            raise InputError(
                f"{after.where}: {after.text} is not later than {before.text}; give each interval "
                "one row, in order of time"
            )
        if not isclose(step, usual, rel_tol=1e-3):
            raise InputError(
                f"{after.where}: {after.text} comes {step:g} s after {before.text}, and the "
                f"shortest interval is {usual:g} s; fill the gap, or correct the time"
            )
    return round(sum(steps) / len(steps), 3)


def _read(cell: Cell) -> tuple[int, set[int]]:
    """The seconds from midnight, and the number of each day that the date may mean."""
    found = _CLOCK.fullmatch(cell.text)
    days = _days(found["date"]) if found and found["date"] else set()
    if not found or (found["date"] and not days) or (found["half"] and int(found["hour"]) > 12):
        raise InputError(
            f"{cell.where}: {cell.text[:40]!r} is not a clock time; write one such as 07:15"
        )
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    return 3600 * hour + 60 * int(found["minute"]) + int(found["second"] or 0), days


def _days(text: str) -> set[int]:
    if text.isdecimal():
        return {_SPREADSHEETS_DAY_0 + int(text)}
    parts = (_MONTHS.get(part[:3].lower(), part) for part in re.split(r"[-/. ]", text))
    a, b, c = (int(part) if part.isdecimal() else 0 for part in parts)
    days = set()
    for year, month, day in (a, b, c), (c, b, a), (c, a, b):
        with suppress(ValueError):
            days.add(date(year if year > 99 else 2000 + year, month, day).toordinal())
    return days
