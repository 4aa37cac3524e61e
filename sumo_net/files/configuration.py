"""Reading a .sumocfg as SUMO itself resolves it: its input files, and its other options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.sax.saxutils import XMLGenerator

from sumo_net.files.binaries import SumoRefusal, run_tool, sumo_environment
from sumo_net.files.scratch import scratch_folder
from sumo_net.files.xml_files import NetworkError, first_tags, parse_xml, read_chunks

_IGNORED_SECTIONS = ("configuration", "report", "gui_only")
_NAMES_OUTPUT = re.compile(
    r".*([-.]output|\.file|jupedsim\.(wkt|py))|netstate-dump|save-state\.(prefix|files)"
)
_CHOOSES_FCD = re.compile(r"device\.fcd\.(?!probability)")  # The probability changes the traffic.
_VARIABLE = re.compile(r"\$\{(.+?)\}")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_ACTION_STEP = re.compile(rb"""actionStepLength\s*=\s*["'](\d*\.?\d+)["']""")
_INCLUDE = re.compile(rb"""<include\s+href\s*=\s*["']([^"']+)["']""")
_DEEPEST_INCLUDE = 10  # includes within includes
_MORE_INPUTS = (
    *("weight-files", "load-state", "phemlight-path", "device.fcd-replay.files"),
    *("astar.all-distances", "astar.landmark-distances"),
)


@dataclass(frozen=True)
class Configuration:
    """The content of a .sumocfg. Options have their long names."""

    net_file: Path
    routes: tuple[Path, ...]
    additional: tuple[Path, ...]
    more_inputs: Mapping[str, tuple[Path, ...]]
    """The files that other options name, such as a saved state."""
    options: Mapping[str, str]
    """All other options that can change the traffic."""
    outputs: Mapping[str, str]
    """The options that write files, or say what is written."""


def names_output(option: str) -> bool:
    """Whether an option's value is the name of a file that SUMO writes."""
    return bool(_NAMES_OUTPUT.fullmatch(option))


def is_configuration(file: Path) -> bool:
    """Whether a file is a SUMO configuration. Its elements decide, since it may have any name."""
    tags = first_tags(file, "SUMO file", 2)
    return any(
        tag.lower().endswith("configuration") or tag in ("input", "net-file") for tag in tags
    )


def net_file_of(file: Path) -> Path:
    """The network that a configuration names, or else the file itself."""
    return read_configuration(file).net_file if is_configuration(file) else file


def read_configuration(file: Path) -> Configuration:
    """Read a .sumocfg. The paths in it are taken as relative to its folder."""
    values, outputs = {}, {}
    for section in _as_resolved_by_sumo(file, file.stat().st_mtime_ns):
        if section.tag in _IGNORED_SECTIONS:
            continue
        for option in section:
            name, value = option.tag, option.attrib["value"]
            if section.tag == "output" or names_output(name) or _CHOOSES_FCD.match(name):
                outputs[name] = _VARIABLE.sub(lambda m: sumo_environment().get(m[1], m[1]), value)
            else:
                values[name] = _with_variables_expanded(value, file, name)

    def paths(option: str) -> tuple[Path, ...]:
        names = (name.strip().replace("\\", "/") for name in values.pop(option, "").split(","))
        return tuple(file.parent / Path(unquote(name)).expanduser() for name in names if name)

    nets, routes, additional = map(paths, ("net-file", "route-files", "additional-files"))
    if not nets:
        raise NetworkError(f"{file} names no net-file; give the .net.xml, or add it there")
    more = {option: paths(option) for option in _MORE_INPUTS if option in values}
    return Configuration(nets[0], routes, additional, more, values, outputs)


def action_steps(file: Path, depth: int = 0) -> set[float]:
    """The actionStepLengths, s, in a route or additional file, and in those that it includes."""
    if not file.is_file() or depth > _DEEPEST_INCLUDE:
        return set()  # SUMO will say what is wrong.
    lengths, included = _action_steps_and_includes(file, file.stat().st_mtime_ns)
    return lengths.union(*(action_steps(file.parent / name, depth + 1) for name in included))


@lru_cache(maxsize=64)
def _action_steps_and_includes(file: Path, version: int) -> tuple[set[float], set[str]]:
    """Scan one file's text for both. `version` only keeps the cache from going stale."""
    lengths, included, end = set[float](), set[str](), b""
    for chunk in read_chunks(file, "SUMO file"):
        text = end + chunk.replace(b"\0", b"")
        if b"actionStepLength" in text or b"<include" in text:
            bare = _COMMENT.sub(b"", text)
            lengths.update(map(float, _ACTION_STEP.findall(bare)))
            included.update(name.decode(errors="replace") for name in _INCLUDE.findall(bare))
        end = text[-300:]
    return lengths, included


@lru_cache(maxsize=16)
def _as_resolved_by_sumo(file: Path, version: int) -> ElementTree.Element:
    """The configuration as SUMO writes it back, with each option's long name and section."""
    with scratch_folder() as folder:
        with (folder / "copy.sumocfg").open("wb") as copy:
            parse_xml(file, "SUMO configuration", XMLGenerator(copy, "utf-8"))
        try:
            text = run_tool("sumo", ("-c", "copy.sumocfg", "-C", "stdout"), folder)
        except SumoRefusal as error:
            reason = str(error).split("Error: Could not load")[0].strip()
            raise NetworkError(f"{file}: correct what SUMO objects to. {reason}") from error
    return ElementTree.fromstring(text)


def _with_variables_expanded(value: str, file: Path, option: str) -> str:
    def variable(match: re.Match[str]) -> str:
        if (found := sumo_environment().get(match[1])) is None:
            raise NetworkError(f"{file}: {option} uses {match[0]}; set that environment variable")
        return found

    return _VARIABLE.sub(variable, value)
