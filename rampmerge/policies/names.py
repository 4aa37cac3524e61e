"""Finds what makes a policy, from a built-in policy's name or from FILE.py:Class."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from controller.parameters import Parameters
from controller.policies.builtin import BUILT_IN
from controller.policy import Policy
from rampmerge.policies.own_policy import OwnPolicy, from_file, from_object
from scenarios.errors import InputError, suggest
from scenarios.keys import PolicySettings
from scenarios.reading.named_files import OWN_POLICY

PolicyFactory = Callable[[Parameters], Policy]
PolicySource = str | Policy | Callable[..., Policy]
"""A name, FILE.py:Class, a policy, or a class or function that makes one."""


def find_policy(name: str) -> PolicyFactory | None:
    """What makes the named policy for one merge; None where SUMO drives."""
    if built_in := BUILT_IN.get(name):
        maker = built_in.load()
        if built_in.takes_parameters:  # It is loaded like a user's policy.
            return replace(from_object(maker), name=name)
        return maker
    if own := OWN_POLICY.fullmatch(name):
        return from_file(Path(own["file"]), own["name"])
    remedy = "add :Class" if name.endswith(".py") else suggest(name, (*BUILT_IN, "FILE.py:Class"))
    raise InputError(f"policy.name: no policy is called {name!r}; {remedy}")


def policy_maker(settings: PolicySettings, own: OwnPolicy | None = None) -> PolicyFactory | None:
    """What makes the scenario's policy, with its policy.parameters; None where SUMO drives.

    `own` takes the place of the policy that the scenario names.
    """
    make = own or find_policy(settings.name)
    return replace(make, given=settings.parameters) if isinstance(make, OwnPolicy) else make
