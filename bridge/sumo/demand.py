"""The user's own demand: the files and options with which `sumo -c` would load it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bridge.sumo.flows import Journey
from bridge.sumo.launch import differs_from_ours, is_ours
from bridge.sumo.user_files import for_sumo
from bridge.sumo.user_outputs import NOWHERE, UserOutputs
from sumo_net.files.configuration import Configuration, is_configuration, read_configuration
from sumo_net.files.xml_files import NetworkError, first_tags, read_chunks

SUMO_SEED = "23423"
"""What SUMO seeds itself with unless it is told otherwise."""

_VEHICLES = re.compile(rb"<(vehicle|flow|trip|vType|route\b|routeDistribution|person|include)")


@dataclass
class Demand:
    """The route files, additional files and options with which SUMO loads a run's vehicles."""

    routes: list[Path] = field(default_factory=list)
    additional: list[Path] = field(default_factory=list)
    options: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    """Warnings about the user's options that are not used, or that affect the figures."""
    configured: dict[str, str] | None = None
    """All the user's options, if a configuration brings the demand."""
    outputs: UserOutputs | None = None
    """Where the outputs that the user's files ask for go. None if they are discarded."""
    journeys: Sequence[Journey] = ()
    """The vehicles that were made from counts on the user's network."""


def own_demand(
    files: Sequence[Path], network: Path | None, scratch: Path, *, writes: bool = False
) -> Demand:
    """The demand in the user's route files and configurations.

    If `network` is a configuration, its additional files are loaded too. The user's outputs are
    kept only if `writes` is set.
    """
    demand = Demand(options={"device.ssm.file": NOWHERE})
    own = [*files, network] if network else [*files]
    if writes and own:
        home = next(filter(is_configuration, own), own[0]).parent
        demand.outputs = UserOutputs(scratch, home)
        # Without a name, SUMO writes a file for each vehicle where we were run.
        demand.options["device.ssm.file"] = demand.outputs.redirect("ssm.xml", home)
    if network and is_configuration(network) and not any(map(is_configuration, files)):
        configuration = read_configuration(network)
        demand.additional += configuration.additional
        _add_outputs(demand, configuration, network)
        if names := ", ".join((*configuration.options, *configuration.more_inputs)):
            demand.notices.append(
                f"your options apply only with the configuration as traffic.routes: {names}"
            )
    for file in files:
        if is_configuration(file):
            _add_configuration(demand, file, scratch)
        elif first_tags(file, "route file", 1) == ["additional"]:
            demand.additional.append(file)
        elif any(_VEHICLES.search(c.replace(b"\0", b"")) for c in read_chunks(file, "route file")):
            demand.routes.append(file)
        else:
            raise NetworkError(f"{file} has no vehicle, flow or type; give a SUMO route file")
    for group in demand.routes, demand.additional:
        group[:] = (for_sumo(file, scratch, demand.outputs) for file in group)
    return demand


def _add_configuration(demand: Demand, file: Path, scratch: Path) -> None:
    configuration, replaced = read_configuration(file), []
    demand.configured = {**(demand.configured or {}), **configuration.options}
    demand.routes += configuration.routes
    demand.additional += configuration.additional
    for option, value in configuration.options.items():
        if not is_ours(option):
            demand.options[option] = value
        elif differs_from_ours(option, value):
            replaced.append(option)
    demand.options.pop("step-length", None)  # The scenario has taken it over, or overrides it.
    for option, paths in configuration.more_inputs.items():
        usable = (for_sumo(path, scratch) if "," in str(path) else path for path in paths)
        demand.options[option] = ",".join(map(str, usable))
    if any(map(_holds_random_state, configuration.more_inputs.get("load-state", ()))):
        demand.notices.append(
            "your saved state holds SUMO's random numbers, so another seed may give the same "
            "traffic; save it without save-state.rng"
        )
    longest_delay = demand.options.get("max-depart-delay")
    if longest_delay is not None and not longest_delay.startswith("-"):  # Negative means none.
        demand.notices.append(
            "your option max-depart-delay drops vehicles that wait to enter, so a queue counts "
            "too little in the delay; remove the option"
        )
    if replaced:
        names = ", ".join(replaced)
        demand.notices.append(f"rampmerge uses its own values for these options of yours: {names}")
    _add_outputs(demand, configuration, file)


def _add_outputs(demand: Demand, configuration: Configuration, file: Path) -> None:
    if demand.outputs:
        demand.options |= demand.outputs.options(configuration.outputs, file.parent)
    elif names := ", ".join(configuration.outputs):
        demand.notices.append(
            f"rampmerge writes none of your outputs without a run's folder, and so ignores: {names}"
        )


def _holds_random_state(state: Path) -> bool:
    return b"<rngState" in next(iter(read_chunks(state, "saved state")), b"")
