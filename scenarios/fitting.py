"""A scenario fitted to what its road offers: shorter zones, and a scene that has room there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import floor, inf, sqrt
from statistics import fmean
from typing import Any

from controller.parameters import CAR_LENGTH, Parameters
from controller.road_rules import planning_limit
from scenarios.errors import BadKeyError
from scenarios.offer import Offer
from scenarios.scene import Scene, controller_parameters, draw_scene
from scenarios.schema import Sample, Scenario

_SHORTEST = 20.0  # m, of the AV's zone and of the AL
_LAUNCH_SHARE = 0.75
_STOPPING = 4.0  # m/s^2 with which a placed AV can still stop before M


@dataclass(frozen=True)
class Fitted:
    """A scenario on its road. The plain built-in merge makes no offer: it is built to fit."""

    scenario: Scenario
    offer: Offer | None = None
    entry: float = 0.0
    """The position from which the AV is controlled, m."""
    notices: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        """Of the merge."""
        return self.offer.kind if self.offer else self.scenario.network.junction

    def draw(self, seed: int, run: int) -> Scene:
        """The scene of one run. Of a drawn platoon, those who would start off the road stay out."""
        scene = draw_scene(self.scenario, seed, run)
        if self.offer is None or self.scenario.network.file is None:
            return scene
        first = self.scenario.network.control_zone + self.offer.main_start
        hdvs, av = tuple(hdv for hdv in scene.hdvs if hdv.position >= first), scene.av
        if self.scenario.av.desired_speed is None:
            # A ramp is often slower than the road that it joins.
            pace = fmean(
                [h.desired_speed for h in hdvs if h.desired_speed] or [self.offer.main_speed]
            )
            av = replace(av, desired_speed=min(pace, self.scenario.model.v_max))
        return replace(scene, av=av, hdvs=hdvs)

    def parameters(self, desired_speed: float) -> Parameters:
        """What an AV's policy knows before it starts."""
        p, offer = controller_parameters(self.scenario, desired_speed), self.offer
        if offer is None:
            return p
        if offer.lane_end is not None:
            offer = replace(offer, lane_end=min(offer.lane_end, p.acceleration_lane - 1))
        merge, limit = p.control_zone, offer.merge_limit(p.u_min)
        limits = [(merge + start, merge + end, v) for start, end, v in offer.limits]
        v_max = min(self.scenario.model.v_max, max(v for *_, v in limits))
        # Far enough to reach most of the traffic's speed, which needs a much shorter gap.
        launch = min(_LAUNCH_SHARE * desired_speed, limit) ** 2 / (2 * p.gentle_rate)
        return replace(
            p,
            zipper=offer.zipper,
            v_max=v_max,
            v_min=min(p.v_min, limit / 2),
            desired_speed=min(desired_speed, v_max),
            entry=self.entry,
            speed_limits=(*limits, (merge, merge, limit)),
            merge_limit=limit,
            run_up=max(min(launch, 0.8 * (merge - self.entry)), p.run_up),
            lane_end=inf if offer.lane_end is None else merge + offer.lane_end,
        )


def fit(scenario: Scenario, offer: Offer) -> Fitted:
    """Raises BadKeyError for a scene that the user has placed where the road has no room."""
    network, notices = scenario.network, []
    last_step = scenario.model.v_max * scenario.simulation.step + 1
    zone = float(floor(min(network.control_zone, -offer.main_start)))
    lane = float(floor(min(network.acceleration_lane, offer.end - last_step)))
    if network.file is None:
        zone, lane = network.control_zone, network.acceleration_lane
    entry = max(zone + offer.entry(scenario.model.v_max), 0.0)
    if min(zone - entry, lane) < _SHORTEST:
        raise BadKeyError(
            "network.ramp",
            f"this merge has {zone - entry:.0f} m before M and {lane:.0f} m after it, and needs "
            f"{_SHORTEST:g} m of each; choose another",
        )
    if zone < network.control_zone:
        notices.append(f"the control zone is {zone:g} m, all that the main road offers")
    if entry >= 1:
        notices.append(
            f"the AV is controlled from position {entry:.0f}, {zone - entry:.0f} m before M; "
            "before that the ramp has another speed limit, gives way, or has not begun"
        )
    if lane < network.acceleration_lane:
        notices.append(f"the acceleration lane is {lane:g} m, all that the road offers after M")
        if scenario.traffic and not scenario.traffic.routes:
            notices.append(
                "generated traffic leaves there, so no lane drop, signal or junction beyond it "
                "holds anyone up; to have those, give traffic.routes"
            )

    near = tuple(s for s in offer.limits if s[1] > entry - zone - 10 and s[0] < lane + 100)
    shrunk = network.model_copy(update={"control_zone": zone, "acceleration_lane": lane})
    fitted = Fitted(
        scenario.model_copy(update={"network": shrunk}), replace(offer, limits=near), entry
    )
    if scenario.traffic is None and network.file is not None:
        fitted = replace(fitted, scenario=_with_scene(fitted, offer, notices))
    return replace(fitted, notices=tuple(notices))


