"""From a policy's name, or the user's own object, to what drives the AV."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from controller.adaptive.policy import AdaptivePolicy
from controller.cooperative.policy import CooperativePolicy
from controller.parameters import Parameters
from controller.policies.baselines import FifoPolicy, LastPolicy
from controller.policies.index import IndexPolicy
from controller.policy import Policy
from rampmerge.policies.own_policy import OwnPolicy, from_file, from_object
from scenarios.errors import InputError, suggest
from scenarios.keys import POLICIES, RIVALS, PolicySettings
from scenarios.reading.named_files import OWN_POLICY

PolicyFactory = Callable[[Parameters], Policy]
PolicySource = str | Policy | Callable[..., Policy]
"""A name, FILE.py:Class, a policy, or a class or function that makes one."""

_OURS: dict[str, PolicyFactory] = {
    "index": IndexPolicy,
    "adaptive": AdaptivePolicy,
    "fifo": FifoPolicy,
    "last": LastPolicy,
    "cooperative": CooperativePolicy,
}
_RIVALS = dict(zip(RIVALS, ("Ocbf", "Mpc", "VirtualPlatoon", "Ppo"), strict=True))


def find_policy(name: str) -> PolicyFactory | None:
    """What makes the named policy for one merge; None where SUMO drives."""
    if name in _RIVALS:  # They come in by the user's door, and so take policy.parameters.
        rival = getattr(import_module(f"rampmerge.rivals.{name}"), _RIVALS[name])
        return replace(from_object(rival), name=name)
    if name in POLICIES:
        return _OURS.get(name)
    if own := OWN_POLICY.fullmatch(name):
        return from_file(Path(own["file"]), own["name"])
    remedy = "add :Class" if name.endswith(".py") else suggest(name, (*POLICIES, "FILE.py:Class"))
    raise InputError(f"policy.name: no policy is called {name!r}; {remedy}")


def policy_maker(settings: PolicySettings, own: OwnPolicy | None = None) -> PolicyFactory | None:
    """The same with the scenario's parameters. `own` stands for the policy's name."""
    make = own or find_policy(settings.name)
    return replace(make, given=settings.parameters) if isinstance(make, OwnPolicy) else make
