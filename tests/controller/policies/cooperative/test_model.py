"""The equations of docs/cooperative.md, each against another way to its value."""

from dataclasses import replace
from math import inf
from random import Random

import numpy as np
import pytest
from limited import limiter_for
from scipy.optimize import minimize

from controller.observation import Observation
from controller.parameters import Parameters
from controller.policies.cooperative import constants
from controller.policies.cooperative.drivers import MainRoadDrivers
from controller.policies.cooperative.following import (
    closing_in,
    following,
    free_acceleration,
    least_gap,
)
from controller.policies.cooperative.partner import Partner
from controller.policies.cooperative.places import top_speed
from controller.policies.cooperative.policy import CooperativePolicy
from controller.policies.cooperative.slots import PredictedArrival, arrivals, passed_back
from controller.policy import Message, Target
from controller.safety.comfort import Smoothing, foreseen
from controller.safety.lane_change import least_headways, vet_gap
from rampmerge.measures.ride import exceeds_comfort

LANE = Parameters(
    desired_speed=28, lane_start=264, lane_end=514, step=0.2, lane_change_duration=4, v_max=28
)


def platoon(*positions, speed=24.0, own=(100.0, 24.0)):
    return Observation.of(0.0, *own, [(f"h{n}", x, speed, 5.0) for n, x in enumerate(positions)])


@pytest.mark.parametrize(("alpha", "held", "speed"), [(0.5, 0, 20), (0.3, 2, 24), (0.2, 0, 10)])
def test_the_free_acceleration_is_that_of_a_numerical_optimum(alpha, held, speed):
    def cost(rates):
        lack = np.abs(1 - (speed + 0.5 * rates.cumsum() - 0.25 * rates) / 28)
        return 0.5 * (alpha * (1 + held) * lack + (1 - alpha) * rates**2 / 2).sum()

    p = replace(LANE, alpha=alpha)
    ends = {"type": "eq", "fun": lambda rates: speed + 0.5 * rates.sum() - 28}
    best = minimize(cost, np.full(140, (28 - speed) / 70), constraints=ends, tol=1e-7).x
    assert free_acceleration(speed, held, p) == pytest.approx(best[0], rel=0.05)


def test_closing_in_uses_up_the_room_and_the_closing_speed_in_its_time():
    random = Random(1)
    for _ in range(20):
        room, closing, time = random.uniform(-30, 30), random.uniform(-5, 5), random.uniform(5, 12)
        for left in np.arange(time, 0.02, -0.002):
            u = closing_in(room, closing, left)
            room, closing = room - 0.002 * (closing + 0.001 * u), closing + 0.002 * u
        assert (room, closing) == pytest.approx((0, 0), abs=0.25)


def test_a_delay_is_passed_back_as_in_a_queue_of_drivers():
    """Each arrives when it was due, or one headway after the driver ahead."""
    random = Random(2)
    for _ in range(50):
        slacks = [random.expovariate(2) for _ in range(8)] + [9.0]
        due, late = np.cumsum([0.0, *(1.5 + slack for slack in slacks)]), random.uniform(0, 4)
        times = [late]
        for time in due[1:]:
            times.append(max(time, times[-1] + 1.5))
        behind = [PredictedArrival(0.0, 20.0, 5.0, slack) for slack in slacks]
        delays = times - due
        assert passed_back(late, behind, 0.5) == pytest.approx((delays.sum(), delays @ delays))


def test_drivers_out_of_sight_lose_what_an_even_slack_leaves():
    assert passed_back(3.0, [], 0.1)[0] == pytest.approx(np.arange(3, 0, -0.1).sum(), rel=0.04)


def test_nobody_is_predicted_to_overtake():
    seen = Observation.of(0, 0, 20, [("a", 150, 15, 15), ("b", 60, 30, 5), ("c", 20, 31, 5)])
    first, second, third = arrivals(seen, 400, 1.2)
    assert first.time == pytest.approx(250 / 15) and first.time + 1 < second.time < third.time
    assert second.speed == third.speed == 15


