"""Temporary folders that SUMO can use, and errors that name the folder at fault."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PREFIX = "rampmerge-"
_MISREAD = re.compile(",|..:")  # A drive's letter may come before a colon.


def scratch_root() -> str:
    """The system's temporary folder, or another if SUMO would split it at a comma or colon."""
    usual = tempfile.gettempdir()
    if not _MISREAD.search(usual):
        return usual
    others = "/tmp", "/var/tmp", *map(str, Path(usual).parents)
    return next((n for n in others if not _MISREAD.search(n) and os.access(n, os.W_OK)), usual)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder, which is deleted at the end of the `with` block."""
    with tempfile.TemporaryDirectory(prefix=PREFIX, dir=scratch_root()) as name, writing_in(name):
        yield Path(name)


@contextmanager
def writing_in(folder: str | Path) -> Iterator[None]:
    """Add the folder's name to any OSError that names no file, such as that of a full disk."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename is None and not isinstance(error, ConnectionError):
            error.filename = str(folder)
        raise
