"""Telling a recording's layout from its content."""

from pathlib import Path

from scenarios.errors import InputError
from scenarios.reading.formats.text import decoded
from scenarios.recordings.layouts import ngsim, openacc
from scenarios.recordings.layouts.fcd import GZIP, read_fcd
from scenarios.recordings.layouts.plain_table import read_plain_table
from scenarios.recordings.layouts.rows import Rows
from scenarios.tables import Recording

_START = 1 << 16  # bytes


def read_rows(asked: Recording) -> Rows:
    """One lane of a file in any layout."""
    path = asked.file
    with Path(path).open("rb") as file:
        head = file.read(_START)
    if head.startswith(GZIP):
        return read_fcd(asked)
    text = decoded(head, path, "CSV")
    if text.lstrip().startswith("<"):
        return read_fcd(asked)
    lines = text.split("\n")[: -1 if len(head) == _START else None]
    if (header := openacc.header_of(lines)) is not None:
        if asked.lane is not None:
            raise InputError(f"{path}: OpenACC's cars share one lane; remove recording.lane")
        return openacc.read_openacc(path, lines, header)
    if shape := ngsim.shape_of(path, next(filter(str.strip, lines), "")):
        return ngsim.read_ngsim(asked, shape)
    return read_plain_table(asked, "\n".join(lines))
