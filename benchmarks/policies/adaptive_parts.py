"""Running scenes under our policies and a referee's controls, for adaptive_gain.py."""

from benchmarks.grid import MOTORWAY, SEED, cell
from bridge.scene.run import simulate
from controller.observation import Observation
from controller.policies.adaptive.after_merge import acceleration_after_merge, recovery_time
from controller.policies.index import IndexPolicy
from controller.safety.physics import HARD_BRAKING
from rampmerge.results.scene import RunResult
from rampmerge.runs.scene.trial import SceneTrial
from scenarios.reading.loading import load_scenario

CONDITIONS = {
    "grid": {},
    "`sumo` preset": {"drivers.preset": "sumo"},
    "motorway": MOTORWAY,
    "`mixed` preset": {"drivers.preset": "mixed"},
    "`eidm` (held out)": {"drivers.preset": "eidm"},
    "headway 2.5 s, spread 3 (held out)": {"drivers.spread": 3},
}
HELD = {"policy.speed_allowance": 0}
POLICIES = {
    **{name: {"policy.name": name} for name in ("index", "adaptive", "fifo", "sumo")},
    "index, held": HELD | {"policy.name": "index"},
    "index with the arc, held": HELD | {"policy.name": "index"},
    "adaptive, held": HELD | {"policy.name": "adaptive"},
}


class IndexWithArc(IndexPolicy):
    """`index` up to M, and `adaptive` from there."""

    def act(self, seen: Observation) -> float:
        if seen.position >= self.p.control_zone:
            return acceleration_after_merge(seen, recovery_time(self.p), self.p)
        return super().act(seen)


def brakes_anew(result: RunResult) -> bool:
    """Whether a driver brakes hard in a scene in which none does without the AV."""
    return result.hdv_max_decel > HARD_BRAKING + 1e-6 >= result.hdv_max_decel_without_av


def run_scene(condition: str, policies: list[str], run: int) -> list[dict[str, object]]:
    keys, rows, twin = cell(run) | CONDITIONS[condition] | {"policy.forecast": False}, [], None
    if "drivers.spread" in keys:
        keys["drivers.parameters"] = {"cc1" if keys["drivers.preset"] == "w99" else "tau": 2.5}
    for name in policies:
        trial = SceneTrial.draw(load_scenario("benchmark", keys | POLICIES[name]), SEED, run)
        twin = twin or trial.twin()
        if "arc" in name:
            result = trial.assess(simulate(trial.setup, IndexWithArc(trial.setup.p)), twin, None)
        else:
            result = trial.result(twin)
        rows.append(
            {"condition": condition, "run": run, "policy": name, **cell(run), **figures(result)}
        )
    return rows


def figures(result: RunResult) -> dict[str, object]:
    margins = (
        result.safety.margin_ahead,
        result.safety.margin_behind,
        result.safety.min_margin_after,
    )
    return {
        "cost": result.cost,
        "collision": result.outcome == "collision",
        "hard": brakes_anew(result),
        "short": any(margin is not None and margin < -0.5 for margin in margins),
        "chose_again": len(result.decisions) > 1,
    }
