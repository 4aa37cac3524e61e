"""A Python file of the user's, imported with the files beside it that it needs."""

import ast
import sys
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from rampmerge.shadowing import INTERNAL, name_clash_message
from scenarios.reading.formats.text import read_text

_helpers: dict[Path, dict[str, ModuleType]] = {}
"""By folder, the modules that were imported from it. Two folders may each have a gains.py."""
_in_use: list[Path] = []


@dataclass(frozen=True)
class PolicyFile:
    """A policy's file with its text, which goes to the workers so that they need no copy."""

    path: Path
    source: str

    @classmethod
    def read(cls, path: Path) -> "PolicyFile":
        return cls(path, read_text(path, "Python"))

    def module(self) -> ModuleType:
        """Import the file under a name of its own, so that it may be called controller.py."""
        _switch_to(self.path.parent)
        return _executed(self)

    def classes(self) -> list[str]:
        """The names of the classes that the file defines."""
        return [node.name for node in ast.parse(self.source).body if isinstance(node, ast.ClassDef)]

    def helper_files(self) -> list[Path]:
        """The files beside it that it imports, directly or through one another."""
        found, sources = list[Path](), [self.source]
        while sources:
            for name in _imported(sources.pop()):
                package = self.path.parent / name
                files = [
                    *filter(Path.is_file, [package.with_name(f"{name}.py")]),
                    *sorted(package.rglob("*.py")),
                ]
                if files and name in INTERNAL:
                    raise ImportError(
                        name_clash_message(name, files[0] if files[0].stem == name else package)
                    )
                if name != "rampmerge":
                    new = [file for file in files if file not in (self.path, *found)]
                    found += new
                    sources += (
                        file.read_text(encoding="utf-8-sig", errors="replace") for file in new
                    )
        return found


def _imported(source: str) -> set[str]:
    """The top-level packages and modules that a source text imports."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}


@lru_cache(maxsize=32)
def _executed(file: PolicyFile) -> ModuleType:
    module = ModuleType(f"own_policy_{sha256(repr(file).encode()).hexdigest()[:12]}")
    module.__file__ = str(file.path)
    sys.modules[module.__name__] = module
    exec(compile(file.source, file.path, "exec"), module.__dict__)
    return module


def _switch_to(folder: Path) -> None:
    """Make a folder's files the ones that are imported, and put those of the last folder aside."""
    if _in_use == [folder]:
        return
    if _in_use:
        last = _in_use.pop()
        own = [name for name, module in list(sys.modules.items()) if _is_from(last, name, module)]
        _helpers[last] = {name: sys.modules.pop(name) for name in own}
        if str(last) in sys.path:
            sys.path.remove(str(last))
    _in_use.append(folder)
    sys.path.insert(0, str(folder))
    sys.modules.update(_helpers.get(folder, {}))
    invalidate_caches()


def _is_from(folder: Path, name: str, module: ModuleType) -> bool:
    """Whether a module was imported from a user's folder."""
    top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
    if top in (*INTERNAL, "rampmerge", "__main__") or not isinstance(file, str):
        return False
    return Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)
