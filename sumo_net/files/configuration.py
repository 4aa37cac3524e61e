"""What rampmerge takes from a .sumocfg: the input files, and the options that shape the demand."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from sumo_net.files.xml_files import NetworkError, read_xml

_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    "b": "begin",
}
_KEPT = (
    *("begin", "scale", "ignore-route-errors", "max-depart-delay", "max-num-vehicles"),
    *("eager-insert", "random-depart-offset", "route-steps", "routing-algorithm", "tls.all-off"),
    *(
        "default.carfollowmodel",
        "default.speeddev",
        "default.emergencydecel",
        "default.departspeed",
    ),
    *("default.departlane", "no-internal-links", "pedestrian.model", "junction-taz", "with-taz"),
    *("device.rerouting.probability", "device.rerouting.period", "device.rerouting.pre-period"),
    *("device.rerouting.adaptation-steps", "device.rerouting.adaptation-interval"),
)
_HARMLESS = ("output", "log", "verbose", "gui", "xml-validation", "warning", "end", "seed", "start")


@dataclass(frozen=True)
class Configuration:
    """A .sumocfg."""

    net_file: Path
    routes: tuple[Path, ...]
    additional: tuple[Path, ...]
    options: Mapping[str, str]
    """Those that rampmerge passes on."""
    dropped: tuple[str, ...]
    """Those that it does not, and that could have changed the traffic."""


def is_configuration(file: Path) -> bool:
    """Whether the file is named as a configuration is."""
    return file.name.lower().endswith((".sumocfg", ".sumo.cfg"))


def net_file_of(file: Path) -> Path:
    """The network that a configuration names, or else the file itself."""
    return read_configuration(file).net_file if is_configuration(file) else file


def read_configuration(file: Path) -> Configuration:
    """Read it. Its paths are relative to its folder."""
    values = {
        _SYNONYMS.get(element.tag, element.tag): value
        for element in read_xml(file, "SUMO configuration").iter()
        if (value := element.get("value") or element.get("v") or (element.text or "").strip())
    }

    def paths(option: str) -> tuple[Path, ...]:
        names = (name.strip().replace("\\", "/") for name in values.pop(option, "").split(","))
        return tuple(file.parent / unquote(name) for name in names if name)

    nets, routes, additional = map(paths, ("net-file", "route-files", "additional-files"))
    if not nets:
        raise NetworkError(f"{file} names no net-file; give the .net.xml, or add it there")
    kept = {key: values.pop(key) for key in _KEPT if key in values}
    dropped = tuple(key for key in values if not any(word in key for word in _HARMLESS))
    return Configuration(nets[0], routes, additional, kept, dropped)
