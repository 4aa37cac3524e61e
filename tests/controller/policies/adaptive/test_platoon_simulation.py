"""The AV's own simulation of drivers, against SciPy's integrator."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from controller.parameters import Parameters
from controller.policies.adaptive.drivers.kinds import KINDS, guesses
from controller.policies.adaptive.drivers.laws import Traits, idm
from controller.policies.adaptive.drivers.platoon_simulation import (
    SampledPlatoon,
    simulate_platoon,
    time_and_energy_to,
)


@pytest.mark.parametrize("seed", range(4))
def test_a_simulated_platoon_follows_the_intelligent_driver_model(seed):
    a, b, headway, gap, _ = guesses(KINDS[1])[:, seed]

    def follower(t, state):
        x, v, _ = state
        wanted = gap + v * max(headway + (v - 14) / (2 * (a * b) ** 0.5), 0)
        u = a * (1 - (v / 18) ** 4.5 - (wanted / (45 + 14 * t - 5 - x)) ** 2)
        return v, u, u * u / 2

    exact = solve_ivp(follower, (0, 40), [0, 17, 0], events=lambda t, s: s[0] - 400, rtol=1e-8)
    traits = Traits(*map(np.array, (a, b, headway, gap, [[14.0], [18.0]], 0.0)))
    start = np.array([[[5.0], [5.0]], [[45.0], [0.0]], [[14.0], [17.0]]])
    motion = simulate_platoon(
        SampledPlatoon(idm, traits, *start), np.arange(0, 40, 0.02), Parameters()
    )
    times, energies = time_and_energy_to(motion, 400)
    assert times[1, 0] == pytest.approx(exact.t_events[0][0], abs=0.01)
    assert energies[1, 0] == pytest.approx(exact.y_events[0][0, 2], rel=0.03)
