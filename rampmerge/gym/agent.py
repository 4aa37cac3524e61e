"""The user's agent as a policy, and the checks of what the user gives for it."""

from collections.abc import Callable
from typing import Any

from controller.parameters import Parameters

# Released pickles look for `Agent` and `SignallingAgent` in this module.
from controller.policies.learned.agent import ActionError, Agent, SignallingAgent, action_values
from controller.policies.learned.features import Features
from rampmerge.arguments import whole_number
from rampmerge.policies.own_policy import PolicyError


def checked_action(action: Any, version: int, when: str) -> list[float]:
    """The numbers of an action that an environment was given. A bad one raises PolicyError."""
    try:
        return action_values(action, version, when)
    except ActionError as error:
        raise PolicyError(str(error)) from None


def agent_of(version: int) -> type[Agent]:
    """The class of agent for a version of the environment."""
    return (Agent, SignallingAgent)[whole_number("version", version, 0, 1)]


def agent_policy(
    decide: Callable[[Features], Any], *, hold: int = 1, name: str = "agent", version: int = 0
) -> Callable[[Parameters], Agent]:
    """A policy for `run` or `study`, from a function from an environment's features to its action.

    `version` is 0 for `Merge-v0`, and 1 for `Merge-v1` and `TrafficEnv`.
    """
    hold, kind = whole_number("hold", hold, 1), agent_of(version)

    def make(p: Parameters) -> Agent:
        return kind(decide, hold, p)

    make.__name__ = name
    return make
