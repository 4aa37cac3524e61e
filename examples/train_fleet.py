"""Train one PPO network for all the AVs of a busy ramp, and compare it in a study.

It needs Stable-Baselines3, and takes a few minutes. An argument sets the number of steps.
"""

import sys

import gymnasium
import torch
from stable_baselines3 import PPO

import rampmerge

HOLD = 5  # of SUMO's steps for each action
STEPS = int(sys.argv[1]) if sys.argv[1:] else 20_000
KEYS = {"simulation.step": 0.2, "traffic.main_flow": 1000, "traffic.duration": 200}


class OneAtATime(gymnasium.Env):
    """Stable-Baselines3 trains one agent: an episode is one AV, and the others drive alike."""

    def __init__(self):
        self.traffic = rampmerge.TrafficEnv(
            "rush-hour", overrides=KEYS, hold=HOLD, handover_cost=20
        )
        self.observation_space = self.traffic.observation_space("av_0")
        self.action_space = self.traffic.action_space("av_0")

    def reset(self, *, seed=None, options=None):
        if seed is not None or not self.traffic.agents:
            self.seen, _ = self.traffic.reset(seed)
        self.learner = self.traffic.agents[-1]
        return self.seen[self.learner], {}

    def step(self, action):
        names = self.traffic.agents
        others, _ = model.predict([self.seen[name] for name in names])
        actions = dict(zip(names, others, strict=True)) | {self.learner: action}
        self.seen, *news = self.traffic.step(actions)
        return self.seen[self.learner], *(part[self.learner] for part in news)


def as_policy(file):
    """The model as it is now, which is also saved."""
    model.save(file)
    network = PPO.load(file).policy
    return rampmerge.agent_policy(
        lambda x: network.predict(x, deterministic=True), hold=HOLD, version=1
    )


torch.set_num_threads(1)
env = OneAtATime()
model = PPO("MlpPolicy", env, n_steps=1024, policy_kwargs={"log_std_init": -2.5}, seed=777)
untrained = as_policy("untrained-fleet.zip")
model.learn(STEPS)
env.traffic.close()

policies = {"untrained": untrained, "PPO": as_policy("fleet.zip"), "cooperative": "cooperative"}
design = {"runs": 10, "seed": 2027, "overrides": KEYS, "policies": policies}
print(rampmerge.study("rush-hour", out="fleet-study", **design))
