"""Seeded properties of the mathematics for real roads, each against an integration of its own."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from controller.adaptive.kinds import KINDS, guesses
from controller.adaptive.laws import Traits
from controller.adaptive.rehearsal import SupposedPlatoon, drive, spent
from controller.cubic import cubic_state
from controller.lane_change import should_change
from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.road_rules import RoadRules, breaks_limits
from scenarios.offer import merge_point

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
    p = Parameters(speed_limits=((-99, place, 25.0), (place, 9999, limit)))
    rules, x, v, lead, pace = RoadRules(FlatOut(), p), 0.0, 20.0, 60.0, 20.0
    for n in range(400):
        u = rules.act(Observation(n / 10, x, v, ramp_leader=Hdv("truck", lead, pace, 15.0)))
        later, slower = (
            max(v + max(u, p.u_min) / 10, 0),
            max(pace - 0.9 * (n / 10 > braking_from), 0),
        )
        x, v, lead, pace = x + (v + later) / 20, later, lead + (pace + slower) / 20, slower
        assert lead - 15 - x > 1
        assert v <= (limit if x > place else 25) + 0.05


@SEEDS
def test_an_av_that_speeds_up_to_m_can_still_stop_in_its_lane(seed):
    length, entry = np.random.default_rng(seed).uniform([150, 5], [400, 25])
    along = merge_point(length, entry, 28, -5.886)
    assert along > 0.4 * length
    assert along + min(entry**2 + 6 * along, 28**2) / (2 * 5.886) < length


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


@pytest.mark.parametrize("seed", range(4))
def test_a_rehearsal_follows_the_intelligent_driver_model(seed):
    a, b, headway, gap, _ = guesses(KINDS[1])[:, seed]

    def follower(t, state):
        x, v, _ = state
        wanted = gap + v * max(headway + (v - 14) / (2 * (a * b) ** 0.5), 0)
        u = a * (1 - (v / 18) ** 4.5 - (wanted / (45 + 14 * t - 5 - x)) ** 2)
        return v, u, u * u / 2

    exact = solve_ivp(follower, (0, 40), [0, 17, 0], events=lambda t, s: s[0] - 400, rtol=1e-8)
    traits = Traits(*map(np.array, (a, b, headway, gap, [[14.0], [18.0]], 0.0)))
    start = np.array([[[5.0], [5.0]], [[45.0], [0.0]], [[14.0], [17.0]]])
    motion = drive(
        SupposedPlatoon("intelligent", traits, *start), np.arange(0, 40, 0.02), Parameters()
    )
    times, energies = spent(motion, 400)
    assert times[1, 0] == pytest.approx(exact.t_events[0][0], abs=0.01)
    assert energies[1, 0] == pytest.approx(exact.y_events[0][0, 2], rel=0.03)
