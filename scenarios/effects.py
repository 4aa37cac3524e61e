"""Where each scenario key has no effect, and the warning for a user who has set it there.

To add a key that some runs pass over, give it a line in `_rules`. tests/scenarios/test_effects.py
tries every key in every kind of run, and fails if a line is missing or untrue.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.drivers import is_noisy
from scenarios.keys import POLICIES, RIVALS, Model, Table
from scenarios.schema import Scenario

_SUMO_DRIVES = "sumo", "automated"
_SEEDS = "simulation.seed simulation.run"
_FILLED_IN = ("simulation.lane_change_duration", 0), ("simulation.random_streams", 1)
_DISCOUNT = "policy.discount model.gamma model.beta calibration.gamma calibration.beta"
_PLANNING = f"{_DISCOUNT} policy.formula policy.limits model.v_min calibration.u_bar"
_CONTROL = (
    f"{_PLANNING} policy.guard policy.equal_headways policy.speed_allowance model.phi_c "
    "model.phi_h model.delta model.u_bar model.u_max cooperative sensing"
)
"""The keys that only the control of an AV reads, besides model.u_min and model.v_max."""


@dataclass(frozen=True)
class Road:
    """What is known of a merge once its network and its recording have been read."""

    has_parallel_lane: bool
    top_limit: float
    """The highest speed limit on the AV's way, m/s."""
    zones_follow_v_max: bool
    """Whether the AV's top speed may decide where the zones begin or end."""
    has_locations: bool
    """Whether a recording is of a layout that can hold several sites."""

    def suits(self, scenario: Scenario) -> bool:
        """Whether model.v_max is what it would be on this road if it were left out."""
        return scenario.model.v_max == max(Model().v_max, self.top_limit)


class _Rule(NamedTuple):
    holds: object
    keys: str
    """Separated by spaces. A table's name stands for all of its keys."""
    why: str


def idle_keys(
    scenario: Scenario, road: Road, swept: Collection[str] | None, bundled: Scenario | None
) -> dict[str, str]:
    """Each key that the user has set and that cannot change this run, with the reason.

    `swept` is None outside a study. Its keys count as set, even where their value is the default.
    The values of the `bundled` scenario that it came from do not.
    """
    rules = [rule for rule in _rules(scenario, road, swept is not None) if rule.holds]

    def why(key: str) -> str | None:
        names = {key, key.partition(".")[0]}
        return next((rule.why for rule in rules if names.intersection(rule.keys.split())), None)

    ours = list(_given(bundled)) if bundled else []
    given = [key for key, value in _given(scenario) if (key, value) not in ours]
    given = [key for key in given if key != "model.v_max" or not road.suits(scenario)]
    # A swept file or attribute is known by the keys that it sets.
    given += (key for key in swept or () if key.count(".") == 1 and not key.endswith(".file"))
    found = {key: why(key) for key in given}
    if scenario.calibration and scenario.calibration.kinds:
        # One file has brought all of these, and is of use if any of them is.
        parts = [found.pop(key) for key in list(found) if key.startswith("calibration.")]
        found["calibration.file"] = parts[0] if all(parts) else None
    return {key: reason for key, reason in found.items() if reason}


def idle_warnings(runs: Sequence[Mapping[str, str]]) -> list[str]:
    """One for each reason, of the keys that are idle in all of these runs."""
    groups: dict[str, list[str]] = {}
    for key in runs[0]:
        if all(key in run for run in runs):
            groups.setdefault("; ".join(dict.fromkeys(run[key] for run in runs)), []).append(key)
    return [
        f"{', '.join(keys)} {'has' if len(keys) == 1 else 'have'} no effect: {why}"
        for why, keys in groups.items()
    ]


def _given(scenario: Scenario) -> Iterator[tuple[str, object]]:
    """The keys that ask for something, with their values.

    A default of 0 or false does not. A scenario that was saved lists every default, and its seed.
    """
    is_saved = scenario.model.model_fields_set >= Model.model_fields.keys() - {"v_max"}
    for name, table in scenario:
        for key, value in table if isinstance(table, Table) else ():
            is_default = value == type(table).model_fields[key].default
            is_usual = is_default or (f"{name}.{key}", value) in _FILLED_IN
            is_listed = is_saved and (is_usual or f"{name}.{key}" in _SEEDS.split())
            if key in table.model_fields_set and not (is_listed or (is_default and not value)):
                yield from [(f"{name}.{key}", value)] * (key != "format")


