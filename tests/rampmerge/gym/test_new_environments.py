"""`Merge-v1`, `TrafficEnv`, and several environments in one process."""

from contextlib import closing

import networks
import numpy as np
import psutil
import pytest
from simulations import configured, flows

import rampmerge

gymnasium = pytest.importorskip("gymnasium")
pettingzoo_tests = pytest.importorskip("pettingzoo.test")

SHORT = {"traffic.duration": 50, "traffic.warm_up": 0, "traffic.ramp_flow": 700}
SHORT |= {"network.control_zone": 250, "network.acceleration_lane": 150, "simulation.step": 0.2}


def decide(x):
    """It uses the readings that version 1 adds."""
    u = 0.5 * (x[2] - x[1]) + 0.1 * x[31] - 0.1 * x[30] + 0.02 * x[39] - 0.02 * x[45] - 0.05 * x[53]
    return np.array([u, 1.0 if x[0] > -0.6 else 0.0], np.float32)


def play(env, seed):
    """The last info of each agent, with the sum of its rewards."""
    (seen, _), ended, sums = env.reset(seed=seed), {}, {}
    while env.agents:
        seen, rewards, terminated, truncated, infos = env.step(
            {n: decide(seen[n]) for n in env.agents}
        )
        for name, info in infos.items():
            sums[name] = sums.get(name, 0) + rewards[name]
            ended[name] = info | {"return": sums[name], "ends": (terminated[name], truncated[name])}
    return ended


@pytest.mark.parametrize(("version", "sizes"), [(0, (30, 1)), (1, (54, 2))])
def test_gymnasium_makes_and_checks_each_version(version, sizes):
    from gymnasium.utils.env_checker import check_env

    with gymnasium.make(f"rampmerge.gym:Merge-v{version}", hold=10) as env:
        assert (*env.observation_space.shape, *env.action_space.shape) == sizes
        check_env(env.unwrapped, skip_render_check=True)


def test_version_1_drives_as_the_same_function_does_in_a_run_and_requests_lane_changes():
    keys = {"network.junction": "parallel", "network.main_lanes": 2, "sample.lanes": 2}
    keys |= {"sensing.speed_noise": 0.2, "simulation.lane_change_duration": 3}
    with rampmerge.MergeEnv(overrides=keys, hold=3, version=1) as env:
        x, over, speeds = env.reset(seed=4)[0], False, []
        while not over:
            speeds.append(10 * x[1])
            x, _, over, _, info = env.step(decide(x))
    policy = rampmerge.agent_policy(decide, hold=3, version=1)
    result = rampmerge.run("benchmark", overrides=keys, policy=policy, seed=4)
    assert info["cost"] == result.cost
    assert speeds == pytest.approx(result.trace.speeds[::3, -1][: len(speeds)], abs=1e-5)
    assert result.trace.positions[result.trace.in_lane[:, -1].argmax(), -1] < 395


def test_pettingzoos_own_checks():
    with closing(rampmerge.TrafficEnv(overrides=SHORT, hold=10)) as env, pytest.warns(UserWarning):
        pettingzoo_tests.parallel_api_test(env, num_cycles=100)  # Not every possible AV comes.
    pettingzoo_tests.parallel_seed_test(lambda: rampmerge.TrafficEnv(overrides=SHORT, hold=10))


@pytest.mark.parametrize(("road", "hold"), [("built-in", 1), ("built-in", 4), ("own", 3)])
def test_traffic_runs_as_it_does_under_the_same_function_as_a_policy(tmp_path, road, hold):
    scenario, keys = "rush-hour", SHORT
    if road == "own":
        networks.parallel(tmp_path)
        options = '<lanechange.duration value="3"/><step-length value="0.25"/><begin value="7"/>'
        scenario, keys = configured(tmp_path, flows(), options=options, duration=70), {}
    with closing(rampmerge.TrafficEnv(scenario, overrides=keys, hold=hold)) as env:
        ended, played = play(env, 3), env.result()
    policy = rampmerge.agent_policy(decide, hold=hold, version=1)
    result = rampmerge.run(scenario, overrides=keys, policy=policy, seed=3)
    assert (played.merges, played.controlled) == (result.merges, result.controlled)
    assert {info["vehicle"]: info["ends"] for info in ended.values()}.items() <= {
        m.id: (m.outcome != "unfinished", m.outcome == "unfinished") for m in result.merges
    }.items()
    assert sum(info["outcome"] == "merged" for info in ended.values()) >= 2


def test_the_three_kinds_of_reward():
    keys = SHORT | {"traffic.drain": True, "policy.alpha": 0}
    with closing(rampmerge.TrafficEnv(overrides=keys)) as env:
        selfish, result = play(env, 3), env.result()
    own = {record.id: record.realised.av_energy_end for record in result.merges}
    paid = {info["vehicle"]: -info["return"] for info in selfish.values()}
    assert all(paid.pop(name) > 100 for name, energy in own.items() if energy is None)
    own = {name: energy for name, energy in own.items() if energy is not None}
    assert paid == pytest.approx(own, abs=0.05) and 4 < len(own) < len(selfish)

    with closing(rampmerge.TrafficEnv(overrides=keys, reward="shared", handover_cost=0)) as env:
        (seen, _), total = env.reset(seed=3), 0.0
        while env.agents:
            first = env.agents[0]
            seen, rewards, *_ = env.step({name: decide(seen[name]) for name in env.agents})
            total -= rewards[first]
    everyone = result.controlled.energy * result.controlled.vehicles
    assert sum(own.values()) * 1.1 < total <= everyone * 1.001

    with closing(
        rampmerge.TrafficEnv(overrides=keys, reward=lambda info: info["outcome"] == "merged")
    ) as env:
        assert sum(info["return"] for info in play(env, 3).values()) == len(own)


def test_bad_input_gets_a_message():
    with pytest.raises(rampmerge.InputError, match="MergeEnv"):
        rampmerge.TrafficEnv("default")
    with pytest.raises(rampmerge.InputError, match="selfish"):
        rampmerge.TrafficEnv(reward="kind")
    with closing(rampmerge.TrafficEnv(overrides=SHORT)) as env:
        env.reset(seed=0)
        for actions, words in ({}, "none for av_0"), ({"av_0": [0]}, "two numbers"):
            with pytest.raises(rampmerge.InputError, match=words):
                env.step(actions)
        with pytest.raises(rampmerge.InputError, match="not over"):
            env.result()


def test_a_second_environment_gets_a_child_of_its_own_and_not_traci():
    before = set(psutil.Process().children())
    with rampmerge.MergeEnv() as first, rampmerge.MergeEnv() as second:
        assert first.reset(seed=1)[0].tolist() == second.reset(seed=1)[0].tolist()
        (child,) = set(psutil.Process().children()) - before
        assert "gym.process" in child.cmdline()[-1] and not child.children()
        with pytest.raises(rampmerge.PolicyError, match="nan"):
            second.step([np.nan])
        assert first.step([0.3])[0].tolist() == second.step([0.3])[0].tolist()
    assert not child.is_running()
