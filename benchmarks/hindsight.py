"""`adaptive` against the best merge that trial and error in SUMO finds for each scene.

python benchmarks/hindsight.py [SCENES_PER_CELL] [SEED]

The search knows how the HDVs drive without the AV, tries merge times and speeds in every slot, and
keeps the cheapest run that holds the constraints. The policies' own runs count as tries.
"""

import itertools
import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from grid import GRID, SEED
from loky import get_reusable_executor

from bridge.scene.run import simulate
from controller.adaptive.shared_road import finish, price_finish, recovery_time
from controller.observation import Observation
from controller.paper.cubic import cubic_energy, duration_range, speeds_within_limits
from controller.paper.safe_sets import margin_ahead, margin_behind
from controller.parameters import Parameters
from controller.policies.course import Course
from controller.policy import Target
from rampmerge.scene.measures import Measured, realised_cost, realised_totals
from rampmerge.scene.results import Safety
from rampmerge.scene.safety import measure_safety
from rampmerge.scene.trial import Trial
from scenarios.reading.loading import load_scenario

TRIES = 60  # at most, for a scene in a cell
TOLERANCE = 0.1  # m by which a headway may be short
YIELDING = 15.0  # m by which a driver may fall back for the AV at a zipper
LATTICE = 0.1, 0.2  # s and m/s
REACH = 1.2, 2.5  # s and m/s over which one try says something about its neighbours


@dataclass
class Scripted:
    """One cubic to M, and then the arc that `adaptive` drives."""

    target: Target
    p: Parameters
    course: Course | None = None

    def act(self, seen: Observation) -> float:
        if seen.position >= self.p.control_zone:
            return finish(seen, recovery_time(self.p), self.p)
        self.course = self.course or Course(seen, self.target, self.p)
        return self.course.acceleration(seen)


def holds_constraints(safety: Safety) -> bool:
    margins = safety.margin_ahead, safety.margin_behind, safety.min_margin_after
    return all(margin is None or margin >= -TOLERANCE for margin in margins)


def try_merge(trial: Trial, twin: Measured, time: float, speed: float) -> float:
    """The realised cost, or infinity if a constraint breaks."""
    p = trial.setup.p
    setup = replace(trial.setup, p=replace(p, guard=False))
    run = Measured(simulate(setup, Scripted(Target(None, None, time, speed), p)), p)
    totals = realised_totals(run, twin)
    safety = measure_safety(run.trace, run.braking, twin.braking, totals.merge_time, p)
    cost = realised_cost(totals, p.alpha)
    return cost if cost and not run.trace.collisions and holds_constraints(safety) else np.inf


def candidates(trial: Trial, twin: Measured) -> tuple[np.ndarray, ...]:
    """Times, speeds, slots and the AV's own costs of the merges that the twin leaves room for."""
    p, av, trace = trial.setup.p, trial.setup.scene.av, twin.trace
    distance = p.control_zone - av.position
    soonest, last = duration_range(distance, av.speed, p)
    times = np.arange(soonest, min(last, (len(trace.positions) - 1) * trace.step), LATTICE[0])
    time, speed = np.meshgrid(times, np.arange(p.v_min, p.v_max, LATTICE[1]), indexing="ij")

    clock = np.arange(len(trace.positions)) * trace.step
    x, v = (
        np.array([np.interp(times, clock, column) for column in table.T]).T
        for table in (trace.positions - p.control_zone, trace.speeds)
    )
    x, v = np.pad(x, ((0, 0), (1, 1)), constant_values=(1e5, -1e5)), np.pad(v, ((0, 0), (1, 1)))
    k, rows = (x > 0).sum(axis=1, keepdims=True), np.arange(len(times))[:, None]
    low, high = speeds_within_limits(distance, av.speed, time, p)
    possible = (low <= speed) & (speed <= high) & (margin_ahead(x[rows, k - 1], speed, p) >= 0)
    possible &= margin_behind(-x[rows, k], v[rows, k], p) >= -YIELDING * p.zipper

    cleared = np.r_[-np.inf, twin.at_end.time + p.phi_c][k - 1] - time
    rest, energy = price_finish(
        speed, x[rows, k - 1], np.r_[p.v_max, twin.at_end.speed][k - 1], cleared, p
    )
    own = p.alpha * (time + rest) + (1 - p.alpha) * (
        energy + cubic_energy(distance, av.speed, time, speed)
    )
    return tuple(np.broadcast_to(table, time.shape)[possible] for table in (time, speed, k, own))


def search(trial: Trial, twin: Measured, best: float) -> float:
    """Try the merge that might be cheapest, until none might beat the best.

    What a try costs beyond the AV's own price is expected of its neighbours too, fading out.
    """
    time, speed, slot, own = candidates(trial, twin)
    extra = np.zeros_like(own)
    for _ in range(TRIES if len(own) else 0):
        i = np.argmin(own + extra)
        if own[i] + extra[i] > best + 0.02:
            break
        cost = try_merge(trial, twin, time[i], speed[i])
        best = min(best, cost)
        away = np.hypot((time - time[i]) / REACH[0], (speed - speed[i]) / REACH[1])
        if np.isfinite(cost):
            expected = (cost - own[i]) * (1 - away)
        else:
            expected = np.where(away < 0.2, np.inf, 0.0)
        extra = np.maximum(extra, np.where((slot == slot[i]) & (away < 1), expected, 0.0))
        extra[i] = np.inf
    return best


def one_scene(cell: tuple[object, ...], seed: int, run: int) -> dict[str, object]:
    settings = dict(zip(GRID, cell, strict=True))
    trials = [
        Trial.draw(load_scenario("benchmark", {**settings, "policy.name": name}), seed, run)
        for name in ("adaptive", "index")
    ]
    twin = trials[0].twin()
    adaptive, index = results = [trial.result(twin) for trial in trials]
    kept = [result.cost for result in results if result.cost and holds_constraints(result.safety)]
    bound = search(trials[0], twin, min(kept, default=np.inf))
    return {**settings, "run": run, "adaptive": adaptive.cost, "index": index.cost, "bound": bound}


def compare(scenes: int, seed: int) -> pd.DataFrame:
    jobs = itertools.product(itertools.product(*GRID.values()), [seed], range(scenes))
    return pd.DataFrame(get_reusable_executor().map(one_scene, *zip(*jobs, strict=True)))


def main(scenes: int = 30, seed: int = SEED) -> None:
    rows = compare(scenes, seed)
    found = rows[np.isfinite(rows.bound)]
    print(
        f"{len(rows) - len(found)} of {len(rows)} scenes have no merge that holds the constraints"
    )
    costs = ["adaptive", "index", "bound"]
    for keys in (list(GRID), ["policy.alpha"], lambda _: "all"):
        means = found.groupby(keys, sort=False)[costs].mean(skipna=False)
        print(means.assign(above=100 * (means.adaptive / means.bound - 1)).round(2), "\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
