"""`TrafficEnv` with PettingZoo's usual arguments."""

from contextlib import closing

import pytest

import rampmerge

pettingzoo_tests = pytest.importorskip("pettingzoo.test")

SHORT = {"traffic.duration": 30, "traffic.warm_up": 20, "traffic.ramp_flow": 700}
SHORT |= {"network.control_zone": 250, "network.acceleration_lane": 150, "simulation.step": 0.2}
GREEN = 21, 148, 71


def parallel(**arguments):
    return rampmerge.TrafficEnv(overrides=SHORT, hold=5, **arguments)


def in_turns(**arguments):
    from pettingzoo.utils import parallel_to_aec

    return parallel_to_aec(parallel(**arguments))


def coast(env):
    return env.step({name: [0.0, 1.0] for name in env.agents})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pettingzoos_own_checks_of_rendering_and_state():
    from pettingzoo.test.state_test import state_test

    pettingzoo_tests.render_test(in_turns)
    with closing(in_turns()) as first, closing(parallel(render_mode=None)) as second:
        state_test(first, second)
    with closing(in_turns()) as env:
        pettingzoo_tests.api_test(env, num_cycles=50)


def test_the_state_and_the_picture_have_an_av_where_it_sees_itself():
    with closing(parallel(render_mode="rgb_array")) as env:
        seen, _ = env.reset(seed=1)
        for _ in range(3):
            seen, *_ = coast(env)
        position, speed = 250 + 100 * seen["av_0"][0], 10 * seen["av_0"][1]
        ramp, joined, _ = env.state().reshape(3, 40, 3)
        assert ramp[int(position // 10)] == pytest.approx([1, speed / 10, 1])
        hdvs = [hdv for hdv in seen["av_0"][3:27].reshape(8, 3) if hdv[0]]
        segments = sorted((position + 100 * lead) // 10 for _, lead, _ in hdvs)
        assert segments and list(joined[:, 0].nonzero()[0]) == segments and not joined[:, 2].any()
        picture = env.render()
        columns = (picture == GREEN).all(axis=2).any(axis=0).nonzero()[0]
        assert columns.max() / picture.shape[1] == pytest.approx(position / 400, abs=0.005)

        while env.agents:
            coast(env)
        assert env.state_space.contains(env.state()) and env.render().shape == picture.shape


def test_max_cycles_truncates_every_agent():
    with closing(parallel(max_cycles=2)) as env:
        env.reset(seed=1)
        assert not any(coast(env)[3].values())
        _, _, terminated, truncated, _ = coast(env)
        assert all(truncated.values()) and not any(terminated.values()) and not env.agents
        with pytest.raises(rampmerge.InputError, match="max_cycles"):
            env.result()


def test_misuse_gets_a_message():
    with pytest.raises(rampmerge.InputError, match="rgb_array"):
        parallel(render_mode="ansi")
    assert parallel().render() is None
    with pytest.raises(rampmerge.InputError, match="reset"):
        parallel().state()
