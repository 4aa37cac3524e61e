"""Road that the AV cannot see is not taken to be empty."""

import numpy as np
import pytest

import rampmerge
from controller.observation import Observation
from controller.parameters import Parameters
from controller.safety.physics import stopping_bound, stopping_distance
from controller.safety.sight import fastest_safe, slowest_safe

MOTORWAY = {"network": {"speed_limit": 36}, "model": {"v_max": 36}, "drivers": {"preset": "krauss"}}


@pytest.mark.parametrize("seed", range(10))
def test_at_its_safe_speeds_the_av_stops_in_sight_and_is_not_caught_from_behind(seed):
    sight, latency, step = np.random.default_rng(seed).uniform([80, 0, 0.1], [200, 1, 1])
    p = Parameters(sight=sight, latency=latency, step=step, unseen_speed=33)
    top = fastest_safe(p)
    assert 0.85 * sight < top * (latency + step) + top**2 / (2 * 5.886) < sight
    low = slowest_safe(p)
    gap, pace = sight - p.length - (33 - low) * (latency + step + low / (2 * 5.886)), 33.0
    while pace > low:
        gap, pace = gap - (pace - low) * 0.001, pace - 4 * 0.001
    assert 0 < gap < 0.35 * sight


@pytest.mark.parametrize("step", [0.1, 0.5, 1.0])
def test_a_stop_never_overshoots_whatever_the_step(step):
    p = Parameters(step=step)
    for speed in np.linspace(1, 30, 60):
        seen = Observation(0, 0.0, speed)
        for _ in range(round(20 / step)):
            u = max(min(stopping_bound(130 - seen.position, seen.speed, p), 0), p.u_min)
            later = max(seen.speed + u * step, 0)
            seen = Observation(0, seen.position + (seen.speed + later) / 2 * step, later)
        assert min(20 * speed, 130) - 1 < seen.position < 130.05


def test_short_late_sight_is_warned_of_and_ends_in_no_collision():
    sample = {"hdv_speed": [25, 30], "av_speed": [22, 28], "min_spacing": 47, "mean_spacing": 88}
    poor = {"sample": sample | {"truck_share": 0.2}, "simulation": {"step": 1.0}}
    scenario = MOTORWAY | poor | {"sensing": {"delay": 1.0, "range": 60}}
    result = rampmerge.run(scenario, seed=1, run=234)
    assert result.collisions == 0
    assert "no merge can be sure to be safe" in result.warnings[0]
    assert rampmerge.plan(scenario).warnings[0] == result.warnings[0]


@pytest.mark.parametrize("policy", ["index", "adaptive"])
def test_a_vehicle_that_stands_beyond_its_sight_is_not_hit(policy):
    scene = {"av": {"speed": 33}, "hdv": [{"position": 600, "speed": 0}], "sensing": {"range": 60}}
    result = rampmerge.run(MOTORWAY | scene | {"simulation": {"timeout": 40}}, policy=policy)
    assert (result.collisions, result.trace.speeds[-1, -1]) == (0, pytest.approx(0, abs=0.1))


def test_a_slow_av_speeds_up_for_a_driver_whom_it_cannot_see():
    scene = MOTORWAY | {"av": {"speed": 13, "desired_speed": 13}, "policy": {"alpha": 0.1}}
    speeds = [
        rampmerge.run(scene | more).realised.merge_speed
        for more in ({}, {"sensing": {"range": 100}})
    ]
    assert speeds[1] > speeds[0] + 1


@pytest.mark.parametrize("step", [0.2, 0.5, 1.0])
def test_the_stopping_distance_is_that_of_whole_steps(step):
    for speed, braking in np.random.default_rng(0).uniform([0, 1], [30, 6], (50, 2)):
        speeds = np.maximum(np.arange(speed, -braking * step, -braking * step), 0)
        covered = step * (speeds[:-1] + speeds[1:]).sum() / 2
        assert stopping_distance(speed, braking, Parameters(step=step)) == pytest.approx(covered)


@pytest.mark.parametrize("position", [350, 352, 354])
def test_an_av_that_means_to_wait_does_not_roll_over_m_in_a_long_last_step(position):
    hdvs = [{"position": 420 - 35 * n, "speed": 20} for n in range(8)]
    scene = {"av": {"position": position, "speed": 22}, "hdv": hdvs, "simulation": {"step": 1.0}}
    result = rampmerge.run(MOTORWAY | scene | {"drivers": {"parameters": {"tau": 1.0}}})
    assert (result.collisions, result.k_realised) == (0, 9)
