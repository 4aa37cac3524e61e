"""Our internal packages have plain names, which a file beside the user's script may have too."""

import re
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

INTERNAL = ("controller", "sumo_net", "scenarios", "bridge")


def claim_internal_names() -> None:
    """Import ours first. If the user's has been imported already, say which file to rename."""
    for name in INTERNAL:
        home = Path(__file__).resolve().parents[1] / name
        if name in sys.modules:
            if (other := _unless(home, sys.modules[name].__spec__)) is not None:
                raise ImportError(name_clash_message(name, other))
            continue
        spec = spec_from_file_location(name, home / "__init__.py")
        assert spec and spec.loader
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        _explain_misses(module, home)


def _unless(home: Path, spec: object) -> Path | None:
    """Where a module is, unless that is `home`."""
    folders = getattr(spec, "submodule_search_locations", None) or [
        getattr(spec, "origin", None) or "?"
    ]
    place = Path(next(iter(folders)))
    return None if place.resolve() == home else place


def _explain_misses(module: ModuleType, home: Path) -> None:
    """The user's later `from controller import ...` finds ours, and is told why."""

    def missing(attribute: str) -> object:
        is_ours = attribute.startswith("__") or any(home.glob(f"{attribute}*"))
        for folder in () if is_ours else sys.path:
            spec = PathFinder.find_spec(module.__name__, [folder])
            if spec and (other := _unless(home, spec)) and _defines(other, attribute):
                raise ImportError(name_clash_message(module.__name__, other))
        raise AttributeError(f"module {module.__name__!r} has no attribute {attribute!r}")

    module.__dict__["__getattr__"] = missing


def _defines(place: Path, name: str) -> bool:
    """Libraries such as pickle ask every module for any name, and must get the usual answer."""
    file = place / "__init__.py" if place.is_dir() else place
    text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
    defined = re.search(rf"^(class |def )?{re.escape(name)}\b", text, re.MULTILINE)
    return bool(defined) or (place / f"{name}.py").is_file()


def name_clash_message(name: str, other: Path) -> str:
    """For a file or folder that has one of the names."""
    return f"rampmerge installs a package called {name}, and cannot share the name; rename {other}"
