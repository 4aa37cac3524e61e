"""A whole plan against SciPy's SLSQP run slot by slot.

SLSQP gets Step 1 twice: as the paper states it, and with the planner's own closed-form window of
merge times, which rules slots out and starts it near the answer. Times are the least of several.
"""

import json
import math
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from benchmarks import ROOT
from controller.observation import Observation
from controller.paper.cubic import Array, duration_range
from controller.paper.index import plan_merge
from controller.paper.slots import HORIZON
from controller.parameters import Parameters
from rampmerge.runs.scene.planning import first_observation
from scenarios.reading.loading import load_scenario
from scenarios.scene import draw_scene

TOLERANCE = 1e-4  # relative, on J_k
MOST_STARTS = 32
STARTS = qmc.Halton(2, scramble=False).random(MOST_STARTS + 1)[1:]  # the first is near the middle
SCENES = {  # the AV's position, HDV 1's, and the spacing, m
    "tight platoon": (200.0, 330.0, 28.0),
    "paper's spacing": (200.0, 330.0, 40.0),
    "every slot open": (50.0, 120.0, 45.0),
    "wide gaps": (0.0, 250.0, 70.0),
}
ALPHAS = (0.1, 0.5, 0.9)


def platoon(count: int, av: float, lead: float, spacing: float, spread: float = 0.3) -> Observation:
    """`count` HDVs at a fixed spacing, with slightly different speeds."""
    speeds = np.random.default_rng(0).uniform(16.5, 16.5 + spread, count).tolist()
    positions = [lead - spacing * i for i in range(count)]
    ids = tuple(f"hdv{i}" for i in range(1, count + 1))
    return Observation(0.0, av, 16.66, ids, positions, speeds, (5.0,) * count)


class SlotProblem:
    """Step 1 for one slot as a nonlinear program in (T, v), in plain floats for speed."""

    def __init__(self, seen: Observation, k: int, p: Parameters, windowed: bool) -> None:
        x, v, end = seen.positions, seen.speeds, p.control_zone
        self.p, self.v0, self.distance = p, seen.speed, end - seen.position
        self.base = sum((end - xi) / vi for xi, vi in zip(x, v, strict=True))
        self.weight = sum(p.gamma**i for i in range(len(x) + 1 - k))
        self.leader = (x[k - 2] - end, v[k - 2]) if k > 1 else None
        self.follower = (end - x[k - 1], v[k - 1]) if k <= len(x) else None
        self.soonest, self.last = self.distance / p.v_max, HORIZON
        if not windowed:
            return
        self.soonest, last = duration_range(self.distance, self.v0, p)
        self.last = min(last, HORIZON)
        if self.leader:
            self.soonest = max(self.soonest, (p.delta - self.leader[0]) / self.leader[1])
        if self.follower:
            self.last = min(self.last, (self.follower[0] - p.delta) / self.follower[1] - p.phi_h)

    def cost(self, point: Array) -> float:
        """J_k."""
        (t, v), p, v0, d = point.tolist(), self.p, self.v0, self.distance
        energy = 2 * (v0**2 + v0 * v + v**2) / t - 6 * d * (v0 + v) / t**2 + 6 * d**2 / t**3
        if self.follower:
            deficit = max(self.follower[1] - v, 0.0)
            t += self.weight * deficit**2 / (2 * p.u_bar * self.follower[1])
            energy += self.weight * p.u_bar * deficit / 2
        return float(p.alpha * (self.base + t) + (1 - p.alpha) * energy)

    def margins(self, point: Array) -> list[float]:
        """The constraints that are not plain bounds; each must be at least 0."""
        (t, v), p, v0, d = point.tolist(), self.p, self.v0, self.distance
        jerk = 6 * (v0 + v) / t**2 - 12 * d / t**3
        u0 = 6 * d / t**2 - (4 * v0 + 2 * v) / t
        turn = min(max(-u0 / jerk, 0.0), t) if jerk else 0.0
        extreme, u1 = v0 + u0 * turn + jerk * turn**2 / 2, u0 + jerk * t
        margins = [extreme - p.v_min, p.v_max - extreme]
        margins += [u0 - p.u_min, p.u_max - u0, u1 - p.u_min, p.u_max - u1]
        if self.leader:
            margins.append(self.leader[0] + self.leader[1] * t - p.phi_c * v - p.delta)
        if self.follower:
            margins.append(self.follower[0] - self.follower[1] * (t + p.phi_h) - p.delta)
        return margins

    def solve(self, starts: int) -> float:
        """The least J_k that SLSQP finds. A slot with no time to merge in costs it nothing."""
        if self.soonest > self.last:
            return math.inf
        low, high = np.array([[self.soonest, self.p.v_min], [self.last, self.p.v_max]])
        best = math.inf
        for start in low + STARTS[:starts] * (high - low):
            found = minimize(
                self.cost,
                start,
                method="SLSQP",
                bounds=list(zip(low, high, strict=True)),
                constraints={"type": "ineq", "fun": self.margins},
            )
            if min(self.margins(found.x)) > -1e-6:
                best = min(best, found.fun)
        return best


