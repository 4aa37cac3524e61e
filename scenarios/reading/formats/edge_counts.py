"""Counts by edge id from a CSV file: wide, with a column for each edge, or long, with rows."""

import re
from typing import Any, NamedTuple

from scenarios.errors import InputError
from scenarios.keys import MOST_LANES
from scenarios.reading.formats import intervals
from scenarios.reading.formats.cell_numbers import Cell
from scenarios.reading.formats.header import (
    SUMMARY,
    Column,
    Header,
    Layout,
    NoHeaderError,
    Row,
    find_header,
)
from scenarios.reading.formats.intervals import DATE, PER_LANE, TIME, UNITS
from scenarios.reading.formats.text import read_text

_UNITS = {unit: factor for unit, factor in UNITS.items() if unit not in PER_LANE}
_KINDS = {
    "vehicles": Column("count counts vehicles volume flow total", _UNITS, is_needed=False),
    "cars": Column("cars car", _UNITS, is_needed=False),
    "trucks": Column("trucks truck hgv hgvs lorries", _UNITS, is_needed=False),
}
_EDGE = Column("edge edge_id", fallbacks="id place")
_LONG = Layout("long", {"time": TIME, "edge": _EDGE, "date": DATE, **_KINDS})
_WIDE = Layout("wide", {"time": TIME, "date": DATE})
_WORDS = {word: kind for kind in ("cars", "trucks") for word in _KINDS[kind].names.split()}
_HEADING = re.compile(
    rf"'?(?P<edge>.*?)(?:[\s_]+(?P<kind>{'|'.join(_WORDS)}))?"
    r"(?:\s*[(\[](?P<unit>[^(\[]*)[)\]]|[\s_]+(?P<word>veh/h|vph))?",
    re.IGNORECASE | re.DOTALL,
)
_NO_COUNT = re.compile(r"speed|occup|lanes|km|mph|station|detector|position|length", re.IGNORECASE)
_NOT_MEASURED = re.compile(r"#?n/?a|nan|null|-+", re.IGNORECASE)


class _Series(NamedTuple):
    """The counts of one kind of vehicle at one edge."""

    edge: str
    kind: str
    unit: str
    source: str
    rows: list[Row]
    column: int


def read_edge_counts(path: str) -> dict[str, object]:
    """The keys of `Counts`. Whether the network has the edges is checked once that is read."""
    text = read_text(path, "CSV")
    readings = intervals.readings_of(path, text)
    try:
        header = find_header(path, readings, lambda _: [_LONG, _WIDE])
    except NoHeaderError:
        remedy = "add one such as time,EDGE,EDGE or time,edge,count"
        raise InputError(f"{path}: no row names the columns; {remedy}") from None
    rows = intervals.records(path, text, header)
    if header.layout is _LONG:
        found = _long(path, header, rows)
    else:
        found = _wide(path, header, rows, dict(dict(readings)[header.delimiter])[header.line])
    names = [header.cells[series.column] for series in found]
    if not found:
        raise InputError(
            f"{path}: line {header.line} has no counts under it; give a column for each edge id, "
            "or the columns time, edge and count"
        )
    units = {name: series.unit for name, series in zip(names, found, strict=True)}
    intervals.check_units_are_named(path, text, header, units)
    columns = [
        intervals.column_of(path, series.rows, series.column, name)
        for name, series in zip(names, found, strict=True)
    ]
    places: dict[str, dict[str, Any]] = {}
    for series, cells in zip(found, _without_thousands(columns), strict=True):
        interval, (values,) = intervals.read_series(path, header, series.rows, [cells])
        _check_same_times(path, header, series, found[0])
        place = places.setdefault(series.edge, {"edge": series.edge, "source": series.source})
        if series.kind in place:
            raise InputError(f"{series.source}: a second column of {series.edge}; remove one")
        vehicles = intervals.whole_vehicles(cells, values, series.unit, interval, MOST_LANES)
        place[series.kind] = vehicles, cells
    return {"interval": interval, "places": list(map(_place, places.values()))}


def _without_thousands(columns: list[list[Cell]]) -> list[list[Cell]]:
    everything = [cell for cells in columns for cell in cells]
    cells = iter(intervals.without_thousands(everything, everything))
    return [[next(cells) for _ in column] for column in columns]


