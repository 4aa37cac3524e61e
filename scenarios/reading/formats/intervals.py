"""What every table of counts has: rows of intervals, and counts or flows of vehicles."""

import re
from collections.abc import Mapping
from itertools import accumulate, pairwise
from math import floor

from scenarios.errors import InputError
from scenarios.keys import HIGHEST_FLOW
from scenarios.reading.formats.cell_numbers import Cell, read_numbers
from scenarios.reading.formats.clock import clock_steps, common_step, is_clock
from scenarios.reading.formats.header import SUMMARY, TIMES, Column, Header, Row, rows_of

PER_LANE = "veh/h/lane", "veh/h/ln", "vphpl"
UNITS = {
    **dict.fromkeys(("", "veh", "vehicles", "count"), 0.0),
    **dict.fromkeys(("veh/h", "veh/hr", "vehicles/h", "vph", "1/h", "/h", *PER_LANE), 1 / 3600),
    **dict.fromkeys(("veh/hour", "vehicles/hour", "vehicles per hour", "per hour"), 1 / 3600),
    **dict.fromkeys(("veh/min", "vehicles/min"), 1 / 60),
    "veh/s": 1.0,
}
"""The factor that gives vehicles per second. It is 0 for a count."""
_CLOCK_UNITS = dict.fromkeys(("h:mm", "hh:mm", "hh:mm:ss"), 0.0)
TIME = Column("time start begin start_time t", {**TIMES, "h": 3600.0, **_CLOCK_UNITS})
DATE = Column("date", is_needed=False)
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")
_HOURLY = re.compile(r"(?i)\b(veh(icles)? ?/ ?h(ou)?r?|vph(pl)?|per hour)\b")


def readings_of(path: str, text: str) -> list[tuple[str, list[Row]]]:
    """The rows under each delimiter."""
    return [(delimiter, list(rows_of(path, text, delimiter))) for delimiter in ";\t,|"]


def records(path: str, text: str, header: Header) -> list[Row]:
    """The rows under the header, without comments and totals."""
    return [
        (line, row)
        for line, row in rows_of(path, text, header.delimiter)
        if line > header.line and header.is_record(path, line, row)
        if not SUMMARY.fullmatch(next(filter(None, row)))
    ]


def column_of(path: str, rows: list[Row], index: int, name: str) -> list[Cell]:
    """Its cells, which messages call `name`."""
    return [Cell("".join(r[index : index + 1]), f"{path}: line {n}, {name}") for n, r in rows]


def is_numeric(header: Header, rows: list[Row], index: int) -> bool:
    """Whether a column has numbers, other than those of the rows."""
    is_row_number = not index and not header.cells[0]
    cells = ("".join(row[index : index + 1]) for _, row in rows)
    return not is_row_number and any(map(_NUMBER.fullmatch, cells))


def check_units_are_named(path: str, text: str, header: Header, units: Mapping[str, str]) -> None:
    """Flows must not be taken for counts."""
    hint = _HOURLY.search(text)
    for name, unit in units.items():
        if hint and not unit:
            raise InputError(
                f"{path}: line {header.line}: the file mentions {hint[0]}, and {name} has no unit; "
                f"write {name} (veh/h) for flows, or {name} (veh) for counts"
            )


def read_series(
    path: str, header: Header, rows: list[Row], columns: list[list[Cell]]
) -> tuple[float, list[list[float]]]:
    """The rows' interval, s, and the numbers of each column."""
    if len(rows) < 2:
        raise InputError(
            f"{path}: line {header.line} needs two or more rows under it, to show how long an "
            "interval is; for steady demand use traffic.main_flow and traffic.ramp_flow"
        )
    times = column_of(path, rows, header.columns["time"], "time")
    has_clock = is_clock(times[0].text) or header.units["time"] in _CLOCK_UNITS
    numeric = columns if has_clock else [times, *columns]
    read = iter(read_numbers([cell for cells in numeric for cell in cells], header.delimiter))
    values = [[next(read) for _ in cells] for cells in numeric]
    if has_clock and "date" in header.columns:
        dated = zip(column_of(path, rows, header.columns["date"], "date"), times, strict=True)
        times = [Cell(f"{day.text} {time.text}".strip(), time.where) for day, time in dated]
    if has_clock:
        steps = clock_steps(times)
    else:
        steps = [(b - a) * header.factor("time") for a, b in pairwise(values.pop(0))]
    if (interval := common_step(times, steps)) < 1:
        raise InputError(
            f"{times[1].where}: the interval is {interval:g} s; give clock times or seconds, or "
            "name the unit, as in time (h)"
        )
    return interval, values


def without_thousands(cells: list[Cell], peers: list[Cell]) -> list[Cell]:
    """Among whole numbers in the hundreds, 1,250 and 1.250 are not a vehicle and a quarter."""
    others = [cell.text for cell in peers if not _THOUSANDS.fullmatch(cell.text)]
    if not all(map(str.isdecimal, others)) or all(len(text) < 3 for text in others):
        return cells
    return [Cell(re.sub("[.,]", "", text), where) for text, where in cells]


def whole_vehicles(
    cells: list[Cell], values: list[float], unit: str, interval: float, lanes: int
) -> list[int]:
    """What rounding takes from one interval goes to the next, so that the total is right."""
    factor = UNITS[unit] * interval * (lanes if unit in PER_LANE else 1) or 1.0
    for (text, where), value in zip(cells, values, strict=True):
        if value < 0:
            raise InputError(f"{where}: {text} is negative; give 0 or more")
        if (flow := value * factor * 3600 / interval / lanes) > HIGHEST_FLOW:
            raise InputError(
                f"{where}: {text} makes {flow:,.0f} vehicles an hour and lane, and the most is "
                f"{HIGHEST_FLOW:,}; check the header's units, as in time (min) and main (veh/h)"
            )
        if not (UNITS[unit] or value.is_integer()):
            raise InputError(
                f"{where}: {text} is not a whole number of vehicles; round it, or for flows name "
                "the unit, as in main (veh/h)"
            )
    totals = (floor(total * factor + 0.5) for total in accumulate(values, initial=0.0))
    return [after - before for before, after in pairwise(totals)]
