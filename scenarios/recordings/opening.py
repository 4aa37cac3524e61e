"""Opening a recording. The lane that is used is cached, so that the file is read only once."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from hashlib import sha256
from os import stat_result
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from platformdirs import user_cache_path

from scenarios.errors import InputError
from scenarios.keys import Recording
from scenarios.recordings.cleaning import RecordedLane, as_lane
from scenarios.recordings.layouts.meta_file import meta_file

MOST_BYTES = 20 * 10**9
_VERSION = 2  # of how files are read; a new one leaves the old copies unused


def open_recording(asked: Recording) -> RecordedLane:
    """The lane that [recording] asks for. Raises InputError for a file that cannot be used."""
    with readable(asked) as status:
        wanted = Recording(file=asked.file, lane=asked.lane, location=asked.location)
        stamps = [status, meta.stat()] if (meta := meta_file(Path(asked.file))) else [status]
        return _cached_lane(
            wanted, tuple((s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stamps)
        )


@contextmanager
def readable(asked: Recording) -> Iterator[stat_result]:
    """Check a recording's size, and turn an OSError in the `with` block into an InputError."""
    try:
        status = Path(asked.file).stat()
        if status.st_size > MOST_BYTES:
            raise InputError(f"{asked.file}: over {MOST_BYTES // 10**9} GB; cut a part out")
        yield status
    except OSError as error:
        problem = error.strerror or error
        raise InputError(f"{asked.file}: {problem}; give recording.file a readable file") from None


@lru_cache(maxsize=4)
def _cached_lane(asked: Recording, stamp: tuple[tuple[int, ...], ...]) -> RecordedLane:
    """The lane from the cache on disk, or else from the file. `stamp` changes when that does."""
    name = sha256(ascii((asked, stamp, _VERSION)).encode()).hexdigest()[:24]
    copy = user_cache_path("rampmerge", appauthor=False) / f"{name}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), copy.open("rb") as file:
        kept = np.load(file)
        layout, *notes = kept["texts"].tolist()
        return RecordedLane(
            layout, kept["records"], kept["stays"], float(kept["smoothing"]), tuple(notes)
        )
    from scenarios.recordings.layouts.detection import read_rows  # It loads pyarrow.

    lane, draft = as_lane(asked.file, read_rows(asked)), copy.with_name(f"{uuid.uuid4().hex}.npz")
    with suppress(OSError):
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            texts = lane.layout, *lane.notes
            np.savez(
                draft, records=lane.records, stays=lane.stays, smoothing=lane.smoothing, texts=texts
            )
            draft.replace(copy)
        finally:
            draft.unlink(missing_ok=True)
    return lane
