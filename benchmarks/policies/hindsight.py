"""`adaptive` against the best merge that trial and error in SUMO finds for each scene.

The search knows how the HDVs drive without the AV, tries merge times and speeds in every slot and
then arcs after M, and keeps the cheapest run that holds the constraints. The policies' own runs
count as tries. The best found is no bound: a longer search may find less.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from loky import get_reusable_executor

from benchmarks.grid import GRID, SEED
from benchmarks.tables import print_header, print_row
from bridge.scene.run import simulate
from controller.observation import Observation
from controller.paper.cubic import cubic_energy, duration_range, speeds_within_limits
from controller.paper.safe_sets import margin_ahead, margin_behind
from controller.parameters import Parameters
from controller.policies.adaptive.after_merge import (
    acceleration_after_merge,
    cost_after_merge,
    recovery_time,
)
from controller.policies.course import Course
from controller.policy import Target
from controller.safety.following import headway_bound
from rampmerge.reports.labels import number
from rampmerge.results.scene import Safety
from rampmerge.runs.scene.disruption import realised_cost, realised_totals
from rampmerge.runs.scene.measured import MeasuredTrace
from rampmerge.runs.scene.safety import measure_safety
from rampmerge.runs.scene.trial import SceneTrial
from rampmerge.studies.analysis.intervals import mean_estimate
from scenarios.reading.loading import load_scenario

CELLS = ("priority", "krauss", 0.9), ("zipper", "idm", 0.1), ("priority", "w99", 0.5)
TRIES = 40  # at most, for the merge of one scene
PACES = (
    0.76,
    0.84,
    0.9,
    0.95,
    1.0,
    1.04,
)  # the time along the AL, against that of an even change of speed
TOLERANCE = 0.1  # m by which a headway may be short
YIELDING = 15.0  # m by which a driver may fall back for the AV at a zipper
LATTICE = 0.1, 0.2  # s and m/s
REACH = 1.2, 2.5  # s and m/s over which one try says something about its neighbours


@dataclass
class Scripted:
    """One cubic to M, and then `adaptive`'s arc, or with a pace another cubic to the AL's end."""

    target: Target
    p: Parameters
    pace: float | None = None
    course: Course | None = None
    arc: Course | None = None

    def act(self, seen: Observation) -> float:
        p, end = self.p, self.p.control_zone + self.p.acceleration_lane
        if self.pace and p.control_zone <= seen.position < end:
            time = seen.time + self.pace * 2 * (end - seen.position) / (
                seen.speed + p.desired_speed
            )
            target, ahead = Target(None, None, time, p.desired_speed), seen.count_ahead()
            self.arc = self.arc or Course(seen, target, replace(p, control_zone=end))
            return min(
                self.arc.acceleration(seen), headway_bound(seen, ahead - 1, p) if ahead else np.inf
            )
        if seen.position >= p.control_zone:
            return acceleration_after_merge(seen, recovery_time(p), p)
        self.course = self.course or Course(seen, self.target, self.p)
        return self.course.acceleration(seen)


def holds_constraints(safety: Safety) -> bool:
    margins = safety.margin_ahead, safety.margin_behind, safety.min_margin_after
    return all(margin is None or margin >= -TOLERANCE for margin in margins)


def try_merge(
    trial: SceneTrial, twin: MeasuredTrace, time: float, speed: float, pace: float | None = None
) -> float:
    """The realised cost, or infinity if a constraint breaks."""
    p = trial.setup.p
    setup = replace(trial.setup, p=replace(p, guard=False))
    run = MeasuredTrace(simulate(setup, Scripted(Target(None, None, time, speed), p, pace)), p)
    totals = realised_totals(run, twin)
    safety = measure_safety(run, twin, totals.merge_time)
    cost = realised_cost(totals, p.alpha)
    return cost if cost and not run.trace.collisions and holds_constraints(safety) else np.inf


def candidates(trial: SceneTrial, twin: MeasuredTrace) -> tuple[np.ndarray, ...]:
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
    rest, energy = cost_after_merge(
        speed, x[rows, k - 1], np.r_[p.v_max, twin.at_end.speed][k - 1], cleared, p
    )
    own = p.alpha * (time + rest) + (1 - p.alpha) * (
        energy + cubic_energy(distance, av.speed, time, speed)
    )
    return tuple(np.broadcast_to(table, time.shape)[possible] for table in (time, speed, k, own))


def search(
    trial: SceneTrial, twin: MeasuredTrace, best: float, merge: tuple[float, float]
) -> float:
    """Try the merge that might be cheapest, until none might beat the best; then its arcs.

    What a try costs beyond the AV's own price is expected of its neighbours too, fading out.
    """
    time, speed, slot, own = candidates(trial, twin)
    extra = np.zeros_like(own)
    for _ in range(TRIES if len(own) else 0):
        i = np.argmin(own + extra)
        if own[i] + extra[i] > best + 0.02:
            break
        cost = try_merge(trial, twin, time[i], speed[i])
        best, merge = min((best, merge), (cost, (time[i], speed[i])))
        away = np.hypot((time - time[i]) / REACH[0], (speed - speed[i]) / REACH[1])
        if np.isfinite(cost):
            expected = (cost - own[i]) * (1 - away)
        else:
            expected = np.where(away < 0.2, np.inf, 0.0)
        extra = np.maximum(extra, np.where((slot == slot[i]) & (away < 1), expected, 0.0))
        extra[i] = np.inf
    return min(best, *(try_merge(trial, twin, *merge, pace) for pace in PACES))


def one_scene(cell: tuple[object, ...], seed: int, run: int) -> dict[str, object]:
    settings = dict(zip(GRID, cell, strict=True))
    trials = [
        SceneTrial.draw(
            load_scenario("benchmark", {**settings, "policy.name": name, "policy.forecast": False}),
            seed,
            run,
        )
        for name in ("adaptive", "index")
    ]
    twin = trials[0].twin()
    adaptive, index = results = [trial.result(twin) for trial in trials]
    kept = [result.cost for result in results if result.cost and holds_constraints(result.safety)]
    merge = adaptive.realised.merge_time, adaptive.realised.merge_speed
    best = search(trials[0], twin, min(kept, default=np.inf), merge)
    return {**settings, "run": run, "adaptive": adaptive.cost, "index": index.cost, "best": best}


def compare(scenes: int, seed: int) -> pd.DataFrame:
    jobs = itertools.product(CELLS, [seed], range(scenes))
    return pd.DataFrame(get_reusable_executor().map(one_scene, *zip(*jobs, strict=True)))


def main(scenes: int = 100, seed: int = SEED) -> None:
    rows = compare(scenes, seed)
    costs = "`index`", "`adaptive`", "Best found", "`adaptive` above it", "Median"
    print_header("Cell", "Scenes", *costs, table="hindsight")
    for cell, part in rows[np.isfinite(rows.best)].groupby(list(GRID), sort=False):
        above, means = part.adaptive - part.best, part[["index", "adaptive", "best"]].mean()
        gap = f"{mean_estimate(above, 90):.2f}, or {above.mean() / means.best:.1%}"
        print_row(
            ", ".join(map(str, cell)), len(part), *map(number, means), gap, number(above.median())
        )