def _wide(path: str, header: Header, rows: list[Row], last_heading: list[str]) -> list[_Series]:
    """`last_heading` is the header, or a row of units under it."""
    found = []
    has_units = last_heading[: len(header.cells)] != header.cells
    for index, name in enumerate(header.cells):
        if index in header.columns.values() or SUMMARY.fullmatch(name):
            continue
        if intervals.is_numeric(header, rows, index):
            parts = _HEADING.fullmatch(name)
            assert parts
            below = "".join(last_heading[index : index + 1]).strip("()[]-") * has_units
            unit = (parts["unit"] or parts["word"] or below).strip().lower()
            source = f"{path}: line {header.line - has_units}"
            if unit not in _UNITS:
                raise InputError(
                    f"{source}, column {name!r}: unknown unit; use veh, veh/h or veh/min, for all "
                    "lanes together"
                )
            kind = _WORDS.get((parts["kind"] or "").lower(), "vehicles")
            found.append(_Series(parts["edge"], kind, unit, source, rows, index))
        elif rows and all(
            _NOT_MEASURED.fullmatch("".join(row[index : index + 1])) for _, row in rows
        ):
            raise InputError(f"{path}: line {header.line}: {name} has no counts; fill or remove it")
    return found


def _long(path: str, header: Header, rows: list[Row]) -> list[_Series]:
    for index, name in enumerate(header.cells):
        where = f"{path}: line {header.line}"
        if (
            index == header.columns.get("vehicles")
            and "flow" in name.lower()
            and not header.units["vehicles"]
        ):
            raise InputError(f"{where}: write {name} (veh/h) for flows, or {name} (veh) for counts")
        is_unused = name and index not in header.columns.values() and not _NO_COUNT.search(name)
        if is_unused and intervals.is_numeric(header, rows, index):
            raise InputError(
                f"{where}: {name} would be ignored; add it to count or trucks, or remove it"
            )
    by_edge: dict[str, list[Row]] = {}
    edges = intervals.column_of(path, rows, header.columns["edge"], "edge")
    for row, (edge, where) in zip(rows, edges, strict=True):
        if not edge:
            raise InputError(f"{where}: is blank; give the edge's id in every row")
        by_edge.setdefault(edge.lstrip("'"), []).append(row)
    for edge, own in by_edge.items():
        if len(own) == 1 and len(rows) > len(by_edge):
            problem = f"no other row has the edge {edge!r}; correct it, or give it every interval"
            raise InputError(f"{path}: line {own[0][0]}: {problem}")
    return [
        _Series(edge, kind, header.units[kind], f"{path}: line {own[0][0]}", own, index)
        for edge, own in by_edge.items()
        for kind, index in header.columns.items()
        if kind in _KINDS
        if kind != "trucks" or any("".join(row[index : index + 1]) for _, row in own)
    ]


def _check_same_times(path: str, header: Header, series: _Series, first: _Series) -> None:
    if series.rows is first.rows:
        return
    ours, theirs = (
        intervals.column_of(path, each.rows, header.columns["time"], "time")
        for each in (series, first)
    )
    if len(ours) != len(theirs) or any(ours[n].text != theirs[n].text for n in (0, 1)):
        raise InputError(
            f"{series.source}: {series.edge} has {len(ours)} rows from {ours[0].text} to "
            f"{ours[-1].text}, and {first.edge} {len(theirs)} from {theirs[0].text} to "
            f"{theirs[-1].text}; give every edge the same intervals"
        )


def _place(read: dict[str, Any]) -> dict[str, object]:
    """The keys of a `Place`, from the counts and cells of each kind."""
    place = {"edge": read["edge"], "source": read["source"]}
    if not read["edge"]:
        raise InputError(f"{read['source']}: a column of numbers has no edge id; name or remove it")
    if "vehicles" not in read and "cars" not in read:
        raise InputError(f"{read['source']}: {read['edge']} has only trucks; add all its vehicles")
    vehicles, _ = read.get("vehicles") or read["cars"]
    if "trucks" not in read:
        return place | {"vehicles": vehicles}
    trucks, cells = read["trucks"]
    if "vehicles" not in read:
        vehicles = [cars + more for cars, more in zip(vehicles, trucks, strict=True)]
    for total, part, (text, where) in zip(vehicles, trucks, cells, strict=True):
        if part > total:
            raise InputError(f"{where}: {text} is more than all vehicles, which include the trucks")
    return place | {"vehicles": vehicles, "trucks": trucks}
