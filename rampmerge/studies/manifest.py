"""What a study says of its design as a whole: its scenario as it is saved, and its warnings."""

from collections.abc import Collection, Sequence
from typing import Any

from rampmerge.runs.traffic.demand import option_notices
from rampmerge.studies.design import Variant
from scenarios.effects import idle_warnings
from scenarios.schema import Scenario


def saved_scenario(scenario: Scenario, variants: Sequence[Variant]) -> dict[str, Any]:
    """A speed that follows the road or the recording is listed only if all cells agree on it."""
    data = scenario.to_dict()
    v_max, limit = (set(values) for values in zip(*(v.speeds for v in variants), strict=True))
    if len(v_max) == 1:
        data["model"].setdefault("v_max", *v_max)
    if len(limit) == 1 and scenario.limit_follows_recording:
        data["network"]["speed_limit"] = limit.pop()
    if any(v.scenario.traffic and v.scenario.traffic.duration_follows_counts for v in variants):
        data["traffic"].pop("duration", None)
    return data


def settled_keys(variants: Sequence[Variant]) -> dict[str, list[object]]:
    """The values with which its cells run, of the keys that follow the road or a configuration."""
    return {
        key: list(dict.fromkeys(v.settled[key] for v in variants)) for key in variants[0].settled
    }


def study_notices(variants: Sequence[Variant], spared: Collection[str]) -> list[str]:
    """A key is warned of only if it is idle under every policy and in every cell."""
    idle = idle_warnings([{k: v.idle[k] for k in v.idle if k not in spared} for v in variants])
    texts = [*idle, *(text for variant in variants for text in variant.notices)]
    for scenario in {v.scenario.files: v.scenario for v in variants}.values():
        texts += option_notices(scenario) if scenario.traffic else ()
    return list(dict.fromkeys(texts))
