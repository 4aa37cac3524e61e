"""The Gymnasium environment."""

from contextlib import closing

import numpy as np
import pytest

import rampmerge

gymnasium = pytest.importorskip("gymnasium")


def decide(x):
    return np.clip([0.4 * (x[2] - x[1]) - 0.05 * x[3]], -1, 1).astype(np.float32)


def play(env, seed=None, agent=decide):
    x, _ = env.reset(seed=seed)
    total, over = 0.0, False
    while not over:
        x, reward, terminated, truncated, info = env.step(agent(x))
        total, over = total + reward, terminated or truncated
    return total, truncated, info


def test_gymnasiums_own_checks():
    from gymnasium.utils.env_checker import check_env

    with closing(rampmerge.MergeEnv(render_mode="rgb_array")) as env:
        check_env(env, skip_render_check=True)
        assert env.render()[50, 395].tolist() == [21, 148, 71]  # The AV, on the ramp.
        assert env.reset(seed=3)[1] == {"seed": 3, "run": 0}


@pytest.mark.parametrize(
    ("hold", "overrides"),
    [
        (1, {}),
        (7, {"network.junction": "parallel", "sensing.speed_noise": 0.2, "policy.alpha": 0.2}),
    ],
)
@pytest.mark.slow
def test_the_return_is_minus_the_cost_of_the_same_agent_as_a_policy(hold, overrides):
    with closing(rampmerge.MergeEnv(hold=hold, overrides=overrides)) as env:
        returns = [play(env, 5)[0], play(env)[0]]
    policy = rampmerge.agent_policy(decide, hold=hold)
    runs = (
        rampmerge.run("benchmark", overrides=overrides, policy=policy, seed=5, run=n)
        for n in (0, 1)
    )
    assert returns == pytest.approx([-result.cost for result in runs], abs=1e-9)


def test_a_cruise_alone_pays_for_its_time():
    with closing(rampmerge.MergeEnv({})) as env:
        assert play(env, 0, lambda x: [0])[0] == pytest.approx(-0.5 * 700 / 16.66)


def test_each_step_pays_for_its_own_time_and_acceleration():
    """The last reward is the remainder of the cost, so their sum says nothing of the others."""
    with closing(rampmerge.MergeEnv({}, overrides={"policy.alpha": 0.2}, hold=10)) as env:
        env.reset(seed=0)
        rewards = [env.step([action])[1] for action in (0, 0.5, -0.25)]
        model = env.scenario.model
    accelerations = np.array([0, 0.5 * model.u_max, 0.25 * model.u_min])
    assert rewards == pytest.approx(-(0.2 + 0.8 * accelerations**2 / 2))


def test_neither_a_crash_nor_standing_still_is_cheap():
    crash = {"hdv": [{"position": 101}], "policy": {"guard": False}}
    with closing(rampmerge.MergeEnv(crash)) as env:
        total, truncated, info = play(env, 0, lambda x: [0])
    assert (round(total), truncated, info["outcome"]) == (-1000, False, "collision")
    with closing(rampmerge.MergeEnv({"simulation": {"timeout": 20}})) as env:
        assert play(env, 0, lambda x: [-1])[:2] == (pytest.approx(-1000), False)
        env.reset()
        with pytest.raises(rampmerge.PolicyError, match="nan at step 0"):
            env.step([np.nan])


@pytest.mark.parametrize("context", ["spawn", None, "same process"])
@pytest.mark.slow
def test_vector_environments_give_what_single_ones_do(context):
    makers = [lambda: rampmerge.MergeEnv(hold=10)] * 2
    if context == "same process":
        envs = gymnasium.vector.SyncVectorEnv(makers)
    else:
        envs = gymnasium.vector.AsyncVectorEnv(makers, context=context)
    with closing(envs):
        xs, _ = envs.reset(seed=[1, 2])
        totals, running = np.zeros(2), np.ones(2, bool)
        while running.any():
            xs, rewards, terminated, truncated, _ = envs.step(np.array([decide(x) for x in xs]))
            totals += rewards * running
            running &= ~(terminated | truncated)
    with closing(makers[0]()) as env:
        assert totals == pytest.approx([play(env, seed)[0] for seed in (1, 2)])
