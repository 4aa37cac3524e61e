"""A table of vehicle counts by interval from a CSV file, as a spreadsheet saves it."""

import re
from itertools import accumulate, pairwise
from math import floor

from scenarios.errors import InputError, suggest
from scenarios.keys import HIGHEST_FLOW
from scenarios.reading.formats.cell_numbers import Cell, read_numbers
from scenarios.reading.formats.clock import clock_steps, common_step, is_clock
from scenarios.reading.formats.header import (
    SUMMARY,
    TIMES,
    Column,
    Header,
    Layout,
    NoHeaderError,
    Row,
    find_header,
    rows_of,
)
from scenarios.reading.formats.text import read_text

_ENTRIES = "main", "ramp"
_PER_LANE = "veh/h/lane", "veh/h/ln", "vphpl"
_UNITS = {
    **dict.fromkeys(("", "veh", "vehicles", "count"), 0.0),
    **dict.fromkeys(("veh/h", "veh/hr", "vehicles/h", "vph", "1/h", "/h", *_PER_LANE), 1 / 3600),
    **dict.fromkeys(("veh/hour", "vehicles/hour", "vehicles per hour", "per hour"), 1 / 3600),
    **dict.fromkeys(("veh/min", "vehicles/min"), 1 / 60),
    "veh/s": 1.0,
}
"""The factor that gives vehicles per second. It is 0 for a count."""
_CLOCK_UNITS = dict.fromkeys(("h:mm", "hh:mm", "hh:mm:ss"), 0.0)
_TIME = Column("time start begin start_time t", {**TIMES, "h": 3600.0, **_CLOCK_UNITS})
_COUNTS = Layout(
    "counts",
    {
        "time": _TIME,
        "main": Column("main", _UNITS),
        "ramp": Column("ramp", _UNITS),
        "date": Column("date", is_needed=False),
    },
    is_typed=True,
)
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")
_HOURLY = re.compile(r"(?i)\b(veh(icles)? ?/ ?h(ou)?r?|vph(pl)?|per hour)\b")


def read_counts(path: str, lanes: int) -> dict[str, object]:
    """The keys of `Counts`, for a main road of so many lanes. Flows become whole vehicles."""
    text = read_text(path, "CSV")
    header = _header(path, text)
    rows = [
        (line, row)
        for line, row in rows_of(path, text, header.delimiter)
        if line > header.line and header.is_record(path, line, row)
        if not SUMMARY.fullmatch(next(filter(None, row)))
    ]
    if len(rows) < 2:
        raise InputError(
            f"{path}: line {header.line} needs two or more rows under it, to show how long an "
            "interval is; for steady demand use traffic.main_flow and traffic.ramp_flow"
        )
    cells = {key: [_cell(path, header, key, row) for row in rows] for key in header.columns}
    cells["main"] = _without_thousands(cells["main"], cells["main"] + cells["ramp"])
    cells["ramp"] = _without_thousands(cells["ramp"], cells["ramp"])
    has_clock = is_clock(cells["time"][0].text) or header.units["time"] in _CLOCK_UNITS
    numeric = _ENTRIES if has_clock else ("time", *_ENTRIES)
    read = iter(read_numbers([cell for key in numeric for cell in cells[key]], header.delimiter))
    values = {key: [next(read) for _ in rows] for key in numeric}
    times = cells["time"]
    if has_clock and "date" in cells:
        dated = zip(cells["date"], times, strict=True)
        times = [Cell(f"{day.text} {time.text}".strip(), time.where) for day, time in dated]
    if has_clock:
        steps = clock_steps(times)
    else:
        steps = [(b - a) * header.factor("time") for a, b in pairwise(values["time"])]
    if (interval := common_step(times, steps)) < 1:
        raise InputError(
            f"{times[1].where}: the interval is {interval:g} s; give clock times or seconds, or "
            "name the unit, as in time (h)"
        )
    return {"interval": interval} | {
        key: _vehicles(cells[key], values[key], header.units[key], interval, width)
        for key, width in zip(_ENTRIES, (lanes, 1), strict=True)
    }


def _header(path: str, text: str) -> Header:
    readings = [(delimiter, list(rows_of(path, text, delimiter))) for delimiter in ";\t,|"]
    try:
        header = find_header(path, readings, lambda _: [_COUNTS])
    except NoHeaderError as error:
        try:  # A row that names only the time is a header with unknown columns.
            header = find_header(path, readings, lambda _: [Layout("times", {"time": _TIME})])
        except NoHeaderError:
            raise error from None
    below = [row for line, row in dict(readings)[header.delimiter] if line > header.line]
    for index, name in enumerate(header.cells):
        is_row_number = not index and not name
        is_numeric = any(_NUMBER.fullmatch("".join(row[index : index + 1])) for row in below)
        if is_numeric and index not in header.columns.values() and not is_row_number:
            raise InputError(
                f"{path}: line {header.line}, column {name!r}: the built-in road has no such "
                f"entry; remove the column, or {suggest(name, _ENTRIES)}"
            )
    for key in _ENTRIES:
        if key not in header.columns:
            raise InputError(f"{path}: line {header.line}: the column {key} is missing; add it")
    hint = _HOURLY.search(text)
    for key in _ENTRIES:
        if hint and not header.units[key]:
            raise InputError(
                f"{path}: line {header.line}: the file mentions {hint[0]}, and {key} has no unit; "
                f"write {key} (veh/h) for flows, or {key} (veh) for counts"
            )
    return header


def _cell(path: str, header: Header, key: str, row: Row) -> Cell:
    (line, texts), index = row, header.columns[key]
    return Cell("".join(texts[index : index + 1]), f"{path}: line {line}, {key}")


def _without_thousands(cells: list[Cell], peers: list[Cell]) -> list[Cell]:
    """Among whole numbers in the hundreds, 1,250 and 1.250 are not a vehicle and a quarter."""
    others = [cell.text for cell in peers if not _THOUSANDS.fullmatch(cell.text)]
    if not all(map(str.isdecimal, others)) or all(len(text) < 3 for text in others):
        return cells
    return [Cell(re.sub("[.,]", "", text), where) for text, where in cells]


def _vehicles(
    cells: list[Cell], values: list[float], unit: str, interval: float, lanes: int
) -> list[int]:
    """What rounding takes from one interval goes to the next, so that the total is right."""
    factor = _UNITS[unit] * interval * (lanes if unit in _PER_LANE else 1) or 1.0
    for (text, where), value in zip(cells, values, strict=True):
        if value < 0:
            raise InputError(f"{where}: {text} is negative; give 0 or more")
        if (flow := value * factor * 3600 / interval / lanes) > HIGHEST_FLOW:
            raise InputError(
                f"{where}: {text} makes {flow:,.0f} vehicles an hour and lane, and the most is "
                f"{HIGHEST_FLOW:,}; check the header's units, as in time (min) and main (veh/h)"
            )
        if not (_UNITS[unit] or value.is_integer()):
            raise InputError(
                f"{where}: {text} is not a whole number of vehicles; round it, or for flows name "
                "the unit, as in main (veh/h)"
            )
    totals = (floor(total * factor + 0.5) for total in accumulate(values, initial=0.0))
    return [after - before for before, after in pairwise(totals)]
