"""The ordered list of limits: what the manual says of it, and which limit a command names."""

import re
from math import inf
from pathlib import Path
from types import SimpleNamespace

import pytest
from limited import limiter_for

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.safety.limits import LIMITS

ROAD = Parameters(speed_limits=((0, 900, 20.0),))
BRAKES = SimpleNamespace(is_too_close=False, emergency_decel=lambda: 9.0)
IN_LANE = {"has_merged": True, "is_in_lane": True}


def users_road(limit=inf, passing_bound=inf, hazard_start=inf):
    return SimpleNamespace(
        lane_limit=lambda: limit, passing_bound=passing_bound, hazard_start=hazard_start
    )


def among(*hdvs, position=500, speed=20):
    return Observation.of(0, position, speed, [("other", *state, 5.0) for state in hdvs])


def test_the_manual_lists_the_limits_in_their_order():
    page = (Path(__file__).parents[3] / "docs/architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \d+ \| (.*?) \| (.*?) \|", page, re.M)
    assert [(name, "*filter*" in applies) for name, applies in rows] == [
        (limit.name, limit.is_barrier) for limit in LIMITS
    ]


@pytest.mark.parametrize(
    ("wanted", "seen", "p", "parts", "limit", "acceleration"),
    [
        (1, among(), Parameters(), {}, "", 1),
        (9, among(), Parameters(), {}, "vehicle limits", 4.905),
        (9, among(), Parameters(guard=False), {}, "vehicle limits", 4.905),
        (1, among(), ROAD, {}, "road speed limit", 0),
        (1, among(speed=30), Parameters(), {}, "speed limit", 0),
        # Shedding 10 m/s within 10 m takes 5 m/s^2, of which the driver is left 3.
        (0, among((484, 30)), Parameters(), {}, "follower", 2),
        (-1, among((484, 30)), ROAD, {}, "follower", 0),
        (1, among((484, 30)), ROAD, {}, "road speed limit", 0),
        # The cause is the barrier, though the brakes cannot do all that it asks.
        (0, among((525, 0)), Parameters(phi_c=9), {}, "braking distance", -5.886),
        # Shedding 20 m/s within 25 m takes 8 m/s^2.
        (0, among((531, 0)), Parameters(), {"brakes": BRAKES}, "emergency braking", -8),
        (0, among(), Parameters(), {"road": users_road(limit=10)}, "road speed limit", -2),
        (0, among(), Parameters(), {"road": users_road(passing_bound=-1)}, "no undertaking", -1),
        (0, among(), Parameters(), {"road": users_road(hazard_start=540)}, "hazard ahead", -2),
        (
            0,
            Observation(0, 500, 20, ramp_leader=Hdv("red light", 520, 0, 0)),
            ROAD,
            {},
            "obstacle ahead",
            -5.886,
        ),
    ],
)
def test_a_command_names_the_limit_that_bound(wanted, seen, p, parts, limit, acceleration):
    command = limiter_for(object(), p, **parts, **IN_LANE).resolve(wanted, seen)
    realised = (command.speed - seen.speed) / p.step
    assert (command.limit, realised) == (limit, pytest.approx(acceleration, abs=1e-9))


def test_only_the_safety_filters_barriers_are_interventions():
    limiter = limiter_for(object(), ROAD, **IN_LANE)
    limiter.resolve(9, among())
    assert limiter.interventions == []
    limiter.resolve(0, among((530, 20)))
    assert [held.barrier for held in limiter.interventions] == ["headway"]
