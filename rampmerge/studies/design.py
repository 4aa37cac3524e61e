"""The design of a study: its variants, which are every policy in every cell of the sweep."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path, PurePath
from typing import Any

from rampmerge.input_errors import as_input_error
from rampmerge.policies.lineup import Listed, column_names, load_under
from rampmerge.policies.names import find_policy
from rampmerge.policies.own_policy import OwnPolicy, check_sendable
from rampmerge.runs.sites.fitting import find_site
from scenarios.errors import BadKeyError, InputError
from scenarios.reading.loading import load_scenario
from scenarios.reading.named_files import COUNTS, DETECTORS, READ_IN
from scenarios.reading.spelling import respell_assignment
from scenarios.schema import Scenario
from sumo_net.files.binaries import locate
from sumo_net.files.configuration import is_configuration, read_configuration
from sumo_net.files.xml_files import read_chunks

Sweep = Mapping[str, Sequence[object]]
MOST_VARIANTS = 10_000
_ZONES = ("control_zone", "acceleration_lane")


@dataclass(frozen=True)
class Variant:
    """One policy in one cell of the sweep, with the scenario that it runs."""

    label: str
    """The policy's name in the tables."""
    cell: dict[str, object]
    """The swept keys, with their values as the tables hold them."""
    scenario: Scenario
    kind: str
    """The kind of merge, which the tables hold in the column `junction`."""
    notices: tuple[str, ...]
    """Notes for the user on how the scenario was fitted to its road."""
    idle: Mapping[str, str]
    """The user's keys that have no effect on this variant, with the reasons."""
    speeds: tuple[float, float]
    """model.v_max and network.speed_limit as they are in the simulation."""
    settled: Mapping[str, object]
    """The values in the simulation of the keys that follow the road or the user's .sumocfg."""
    own: OwnPolicy | None
    """The user's policy, which a worker could not find by its name."""
    ramps: Mapping[str, Mapping[str, object]]
    """In a corridor, each ramp's kind and its zones as they were fitted."""

    @property
    def name(self) -> str:
        """The label and the cell, such as "index at policy.alpha=0.1". It is unique in a study."""
        cell = ", ".join(f"{key}={value}" for key, value in self.cell.items())
        return f"{self.label} at {cell}" if cell else self.label


def plain_sweep(sweep: Sweep) -> dict[str, list[object]]:
    """The sweep as the manifest holds it, without tuples or numpy's types."""
    plain = {}
    for key, values in sweep.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"sweep: {key}: give a list of values, such as [{values!r}]")
        listed = list(itertools.islice(values, MOST_VARIANTS + 1))
        name, listed = respell_assignment(key, json.loads(json.dumps(listed, default=_plain_value)))
        if name in plain:
            raise InputError(f"sweep: {name}: give each key once")
        plain[name] = listed
    return plain


def _plain_value(value: Any) -> Any:
    if isinstance(value, PurePath):
        return str(value)
    if not hasattr(value, "tolist"):
        raise InputError(f"sweep: {value!r:.40} is no value; give numbers, text, booleans or lists")
    return value.tolist()


def variants(scenario: Scenario, policies: Sequence[Listed], sweep: Sweep) -> tuple[Variant, ...]:
    """Every variant, cell by cell. A bad name or value is refused here, before anything runs."""
    for key, values in sweep.items():
        if key in ("policy.name", "policy.label"):
            raise InputError(f"sweep: {key}: give each policy with --policy instead")
        if not values or len(set(map(column_value, values))) < len(values):
            raise InputError(f"sweep: {key}: give one or more values, each once")
        if len({(isinstance(v, str), isinstance(v, bool)) for v in map(column_value, values)}) > 1:
            raise InputError(f"sweep: {key}: give values of one kind, such as numbers or pairs")
    if (size := math.prod(map(len, sweep.values())) * len(policies)) > MOST_VARIANTS:
        raise InputError(
            f"sweep: {size:,} combinations with the policies are over the limit of "
            f"{MOST_VARIANTS:,}; split the study"
        )
    labels, policies = (
        column_names(policies),
        [with_policy_loaded(scenario, one) for one in policies],
    )
    cells = [dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]
    found = tuple(
        _variant(changed, cell, label, policy.own)
        for cell in cells
        for changed, label, policy in zip(
            _in_cell(scenario, cell, policies), labels, policies, strict=True
        )
    )
    if any((v.scenario.traffic is None) != (scenario.traffic is None) for v in found):
        raise InputError(
            "sweep: traffic: the scenario has none; add [traffic], or one of its keys to --set"
        )
    return found


