"""Telling a recording's layout from its content."""

from collections.abc import Callable, Iterator, Sequence

from scenarios.errors import InputError
from scenarios.keys import Recording
from scenarios.reading.formats.header import Layout, NoHeaderError, find_header, plain_names
from scenarios.reading.formats.table import TableFile, TextTable, first_rows, start_of
from scenarios.recordings.layouts import drones, fcd, ngsim, openacc, plain_table
from scenarios.recordings.layouts.rows import LaneRows

_READERS: dict[str, Callable[[TableFile, Recording], Iterator[LaneRows]]] = {
    "NGSIM": ngsim.read_ngsim,
    "OpenACC": lambda table, asked: iter([openacc.read_openacc(table, asked)]),
    "FCD": fcd.read_fcd,
    "highD": drones.read_highd,
    "exiD": drones.read_exid,
    "table": plain_table.read_plain_table,
}


def read_rows(asked: Recording) -> LaneRows:
    """The rows of the lane that is asked for, or of the default lane, from a file in any layout."""
    return next(read_every_lane(asked))


def read_every_lane(asked: Recording) -> Iterator[LaneRows]:
    """Yield the lane of `read_rows`, and then the others, the busiest first."""
    table = _open(asked.file)
    return _READERS[table.header.layout.name](table, asked)


def _open(path: str) -> TableFile:
    """A file as a table, with the first layout whose columns it has."""
    kind, rows_by_delimiter = first_rows(path)
    if kind is TextTable and start_of(path).lstrip().startswith("<"):
        return fcd.XmlTable.of(path)

    def layouts(names: Sequence[str]) -> list[Layout]:
        published = ngsim.LAYOUT, openacc.layout(names), fcd.LAYOUT, drones.HIGHD, drones.EXID
        if "length" in names:
            return [*published, plain_table.LAYOUT]
        return [*published, fcd.UNTAGGED, plain_table.LAYOUT]

    try:
        table = kind(path, find_header(path, rows_by_delimiter, layouts))
    except InputError as error:
        if any(
            drones.META_NAMES & set(plain_names(rows[0][1]))
            for _, rows in rows_by_delimiter
            if rows
        ):
            raise InputError(f"{path}: only describes a recording; name its tracks.csv") from None
        if isinstance(error, NoHeaderError) and (header := ngsim.native_header(rows_by_delimiter)):
            return kind(path, header)
        raise
    if table.header.layout is fcd.UNTAGGED and not fcd.has_sumos_lanes(table):
        return kind(path, find_header(path, rows_by_delimiter, lambda _: [plain_table.LAYOUT]))
    return table
