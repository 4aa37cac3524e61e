"""The rows of a CSV file or of a workbook's sheets, as text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.reading.formats.header import DELIMITERS, Row, rows_of, tidy
from scenarios.reading.formats.text import (
    WORKBOOKS,
    damaged,
    decoded,
    explaining_file_errors,
    unpacked,
)

TITLE_ROWS = 200
"""The header must be among this many rows from the top."""
_MOST_BYTES = 200_000_000
_PEMS_ROW = re.compile(r"\d\d/\d\d/\d{4} [\d:]{8},\d+,\d+,\d+,[NSEW],[A-Z]{2},")
_PEMS_HEADER = (
    "Timestamp,Station,District,Freeway,Direction,Lane Type,Station Length,Samples,% Observed,"
    "Total Flow,Avg Occupancy,Avg Speed (mph)"
)


@dataclass(frozen=True)
class Sheet:
    """One table, with any titles above it."""

    origin: str
    """How a message names the file, and the sheet in it."""
    name: str
    """The sheet's own name, or the file's without its extension."""
    rows: list[Row]
    delimiter: str = ","


def read_bytes(path: str) -> bytes:
    """The whole file, unpacked if it is gzipped."""
    with explaining_file_errors(path, "CSV, workbook or XML"), unpacked(path) as stream:
        content = stream.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path}: over {_MOST_BYTES // 10**6} MB; export fewer days or stations")
    return content


def sheets_of(path: str, content: bytes, header_width: Callable[[list[Row]], int]) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a text file.

    A text file is split at the delimiter that gives the greatest `header_width`.
    """
    if content.startswith(WORKBOOKS):
        return _workbook(path, content)
    text = decoded(content, path, "CSV")
    start = "\n".join(text.split("\n", TITLE_ROWS)[:TITLE_ROWS])
    delimiter = max(DELIMITERS, key=lambda mark: header_width(list(rows_of(path, start, mark))))
    rows = list(rows_of(path, text, delimiter))
    if _PEMS_ROW.match(text):  # The station files of PeMS have no header.
        header, delimiter = _PEMS_HEADER.split(","), ","
        rows = [(0, header), *((n, row[: len(header)]) for n, row in rows_of(path, text, ","))]
    return [Sheet(path, file_stem(path), rows, delimiter)]


def file_stem(path: str) -> str:
    """The file's name without its extension, gzipped or not."""
    return Path(path.removesuffix(".gz")).stem


def _workbook(path: str, content: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(BytesIO(content))
        cells = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except CalamineError as error:
        raise damaged(path, error) from None
    return [
        Sheet(f"{path}, sheet {name}", name, list(_text_rows(rows))) for name, rows in cells.items()
    ]


def _text_rows(rows: list[list[Any]]) -> Iterator[Row]:
    for line, row in enumerate(rows, 1):
        if any(cells := [_text(value) for value in row]):
            yield line, cells


def _text(value: object) -> str:
    """A workbook's cell as text. Times are kept as fractions of a day, so they are rounded."""
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        # Six decimals cannot be mistaken for a group of thousands.
        return str(int(value)) if value.is_integer() else f"{value:.6f}"
    return tidy(str(value))
