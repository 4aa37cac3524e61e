"""A study's scenario in words. Every key is stated: by its name, if it has no phrase here."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any, get_args

from rampmerge.reports.sentences.answer import listed
from rampmerge.studies.manifest import stored_policies
from scenarios.consistency import FLOW_KEYS, STEADY_KEYS
from scenarios.keys import PARAMETERS, Table, Tables, Traffic

_HEADINGS = {
    "network": "Road",
    "ramps": "Controlled ramps, by their last edges",
    "traffic": "Demand",
    "sample": "Scenes, drawn uniformly",
    "recording": "Recorded drivers, whose reaction to the AV is a car-following model's",
    "hdv": "Human drivers at the start",
    "av": "The AV",
    "drivers": "Drivers",
    "policy": "Policies",
    "model": "The AV's model",
    "cooperative": "Cooperative merging",
    "alinea": "Ramp meter (alinea)",
    "automated": "SUMO's driver as an AV (automated)",
    "radio": "Messages between AVs",
    "sensing": "Sensing",
}
_PHRASES: dict[str, str | tuple[str, str]] = {
    "network.junction": "a junction of the kind {}",
    "network.control_zone": "a control zone of {} m",
    "network.acceleration_lane": "{} m of shared road after the merging point",
    "network.approach": "{} m of main road before the control zone",
    "network.speed_limit": "a speed limit of {} m/s",
    "network.main_lanes": "{} main lane(s)",
    "network.parallel_length": "a parallel lane of {} m",
    "network.visibility": "a view of {} m at the priority junction",
    "network.merge_point": "the merging point {} m along the parallel lane",
    "network.file": "the network {}",
    "network.ramp": "the ramp {}",
    "traffic.main_flow": "{} vehicles/h in each main lane",
    "traffic.ramp_flow": "{} vehicles/h on the ramp",
    "traffic.counts": "vehicles counted per interval of so many seconds ({})",
    "traffic.detectors": "the detectors of {}",
    "traffic.speed": "desired speeds of {} m/s",
    "traffic.truck_share": "a truck share of {}",
    "traffic.routes": "the vehicles and drivers of {}",
    "traffic.av_share": "an AV share of {} on the ramp",
    "traffic.main_av_share": "a connected AV share of {} on the main road",
    "traffic.metered": ("no ramp meters", "ramp meters"),
    "traffic.duration": "{} s measured",
    "traffic.warm_up": "a warm-up of {} s",
    "traffic.begin": "a start at {} s",
    "traffic.patience": "a hand-over to the driver after {} s of standing",
    "traffic.drain": ("no draining of the queue at the end", "the queue drained at the end"),
    "traffic.counterfactuals": (
        "no branches",
        "each merge measured against a branch without its AV",
    ),
    "traffic.counterfactual_time": "branches of at most {} s",
    "sample.hdv_count": "{} human drivers",
    "sample.lead_position": "the first at {} m",
    "sample.min_spacing": "a least spacing of {} m",
    "sample.mean_spacing": "a mean spacing of {} m (the excess is exponential)",
    "sample.hdv_speed": "speeds of {} m/s",
    "sample.av_position": "the AV at {} m",
    "sample.av_speed": "its speed {} m/s",
    "sample.truck_share": "a truck share of {}",
    "sample.lanes": "platoons in {} lane(s)",
    "av.position": "a start at {} m",
    "av.speed": "a speed of {} m/s",
    "av.desired_speed": "a desired speed of {} m/s",
    "drivers.preset": "the preset {}",
    "drivers.spread": "a spread of {} between drivers",
    "drivers.parameters": "these parameters changed: {}",
    "drivers.file": "all replaced by the fitted drivers of {}",
    "drivers.lane_changes": ("no lane changes", "lane changes allowed"),
    "policy.alpha": "a weight of time (alpha) of {}",
    "policy.discount": "a {} discount of disruption",
    "policy.formula": "slots chosen by the {} formula",
    "policy.guard": ("the safety filter off", "the safety filter on"),
    "policy.limits": "limits applied by {}",
    "policy.speed_allowance": "at most {} m/s above the desired speed",
    "model.phi_c": "a headway ahead (phi_c) of {} s",
    "model.phi_h": "a headway behind (phi_h) of {} s",
    "model.delta": "a standstill distance of {} m",
    "model.u_bar": "drivers taken to brake at {} m/s²",
    "model.u_min": "a least acceleration of {} m/s²",
    "model.u_max": "a highest acceleration of {} m/s²",
    "model.v_min": "a least speed of {} m/s",
    "model.v_max": "a top speed of {} m/s",
    "cooperative.least_headway_ahead": "a least headway ahead of {} s",
    "cooperative.least_headway_behind": "a least headway behind of {} s",
    "cooperative.following_headway": "a following headway of {} s",
    "cooperative.short_gap_braking": "a leader's braking of {} m/s² allowed for",
    "cooperative.relaxation": "a relaxation over {} s",
    "cooperative.always_restores": ("that later if a driver follows closely", "that at once"),
    "alinea.occupancy": "a target occupancy of {}%",
    "alinea.gain": "a feedback of {} vehicles/h per percent",
    "alinea.period": "a period of {} s",
    "alinea.least_rate": "a least rate of {} vehicles/h",
    "alinea.threshold": "no metering below an occupancy of {}%",
    "alinea.storage": "a queue of at most {} vehicles",
    "alinea.coordinated": ("each ramp metered alone", "neighbouring ramps coordinated by HERO"),
    "automated.headway": "a headway (tau) of {} s until the merge",
    "automated.assertiveness": "lcAssertive {}",
    "automated.relaxation": "a relaxation over {} s",
    "radio.range": "a range of {} m",
    "radio.delay": "a delay of {} s",
    "radio.loss": "a chance of loss of {}",
    "sensing.range": "a range of {} m",
    "sensing.position_noise": "noise of {} m in position",
    "sensing.speed_noise": "noise of {} m/s in speed",
    "sensing.delay": "a delay of {} s",
    "sensing.unseen_speed": "unseen vehicles taken to drive at {} m/s",
    "simulation.step": "a step of {} s",
    "simulation.update": "the {} update of positions",
    "simulation.lane_change_duration": "lane changes that take {} s",
    "simulation.random_streams": "{} stream(s) of random numbers",
    "simulation.timeout": "a time-out after {} s",
    "simulation.engine": "SUMO run through {}",
}
_UNSET = {"sensing.range": "an unlimited range", "traffic.speed": "the default desired speeds"}
_UNSET |= dict.fromkeys(
    (
        *("network.file", "network.ramp", "network.merge_point", "traffic.begin"),
        "traffic.counts",
        *("av.desired_speed", "policy.speed_allowance", "sensing.unseen_speed"),
    ),
    "",
)
_NOT_SETTINGS = {"description", "policy.name", "policy.label", "simulation.seed", "simulation.run"}
_ZONES = "network.control_zone", "network.acceleration_lane"
_FILES = {"network.file", "recording.file", "traffic.routes"}
_WITHOUT_COOPERATION = {"index", "adaptive", "fifo", "last", "sumo", "automated", "alinea"}
_MOST_LISTED = (
    50  # counts, vehicles or actions, beyond which the reader is sent to the scenario's file
)


def settings(manifest: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each table of the scenario. A swept key is given with all of its values."""
    values = {key: [value] for key, value in _flat(manifest["scenario"]).items()}
    values.setdefault("simulation.update", ["ballistic"])  # Older studies knew no other.
    values |= manifest["sweep"] | manifest.get("settled", {})
    for key in manifest["sweep"]:  # A swept attribute or file replaces what the scenario gave.
        holder, _, name = key.rpartition(".")
        if isinstance(inner := values.get(holder, [None])[0], dict):
            values[holder] = [{k: v for k, v in inner.items() if k != name}]
    idle = (_idle(values, manifest["policies"]) | _NOT_SETTINGS) - set(manifest["sweep"])
    phrases: dict[str, list[str]] = {table: [] for table in _HEADINGS}
    if ramps := manifest.get("ramps"):
        idle |= {"network.ramp", *_ZONES}
        phrases["ramps"] = _ramps(ramps)
    for key, given in values.items():
        table = key.partition(".")[0]
        if key.startswith(PARAMETERS):
            phrases[table] += _parameters(manifest, key, given)
        elif key in manifest["sweep"] or not idle & {key, table}:
            phrases.setdefault(table, []).append(_phrase(key, given))
    for table, parts in phrases.items():
        if said := "; ".join(filter(None, parts)):
            yield f"{_HEADINGS.get(table) or table.replace('_', ' ').capitalize()}: {said}."