def test_the_safety_filter_lets_the_av_into_the_gaps_that_it_plans_for():
    random, p = Random(3), least_headways(LANE)
    for _ in range(200):
        speed = random.uniform(5, 28)
        ahead, behind = (max(speed + random.uniform(-4, 4), 1) for _ in range(2))
        front = 305 + least_gap(speed, ahead, p) + 0.2 * max(speed - ahead, 0)
        rear = 295 - MainRoadDrivers(p).least_room(behind, speed) - 0.2 * max(behind - speed, 0)
        for nearer, expected in (0, True), (2.6, False):
            hdvs = [("a", front, ahead, 5), ("b", rear + nearer * (behind > speed - 1), behind, 5)]
            request, *_ = vet_gap(Observation.of(0, 300, speed, hdvs), speed, "take", p)
            assert (request == "take") == (expected or behind <= speed - 1)


def test_at_its_top_speed_a_change_ends_before_a_short_lane_does():
    for length in 40, 80, 150:
        speed = top_speed(514 - length, inf, LANE)
        assert 0.8 * length < speed * (3.2 + 0.2) < length or length == 150
        assert speed * 0.8 + speed**2 / (2 * 5.3) < length


def test_it_learns_the_headway_and_who_makes_room():
    drivers = MainRoadDrivers(LANE)
    drivers.watch(platoon(240, 209, 178, 147, 20), 264)
    assert drivers.headway == pytest.approx((31 - 5 - 2) / 24)
    assert drivers.courtesy("h1") == pytest.approx(constants.COURTESY)
    for _ in range(25):
        drivers.note_asking("h1", False)
    assert drivers.courtesy("h1") < drivers.courtesy("h2") < constants.COURTESY
    for _ in range(60):
        drivers.note_asking("h2", True)
    assert drivers.courtesy("h2") > constants.COURTESY


def test_it_drops_back_to_a_long_gap_rather_than_hold_up_a_platoon():
    tight = [185 - 33 * n for n in range(6)]
    assert CooperativePolicy(LANE).targets(platoon(*tight, own=(110, 24)))[0].leader != "h3"
    with_gap = platoon(*tight[:4], tight[4] - 50, own=(110, 24))
    assert CooperativePolicy(LANE).targets(with_gap)[0].leader == "h3"


def test_a_platoon_of_avs_damps_a_slowdown_and_stays_comfortable():
    """The first vehicle slows by 6 m/s and recovers. Each AV follows at its least gap."""
    leader = 25 - 6 * np.exp(-(((np.arange(400) * 0.2 - 20) / 4) ** 2))
    lowest = [leader.min()]
    for _ in range(5):
        gap, own, smoothing = least_gap(25, 25, LANE), [25.0], Smoothing(LANE)
        for n, pace in enumerate(leader[:-1]):
            room, rate = gap - least_gap(own[-1], pace, LANE), (pace - leader[max(n - 1, 0)]) / 0.2
            u = following(2.0, room, own[-1], pace, LANE, rate)
            own.append(own[-1] + 0.2 * smoothing.limit(Observation(0.2 * n, 0, own[-1]), u))
            gap += 0.1 * (pace + leader[n + 1] - own[-2] - own[-1])
        leader = np.array(own)
        lowest.append(leader.min())
        assert not exceeds_comfort(leader[:, None], 0.2).any()
    assert lowest == sorted(lowest)


@pytest.mark.parametrize("pace", [3.0, 10.0, 25.0, 35.0])
def test_at_a_step_of_one_second_the_av_closes_up_without_swinging(pace):
    p = replace(LANE, step=1.0, euler=True)
    gap, speeds = least_gap(pace, pace, p) + 3, [pace]
    for _ in range(40):
        own = speeds[-1]
        speeds.append(own + following(2.0, gap - least_gap(own, pace, p), own, pace, p))
        gap += pace - speeds[-1]
    assert min(speeds) > pace - 0.05
    assert (np.diff(np.sign(np.diff(speeds[:8]))) != 0).sum() == 1  # Faster, and then slower.
    assert gap == pytest.approx(least_gap(pace, pace, p), abs=0.1)