def _rules(scenario: Scenario, road: Road, in_study: bool) -> Iterator[_Rule]:
    """The first that holds for a key gives its reason."""
    yield _Rule(in_study, _SEEDS, "a study takes its own seed, and numbers its runs")
    why = "there is no meter without the policy alinea or traffic.metered"
    # Whoever switches meters off knows it. On the built-in road a saved file lists the key.
    has_switch = scenario.traffic and "metered" in scenario.traffic.model_fields_set
    yield _Rule(not (scenario.is_metered or (has_switch and scenario.network.file)), "alinea", why)
    yield _Rule(scenario.policy.name == "alinea", "traffic.metered", "alinea always meters")
    yield _Rule(not scenario.network.asks_for_corridor, "alinea.coordinated", "there is one ramp")
    yield _Rule(scenario.policy.name != "automated", "automated", "it is for the policy automated")
    yield from _of_traffic(scenario, road) if scenario.traffic else _of_scene(scenario, in_study)
    yield _Rule(not scenario.policy.forecast, "calibration.kinds", "policy.forecast is false")
    yield from _of_road(scenario, road)
    yield _Rule(scenario.drivers.preset == "steady", "drivers.spread", "steady drivers are alike")
    for key in "gamma", "beta":
        is_fitted = getattr(scenario.calibration, key, None) is not None
        yield _Rule(is_fitted, f"model.{key}", "the calibration has its own")
    if scenario.policy.name in POLICIES:  # The user's own may read any of its `Parameters`.
        yield from _of_policy(scenario, road, has_slots=not (in_study or scenario.traffic))


def _of_traffic(scenario: Scenario, road: Road) -> Iterator[_Rule]:
    traffic, policy = scenario.traffic, scenario.policy.name
    assert traffic
    yield _Rule(traffic.routes, "drivers", "your own vehicle types drive; change them instead")
    places = traffic.counts and traffic.counts.places
    has_trucks = places and all(place.trucks for place in places)
    yield _Rule(has_trucks, "traffic.truck_share", "traffic.counts has the trucks")
    yield _Rule(not traffic.counts, "traffic.detectors", "there is no traffic.counts")
    is_random = traffic.routes or is_noisy(scenario.drivers)
    yield _Rule(not is_random, "simulation.random_streams", "these drivers draw no random numbers")
    yield _Rule(True, "drivers.lane_changes", "drivers in traffic may always change lanes")
    yield _Rule(True, "simulation.timeout", "traffic runs for traffic.duration")
    keys = "policy.forecast calibration.kinds traffic.counterfactual_time"
    yield _Rule(not traffic.counterfactuals, keys, "traffic.counterfactuals is false")
    is_sumos = policy in ("sumo", "alinea")
    why = f"no vehicle is an AV under the policy {policy}"
    yield _Rule(is_sumos, "traffic.av_share traffic.main_av_share", why)
    if policy == "automated":
        is_sumos, why = True, "SUMO drives the AVs of the policy automated, which have no radio"
        yield _Rule(True, "traffic.main_av_share", why)
        yield _Rule(not traffic.av_share, "automated", "traffic.av_share is 0")
    if is_sumos or not traffic.av_share:
        why = why if is_sumos else "traffic.av_share is 0"
        yield _Rule(True, f"traffic.patience radio traffic.counterfactuals {keys}", why)
        if is_sumos or not traffic.main_av_share:
            places_m = road.has_parallel_lane and scenario.network.merge_point is None
            yield _Rule(True, _CONTROL, why)
            yield _Rule(not places_m, "model.u_min", why)
            yield _Rule(not (places_m or road.zones_follow_v_max), "model.v_max", why)
    yield _Rule(not traffic.main_av_share, "radio", "traffic.main_av_share is 0")