def _ramps(ramps: Mapping[str, Mapping[str, list[Any]]]) -> list[str]:
    """Those of a corridor. Ramps that are alike share a phrase."""
    alike: dict[str, list[str]] = {}
    for name, own in ramps.items():
        zones = (_phrase(key, own[key.partition(".")[2]]) for key in _ZONES)
        alike.setdefault(listed([_phrase("network.junction", own["kind"]), *zones]), []).append(
            name
        )
    return [
        f"{listed(names)}, {'each ' * (len(names) > 1)}with {how}" for how, names in alike.items()
    ]


def _parameters(manifest: Mapping[str, Any], key: str, values: list[Any]) -> list[str]:
    """Of the user's policies, as they were typed, and with the policies that take each."""
    if len(values) == 1 and isinstance(values[0], dict):
        fixed = values[0].items()
        return [part for name, x in fixed for part in _parameters(manifest, f"{key}.{name}", [x])]
    text = listed((json.dumps(value, ensure_ascii=False) for value in values), "or")
    name = key.removeprefix(PARAMETERS).removeprefix(".")
    takers = [
        label
        for label, entry in stored_policies(manifest).items()
        if any(taken == name.partition(".")[0] or not name for taken in entry.get("parameters", ()))
    ]
    return [f"for {listed(takers)}, " * bool(takers) + f"{name or 'the parameters'} = {text}"]


