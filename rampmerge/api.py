"""`plan` and `run`: as the commands of the same names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from controller.index import plan_merge
from controller.observation import Observation
from controller.physics import can_stop_before_merge
from controller.theorems import check_theorems
from rampmerge.measures import Measured, noise_floor
from rampmerge.policies import PolicySource, find_policy, name_policy
from rampmerge.results import Disruption, PlanResult, RunResult
from rampmerge.site import find_site
from rampmerge.traffic.results import TrafficResult
from rampmerge.traffic.trial import TrafficTrial
from rampmerge.trial import Trial
from scenarios.drivers import is_noisy
from scenarios.errors import InputError
from scenarios.loading import Source, load_scenario
from scenarios.scene import Scene
from scenarios.schema import Scenario

_NOISE_RUNS = 11


def plan(
    scenario: Source = "default",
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
    return _plan(loaded, seed, run)


def run(
    scenario: Source = "default",
    *,
    overrides: Mapping[str, object] | None = None,
    policy: PolicySource | None = None,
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

    name, own = (None, None) if policy is None else name_policy(policy)
    named = {} if name is None else {"policy.name": name}
    loaded = load_scenario(scenario, {**(overrides or {}), **named})
    if own is None:
        find_policy(loaded.policy.name)
    if keep_sumo_files and out is None:
        raise InputError("keep_sumo_files: there is no folder to keep them in; give out as well")
    with run_folder(out, overwrite) as folder:
        keep = folder / "sumo" if folder and keep_sumo_files else None
        if loaded.traffic is None:
            trial, slots = Trial.draw(loaded, seed, run, own), _plan(loaded, seed, run).slots
            result: RunResult | TrafficResult = replace(_run_scene(trial, gui, keep), slots=slots)
        else:
            flows = TrafficTrial.draw(loaded, seed, run, own)
            result = flows.result(flows.twin(), "gui" if gui else None, keep)
        if folder:
            save_run(result, folder)
    return result


def _plan(scenario: Scenario, seed: int, run: int) -> PlanResult:
    fitted = find_site(scenario).fitted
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


def _run_scene(trial: Trial, gui: bool, keep: Path | None) -> RunResult:
    engine = "gui" if gui else trial.setup.engine
    watched = replace(trial, setup=replace(trial.setup, fuel=True, engine=engine, output_dir=keep))
    twin = watched.twin()
    return replace(watched.result(twin), noise_floor=_noise_floor(trial, twin))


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
