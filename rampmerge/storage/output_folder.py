"""Writing results into a user's folder: all of them or none, and never over others unasked."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from scenarios.errors import InputError

_OTHER_RESULTS = ("manifest.json", "runs.parquet")


@contextmanager
def output_folder(out: Path, names: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Yield a staging folder. If the block succeeds, its files replace `names` in `out`.

    The first name marks a folder as holding such results.
    """
    created = [folder for folder in (out, *out.parents) if not folder.exists()]
    try:
        _check_free(out, names, overwrite)
        out.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
    except OSError as error:
        raise InputError(
            f"{out}: cannot write there ({error.strerror}); choose another --out"
        ) from error
    try:
        yield staging
        _check_free(out, names, overwrite)
        made = list(staging.iterdir())
        for name in names:
            with suppress(FileNotFoundError):
                (out / name).rename(staging / f".old-{name}")
        for path in made:
            path.replace(out / path.name)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        for folder in created:
            with suppress(OSError):
                folder.rmdir()


def check_free_file(file: Path, overwrite: bool, option: str) -> None:
    """Refuse a single output file that cannot be written, or would replace another unasked."""
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"{file}: give {option} the name of a file in a folder that exists")
    if file.exists() and not overwrite:
        raise InputError(f"{file}: already exists; choose another {option}, or add --overwrite")


def _check_free(out: Path, names: Sequence[str], overwrite: bool) -> None:
    if any((out / name).exists() for name in _OTHER_RESULTS):
        raise InputError(f"{out}: holds a study; choose another --out")
    taken = [name for name in names if (out / name).exists()]
    if taken and names[0] not in taken:
        raise InputError(f"{out}: its {taken[0]} is not a result of ours; choose another --out")
    if taken and not overwrite:
        raise InputError(
            f"{out}: already holds {taken[0]}; choose another --out, or add --overwrite"
        )


def write_whole(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Replace a file in one step, so that nobody ever reads half of it."""
    unfinished = path.with_name(f"{path.name}.unfinished")
    try:
        with unfinished.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
