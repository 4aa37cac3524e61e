"""Read a scenario from a TOML file, a bundled name or a dict, and apply overrides."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scenarios.consistency import FLOW_KEYS
from scenarios.errors import BadKeyError, InputError, suggest
from scenarios.explaining import explain
from scenarios.schema import Scenario

Source = str | Path | Mapping[str, Any] | Scenario

_PATHS = (("calibration", "file"), ("network", "file"), ("traffic", "routes"))
_ELSEWHERE = ("network.file", "traffic")
_LISTS = ("hdv", "events")
_BARE_DECIMAL = re.compile(r"[+-]?(\.\d+|\d+\.)")  # ".5" and "5.", which TOML lacks


def load_scenario(
    source: Source = "default", overrides: Mapping[str, object] | None = None
) -> Scenario:
    """A validated scenario, or an `InputError` that names the source, the key and the remedy.

    `overrides` has dotted keys, such as "policy.alpha" or "hdv.2.speed" (from 1, in file order).
    """
    origin, data = _read(source)
    overrides = overrides or {}
    if source == "default" and any(key.startswith(_ELSEWHERE) for key in overrides):
        data = {}  # The default scene is for one AV on the built-in merge.
    if isinstance(source, str | Path):
        _anchor_paths(data, Path(source).parent)
    for key, value in overrides.items():
        _assign(data, key, _plain(value))
    _anchor_paths(data, Path())
    _include_calibration(data)
    _share_configuration(data)
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        fault = explain(error)
        raise InputError(f"{_blame(fault, origin, overrides)} {fault}") from None


def parse_assignment(text: str) -> tuple[str, object]:
    """Split "table.key=value". The value is read as TOML, and as plain text if it is not TOML."""
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise InputError(f"--set {text}: write table.key=value, such as policy.alpha=0.3")
    if _BARE_DECIMAL.fullmatch(value):
        return key, float(value)
    try:
        parsed = tomllib.loads(f"value = {value}")
    except tomllib.TOMLDecodeError:
        if value.startswith(("[", "{")):
            raise InputError(
                f"--set {key}: {value} is not TOML; write a list as [1, 2], a table as {{a = 1}}"
            ) from None
        return key, value
    return key, parsed["value"] if len(parsed) == 1 else value


def bundled_scenarios() -> dict[str, str]:
    """The description of each bundled scenario by its name, the default first."""
    return {
        name: tomllib.loads(bundled_text(name)).get("description", "") for name in _bundled_files()
    }


def bundled_text(name: str) -> str:
    """The TOML text of a bundled scenario."""
    bundled = _bundled_files()
    if name not in bundled:
        raise InputError(f"{name}: no such bundled scenario; {suggest(name, bundled)}")
    return bundled[name].read_text(encoding="utf-8")


def _bundled_files() -> dict[str, Traversable]:
    found = {
        file.name.removesuffix(".toml"): file
        for file in (files("scenarios") / "bundled").iterdir()
        if file.name.endswith(".toml")
    }
    return {name: found[name] for name in sorted(found, key=lambda name: (name != "default", name))}


def _read(source: Source) -> tuple[str, dict[str, Any]]:
    """What messages call the source, and a copy of its keys."""
    if isinstance(source, Scenario):
        return "scenario", _plain(source.model_dump(exclude_unset=True))
    if isinstance(source, Mapping):
        return "scenario", _plain(source)
    name = str(source)
    is_bundled = name in _bundled_files() and not (isinstance(source, Path) and source.is_file())
    try:
        return name, tomllib.loads(bundled_text(name) if is_bundled else _file_text(source))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: not valid TOML; correct this: {error}") from None


def _file_text(path: str | Path) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        remedy = suggest(Path(path).stem, _bundled_files())
        raise InputError(f"{path}: no such file or bundled scenario; {remedy}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8 text; save the TOML file as UTF-8") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a readable TOML file") from None


def _anchor_paths(data: dict[str, Any], folder: Path) -> None:
    """Make the keys that name files absolute."""
    for name, key in _PATHS:
        table = data.get(name)
        if isinstance(table, dict) and key in table:
            table[key] = _anchored(table[key], folder)


def _anchored(value: object, folder: Path) -> object:
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    return str((folder / value).absolute()) if value and isinstance(value, str) else value


def _share_configuration(data: dict[str, Any]) -> None:
    """A .sumocfg gives both the network and the demand, whichever of the two keys names it."""
    network, traffic = data.get("network", {}), data.get("traffic")
    if isinstance(network, dict) and isinstance(traffic, dict):
        routes = traffic.get("routes")
        if _is_configuration(routes) and "file" not in network:
            data["network"] = {**network, "file": routes}
        elif _is_configuration(network.get("file")) and traffic.keys().isdisjoint(
            ("routes", *FLOW_KEYS)
        ):
            traffic["routes"] = network["file"]


def _is_configuration(value: object) -> bool:
    return isinstance(value, str) and value.lower().endswith(".sumocfg")


def _include_calibration(data: dict[str, Any]) -> None:
    """Its values replace the file's name, so that a result says all that decided it."""
    table = data.get("calibration")
    if isinstance(table, dict) and isinstance(file := table.get("file"), str):
        if not Path(file).is_file():
            raise InputError(
                f"calibration.file: {file} is missing; make it with rampmerge calibrate"
            )
        data["calibration"] = _read(Path(file))[1]
        try:
            Scenario.model_validate({"calibration": data["calibration"]})
        except ValidationError as error:
            raise InputError(f"{file}: {explain(error)}") from None


def _plain(value: object) -> Any:
    """A deep copy made of dicts, lists and Python's own numbers, in place of numpy's."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _assign(data: dict[str, Any], key: str, value: object) -> None:
    parts = key.split(".")
    if not all(parts):
        raise InputError(f"--set {key}: write the key as table.key, such as policy.alpha")
    node: Any = data
    for depth, part in enumerate(parts):
        place = _place_in(node, part, ".".join(parts[:depth]), key)
        if depth == len(parts) - 1:
            node[place] = value
        elif isinstance(node, dict) and node.get(place) is None:
            node[place] = [] if part in _LISTS else {}
        node = node[place]


def _place_in(node: object, part: str, parent: str, key: str) -> str | int:
    """The dict key or list index that one part of a dotted key stands for."""
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(f"--set {key}: {parent} is not a table; set {parent} itself")
    if part.isdecimal() and 1 <= int(part) <= len(node):
        return int(part) - 1
    if not node:
        raise InputError(f"--set {key}: {parent} is empty; set all of it, as {parent}=[{{...}}]")
    raise InputError(f"--set {key}: {parent} must be followed by a number from 1 to {len(node)}")


def _blame(fault: BadKeyError, origin: str, overridden: Iterable[str]) -> str:
    """Where the faulty key was set. Overrides of other keys may be what it conflicts with."""
    faulty = f"{fault.key}."
    if any(f"{key}.".startswith(faulty) or faulty.startswith(f"{key}.") for key in overridden):
        return "--set"
    return f"{origin} with --set:" if any(overridden) else f"{origin}:"