def with_policy_loaded(scenario: Scenario, policy: Listed) -> Listed:
    """The policy with its full name and, if it is the user's own, with its code loaded.

    The code is then sent to the workers, so that none of them needs the user's file.
    """
    if policy.own:
        check_sendable(policy.own)
    full_name = load_scenario(scenario, policy.settings).policy.name
    make = policy.own or find_policy(full_name)
    return policy._replace(name=full_name, own=make if isinstance(make, OwnPolicy) else None)


def _in_cell(
    scenario: Scenario, cell: dict[str, object], policies: Sequence[Listed]
) -> list[Scenario]:
    try:
        return load_under(policies, scenario, cell)
    except BadKeyError:
        raise  # The caller knows where the scenario came from.
    except InputError as error:
        raise InputError(error.args[0].replace("--set", "--sweep")) from None


def _variant(
    changed: Scenario, cell: dict[str, object], label: str, own: OwnPolicy | None
) -> Variant:
    site, values = find_site(changed, cell), {k: column_value(v) for k, v in cell.items()}
    notices = site.fitting_notices
    speeds = site.scenario.model.v_max, site.scenario.network.speed_limit
    if changed.recording:
        site.draw(0, 0)  # A recording without a usable moment is refused here.
        notices += ("the scenes share one recording, so the intervals hold for it alone",)
    settled = {f"simulation.{key}": value for key, value in site.scenario.simulation}
    settled |= {f"network.{key}": getattr(site.scenario.network, key) for key in _ZONES}
    if changed.traffic:
        settled["traffic.duration"] = changed.traffic.duration
    ramps = {
        str(at.ramp): {"kind": at.kind} | {key: getattr(at.scenario.network, key) for key in _ZONES}
        for at in site.ramps
    }
    return Variant(
        label, values, changed, site.kind, notices, site.idle, speeds, settled, own, ramps
    )


def file_digests(variants: Sequence[Variant]) -> dict[str, str]:
    """A digest of each of the user's files that affects a result, so that a change is noticed."""
    sumo_files = {locate(name) for variant in variants for name in variant.scenario.files}
    files = set(sumo_files)
    for variant in variants:
        if variant.own:
            files.update(variant.own.files)
        for key in variant.cell.keys() & {*READ_IN, COUNTS, DETECTORS}:
            value = variant.cell[key]
            swept = map(str, value if isinstance(value, list | tuple) else [value])
            files.update(Path(name).absolute() for name in swept if not name.startswith("{"))
    with as_input_error():
        for file in filter(is_configuration, sumo_files):
            named = read_configuration(file)
            files.add(named.net_file)
            for traffic in filter(None, (v.scenario.traffic for v in variants)):
                files.update(named.additional)
                if traffic.routes:
                    files.update(named.routes)
        digests = {str(file): _digest(file) for file in sorted(files)}
    for asked in dict.fromkeys(filter(None, (v.scenario.recording for v in variants))):
        from scenarios.recordings.opening import open_recording

        lanes = digests.get(asked.file, "").split()
        digests[asked.file] = " ".join(sorted({*lanes, open_recording(asked).digest}))
    return digests


def _digest(file: Path) -> str:
    digest = sha256()
    for chunk in read_chunks(file, "file"):
        digest.update(chunk)
    return digest.hexdigest()[:16]


def column_value(value: object) -> object:
    """A swept value as its column holds it: a list or table becomes JSON text."""
    return value if isinstance(value, str | int | float) else json.dumps(value)