@pytest.mark.parametrize("step", [0.1, 0.2, 0.5])
def test_smoothing_keeps_any_wish_within_the_comfort_limits(step):
    random, smoothing, speeds = Random(4), Smoothing(replace(LANE, step=step)), [20.0]
    for n in range(3000):
        if n % round(1 / step) == 0:
            wish = random.choice([-9, -3, 0, 2, 2, 2, 2]) if speeds[-1] < 30 else -9
        u = smoothing.limit(Observation(n * step, 0, speeds[-1]), wish)
        speeds.append(max(speeds[-1] + step * u, 0.0))
    assert min(speeds) < 5 and max(speeds) > 25
    assert not exceeds_comfort(np.array(speeds)[:, None], step).any()


def test_there_are_at_most_15_tuned_constants():
    assert 0 < sum(map(str.isupper, vars(constants))) <= 15


def test_a_connected_av_stops_clear_of_one_that_stands_or_else_drives_on():
    def drive(position, speed):
        partner = Partner("main", LANE)
        for time in np.arange(0, 30, 0.5):
            asking = [Message("ramp", "main", 510.0, time, 0.0)]
            u = partner.think(Observation(time, position, speed), asking).acceleration
            position, speed = position + 0.5 * speed, max(speed + 0.5 * u, 0.0)
        return position

    assert 495 < drive(490.0, 2.0) < 504
    assert drive(506.0, 0.0) > 515


def test_a_subclass_is_driven_to_its_own_time_and_speed():
    class Late(CooperativePolicy):
        def targets(self, seen):
            return [Target(None, None, 30.0, 0.0)]

    zipper = Parameters(zipper=True, desired_speed=25)
    seen = Observation(0.0, 100.0, 25.0)
    assert Late(LANE).act(seen) < 0 == CooperativePolicy(zipper).act(seen) > Late(zipper).act(seen)
    assert CooperativePolicy(Parameters()).targets(Observation(0.0, 401.0, 0.0)) == []


class Eager:
    """Speeds up whenever it may, with or without foresight."""

    def __init__(self, p, foresees):
        self.p, self.foresees, self.rate, self.smoothing = p, foresees, 0.0, Smoothing(p)

    def act(self, seen):
        bounds = foreseen(seen, seen.hdv(0), self.rate, self.p) if self.foresees else ()
        return self.smoothing.limit(seen, min((1.0, *bounds)))


def is_jolted(random, foresees):
    p = replace(least_headways(LANE), lane_end=inf, v_max=40)
    policy, speeds = Eager(p, foresees), [random.uniform(20, 26)]
    guarded, x, pace = limiter_for(policy, p), 400.0, speeds[0] - random.uniform(0, 2)
    lead, braking = x + random.uniform(35, 50), random.uniform(0.5, 2)
    for n in range(50):
        policy.rate = -braking * min(max(n * p.step - 3, 0), 1)
        seen = Observation.of(n * p.step, x, speeds[-1], [("h", lead, pace, 5.0)])
        u = guarded.resolve(policy.act(seen), seen).acceleration
        x += (speeds[-1] + u * p.step / 2) * p.step
        lead += (pace + policy.rate * p.step / 2) * p.step
        speeds.append(speeds[-1] + u * p.step)
        pace += policy.rate * p.step
    return exceeds_comfort(np.array(speeds)[:, None], p.step).any()


def test_foresight_spares_the_av_the_filters_jolts():
    blind, foreseeing = (sum(is_jolted(Random(n), f) for n in range(40)) for f in (False, True))
    assert 10 * foreseeing < blind
