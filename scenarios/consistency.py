"""Scenario keys that are valid one by one, but must also fit together."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from controller.policies.builtin import declaration
from scenarios.drivers import check_drivers
from scenarios.errors import BadKeyError, suggest
from scenarios.keys import (
    HIGHEST_FLOW,
    LONGEST_TRAFFIC,
    MOST_LANES,
    Counts,
    NetworkSettings,
    PlacedHdv,
    Sample,
    Simulation,
    Tables,
    Traffic,
    keys_replaced_by,
)

BUILT_IN_ONLY = keys_replaced_by("network.file")
"""The keys of [network] that a network file decides for itself."""
STEADY_KEYS = keys_replaced_by("traffic.counts")
"""The keys of [traffic] that its counts replace."""
FLOW_KEYS = keys_replaced_by("traffic.routes")
"""The keys of [traffic] that the user's own demand decides for itself."""
_MOST_STEPS = 10_000_000


def check_together(scenario: Tables) -> None:
    """Raises BadKeyError. What depends on the user's network is checked once that is read."""
    _check_network(scenario.network)
    for key in "hdv", "sample", "traffic":
        if scenario.recording and getattr(scenario, key):
            raise BadKeyError(key, "[recording] brings the vehicles; remove this or [recording]")
    if scenario.traffic is not None:
        _check_traffic(scenario, scenario.traffic)
    elif declaration(name := scenario.policy.name).meters:
        raise BadKeyError("policy.name", f"{name} meters a stream of vehicles; add [traffic]")
    if scenario.sample is not None:
        _check_sample(scenario, scenario.sample)
    if scenario.network.file is None:
        if scenario.traffic is None:
            _check_positions(scenario)
        if not scenario.limit_follows_recording:
            _check_speeds(scenario)
    _check_overlaps(scenario.hdv)
    _check_event_times(scenario.hdv)
    _check_actions(scenario)
    _check_delay(scenario.sensing.delay, scenario.simulation.step)
    if scenario.recording and scenario.simulation.update == "euler":
        raise BadKeyError("simulation.update", "recorded drivers need ballistic; remove the key")
    is_theirs = scenario.traffic and scenario.traffic.routes
    check_drivers(scenario.drivers, Simulation().step if is_theirs else scenario.simulation.step)


def _check_network(network: NetworkSettings) -> None:
    if network.file is None and network.ramp is not None:
        raise BadKeyError("network.ramp", "is an edge of your own network; give network.file too")
    for key in BUILT_IN_ONLY:
        if network.file is not None and key in network.model_fields_set:
            raise BadKeyError(f"network.{key}", "network.file decides this; remove the key")


def _check_traffic(scenario: Tables, traffic: Traffic) -> None:
    placed = [f"av.{key}" for key in sorted(scenario.av.model_fields_set)]
    placed += [key for key in ("hdv", "sample") if getattr(scenario, key)]
    if placed:
        raise BadKeyError(placed[0], "[traffic] brings the vehicles; remove this key or [traffic]")
    if traffic.counts:
        _check_counts(scenario.network, traffic, traffic.counts)
    if traffic.begin is not None and not traffic.routes:
        raise BadKeyError("traffic.begin", "is for your own demand; give traffic.routes too")
    if traffic.warm_up + traffic.duration > _MOST_STEPS * scenario.simulation.step:
        problem = f"is over {_MOST_STEPS:,} steps; shorten it, or raise simulation.step"
        raise BadKeyError("traffic.duration", problem)
    if traffic.routes and scenario.network.file is None:
        raise BadKeyError("traffic.routes", "are for your own network; give network.file too")
    for key in FLOW_KEYS:
        if traffic.routes and key in traffic.model_fields_set:
            raise BadKeyError(f"traffic.{key}", "traffic.routes decides this; remove the key")


def _check_counts(network: NetworkSettings, traffic: Traffic, counts: Counts) -> None:
    key = "traffic.counts"
    for steady in STEADY_KEYS:
        if steady in traffic.model_fields_set:
            raise BadKeyError(f"traffic.{steady}", f"{key} decides this; remove the key")
    if network.file is None:
        if counts.places or not (counts.main and counts.ramp):
            raise BadKeyError(key, "the built-in road needs main and ramp, and has no places")
        series: list[tuple[float, ...]] = [counts.main, counts.ramp]
        most = max(max(counts.main) / network.main_lanes, *counts.ramp)
    else:
        if counts.main or counts.ramp or not counts.places:
            raise BadKeyError(key, "your own network needs counts by edge id; name a CSV file")
        series = [each for p in counts.places for each in (p.vehicles, p.trucks, p.speeds) if each]
        most = max(max(place.vehicles) for place in counts.places) / MOST_LANES
        for place in counts.places:
            if any(map(int.__gt__, place.trucks or (), place.vehicles)):
                raise BadKeyError(key, f"{place.edge} has more trucks than vehicles; correct it")
    if len(set(map(len, series))) > 1:
        raise BadKeyError(key, "its lists differ in length; give each a count for every interval")
    if most > math.ceil(HIGHEST_FLOW * counts.interval / 3600):
        raise BadKeyError(key, f"has over {HIGHEST_FLOW:,} vehicles an hour and lane; lower them")
    if traffic.duration > LONGEST_TRAFFIC:
        raise BadKeyError(key, "spans more than a week; shorten it, or give traffic.duration")


def _check_delay(delay: float, step: float) -> None:
    nearest = round(delay / step) * step
    if not math.isclose(delay, nearest):
        problem = f"must be a multiple of simulation.step ({step:g} s), such as {nearest:g}"
        raise BadKeyError("sensing.delay", problem)


