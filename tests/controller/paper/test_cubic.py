import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad, solve_ivp

from controller.paper.cubic import (
    Cubic,
    cubic_energy,
    duration_range,
    speeds_within_acceleration_limits,
    speeds_within_speed_limits,
)
from controller.parameters import Parameters

speeds = st.floats(0, 30)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(5, 400), speeds, speeds, st.floats(1, 60))
def test_integrating_the_control_arrives_with_the_stated_energy(distance, v0, v1, time):
    cubic = Cubic.between(10.0, v0, 10 + distance, v1, time)
    end = solve_ivp(lambda t, y: [y[1], cubic.u0 + cubic.jerk * t], (0, time), [10, v0]).y[:, -1]
    assert end == pytest.approx([10 + distance, v1], abs=1e-6)
    assert cubic.position(time + 2) == pytest.approx(10 + distance + 2 * v1, abs=1e-6)
    energy, _ = quad(lambda t: (cubic.u0 + cubic.jerk * t) ** 2 / 2, 0, time)
    assert cubic_energy(distance, v0, time, v1) == pytest.approx(energy, abs=1e-9)


def test_the_closed_form_bounds_agree_with_sampling_the_cubic():
    rng, p, verdicts = np.random.default_rng(0), Parameters(v_min=2), []
    for distance, v0, v1, mean in rng.uniform([5, 2, 2, 1], [400, 30, 30, 32], (3000, 4)):
        time = distance / mean
        cubic, t = Cubic.between(0, v0, distance, v1, time), np.linspace(0, time, 2001)
        v, u = v0 + cubic.u0 * t + cubic.jerk * t**2 / 2, cubic.u0 + cubic.jerk * t
        sampled = v.min() >= 2 and v.max() <= 30 and u.min() >= p.u_min and u.max() <= p.u_max
        soonest, last = duration_range(distance, v0, p)
        claimed = soonest <= time <= last and all(
            low <= v1 <= high
            for low, high in (
                speeds_within_speed_limits(distance, v0, time, p),
                speeds_within_acceleration_limits(distance, v0, time, p),
            )
        )
        assert claimed == sampled
        verdicts.append(sampled)
    assert 0.2 < np.mean(verdicts) < 0.8
