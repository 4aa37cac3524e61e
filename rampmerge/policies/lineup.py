"""The policies that the user lists for a run: their labels, and the scenario of each."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from controller.policies.builtin import BUILT_IN
from rampmerge.policies.arguments import Arguments, check_parameters
from rampmerge.policies.names import PolicySource, find_policy
from rampmerge.policies.own_policy import OwnPolicy, from_object
from scenarios.errors import InputError
from scenarios.keys import check_label
from scenarios.reading.loading import Source, load_scenario
from scenarios.reading.named_files import OWN_POLICY, has_policy_file
from scenarios.reading.spelling import respell_assignment, respelt
from scenarios.schema import Scenario

Labelled = Mapping[str, PolicySource]
"""Policies by their labels."""


class Listed(NamedTuple):
    """One policy, as the user gave it."""

    name: str
    label: str | None = None
    own: OwnPolicy | None = None
    """What makes a policy that was given as an object, since its name does not lead back to it."""
    source: object = None
    """The object that the user gave."""

    @property
    def settings(self) -> dict[str, object]:
        """The scenario keys that select this policy."""
        return {"policy.name": self.name} | ({"policy.label": self.label} if self.label else {})


def list_policies(policies: Any) -> list[Listed]:
    """List the policies from one policy, a mapping of labels to policies, or a list of either."""
    if isinstance(policies, Mapping):
        return [_listed(source, _checked(label)) for label, source in policies.items()]
    if isinstance(policies, str):
        label, name = _split_label(policies)
        return [_listed(name, label)]
    if not isinstance(policies, Iterable) or hasattr(policies, "act") or callable(policies):
        return [_listed(policies, None)]
    return [one for policy in policies for one in list_policies(policy)]


def one_policy(policy: PolicySource | Labelled) -> Listed:
    """The policy of a run that takes exactly one."""
    if len(listed := list_policies(policy)) != 1:
        raise InputError(f"policy: give one policy, not {len(listed)}; compare takes several")
    return listed[0]


def refuse_shared_label(overrides: Mapping[str, object] | None) -> None:
    """Refuse policy.label among listed policies, since it does not say which one it is for."""
    if any(respell_assignment(key, None)[0] == "policy.label" for key in overrides or ()):
        raise InputError("--set policy.label: label each of --policy instead, as LABEL=NAME")


def column_names(policies: Sequence[Listed]) -> list[str]:
    """Each policy's name in a study's tables: its label, or its name, or `name#2` a second time."""
    times, names = Counter[str](), []
    for name, label, *_ in policies:
        if label is None:
            times[name] += 1
        names.append(label or (name if times[name] == 1 else f"{name}#{times[name]}"))
    return distinct(names)


def distinct(labels: list[str]) -> list[str]:
    """Return the labels, or raise InputError if two are equal."""
    for label, times in Counter(labels).items():
        if times > 1:
            raise InputError(f"--policy: {times} policies are called {label!r}; label each anew")
    return labels


def load_under(
    policies: Sequence[Listed | None], source: Source, overrides: Mapping[str, object] | None
) -> list[Scenario]:
    """The scenario of each policy, with the parameters that it takes. None is the scenario's own.

    Raises BadKeyError if the parameters do not fit the policies.
    """
    scenarios, takers = [], dict[str, Arguments]()
    for n, policy in enumerate(policies, 1):
        keys = {**(overrides or {}), **(policy.settings if policy else {})}
        scenarios.append(scenario := load_scenario(source, keys))
        make = (policy and policy.own) or find_policy(scenario.policy.name)
        own = make if isinstance(make, OwnPolicy) else None
        name = own.name if own else scenario.policy.name
        if name in takers:
            name = f"{name}#{n}"
        takers[name] = own.arguments if own else Arguments()
    check_parameters(scenario.policy.parameters, takers)
    return list(map(_narrowed, scenarios, takers.values()))


def _narrowed(scenario: Scenario, arguments: Arguments) -> Scenario:
    """The scenario with only those of policy.parameters that this policy takes."""
    given = scenario.policy.parameters
    if (taken := {name: given[name] for name in filter(arguments.takes, given)}) == given:
        return scenario
    policy = scenario.policy.model_copy(update={"parameters": taken})
    return scenario.model_copy(update={"policy": policy})


def _listed(source: object, label: str | None) -> Listed:
    if isinstance(source, str):
        return Listed(respelt(source, tuple(BUILT_IN)), label)
    own = from_object(source)
    return Listed(own.name, label, own, source)


def _split_label(text: str) -> tuple[str | None, str]:
    """Split LABEL=POLICY. Both may hold "=", so the longest path that leads to a file wins."""
    if "=" not in text or has_policy_file(text):
        return None, text
    cuts = [(text[:n].strip(), text[n + 1 :].strip()) for n, c in enumerate(text) if c == "="]
    label, name = next((cut for cut in cuts if has_policy_file(cut[1])), cuts[-1])
    if (whole := OWN_POLICY.fullmatch(text)) and not has_policy_file(name):
        file = name.rpartition(":")[0]
        raise InputError(f"--policy: no such file as {file} or {whole['file']}; correct the path")
    if not name:
        raise InputError(f"--policy {text}: add a name, or FILE.py:Class, after the =")
    return _checked(label), name


def _checked(label: object) -> str:
    try:
        return check_label(label)
    except ValueError as error:
        raise InputError(f"--policy: the label {label!r:.40} {error}") from None
