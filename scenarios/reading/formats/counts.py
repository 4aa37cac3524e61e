"""The built-in road's counts by interval from a CSV file, as a spreadsheet saves it."""

from scenarios.errors import InputError, suggest
from scenarios.reading.formats import intervals
from scenarios.reading.formats.header import Column, Header, Layout, NoHeaderError, find_header
from scenarios.reading.formats.intervals import DATE, TIME, UNITS
from scenarios.reading.formats.text import read_text

_ENTRIES = "main", "ramp"
_COUNTS = Layout(
    "counts",
    {"time": TIME, "main": Column("main", UNITS), "ramp": Column("ramp", UNITS), "date": DATE},
    is_typed=True,
)


def read_counts(path: str, lanes: int) -> dict[str, object]:
    """The keys of `Counts`, for a main road of so many lanes. Flows become whole vehicles."""
    text = read_text(path, "CSV")
    header = _header(path, text)
    rows = intervals.records(path, text, header)
    main, ramp = (intervals.column_of(path, rows, header.columns[key], key) for key in _ENTRIES)
    cells = [
        intervals.without_thousands(main, main + ramp),
        intervals.without_thousands(ramp, ramp),
    ]
    interval, values = intervals.read_series(path, header, rows, cells)
    return {"interval": interval} | {
        key: intervals.whole_vehicles(own, numbers, header.units[key], interval, width)
        for key, own, numbers, width in zip(_ENTRIES, cells, values, (lanes, 1), strict=True)
    }


def _header(path: str, text: str) -> Header:
    readings = intervals.readings_of(path, text)
    try:
        header = find_header(path, readings, lambda _: [_COUNTS])
    except NoHeaderError as error:
        try:  # A row that names only the time is a header with unknown columns.
            header = find_header(path, readings, lambda _: [Layout("times", {"time": TIME})])
        except NoHeaderError:
            raise error from None
    below = [row for row in dict(readings)[header.delimiter] if row[0] > header.line]
    for index, name in enumerate(header.cells):
        if index not in header.columns.values() and intervals.is_numeric(header, below, index):
            raise InputError(
                f"{path}: line {header.line}, column {name!r}: the built-in road has no such "
                f"entry; remove the column, or {suggest(name, _ENTRIES)}"
            )
    for key in _ENTRIES:
        if key not in header.columns:
            raise InputError(f"{path}: line {header.line}: the column {key} is missing; add it")
    intervals.check_units_are_named(path, text, header, {k: header.units[k] for k in _ENTRIES})
    return header
