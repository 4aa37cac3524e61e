"""No policy gains by its speed at the AL's end, or in traffic by speeding."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import rampmerge
from controller.exit_price import exit_price
from controller.parameters import Parameters
from controller.policies.adaptive.policy import AdaptivePolicy
from scenarios.scene import draw_scene


class Holding:
    """Holds a speed. If it `finishes`, it changes to its desired speed just in time."""

    def __init__(self, p, speed, finishes):
        self.p, self.speed, self.finishes = p, speed, finishes

    def act(self, seen):
        p = self.p
        left = p.control_zone + p.acceleration_lane - seen.position
        is_time = self.finishes and left < abs(self.speed**2 - p.desired_speed**2) / 3 + 5
        return float(
            np.clip(((p.desired_speed if is_time else self.speed) - seen.speed) / p.step, -2, 2)
        )


@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("lane", [20, 150, 400])
@pytest.mark.parametrize("speed", [11, 25], ids=["idling", "sprinting"])
def test_finishing_at_the_desired_speed_is_never_dearer(speed, lane, alpha):
    av = {"position": 250, "speed": speed, "desired_speed": 17}
    scene = {"av": av, "network": {"acceleration_lane": lane}, "policy": {"alpha": alpha}}
    odd, proper = (
        rampmerge.run(scene, policy=lambda p, f=f: Holding(p, speed, f)) for f in (False, True)
    )
    assert (odd.realised.av_speed_end, proper.realised.av_speed_end) == pytest.approx((speed, 17))
    assert proper.cost <= odd.cost + 1e-6


def test_adaptive_told_to_want_more_speed_does_not_win():
    def greedy(p):
        return AdaptivePolicy(replace(p, desired_speed=1.5 * p.desired_speed))

    settings = {"policy.alpha": 0.9, "policy.forecast": False, "drivers.preset": "idm"}
    costs = [
        [
            rampmerge.run("benchmark", overrides=settings, policy=policy, run=run).cost
            for run in range(6)
        ]
        for policy in (greedy, "adaptive")
    ]
    assert np.mean(costs[0]) > np.mean(costs[1])


@pytest.mark.parametrize("seed", range(5))
def test_the_price_of_a_slow_exit_is_what_regaining_the_speed_takes(seed):
    speed, wished = np.random.default_rng(seed).uniform([0, 15], [14, 25])
    regained = solve_ivp(
        lambda t, s: (wished - s[1], 2, 2), (0, (wished - speed) / 2), [0, speed, 0]
    )
    lost, _, energy = regained.y[:, -1]
    assert exit_price(speed, wished, Parameters(desired_speed=wished)) == pytest.approx(
        (lost / wished, energy)
    )


def test_an_av_that_follows_a_slow_leader_is_not_charged_for_it():
    scene = {"av": {"speed": 20}, "hdv": [{"position": 250, "speed": 12}]}
    result = rampmerge.run(scene, policy="last")
    assert (result.realised.av_speed_end, result.realised.av_exit_energy) == pytest.approx(
        (12, 0), abs=0.05
    )


def test_gymnasium_pays_the_same_price():
    scene = {
        "av": {"position": 390, "speed": 11, "desired_speed": 17},
        "network": {"acceleration_lane": 150},
    }
    with closing(rampmerge.MergeEnv(scene, hold=1000)) as env:
        env.reset(seed=0)
        assert -env.step([0])[1] == pytest.approx(0.5 * (160 / 11 + 36 / (4 * 17)) + 0.5 * 6)


@pytest.mark.parametrize("policy", ["index", "adaptive", "sumo", lambda p: Holding(p, 30, False)])
def test_the_allowance_binds_every_policy(policy):
    scene = {"av": {"speed": 20, "desired_speed": 15}, "policy": {"alpha": 1, "speed_allowance": 2}}
    result = rampmerge.run(scene, policy=policy)
    assert result.trace.speeds[20:, -1].max() <= 17 + 1e-6
    assert policy == "sumo" or result.safety.av_max_decel <= 2.5


def test_speeding_in_traffic_is_shown_and_earns_nothing():
    traffic = {"main_flow": 0, "ramp_flow": 100, "duration": 120}
    scenario = {"traffic": traffic, "policy": {"alpha": 1}}
    held, free = (
        rampmerge.run(scenario, overrides=more).controlled
        for more in ({}, {"policy.speed_allowance": 10})
    )
    assert held.speed_gain == pytest.approx(0, abs=1e-3)
    assert free.speed_gain > 5
    assert 0 <= free.delay == free.cost < 1


def test_sumos_driver_sees_an_empty_road_and_does_not_slow():
    seeing, blind = (
        rampmerge.run({"network": more}, policy="sumo") for more in ({}, {"visibility": 4.5})
    )
    assert blind.realised.merge_speed < 10 < 16 < seeing.realised.merge_speed


def test_the_presets_of_sumos_default_driver_and_of_a_mix():
    def drivers(**settings):
        return [
            hdv.vtype
            for hdv in draw_scene(
                rampmerge.load_scenario({"sample": {"hdv_count": 20}, "drivers": settings}), 0
            ).hdvs
        ]

    default = {"accel": 2.6, "decel": 4.5, "tau": 1.0, "minGap": 2.5, "sigma": 0.5}
    assert drivers(preset="sumo", spread=0)[0] == {"carFollowModel": "Krauss", **default}
    assert {vtype["carFollowModel"] for vtype in drivers(preset="mixed")} == {
        "Krauss",
        "IDM",
        "W99",
    }
