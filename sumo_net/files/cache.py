"""What SUMO's tools have built, kept on disk between runs and shared safely between processes."""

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
    """The XML file that `recipe` identifies, built unless a sound copy is kept."""
    name = f"{hashlib.sha256(recipe.encode()).hexdigest()[:24]}.net.xml"
    file = user_cache_path("rampmerge", appauthor=False) / name
    if _is_sound(file):
        return file
    content = build()
    content += _seal(content)
    try:
        _write_atomically(file, content)
    except OSError:
        file = Path(tempfile.mkdtemp(prefix=PREFIX, dir=scratch_root())) / name
        atexit.register(shutil.rmtree, file.parent, ignore_errors=True)
        file.write_bytes(content)
    return file


def _seal(content: bytes) -> bytes:
    """A closing XML comment that shows any later change to `content`."""
    return f"<!-- sha256 {hashlib.sha256(content).hexdigest()} -->\n".encode()


def _is_sound(file: Path) -> bool:
    try:
        content = file.read_bytes()
    except OSError:
        return False
    return content.endswith(_seal(content[: -len(_seal(b""))]))


def _write_atomically(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink()
