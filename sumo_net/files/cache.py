"""A cache on disk of the networks that netconvert has built, which processes share safely."""

import atexit
import hashlib
import shutil
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from sumo_net.files.scratch import PREFIX, scratch_root


def cached_network(recipe: str, build: Callable[[], bytes]) -> Path:
    """The path of the network that `recipe` identifies.

    It is built unless the cache has it intact.
    """
    name = f"{hashlib.sha256(recipe.encode()).hexdigest()[:24]}.net.xml"
    file = user_cache_path("rampmerge", appauthor=False) / name
    if _is_intact(file):
        return file
    content = build()
    content += _checksum_comment(content)
    try:
        _write_atomically(file, content)
    except OSError:
        file = Path(tempfile.mkdtemp(prefix=PREFIX, dir=scratch_root())) / name
        atexit.register(shutil.rmtree, file.parent, ignore_errors=True)
        file.write_bytes(content)
    return file


def _checksum_comment(content: bytes) -> bytes:
    """An XML comment for the end of a file, by which any later change to `content` is noticed."""
    return f"<!-- sha256 {hashlib.sha256(content).hexdigest()} -->\n".encode()


def _is_intact(file: Path) -> bool:
    try:
        content = file.read_bytes()
    except OSError:
        return False
    return content.endswith(_checksum_comment(content[: -len(_checksum_comment(b""))]))


def _write_atomically(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink()
