"""When a policy is left unasked: by one rule, on the built-in road and on a user's network."""

import networks
import numpy as np
import pytest
from simulations import configured, tracks

import rampmerge

pytestmark = pytest.mark.usefixtures("only_sumos_files")

CAR = '<trip id="r" depart="0" from="side#1" to="out" departSpeed="10"/>'


def times_asked(scenario, acceleration=0.0, is_at_ease=True, **more):
    """The times and positions at which the policy of the first AV is asked."""
    asked = {}

    class Steady(rampmerge.FullPolicy):
        def __init__(self, p):
            self.is_at_ease = is_at_ease

        def board(self, vehicle):
            self.asked = asked.setdefault(vehicle, [])

        def act(self, seen):
            self.asked.append((seen.time, seen.position))
            return acceleration

    rampmerge.run(scenario, policy=Steady, **more)
    return np.array(next(iter(asked.values())))


def steps_between(asked, start, end):
    """Between two questions, while the AV is on this stretch."""
    times = asked[(asked[:, 1] > start) & (asked[:, 1] < end), 0]
    return set(np.diff(times * 10).round())


@pytest.fixture(params=["built in", "own"])
def empty_road(request, tmp_path):
    if request.param == "built in":
        return {"traffic": {"main_flow": 0, "ramp_flow": 400, "duration": 70}}
    networks.y_junction(tmp_path)
    return configured(tmp_path, CAR)


def test_a_policy_at_ease_is_asked_twice_a_second_but_at_every_step_near_m(empty_road):
    asked = times_asked(empty_road)
    assert steps_between(asked, 150, 300) == steps_between(asked, 420, 600) == {5}
    assert steps_between(asked, 385, 400) == {1}


def test_any_other_policy_is_asked_at_every_step(empty_road):
    assert steps_between(times_asked(empty_road, is_at_ease=False), 0, 600) == {1}


def test_under_imperfect_sensing_it_is_asked_at_every_step(empty_road):
    asked = times_asked(empty_road, overrides={"sensing.delay": 0.1})
    assert steps_between(asked, 0, 600) == {1}


def test_it_is_asked_at_every_step_before_a_traffic_light(tmp_path):
    edges = [("main", "w", "j", {}), ("side#1", "s", "j", {"priority": 1})]
    edges += [("out", "j", "k", {}), ("on", "k", "e", {})]
    networks.build(tmp_path, edges, {"k": (180, 0, {"type": "traffic_light"})})
    asked = times_asked(configured(tmp_path, CAR.replace("out", "on")))
    assert steps_between(asked, 0, 600) == {1}


@pytest.mark.parametrize("shift", [0, 3, 6])
def test_a_held_acceleration_breaks_no_speed_limit_ahead(tmp_path, shift):
    edges = [("main", "w", "j", {}), ("side#1", "s", "j", {"priority": 1})]
    edges += [("out", "j", "k", {}), ("slow", "k", "e", {"speed": 8})]
    networks.build(tmp_path, edges, {"k": (280 + shift, 0, {})})
    scenario = configured(tmp_path, CAR.replace("out", "slow"), duration=70)
    times_asked(scenario, 2.0, out=tmp_path / "run", keep_sumo_files=True)
    driven = tracks(tmp_path / "run")["r"]
    assert next(speed for _, lane, _, speed in driven if lane == "slow_0") <= 8.01
    assert np.diff([speed for *_, speed in driven]).min() * 10 > -3.3


@pytest.mark.parametrize("time", [12.0, 12.1, 12.2])
def test_a_sign_ends_a_held_acceleration_at_once(tmp_path, time):
    networks.y_junction(tmp_path)
    step = f'<step time="{time}" speed="5"/>'
    sign = f'<variableSpeedSign id="v" lanes="side#1_0">{step}</variableSpeedSign>'
    times_asked(
        configured(tmp_path, CAR, sign, duration=20), out=tmp_path / "run", keep_sumo_files=True
    )
    speeds = {round(t, 1): speed for t, *_, speed in tracks(tmp_path / "run")["r"]}
    assert speeds[round(time + 0.1, 1)] < speeds[time] - 0.1
