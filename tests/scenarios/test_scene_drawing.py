import math
import pickle
from itertools import pairwise
from statistics import fmean, median, stdev

import pytest

from controller.parameters import Parameters
from scenarios.reading.loading import load_scenario
from scenarios.scene import Event, controller_parameters, draw_scene

SAMPLED = {"sample": {}}


def layout(scene):
    return [(car.id, car.position, car.speed) for car in (scene.av, *scene.hdvs)]


def vtypes(**drivers):
    scenario = load_scenario({"sample": {"hdv_count": 200}, "drivers": drivers})
    return [car.vtype for run in range(10) for car in draw_scene(scenario, 0, run).hdvs]


def test_hdvs_are_named_from_the_front_and_events_are_in_order():
    events = [{"time": t, "speed": 3, "acceleration": 2} for t in (9, 4)]
    hdvs = [{"position": -20, "speed": 10, "events": events}, {"position": 450, "speed": 12}]
    scene = draw_scene(load_scenario({"hdv": hdvs}), 0)
    assert layout(scene) == [("av", 100, 16.66), ("hdv1", 450, 12), ("hdv2", -20, 10)]
    assert scene.hdvs[1].events == (Event(4, 3, 2), Event(9, 3, 2))
    assert scene.av.vtype == {}
    assert pickle.loads(pickle.dumps(scene)) == scene


def test_a_scene_depends_on_seed_and_run_alone():
    scenario = load_scenario(SAMPLED, {"drivers.preset": "idm"})
    keys = [(1, 11), (11, 1), (1, 0), (-1, 0), (2**70, 0)]
    scenes = [draw_scene(scenario, *key) for key in keys]
    assert scenes == [draw_scene(scenario, *key) for key in keys]
    assert len({scene.av.position for scene in scenes}) == len(keys)
    assert len({scene.sumo_seed for scene in scenes}) == len(keys)
    assert all(0 <= scene.sumo_seed < 2**31 for scene in scenes)


def test_other_settings_leave_the_layout_and_sumos_seed():
    changes = {"drivers.preset": "w99", "policy.alpha": 0.9, "network.junction": "zipper"}
    plain, changed = (draw_scene(load_scenario(SAMPLED, o), 5, 3) for o in ({}, changes))
    assert (layout(plain), plain.sumo_seed) == (layout(changed), changed.sumo_seed)


def test_samples_follow_the_stated_distributions():
    scenario = load_scenario(SAMPLED)
    scenes = [draw_scene(scenario, 0, run) for run in range(2000)]
    assert {len(scene.hdvs) for scene in scenes} == set(range(1, 9))
    spacings = [a.position - b.position for scene in scenes for a, b in pairwise(scene.hdvs)]
    assert (min(spacings), fmean(spacings), stdev(spacings)) == pytest.approx((28, 53, 25), abs=1.2)
    for values, low, high in [
        ([scene.hdvs[0].position for scene in scenes], 150, 330),
        ([car.speed for scene in scenes for car in scene.hdvs], 15, 18),
        ([scene.av.position for scene in scenes], 0, 250),
        ([scene.av.speed for scene in scenes], 14, 19),
    ]:
        assert low <= min(values) < max(values) <= high
        assert fmean(values) == pytest.approx((low + high) / 2, abs=0.03 * (high - low))


def test_single_numbers_fix_a_sample():
    sample = {"hdv_count": 2, "lead_position": 90, "min_spacing": 22, "mean_spacing": 22}
    sample |= {"hdv_speed": 10, "av_position": 5, "av_speed": 7}
    scene = draw_scene(load_scenario({"sample": sample}), 3)
    assert layout(scene) == [("av", 5, 7), ("hdv1", 90, 10), ("hdv2", 68, 10)]


def test_spread_keeps_the_median_and_stays_within_two_deviations():
    drawn = vtypes(preset="krauss")
    for name, middle in {"accel": 2.39, "decel": 3.75, "tau": 1.87, "minGap": 2.5}.items():
        logs = [math.log(vtype[name] / middle) for vtype in drawn]
        assert median(logs) == pytest.approx(0, abs=0.015)
        assert 0.28 < max(map(abs, logs)) <= 0.3
    assert max(vtype["decel"] for vtype in drawn) == 4.4


@pytest.mark.parametrize("drivers", [{"preset": "steady"}, {"preset": "w99", "spread": 0}])
def test_without_spread_drivers_are_alike(drivers):
    drawn = vtypes(**drivers, parameters={"minGap": 1.5})
    assert drawn[0]["minGap"] == 1.5
    assert all(vtype == drawn[0] for vtype in drawn)


def test_spread_keeps_headways_above_the_step():
    assert min(vtype["tau"] for vtype in vtypes(preset="idm", parameters={"tau": 0.1})) == 0.1


@pytest.mark.parametrize(("step", "period"), [(0.1, 0.5), (0.2, 0.4), (0.03, 0.48), (1, 1)])
def test_krauss_dawdles_at_a_multiple_of_the_step(step, period):
    scenario = load_scenario(SAMPLED, {"drivers.preset": "krauss", "simulation.step": step})
    assert draw_scene(scenario, 0).hdvs[0].vtype["sigmaStep"] == period


@pytest.mark.parametrize(
    ("hdv_speeds", "overrides", "expected"),
    [
        ([10, 0, 14], {}, 16.66),
        ([10, 0, 14], {"av.speed": 9}, 9),
        ([10, 0, 14], {"av.speed": 8.9}, 12),
        ([10], {"hdv.1.desired_speed": 24}, 24),
        ([10], {"av.desired_speed": 25}, 25),
        ([25], {"model.v_max": 20}, 20),
        ([0], {"av.speed": 3}, 16.66),
        ([], {"av.speed": 22}, 22),
        ([], {"av.speed": 3, "network.speed_limit": 10}, 10),
    ],
)
def test_the_avs_desired_speed(hdv_speeds, overrides, expected):
    hdvs = [{"position": 50 * n, "speed": speed} for n, speed in enumerate(hdv_speeds)]
    assert draw_scene(load_scenario({"hdv": hdvs}, overrides), 0).av.desired_speed == expected


def test_the_controller_gets_the_scenarios_values():
    empty = load_scenario({})
    assert controller_parameters(empty, draw_scene(empty, 0).av.desired_speed) == Parameters()
    overrides = {"policy.guard": False, "model.phi_h": 0, "network.speed_limit": 20}
    overrides |= {"network.control_zone": 300, "simulation.step": 0.05, "av.desired_speed": 9}
    scenario = load_scenario({}, overrides)
    assert controller_parameters(scenario, draw_scene(scenario, 0).av.desired_speed) == Parameters(
        guard=False,
        phi_h=0,
        v_max=20,
        control_zone=300,
        step=0.05,
        desired_speed=9,
        unseen_speed=20,
    )