def _flat(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key. One that was left unset, and so was not stored, is None."""
    flat = {}
    for table, stored in scenario.items():
        if not isinstance(stored, dict):
            flat[table] = stored
            continue
        if table == "traffic":  # On the user's own road, only the keys that were given are stored.
            unused = set(FLOW_KEYS if stored.get("routes") else ())
            stored = Traffic().model_dump(mode="json", exclude=unused) | stored
        else:
            stored = stored | {key: None for key in _optional(table) if key not in stored}
        flat |= {f"{table}.{key}": value for key, value in stored.items()}
    return flat


def _optional(table: str) -> list[str]:
    kind = Tables.model_fields[table].annotation if table in Tables.model_fields else None
    holder: Any = (*get_args(kind), kind or Table)[0]
    return [key for key, field in holder.model_fields.items() if field.default is None]


def _idle(values: Mapping[str, list[Any]], policies: list[str]) -> set[str]:
    """The tables and keys that no run of the study reads."""
    is_connected = any(values.get("traffic.main_av_share", ()))
    is_traffic, junctions = "traffic.patience" in values, values.get("network.junction", ())
    is_metered = any(values.get("traffic.metered", ()))
    unread = {
        "alinea": "alinea" not in policies and not is_metered,
        "traffic.metered": not is_metered,
        "alinea.coordinated": not any(
            ramp == "all" or isinstance(ramp, list) for ramp in values.get("network.ramp", ())
        ),
        "alinea.threshold": not any(values.get("alinea.threshold", ())),
        "automated": "automated" not in policies,
        "cooperative": not is_connected and _WITHOUT_COOPERATION.issuperset(policies),
        "radio": not is_connected,
        "network.approach": not is_traffic,
        "drivers": all(values.get("traffic.routes", [()])),
        "network.parallel_length": "parallel" not in junctions,
        "network.visibility": bool(junctions) and "priority" not in junctions,
    }
    unread |= dict.fromkeys(("simulation.timeout", "drivers.lane_changes"), is_traffic)
    unread |= dict.fromkeys(
        ("policy.forecast", "traffic.counterfactuals", "traffic.counterfactual_time"),
        is_traffic and not any(values.get("traffic.counterfactuals", ())),
    )
    unread["traffic.detectors"] = len(values.get("traffic.detectors", ())) < 2  # Unless swept.
    is_counted = any(values.get("traffic.counts", ()))
    unread |= {f"traffic.{key}": is_counted for key in STEADY_KEYS}
    tables = (c for c in values.get("traffic.counts", ()) if isinstance(c, dict))  # Or swept files.
    places = [place for table in tables for place in table.get("places") or ()]
    if any(place.get("trucks") for place in places):
        unread["traffic.truck_share"] = not any(values.get("traffic.truck_share", ()))
    return {key for key, is_unread in unread.items() if is_unread}


def _phrase(key: str, values: list[Any]) -> str:
    name = key.partition(".")[2].replace("_", " ").replace(".", " ")
    if values == [None]:
        return _UNSET.get(key, f"the default {name}")
    if values in ([[]], [{}]):
        return ""
    phrase = _PHRASES.get(key)
    if isinstance(phrase, tuple):
        return listed((phrase[bool(value)] for value in values), "or")
    is_file = key in _FILES or key.endswith((".file", ".counts", ".detectors"))
    text = listed((_text(value, is_file) for value in values), "or")
    if phrase is None:
        return f"{name} {text}".strip()
    return phrase.replace("(s)", "s" * (values != [1])).format(text)


def _text(value: Any, is_file: bool = False, may_be_range: bool = True) -> str:
    if isinstance(value, dict):
        if "places" in value:
            return f"interval {value['interval']:g}, at {len(value['places'])} places"
        return ", ".join(
            f"{key} {_text(part, may_be_range=False)}"
            for key, part in value.items()
            if part != [] and key != "warnings"
        )
    if isinstance(value, list):
        if may_be_range and len(value) == 2 and all(isinstance(end, int | float) for end in value):
            return " to ".join(dict.fromkeys(map(_text, value)))
        if len(value) > _MOST_LISTED:
            return f"{len(value):,} entries, which the study's scenario.toml lists"
        return ", ".join(
            f"({_text(x)})" if isinstance(x, dict) else _text(x, is_file) for x in value
        )
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:.10g}"
    return PureWindowsPath(value).name if is_file else str(value)