def _check_sample(scenario: Tables, sample: Sample) -> None:
    placed = [f"av.{key}" for key in ("position", "speed") if key in scenario.av.model_fields_set]
    if scenario.hdv:
        placed.append("hdv")
    if placed:
        raise BadKeyError(placed[0], "[sample] draws the vehicles; remove this key or [sample]")
    if sample.mean_spacing[0] < sample.min_spacing[1]:
        raise BadKeyError(
            "sample.mean_spacing",
            f"must be at least sample.min_spacing ({sample.min_spacing[1]:g} m), "
            f"not {sample.mean_spacing[0]:g}",
        )


def _check_positions(scenario: Tables) -> None:
    merge = scenario.network.control_zone
    if scenario.sample is None:
        av_key, av_position = "av.position", scenario.av.position
        hdvs = {f"hdv.{n}.position": hdv.position for n, hdv in enumerate(scenario.hdv, 1)}
    else:
        av_key, av_position = "sample.av_position", scenario.sample.av_position[1]
        hdvs = {"sample.lead_position": scenario.sample.lead_position[1]}
    if av_position >= merge:
        raise BadKeyError(
            av_key,
            f"the AV must start before M; use less than network.control_zone ({merge:g} m), "
            f"not {av_position:g}",
        )
    end = merge + scenario.network.acceleration_lane
    for key, position in hdvs.items():
        if position >= end:
            raise BadKeyError(
                key, f"must be before the acceleration lane's end at {end:g} m, not {position:g}"
            )


def _check_speeds(scenario: Tables) -> None:
    av = road = ("network.speed_limit", scenario.network.speed_limit)
    if "v_max" in scenario.model.model_fields_set and scenario.model.v_max < road[1]:
        av = ("model.v_max", scenario.model.v_max)
    if scenario.model.v_min >= av[1]:
        raise BadKeyError(
            "model.v_min", f"must be below {av[0]} ({av[1]:g} m/s), not {scenario.model.v_min:g}"
        )
    for (name, limit), speeds in ((av, _av_speeds(scenario)), (road, _hdv_speeds(scenario))):
        for key, speed in speeds:
            if speed is not None and speed > limit:
                raise BadKeyError(
                    key, f"{speed:g} m/s is above {name} ({limit:g}); lower it or raise the limit"
                )


def _av_speeds(scenario: Tables) -> Iterator[tuple[str, float | None]]:
    if scenario.traffic is not None:
        return
    if scenario.sample is None:
        yield "av.speed", scenario.av.speed
    else:
        yield "sample.av_speed", scenario.sample.av_speed[1]
    yield "av.desired_speed", scenario.av.desired_speed


def _hdv_speeds(scenario: Tables) -> Iterator[tuple[str, float | None]]:
    if scenario.traffic is not None and scenario.traffic.speed is not None:
        yield "traffic.speed", scenario.traffic.speed[1]
    if scenario.sample is not None:
        yield "sample.hdv_speed", scenario.sample.hdv_speed[1]
    for n, hdv in enumerate(scenario.hdv, 1):
        yield f"hdv.{n}.speed", hdv.speed
        yield f"hdv.{n}.desired_speed", hdv.desired_speed
        for m, event in enumerate(hdv.events, 1):
            yield f"hdv.{n}.events.{m}.speed", event.speed


def _check_overlaps(hdvs: tuple[PlacedHdv, ...]) -> None:
    in_order = sorted((hdv.lane, hdv.position, n, hdv.length) for n, hdv in enumerate(hdvs, 1))
    for (lane, behind, n, _), (other_lane, ahead, m, length) in pairwise(in_order):
        if lane == other_lane and ahead - behind <= length:
            raise BadKeyError(
                f"hdv.{n}.position",
                f"at {behind:g} m it overlaps hdv.{m} at {ahead:g} m; "
                f"put them more than its length ({length:g} m) apart",
            )


def _check_event_times(hdvs: tuple[PlacedHdv, ...]) -> None:
    for n, hdv in enumerate(hdvs, 1):
        if len({event.time for event in hdv.events}) < len(hdv.events):
            raise BadKeyError(f"hdv.{n}.events", "two events share a time; give each its own")


def _check_actions(scenario: Tables) -> None:
    is_placed = not (
        scenario.sample or scenario.traffic or scenario.recording or scenario.network.file
    )
    names = [f"hdv{n + 1}" for n in range(len(scenario.hdv))]
    names += (action.vehicle for action in scenario.user_actions if action.action == "add")
    for n, action in enumerate(scenario.user_actions, 1):
        key, is_switch = f"user_actions.{n}", action.action.startswith("control")
        if scenario.traffic is None and is_switch:
            raise BadKeyError(f"{key}.action", f"{action.action} is for traffic; remove the action")
        if scenario.traffic is not None and action.action in ("add", "stop", "resume"):
            raise BadKeyError(f"{key}.action", f"{action.action} is for a scene; remove the action")
        if scenario.traffic is None and not re.fullmatch(r"hdv[0-9]{1,5}", action.vehicle):
            raise BadKeyError(f"{key}.vehicle", "name a human driver, such as hdv2")
        if not (is_switch or action.vehicle):
            raise BadKeyError(f"{key}.vehicle", "is missing; name the driver")
        if is_placed and action.vehicle not in names:
            remedy = suggest(action.vehicle, names) if names else "add an [[hdv]]"
            raise BadKeyError(f"{key}.vehicle", f"there is no {action.vehicle}; {remedy}")
        for name, user in ("position", "add"), ("speed", "add"), ("distance", "stop"):
            if getattr(action, name) and action.action != user:
                raise BadKeyError(f"{key}.{name}", f"is only for the action {user}; remove the key")
