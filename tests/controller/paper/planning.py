"""Scenes, and a brute-force reading of Step 1 that shares no code with the planner."""

import numpy as np

from controller.observation import Observation


def observe(av, hdvs=(), time=0.0):
    """An observation from (position, speed) pairs."""
    hdvs = sorted(hdvs, reverse=True)
    ids = tuple(f"hdv{i}" for i in range(1, len(hdvs) + 1))
    return Observation(
        time, *av, ids, [x for x, _ in hdvs], [v for _, v in hdvs], (5.0,) * len(hdvs)
    )


def random_scene(rng):
    count = rng.integers(0, 6)
    positions = rng.uniform(150, 395) - np.cumsum(rng.uniform(8, 90, count)) + 8
    av_speed = rng.choice([0.0, 30.0, rng.uniform(0, 30)], p=[0.1, 0.05, 0.85])
    hdvs = zip(positions.tolist(), rng.uniform(5, 28, count).tolist(), strict=True)
    return observe((rng.uniform(0, 395), float(av_speed)), hdvs)


def cost_and_margin(seen, k, t, v, p, limits=True):
    """J_k, and the least margin of its constraints, straight from the paper's equations."""
    x, w, n = np.array(seen.positions), np.array(seen.speeds), len(seen.ids)
    big_l, v0 = p.control_zone, seen.speed
    d = big_l - seen.position
    energy = 2 * (v0**2 + v0 * v + v**2) / t - 6 * d * (v0 + v) / t**2 + 6 * d**2 / t**3
    time = t + ((big_l - x) / w).sum()
    margins = [v - p.v_min, p.v_max - v]
    if k <= n:
        total = 1.0
        for i in range(k, n):
            z = np.maximum(x[k - 1] - x[i] + (w[k - 1] - w[i]) * t, 0)
            total = total + (
                p.gamma ** (i + 1 - k) if p.discount == "geometric" else np.exp(-p.beta * z)
            )
        deficit = np.maximum(w[k - 1] - v, 0)
        time = time + total * deficit**2 / (2 * p.u_bar * w[k - 1])
        energy = energy + total * p.u_bar * deficit / 2
        margins.append(big_l - x[k - 1] - w[k - 1] * t - p.phi_h * w[k - 1] - p.delta)
    if k > 1:
        margins.append(x[k - 2] + w[k - 2] * t - big_l - p.phi_c * v - p.delta)
    if limits:
        a = 6 * (v0 + v) / t**2 - 12 * d / t**3
        b = 6 * d / t**2 - (4 * v0 + 2 * v) / t
        turn = np.clip(-b / np.where(a == 0, 1e-30, a), 0, t)
        extreme = v0 + b * turn + a * turn**2 / 2
        margins += [extreme - p.v_min, p.v_max - extreme]
        margins += [m for u in (b, b + a * t) for m in (u - p.u_min, p.u_max - u)]
    return p.alpha * time + (1 - p.alpha) * energy, np.minimum.reduce(np.broadcast_arrays(*margins))


def grid_optimum(seen, k, p, limits=True):
    """The least J_k on a two-dimensional grid, or infinity."""
    t, v = np.geomspace(0.1, 120, 700)[:, None], np.linspace(p.v_min, p.v_max, 121)
    cost, margin = cost_and_margin(seen, k, t, v, p, limits)
    return np.where(margin >= 0, cost, np.inf).min()