def slsqp_costs(seen: Observation, p: Parameters, windowed: bool, starts: int) -> list[float]:
    """J_k for every slot, by SLSQP."""
    return [SlotProblem(seen, k, p, windowed).solve(starts) for k in range(1, len(seen.ids) + 2)]


def agrees(seen: Observation, p: Parameters, windowed: bool, starts: int) -> bool:
    """Whether SLSQP and the planner find the same feasible slots, at the same costs."""
    ours = [slot.cost or math.inf for slot in plan_merge(seen, p).slots]
    return bool(np.allclose(slsqp_costs(seen, p, windowed, starts), ours, rtol=TOLERANCE, atol=0))


def reference_cases() -> list[tuple[Observation, Parameters]]:
    """The test suite's scenes with the geometric discount. Nobody knows ahead which are easy."""
    text = (ROOT / "tests/controller/paper/planner-cases.jsonl").read_text()
    scenes = (
        {k: v for k, v in json.loads(line).items() if k != "slots"} for line in text.splitlines()
    )
    scenarios = [s for s in map(load_scenario, scenes) if s.policy.discount == "geometric"]
    return [
        (first_observation(draw_scene(s, 0)), Parameters(alpha=s.policy.alpha)) for s in scenarios
    ]


def fewest_starts(cases: list[tuple[Observation, Parameters]], windowed: bool) -> int:
    """The fewest starts a slot with which SLSQP agrees on every case."""
    for starts in range(1, MOST_STARTS + 1):
        if all(agrees(seen, p, windowed, starts) for seen, p in cases):
            return starts
    raise SystemExit(f"SLSQP and the planner still disagree at {MOST_STARTS} starts a slot")


def milliseconds(work: Callable[[], object], calls: int) -> float:
    """CPU time of one call, ms: the least of three batches."""
    batches = []
    for _ in range(3):
        start = time.process_time()
        for _ in range(calls):
            work()
        batches.append(time.process_time() - start)
    return 1000 * min(batches) / calls


def compare_with_slsqp(*, windowed: bool) -> None:
    """Print both times for each scene of ten HDVs."""
    cases = {
        (name, alpha): (platoon(10, *scene), Parameters(alpha=alpha))
        for name, scene in SCENES.items()
        for alpha in ALPHAS
    }
    starts = fewest_starts([*cases.values(), *reference_cases()], windowed)
    print(f"\nN = 10, {'with our windows' if windowed else 'as the paper states it'}.")
    print(f"SLSQP needs {starts} start(s) a slot to match all costs within {TOLERANCE:g}.")
    print(f"{'scene':16} alpha  feasible  planner ms  SLSQP ms  ratio")
    times = []
    for (name, alpha), (seen, p) in cases.items():
        ours = milliseconds(partial(plan_merge, seen, p), 50)
        theirs = milliseconds(partial(slsqp_costs, seen, p, windowed, starts), 1)
        feasible = len(plan_merge(seen, p).ranking)
        print(f"{name:16} {alpha:5} {feasible:9} {ours:11.3f} {theirs:9.1f} {theirs / ours:6.0f}")
        times.append((ours, theirs))
    ours, theirs = np.mean(times, axis=0)
    print(f"{'mean':32} {ours:11.3f} {theirs:9.1f} {theirs / ours:6.0f}")
    print(f"median ratio {median(b / a for a, b in times):.0f}")


def main() -> None:
    compare_with_slsqp(windowed=False)
    compare_with_slsqp(windowed=True)
