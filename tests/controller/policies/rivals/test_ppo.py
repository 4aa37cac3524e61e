"""The trained agent's network, against a second way of working it out."""

import json
from math import tanh

import numpy as np
import pytest

import rampmerge
from controller.policies.rivals import ppo


def test_the_network_is_the_sum_that_its_file_spells_out():
    layers, random = json.loads(ppo.WEIGHTS.read_text()), np.random.default_rng(1)
    for _ in range(5):
        values = ppo.inputs(random.uniform(-2, 3, 54).astype(np.float32))
        ours, values = ppo.forward(ppo._layers(), values), list(values)
        for number, (weights, biases) in enumerate(layers, 1):
            sums = [sum(map(float.__mul__, row, map(float, values))) for row in weights]
            values = [s + b for s, b in zip(sums, biases, strict=True)]
            values = values if number == len(layers) else [tanh(v) for v in values]
        assert [ours] == pytest.approx(values)


def test_its_outputs_end_at_the_comfort_limits():
    rates = [ppo.acceleration(output, speed) for speed in (3, 25) for output in (-7, -0.5, 0.5, 7)]
    assert rates == [-5, -2.5, 2, 4, -3.5, -1.75, 1, 2]


def test_it_has_learned_to_regain_its_speed_and_to_brake_for_a_slow_leader():
    keys = {"av.speed": 12, "av.desired_speed": 17, "av.position": 250}
    alone = rampmerge.run({"hdv": []}, policy="ppo", overrides=keys)
    assert alone.trace.speeds[60, -1] > 15
    behind = {"hdv": [{"position": 410, "speed": 9}]}
    free = rampmerge.run(behind, policy="ppo", overrides=keys | {"policy.guard": False})
    assert free.outcome == "merged" and free.trace.speeds[:, -1].min() < 11