def _with_scene(fitted: Fitted, offer: Offer, notices: list[str]) -> Scenario:
    scenario, p = fitted.scenario, fitted.parameters(offer.main_speed)
    usual = _usual_sample(p, offer.main_speed)
    if scenario.sample is None and scenario.places_vehicles:
        defaults = {key: fmean(usual[f"av_{key}"]) for key in ("position", "speed")}
        av = scenario.av.model_copy(update=defaults | scenario.av.model_dump(exclude_unset=True))
        pace = {"speed": fmean(usual["hdv_speed"])}
        hdvs = (
            h if "speed" in h.model_fields_set else h.model_copy(update=pace) for h in scenario.hdv
        )
        scenario = scenario.model_copy(update={"av": av, "hdv": tuple(hdvs)})
        for key, value, low, high in _placed(scenario, p, offer):
            if not low <= value <= high:
                problem = f"must be from {low:.4g} to {high:.4g} on this road, not {value:g}"
                raise BadKeyError(key, f"{problem}; or give no vehicles, to have a scene placed")
        return scenario

    given = (scenario.sample or Sample()).model_dump(exclude_unset=True)
    for key, (low, high) in _room(p, offer).items():
        if key in given and not low <= given[key][0] <= given[key][1] <= high:
            del given[key]
            notices.append(
                f"sample.{key} does not fit this road, so it is {list(usual.get(key, (low, high)))}"
            )
    if "min_spacing" in given or "mean_spacing" in given:
        del usual["min_spacing"], usual["mean_spacing"]
    if scenario.sample is None:
        usual["hdv_count"] = 3, 6
    return scenario.model_copy(update={"sample": Sample(**(usual | given))})


def _usual_sample(p: Parameters, pace: float) -> dict[str, Any]:
    """The AV in the first half of its zone, and a platoon whose head it would meet at M."""
    zone = p.control_zone - p.entry
    arriving = min(v for start, _, v in p.speed_limits if start < p.entry + 1) + 2
    speed = min(planning_limit(p.entry, p), p.v_max, arriving, sqrt(2 * _STOPPING * zone))
    spare = (zone - speed**2 / (2 * _STOPPING)) / 2
    meeting = p.control_zone - pace * (zone - spare / 2) / speed
    lead = [min(max(meeting + pace * t, 0.4 * p.control_zone), p.control_zone + 10) for t in (0, 6)]
    ranges = {
        "av_position": (p.entry + 0.5, p.entry + 0.5 + spare),
        "av_speed": (0.75 * speed, 0.95 * speed),
        "hdv_speed": (0.8 * pace, 0.97 * pace),
        "lead_position": (min(lead[0], 0.9 * lead[1]), lead[1]),
        "min_spacing": (CAR_LENGTH + 1.6 * pace,) * 2,
        "mean_spacing": (CAR_LENGTH + 3.0 * pace,) * 2,
    }
    return {key: (round(low, 1), round(high, 1)) for key, (low, high) in ranges.items()}


def _room(p: Parameters, offer: Offer) -> dict[str, tuple[float, float]]:
    return {
        "av_position": (p.entry, p.control_zone - 1),
        "av_speed": (0.0, min(planning_limit(p.entry, p), p.v_max)),
        "hdv_speed": (0.0, offer.main_speed),
        "lead_position": (
            p.control_zone + offer.main_start,
            p.control_zone + p.acceleration_lane - 1,
        ),
    }


def _placed(
    scenario: Scenario, p: Parameters, offer: Offer
) -> Iterator[tuple[str, float, float, float]]:
    """Each key of a placed vehicle: its name, its value, and the range that the road allows."""
    room = _room(p, offer)
    yield "av.position", scenario.av.position, *room["av_position"]
    yield "av.speed", scenario.av.speed, 0.0, min(planning_limit(scenario.av.position, p), p.v_max)
    for n, hdv in enumerate(scenario.hdv, 1):
        yield f"hdv.{n}.position", hdv.position, *room["lead_position"]
        yield f"hdv.{n}.speed", hdv.speed, *room["hdv_speed"]
