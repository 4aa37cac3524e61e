"""`plan` and `run`: as the commands of the same names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from controller.policies.index import plan_on_road
from rampmerge.policies.names import PolicySource, find_policy, name_policy
from rampmerge.reports.run_folder import run_folder, save_run
from rampmerge.scene.measures import Measured, noise_floor
from rampmerge.scene.planning import first_observation, plan_scene
from rampmerge.scene.results import Disruption, PlanResult, RunResult
from rampmerge.scene.trial import Trial
from rampmerge.sites.fitting import find_site
from rampmerge.traffic.results import TrafficResult
from rampmerge.traffic.trial import TrafficTrial
from scenarios.drivers import is_noisy
from scenarios.errors import InputError
from scenarios.reading.loading import Source, load_scenario

_NOISE_RUNS = 11
_NOISE_STATES = 5_000_000  # of vehicles at steps, in all those runs: a huge scene gets fewer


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
    return plan_scene(find_site(loaded), seed, run)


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
            trial = Trial.draw(loaded, seed, run, own)
            result: RunResult | TrafficResult = _run_scene(trial, gui, keep)
        else:
            flows = TrafficTrial.draw(loaded, seed, run, own)
            result = flows.result(flows.twin(), "gui" if gui else None, keep)
        if folder:
            save_run(result, folder)
    return result


def _run_scene(trial: Trial, gui: bool, keep: Path | None) -> RunResult:
    engine = "gui" if gui else trial.setup.engine
    watched = replace(trial, setup=replace(trial.setup, fuel=True, engine=engine, output_dir=keep))
    twin = watched.twin()
    slots = plan_on_road(first_observation(trial.setup.scene), trial.setup.p).slots
    return replace(watched.result(twin), slots=slots, noise_floor=_noise_floor(trial, twin))


def _noise_floor(trial: Trial, twin: Measured) -> Disruption | None:
    if not is_noisy(trial.scenario.drivers):
        return None
    scene = trial.setup.scene
    runs = min(max(_NOISE_STATES // max(twin.trace.positions.size, 1), 2), _NOISE_RUNS)
    reseeded = (replace(scene, sumo_seed=scene.sumo_seed ^ n) for n in range(1, runs + 1))
    trials = (replace(trial, setup=replace(trial.setup, scene=other)) for other in reseeded)
    return noise_floor(twin, [other.twin() for other in trials])
