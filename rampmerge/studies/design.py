"""What a study runs on each scene: every policy in every cell of the sweep."""

import itertools
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from numbers import Integral
from pathlib import Path

from rampmerge.policies import find_policy
from rampmerge.site import blaming_input, find_site
from scenarios.errors import InputError
from scenarios.loading import load_scenario
from scenarios.schema import Scenario
from sumo_net.configuration import is_configuration, read_configuration
from sumo_net.xml_files import read_bytes

Sweep = Mapping[str, Sequence[object]]
REPEAT_MARK = "#"


@dataclass(frozen=True)
class Variant:
    """One policy in one cell."""

    label: str
    """The policy's name. A policy that is listed again is `name#2`."""
    cell: dict[str, object]
    """The swept keys, with their values as the tables hold them."""
    scenario: Scenario
    kind: str
    """Of its merge."""
    notices: tuple[str, ...]
    """Of how the scenario was fitted to its road."""


def whole_number(name: str, value: object, least: int) -> int:
    """An argument that must be a count."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: give a whole number from {least} up, not {value!r}")
    return int(value)


def plain_sweep(sweep: Sweep) -> dict[str, list[object]]:
    """The sweep as the manifest holds it, without tuples or numpy's types."""
    plain = {}
    for key, values in sweep.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"sweep: {key}: give a list of values, such as [{values!r}]")
        plain[key] = json.loads(json.dumps(list(values), default=lambda array: array.tolist()))
    return plain


def variants(scenario: Scenario, policies: Sequence[str], sweep: Sweep) -> tuple[Variant, ...]:
    """All of them, cell by cell. Any bad name or value is refused here, before anything runs."""
    for key, values in sweep.items():
        if key == "policy.name":
            raise InputError("sweep: policy.name: give each policy with --policy instead")
        if not values or len(set(map(column_value, values))) < len(values):
            raise InputError(f"sweep: {key}: give one or more values, each once")
        if len({isinstance(column_value(value), str) for value in values}) > 1:
            raise InputError(f"sweep: {key}: give values of one kind, such as numbers or pairs")
    times: Counter[str] = Counter()
    labels = {}
    for name in policies:
        find_policy(name)
        times[name] += 1
        labels[name if times[name] == 1 else f"{name}{REPEAT_MARK}{times[name]}"] = name
    cells = [dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]
    found = tuple(
        _variant(scenario, label, name, cell) for cell in cells for label, name in labels.items()
    )
    if any((v.scenario.traffic is None) != (scenario.traffic is None) for v in found):
        raise InputError(
            "sweep: traffic: the scenario has none; add [traffic] to it, or --set a key"
        )
    return found


def _variant(scenario: Scenario, label: str, policy: str, cell: dict[str, object]) -> Variant:
    own = load_scenario(scenario, {**cell, "policy.name": policy})
    fitted, values = find_site(own).fitted, {key: column_value(v) for key, v in cell.items()}
    return Variant(label, values, own, fitted.kind, fitted.notices)


def file_digests(variants: Sequence[Variant]) -> dict[str, str]:
    """A digest of each of the user's files that decides a result, to notice a change by."""
    files = {Path(name) for variant in variants for name in variant.scenario.files}
    with blaming_input():
        for file in list(filter(is_configuration, files)):
            named = read_configuration(file)
            files.add(named.net_file)
            if any(v.scenario.traffic and v.scenario.traffic.routes for v in variants):
                files.update(named.routes, named.additional)
        return {str(f): sha256(read_bytes(f, "file")).hexdigest()[:16] for f in sorted(files)}


def column_value(value: object) -> object:
    """A swept value as its column holds it: a list or table becomes JSON text."""
    return value if isinstance(value, str | int | float) else json.dumps(value)
