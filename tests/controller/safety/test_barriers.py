"""Each barrier of the safety filter, where no other barrier would stand in for it.

The tests move the vehicles themselves. M is at 400 m, and cars are 5 m long.
"""

import numpy as np
import pytest
from limited import limiter_for

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import Target
from controller.safety.skipping import may_hold


class Steady:
    def __init__(self, acceleration, target=None):
        self.acceleration, self.target = acceleration, target

    def act(self, seen):
        return self.acceleration


class Signalling(Steady):
    def lane_request(self, seen):
        return "ask"


def drive(policy, p, x, v, seconds, sensed=lambda t: ()):
    """The times, the AV's positions and speeds, and its state. It never leaves a parallel lane."""
    limiter, rows = limiter_for(policy, p), []
    for t in np.arange(0, seconds, 0.1):
        rows.append((t, x, v))
        seen = Observation.of(t, x, v, sensed(t))
        later = v + limiter.resolve(policy.act(seen), seen).acceleration / 10
        x, v = x + (v + later) / 20, later
    return *np.array(rows).T, limiter.av


def cruising(position, speed):
    return lambda t: [("other", position + speed * t, speed, 5.0)]


def test_after_m_the_av_closes_up_to_constraint_1_and_no_further():
    t, x, v, _ = drive(Steady(4), Parameters(), 400, 15, 40, cruising(480, 15))
    margin = 480 + 15 * t - x - 1.8 * v - 3.78
    assert 0 <= margin.min() <= margin[-1] < 0.5


def test_a_planned_merge_is_not_driven_below_v_min():
    _, _, v, _ = drive(Steady(-3, Target(None, None, 30, 8)), Parameters(v_min=8), 0, 15, 5)
    assert v.min() == pytest.approx(8)


def test_a_leader_that_is_too_close_for_constraint_2_is_given_room_by_m():
    coasting = Steady(0, Target("other", None, 3.5, 20))
    t, x, v, _ = drive(coasting, Parameters(), 330, 20, 6, cruising(360, 20))
    assert 0 <= np.interp(400, x, 360 + 20 * t - x - 1.8 * v - 3.78) + 0.1 < 2


@pytest.mark.parametrize(("room", "share"), [(10, 2), (12.5, 1), (50, 0)])
def test_the_av_takes_on_what_its_follower_would_brake_beyond_3(room, share):
    """Shedding 10 m/s within that room takes 5, 4 and 1 m/s^2."""
    _, _, v, _ = drive(Steady(0), Parameters(), 500, 10, 0.2, cruising(500 - 6 - room, 20))
    assert (v[1] - v[0]) / 0.1 == pytest.approx(share)


def test_a_speed_limit_binds_even_when_a_follower_presses():
    p = Parameters(speed_limits=((0, 900, 10.0),))
    _, _, v, _ = drive(Steady(0), p, 500, 10, 0.5, cruising(484, 20))
    assert v.max() == pytest.approx(10)


@pytest.mark.parametrize("latency", [0, 1])
def test_the_av_stops_behind_an_emergency_stop_that_it_senses_late(latency):
    def leader(t):
        braked = np.clip(t - 20, 0, 20 / 9)
        return 460 + 20 * (min(t, 20) + braked) - 4.5 * braked**2, 20 - 9 * braked

    def sensed(t):
        position, speed = leader(t - latency)
        return [("other", position + speed * latency, speed, 5.0)]

    t, x, _, _ = drive(Steady(4), Parameters(phi_c=0, latency=latency), 400, 20, 30, sensed)
    gaps = np.array([leader(moment)[0] for moment in t]) - 5 - x
    assert 0.5 < gaps.min() < 1.5


@pytest.mark.parametrize(("sight", "enters"), [(30, False), (300, True)])
def test_a_crawling_av_does_not_enter_where_an_unseen_driver_could_not_stop(sight, enters):
    """From 27 m/s, an emergency stop takes 40 m."""
    _, x, _, guard = drive(Steady(0), Parameters(sight=sight, desired_speed=25), 390, 2, 10)
    assert (x[-1] > 400, guard.out_of_sight is None) == (enters, enters)


def test_an_av_that_is_never_let_in_stands_at_the_end_of_its_lane():
    _, x, v, _ = drive(Signalling(4), Parameters(lane_start=380, lane_end=550), 380, 20, 20)
    assert 545 < x.max() < 550 and v[-1] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("position", "leader", "holds"),
    [
        (100, None, True),
        (360, None, False),  # It needs 10 m to hold on, and 34 m to stop.
        (100, Hdv("far", 160, 20, 5), True),
        (100, Hdv("within the headway", 135, 20, 5), False),
        (100, Hdv("standing", 148, 0, 5), False),
    ],
)
def test_an_acceleration_is_held_only_with_room_for_all_that_is_ahead(position, leader, holds):
    seen = Observation(0, position, 20, ramp_leader=leader)
    assert may_hold(seen, 0, 0.5, False, Parameters()) == holds
