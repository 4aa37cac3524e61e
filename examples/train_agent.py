"""Train a tiny agent by random search in the Gymnasium environment, and study it as a policy."""

import numpy as np

import rampmerge

HOLD = 10  # of SUMO's steps for each action
env = rampmerge.MergeEnv("benchmark", hold=HOLD)
random = np.random.default_rng(0)


def agent(weights):
    """Regain the desired speed, plus a linear correction."""
    return lambda x: np.clip([0.5 * (x[2] - x[1]) + weights @ x], -1, 1)


def mean_return(weights, scenes=4):
    total = 0.0
    for scene in range(scenes):
        x, _ = env.reset(seed=100 + scene)
        over = False
        while not over:
            x, reward, terminated, truncated, _ = env.step(agent(weights)(x))
            total, over = total + reward, terminated or truncated
    return total / scenes


tries = [scale * random.normal(size=env.observation_space.shape) for scale in (0, 0.01, 0.01, 0.02)]
best = max(tries, key=mean_return)
env.close()

policy = rampmerge.agent_policy(agent(best), hold=HOLD)
study = rampmerge.study("benchmark", runs=10, policies=[policy, "index"], out="agent-study")
print(study.runs.groupby("policy").cost.mean())
