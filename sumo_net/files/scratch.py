"""Temporary folders that SUMO can use, and errors that name the folder at fault."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PREFIX = "rampmerge-"


def scratch_root() -> str:
    """The system's temporary folder, or another if SUMO would split its path at a comma."""
    usual = tempfile.gettempdir()
    if "," not in usual:
        return usual
    others = "/tmp", "/var/tmp", *map(str, Path(usual).parents)
    return next((name for name in others if "," not in name and os.access(name, os.W_OK)), usual)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder that lasts as long as the block."""
    with tempfile.TemporaryDirectory(prefix=PREFIX, dir=scratch_root()) as name, writing_in(name):
        yield Path(name)


@contextmanager
def writing_in(folder: str | Path) -> Iterator[None]:
    """Name the folder in an error that names no file, as that of a full disk does not."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename is None and not isinstance(error, ConnectionError):
            error.filename = str(folder)
        raise
