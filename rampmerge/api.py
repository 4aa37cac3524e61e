"""`plan` and `run`: one scene, as the commands of the same names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from controller.index import plan_merge
from controller.observation import Observation
from controller.physics import can_stop_before_merge
from controller.theorems import check_theorems
from rampmerge.measures import Measured, noise_floor
from rampmerge.policies import find_policy
from rampmerge.results import Disruption, PlanResult, RunResult
from rampmerge.site import find_site
from rampmerge.traffic.results import TrafficResult
from rampmerge.traffic.trial import TrafficTrial
from rampmerge.trial import Trial
from scenarios.drivers import is_noisy
from scenarios.errors import InputError
from scenarios.loading import load_scenario
from scenarios.scene import Scene
from scenarios.schema import Scenario

ScenarioSource = str | Path | Mapping[str, object] | Scenario

_NOISE_RUNS = 11


def plan(
    scenario: ScenarioSource = "default",
    *,
    overrides: Mapping[str, object] | None = None,
    seed: int = 0,
    run: int = 0,
) -> PlanResult:
    """Each slot's optimum and k*, without SUMO. `seed` and `run` pick the scene of a [sample]."""
    loaded = load_scenario(scenario, overrides)
    find_policy(loaded.policy.name)
    if loaded.traffic is not None:
        raise InputError("traffic: a plan is for one scene; remove [traffic], or use rampmerge run")
    fitted = find_site(loaded).fitted
    scene = fitted.draw(seed, run)
    seen, p = first_observation(scene), fitted.parameters(scene.av.desired_speed)
    planned, warnings = plan_merge(seen, p), list(fitted.notices)
    if planned.k_star is None:
        warnings.append(
            "no cubic fits any slot: the AV will brake, stand before M and wait for a gap"
            if can_stop_before_merge(seen, p)
            else "no cubic fits any slot, and the AV cannot stop before M: no action is safe"
        )
    return PlanResult(
        planned.k_star, planned.slots, check_theorems(seen, planned, p), tuple(warnings)
    )


def run(
    scenario: ScenarioSource = "default",
    *,
    overrides: Mapping[str, object] | None = None,
    policy: str | None = None,
    seed: int = 0,
    run: int = 0,
    gui: bool = False,
    out: str | Path | None = None,
    keep_sumo_files: bool = False,
    overwrite: bool = False,
) -> RunResult | TrafficResult:
    """Merge the AV in SUMO, and measure it against the same scene without the AV.

    With [traffic], many AVs merge, against the same demand without control. With `out`, the
    result, its table and its figure are saved in that folder.
    """
    from rampmerge.run_folder import run_folder, save_run

    named = {} if policy is None else {"policy.name": policy}
    loaded = load_scenario(scenario, {**(overrides or {}), **named})
    find_policy(loaded.policy.name)
    if keep_sumo_files and out is None:
        raise InputError("keep_sumo_files: there is no folder to keep them in; give out as well")
    with run_folder(out, overwrite) as folder:
        keep = folder / "sumo" if folder and keep_sumo_files else None
        result = (_run_traffic if loaded.traffic else _run_scene)(loaded, seed, run, gui, keep)
        if folder:
            save_run(result, folder)
    return result


def _run_scene(scenario: Scenario, seed: int, run: int, gui: bool, keep: Path | None) -> RunResult:
    slots, trial = plan(scenario, seed=seed, run=run).slots, Trial.draw(scenario, seed, run)
    engine = "gui" if gui else trial.setup.engine
    watched = replace(trial, setup=replace(trial.setup, fuel=True, engine=engine, output_dir=keep))
    twin = watched.twin()
    return replace(watched.result(twin), slots=slots, noise_floor=_noise_floor(trial, twin))


def _run_traffic(
    scenario: Scenario, seed: int, run: int, gui: bool, keep: Path | None
) -> TrafficResult:
    trial = TrafficTrial.draw(scenario, seed, run)
    return trial.result(trial.twin(), "gui" if gui else None, keep)


def first_observation(scene: Scene) -> Observation:
    """What the AV sees at the decision."""
    hdvs = [
        (h.id, h.position, h.speed, h.length) for h in scene.hdvs if h.position >= 0 and not h.lane
    ]
    return Observation.of(0.0, scene.av.position, scene.av.speed, hdvs)


def _noise_floor(trial: Trial, twin: Measured) -> Disruption | None:
    if not is_noisy(trial.scenario.drivers):
        return None
    scene = trial.setup.scene
    reseeded = (replace(scene, sumo_seed=scene.sumo_seed ^ n) for n in range(1, _NOISE_RUNS + 1))
    trials = (replace(trial, setup=replace(trial.setup, scene=other)) for other in reseeded)
    return noise_floor(twin, [other.twin() for other in trials])
