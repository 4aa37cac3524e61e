"""Failures that come from the user's files are bad input, not failures of the tool."""

from collections.abc import Iterator
from contextlib import contextmanager

from scenarios.errors import BadKeyError, InputError
from scenarios.schema import Scenario
from sumo_net.files.binaries import SumoRefusal
from sumo_net.files.xml_files import NetworkError


@contextmanager
def as_input_error(where: str = "") -> Iterator[None]:
    """Faults in the user's SUMO files are bad input."""
    try:
        yield
    except (NetworkError, BadKeyError) as error:
        raise InputError(f"{where}{error}") from error


@contextmanager
def sumo_refusal_as_input_error(scenario: Scenario) -> Iterator[None]:
    """For a run that we take no part in: if SUMO refuses that, the user's files are at fault."""
    try:
        yield
    except SumoRefusal as error:
        if scenario.network.file is None:
            raise
        files = ", ".join(scenario.files)
        raise InputError(f"{files}: correct what SUMO objects to. {error}") from error
