"""Reporting a failure that the user's SUMO files cause as bad input, with no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bridge.sumo.demand import own_demand
from bridge.sumo.engine import open_sumo
from bridge.sumo.launch import Launch
from bridge.sumo.user_files import for_sumo
from scenarios.errors import BadKeyError, InputError
from scenarios.schema import Scenario
from sumo_net.files.binaries import SumoRefusal, locate
from sumo_net.files.configuration import net_file_of
from sumo_net.files.scratch import scratch_folder
from sumo_net.files.xml_files import NetworkError


@contextmanager
def as_input_error(where: str = "") -> Iterator[None]:
    """Raise a fault in the user's SUMO files as an InputError whose message begins with `where`."""
    try:
        yield
    except (NetworkError, BadKeyError) as error:
        raise InputError(f"{where}{error}") from error


@contextmanager
def sumo_refusal_as_input_error(scenario: Scenario) -> Iterator[None]:
    """Raise SUMO's refusal of a run without control as an InputError, if the user caused it.

    Where the vehicles are ours, the user's files are blamed only if SUMO also refuses them alone.
    """
    try:
        yield
    except SumoRefusal as error:
        network, has_routes = scenario.network.file, scenario.traffic and scenario.traffic.routes
        if network is None or (not has_routes and _sumo_loads(locate(network), scenario)):
            raise
        files = ", ".join(scenario.files)
        raise InputError(f"{files}: correct what SUMO objects to. {error}") from error


def _sumo_loads(network: Path, scenario: Scenario) -> bool:
    """Whether SUMO starts on the user's network and additional files, without our vehicles."""
    with scratch_folder() as scratch:
        own = own_demand((), network if scenario.traffic else None, scratch, writes=True)
        net, additional = for_sumo(net_file_of(network), scratch), tuple(own.additional)
        try:
            with open_sumo(Launch(net, (), 1.0, 0, options=own.options, additional=additional)):
                return True
        except SumoRefusal:
            return False
