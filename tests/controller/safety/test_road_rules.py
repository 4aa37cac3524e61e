"""Seeded properties of the rules of a real road, each against an integration of its own."""

import numpy as np
import pytest
from limited import limiter_for

from controller.observation import Hdv, Observation
from controller.paper.cubic import cubic_state
from controller.parameters import Parameters
from controller.safety.lane_change import least_headways, should_change, vet_gap
from controller.safety.road_rules import breaks_limits

SEEDS = pytest.mark.parametrize("seed", range(20))


class FlatOut:
    def act(self, seen):
        return 4.0


def fitted_cubic(distance, v0, time, speed):
    ends = [[1, 0, 0], [time, time**2, time**3], [1, 2 * time, 3 * time**2]]
    return np.polynomial.Polynomial([0, *np.linalg.solve(ends, [v0, distance, speed])])


@SEEDS
def test_states_along_a_cubic(seed):
    distance, v0, time, speed = np.random.default_rng(seed).uniform(
        [50, 0, 3, 0], [400, 30, 30, 30]
    )
    t, x = np.linspace(0, time, 7), fitted_cubic(distance, v0, time, speed)
    assert np.allclose(cubic_state(distance, v0, time, speed, t), (x(t), x.deriv()(t)))


@SEEDS
def test_a_cubic_is_refused_if_and_only_if_it_speeds(seed):
    time, speed = np.random.default_rng(seed).uniform([12, 15], [18, 28])
    p = Parameters(speed_limits=((0, 250, 20.0), (250, 900, 30.0)))
    t, x = np.linspace(0, time, 2000), fitted_cubic(300, 18, time, speed)
    excess = x.deriv()(t)[x(t) < 150].max() - 20
    refused = breaks_limits(Observation(0, 100, 18), np.array([[time]]), np.array([[speed]]), p)
    assert refused.item() == (excess > 0) or 0 < excess < 0.8


@SEEDS
def test_the_rules_keep_a_reckless_av_within_limits_and_off_a_braking_leader(seed):
    limit, place, braking_from = np.random.default_rng(seed).uniform([5, 150, 1], [15, 300, 12])
    p = Parameters(speed_limits=((-99, place, 25.0), (place, 9999, limit)), guard=False)
    policy = FlatOut()
    rules, x, v, lead, pace = limiter_for(policy, p), 0.0, 20.0, 60.0, 20.0
    for n in range(400):
        seen = Observation(n / 10, x, v, ramp_leader=Hdv("truck", lead, pace, 15.0))
        u = rules.resolve(policy.act(seen), seen).acceleration
        later, slower = (
            max(v + max(u, p.u_min) / 10, 0),
            max(pace - 0.9 * (n / 10 > braking_from), 0),
        )
        x, v, lead, pace = x + (v + later) / 20, later, lead + (pace + slower) / 20, slower
        assert lead - 15 - x > 1
        assert v <= (limit if x > place else 25) + 0.05
    assert lead - 15 - x < 5  # It has closed up, and has not kept safe by standing still.


@pytest.mark.parametrize(
    ("lead", "speed", "changes"),
    [
        (40, 20, True),
        (-40, 20, True),
        (3, 20, False),
        (-4, 20, False),
        (-20, 35, False),
        (12, 5, False),
    ],
)
def test_a_lane_is_changed_only_into_room(lead, speed, changes):
    seen = Observation.of(0, 399, 20, [("other", 399 + lead, speed, 5.0)])
    assert should_change(seen, 20, Parameters()) == changes
    assert not should_change(seen._replace(position=390), 20, Parameters())


@pytest.mark.parametrize(
    ("lead", "speed", "takes"),
    [
        (18, 20, True),
        (16, 25, False),  # 0.6 s ahead is 12 m of clear road.
        (25, 10, False),  # It stops in 8 m, and the AV in 34 m.
        (-16, 20, True),
        (-14, 20, False),  # 0.5 s behind is 10 m.
        (-50, 34, True),
        (-26, 34, False),  # Shedding 14 m/s in 20 m takes 4.9 m/s^2, before any reaction.
    ],
)
def test_a_request_to_take_a_gap_is_granted_only_with_room_on_both_sides(lead, speed, takes):
    seen = Observation.of(0, 450, 20, [("other", 450 + lead, speed, 5.0)])
    granted = vet_gap(seen, 20, "take", least_headways(Parameters())).request
    assert (granted == "take") == takes


@pytest.mark.parametrize(("sight", "changes"), [(20, False), (200, True)])
def test_a_crawling_av_keeps_its_lane_if_an_unseen_driver_could_not_stop(sight, changes):
    seen, p = Observation(0, 450, 2), Parameters(sight=sight, desired_speed=25)
    assert should_change(seen, 2, p) == changes
    assert vet_gap(seen, 2, "take", least_headways(p))[0] == ("take" if changes else None)
