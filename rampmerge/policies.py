"""From a policy's name to the object that drives the AV."""

from collections.abc import Callable

from controller.adaptive.policy import AdaptivePolicy
from controller.baselines import FifoPolicy, LastPolicy
from controller.index_policy import IndexPolicy
from controller.parameters import Parameters
from controller.policy import Policy
from scenarios.errors import InputError, suggest

PolicyFactory = Callable[[Parameters], Policy]

_BUILT_IN: dict[str, PolicyFactory | None] = {
    "index": IndexPolicy,
    "adaptive": AdaptivePolicy,
    "fifo": FifoPolicy,
    "last": LastPolicy,
    "sumo": None,
}


def find_policy(name: str) -> PolicyFactory | None:
    """What makes the named policy for one run; None where SUMO drives."""
    if name not in _BUILT_IN:
        raise InputError(f"policy.name: no policy is called {name!r}; {suggest(name, _BUILT_IN)}")
    return _BUILT_IN[name]
