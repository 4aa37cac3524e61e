"""Train PPO on single merges, and compare it in a study with its untrained self and with `index`.

It needs Stable-Baselines3, and takes a few minutes. An argument sets the number of steps.
"""

import sys

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import rampmerge

HOLD = 10  # of SUMO's steps for each action
STEPS = int(sys.argv[1]) if sys.argv[1:] else 80_000


def as_policy(file):
    """The model as it is now, which is also saved."""
    model.save(file)
    network = PPO.load(file).policy
    return rampmerge.agent_policy(lambda x: network.predict(x, deterministic=True), hold=HOLD)


torch.set_num_threads(1)
env = make_vec_env(lambda: rampmerge.MergeEnv("benchmark", hold=HOLD, failure_cost=100), seed=777)
model = PPO(
    "MlpPolicy",
    VecNormalize(env, norm_obs=False),
    n_steps=1024,
    batch_size=256,
    gamma=1.0,  # The cost is a plain sum.
    policy_kwargs={"log_std_init": -2.5},  # An action of 1 is 4.9 m/s^2: explore far more gently.
    seed=777,
)
untrained = as_policy("untrained-agent.zip")
model.learn(STEPS)
env.close()

policies = {"untrained": untrained, "PPO": as_policy("agent.zip"), "index": "index"}
print(rampmerge.study("benchmark", runs=200, seed=2027, policies=policies, out="agent-study"))
