"""A folder in which a study or a benchmark can be interrupted and resumed.

Its manifest, a JSON file, says what is being run there. Only one process may work in it at a time,
and only on what the manifest describes.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from rampmerge.results.output_folder import MANIFESTS, refuse_foreign_files, write_whole
from scenarios.errors import InputError

Manifest = dict[str, Any]

_LOCK = ".lock"
_LONGEST_SHOWN_LIST = 60  # characters


@contextmanager
def resumable_folder(
    folder: Path,
    kind: str,
    wanted: Manifest,
    names: Iterable[str],
    resume: Callable[[Path, Manifest], Manifest],
) -> Iterator[Manifest]:
    """Lock the folder of a "study" or a "benchmark", and write and yield its manifest.

    `names` are the files that will be written there. If the folder has a manifest already, `resume`
    either refuses to go on, or returns the manifest that covers both the stored work and `wanted`.
    """
    path, lock = folder / MANIFESTS[kind], FileLock(folder / _LOCK)
    try:
        refuse_foreign_files(folder, path.name, ("result.json", *MANIFESTS.values(), *names))
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another {kind} is running there; wait for its end") from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another --out") from error
    try:
        manifest = resume(folder, wanted) if path.exists() else wanted
        text = json.dumps(manifest, indent=2) + "\n"
        write_whole(path, lambda file: file.write(text.encode()))
        yield manifest
    finally:
        lock.release()


def read_manifest_file(
    folder: Path, kind: str, newest_format: int, types: Mapping[str, type]
) -> Manifest:
    """The folder's manifest, which must have a value of the given type for each key."""
    path = folder / MANIFESTS[kind]
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{path}: missing or unreadable; give a {kind}'s folder") from error
    except ValueError as error:
        raise InputError(f"{path}: is damaged; restore it from a copy") from error

    def require(key: str, expected: type) -> None:
        if not isinstance(manifest, dict) or not isinstance(manifest.get(key), expected):
            raise InputError(f"{path}: is damaged, and has no usable {key}; restore it from a copy")

    require("format", int)
    if manifest["format"] > newest_format:
        raise InputError(f"{path}: format {manifest['format']} is newer; upgrade rampmerge")
    for key, expected in types.items():
        require(key, expected)
    return dict(manifest)


def refuse_difference(
    folder: Path, kind: str, stored: Manifest, wanted: Manifest, keys: Iterable[str]
) -> None:
    """Refuse to resume if the stored manifest differs from the wanted one in any of these keys."""
    for key in keys:
        if stored[key] == wanted[key]:
            continue
        if key == "versions":
            remedy = ". Its results stay readable; install that version to extend it"
        else:
            remedy = "; repeat its command to resume it"
        raise InputError(
            f"{folder}: holds a {kind} that differs in {_difference(key, stored[key], wanted[key])}"
            f"{remedy}, or choose another --out"
        )


def _difference(name: str, stored: object, wanted: object) -> str:
    """The dotted name of the first value that differs, with the stored value if that is short."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        key = next(key for key in (*stored, *wanted) if stored.get(key) != wanted.get(key))
        return _difference(f"{name}.{key}", stored.get(key), wanted.get(key))
    if isinstance(stored, list) and len(str(stored)) > _LONGEST_SHOWN_LIST:
        return name
    return f"{name} ({stored})"