def _of_scene(scenario: Scenario, in_study: bool) -> Iterator[_Rule]:
    drivers, sample, sensing = scenario.drivers, scenario.sample, scenario.sensing
    is_placed = not (sample or scenario.recording) and (
        scenario.network.file is None or scenario.places_vehicles
    )
    yield _Rule(True, "radio", "only traffic has connected AVs")
    yield _Rule(True, "simulation.random_streams", "a scene and its twin must share one stream")
    yield _Rule(True, "network.approach", "the road of a scene is as long as its vehicles need")
    is_alone = is_placed and not (scenario.hdv or scenario.user_actions)
    yield _Rule(is_alone, "drivers", "the scene has no HDV")
    why = "recorded drivers keep their own lane and manner"
    yield _Rule(scenario.recording, "drivers.spread drivers.lane_changes", why)
    yield _Rule(scenario.recording, "simulation.update", "recorded drivers need the ballistic one")
    is_single = sample and sample.hdv_count[1] < 2
    yield _Rule(is_single, "sample.min_spacing sample.mean_spacing", "sample.hdv_count is below 2")
    is_fixed = is_placed or (scenario.recording and scenario.recording.start is not None)
    differ = drivers.preset != "steady" and drivers.spread and not scenario.recording
    is_random = differ or is_noisy(drivers) or sensing.position_noise or sensing.speed_noise
    yield _Rule(is_fixed and not is_random, _SEEDS, "nothing in this scene is random")
    if scenario.policy.name in _SUMO_DRIVES:
        why = f"SUMO's driver has the AV under the policy {scenario.policy.name}"
        keys = "policy.guard policy.forecast calibration.kinds cooperative"
        yield _Rule(True, f"{keys} sensing.position_noise sensing.speed_noise", why)
        # A single run still shows the paper's plan, which these keys change.
        yield _Rule(in_study, f"{_PLANNING} policy.speed_allowance sensing", why)
        yield _Rule(sensing.range is None, "sensing.delay", why)


def _of_road(scenario: Scenario, road: Road) -> Iterator[_Rule]:
    network, keys = scenario.network, "network.parallel_length network.merge_point"
    yield _Rule(not road.has_parallel_lane, keys, "this merge has no parallel lane")
    why = "it is for a priority junction"
    yield _Rule(network.junction != "priority", "network.visibility", why)
    is_ours = not scenario.traffic and scenario.policy.name not in _SUMO_DRIVES
    yield _Rule(is_ours, "network.visibility", "it is for SUMO's drivers; the AV has sensing.range")
    has_one_lane = network.file is None and network.main_lanes == 1 and not road.has_parallel_lane
    keys = "drivers.lane_changes simulation.lane_change_duration"
    yield _Rule(has_one_lane, keys, "network.main_lanes is 1")
    why = "this merge needs no lane change"
    yield _Rule(not road.has_parallel_lane and has_one_lane, "automated.assertiveness", why)
    yield _Rule(not road.has_locations, "recording.location", "only NGSIM's export has several")
    is_above = road.top_limit < scenario.model.v_max or road.suits(scenario)
    why = f"the speed limit holds the AV to {road.top_limit:.4g} m/s"
    yield _Rule(is_above and not road.zones_follow_v_max, "model.v_max", why)


def _of_policy(scenario: Scenario, road: Road, *, has_slots: bool) -> Iterator[_Rule]:
    """For the built-in policies. A run that `has_slots` shows the paper's plan under any."""
    policy, traffic = scenario.policy, scenario.traffic
    unused = "beta" if policy.discount == "geometric" else "gamma"
    yield _Rule(True, f"model.{unused} calibration.{unused}", f"the discount is {policy.discount}")
    yield _Rule(policy.name != "sumo", "policy.equal_headways", "it is for the policy sumo")
    # Such a lane change also allows for a driver just before the control zone.
    may_be_early = (
        policy.name in ("cooperative", *RIVALS) or scenario.simulation.lane_change_duration
    )
    sees_all = scenario.sensing.range is None and not (road.has_parallel_lane and may_be_early)
    yield _Rule(sees_all, "sensing.unseen_speed", "sensing.range is not set")
    if policy.name in RIVALS:
        why, is_alone = (
            f"the policy {policy.name} has its own model",
            not (traffic and traffic.main_av_share),
        )
        yield _Rule(True, "radio", f"the policy {policy.name} uses no radio")
        yield _Rule(is_alone, "cooperative.following_headway cooperative.relaxation", why)
        yield _Rule(True, "cooperative.always_restores", why)
        yield _Rule(not has_slots, f"{_PLANNING} policy.speed_allowance", why)
        yield _Rule(traffic, "model.u_bar", why)
        yield _Rule(True, "policy.forecast calibration.kinds", f"{why}, and gets no forecast")
    elif policy.name != "cooperative":
        # Connected AVs follow their leaders as that policy does.
        keys = "cooperative.least_headway_behind" if traffic and traffic.main_av_share else None
        keys = f"{keys or 'cooperative'} cooperative.always_restores radio"
        yield _Rule(True, keys, "the policy is not cooperative")
    if policy.name in ("adaptive", "cooperative") and not has_slots:
        is_filtered = policy.name == "adaptive" or not road.has_parallel_lane
        why = f"the policy {policy.name} keeps the limits in its own way"
        yield _Rule(not (is_filtered and policy.limits == "track"), "policy.limits", why)
        yield _Rule(True, "policy.formula", f"the policy {policy.name} has its own model")
