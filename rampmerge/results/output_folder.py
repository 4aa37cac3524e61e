"""Writing results into a user's folder completely or not at all, and never over other files."""

import os
import shutil
import socket
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from scenarios.errors import InputError
from sumo_net.files.scratch import writing_in

MANIFESTS = {"study": "manifest.json", "benchmark": "bench.json"}
"""The file that marks a folder as holding a study, or a benchmark."""

_OLD = ".old"


@contextmanager
def output_folder(out: Path, names: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Yield a staging folder. If the block succeeds, its files replace `names` in `out`.

    The first of `names` is the file that marks a folder as holding this kind of result.
    """
    created = [folder for folder in (out, *out.parents) if not folder.exists()]
    try:
        _check_free(out, names, overwrite)
        out.mkdir(parents=True, exist_ok=True)
        _clear_leftovers(out)
        staging = Path(tempfile.mkdtemp(prefix=f"{_staging_prefix()}{os.getpid()}-", dir=out))
    except OSError as error:
        raise InputError(
            f"{out}: cannot write there ({error.strerror}); choose another --out"
        ) from error
    try:
        with writing_in(out):
            yield staging
        _check_free(out, names, overwrite)
        _swap(staging, out, names)
    finally:
        if not (staging / _OLD).exists():
            shutil.rmtree(staging, ignore_errors=True)
        for folder in created:
            with suppress(OSError):
                folder.rmdir()


def _swap(staging: Path, out: Path, names: Sequence[str]) -> None:
    """Move the old results aside and the new ones in. If a move fails, undo all the others."""
    old = staging / _OLD
    replaced = dict.fromkeys((*names, *(path.name for path in staging.iterdir())))
    moves = [(out / name, old / name) for name in replaced if (out / name).exists()]
    moves += [(path, out / path.name) for path in staging.iterdir()]
    old.mkdir()
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            target.rename(source)
        old.rmdir()
        if isinstance(error, OSError):
            name = moves[len(done)][0].name
            raise InputError(
                f"{out / name}: cannot be replaced ({error.strerror}); close the program that has "
                "it open. The earlier results are unchanged"
            ) from error
        raise
    old.rename(staging / ".replaced")


def _staging_prefix() -> str:
    return f".unfinished-{socket.gethostname()}-"


def _clear_leftovers(out: Path) -> None:
    """Remove the staging folders of killed runs of this machine, unless they hold old results."""
    for folder in out.glob(f"{_staging_prefix()}*"):
        import psutil

        owner = folder.name.removeprefix(_staging_prefix()).partition("-")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)) and not (folder / _OLD).exists():
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def reporting_damage(path: Path) -> Iterator[Path]:
    """Raise any failure to read a stored file in the block as an InputError that names the file."""
    try:
        yield path
    except InputError:
        raise
    except (FileNotFoundError, ValueError, LookupError, TypeError) as error:
        problem = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: is missing or damaged ({problem}); run it again") from error


def check_free_file(file: Path, overwrite: bool, option: str) -> None:
    """Refuse a single output file that cannot be written, or would replace another unasked."""
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"{file}: give {option} the name of a file in a folder that exists")
    if file.exists() and not overwrite:
        raise InputError(f"{file}: already exists; choose another {option}, or add --overwrite")


def refuse_foreign_files(folder: Path, marker: str, names: Iterable[str]) -> None:
    """Refuse a folder that has a file under one of `names`, unless `marker` shows that it is ours.

    Such a file is the user's own, or another command's, and not even --overwrite replaces it.
    """
    if (folder / marker).exists():
        return
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder}: already holds {name}; choose another --out")


def _check_free(out: Path, names: Sequence[str], overwrite: bool) -> None:
    for kind, name in (*MANIFESTS.items(), ("study", "runs.parquet")):
        if (out / name).exists():
            raise InputError(f"{out}: holds a {kind}; choose another --out")
    marker = names[0]
    refuse_foreign_files(out, marker, names)
    if (out / marker).exists() and not overwrite:
        raise InputError(f"{out}: already holds {marker}; choose another --out, or add --overwrite")


def write_whole(path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Replace a file in one step, so that nobody ever reads half of it."""
    unfinished = path.with_name(f"{path.name}.unfinished")
    try:
        with writing_in(path.parent), unfinished.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
