"""`plan`, which prices the slots of one scene, and `run`, which simulates a scenario once."""

from collections.abc import Mapping
from pathlib import Path

from bridge.sumo.engine import WindowClosed
from rampmerge.api.results import PlanResult, RunResult, TrafficResult, as_public, public_run
from rampmerge.policies.lineup import Labelled, load_under, one_policy
from rampmerge.policies.names import PolicySource
from rampmerge.reports.run_folder import OUTPUTS, check_video, run_folder, save_run, save_scenario
from rampmerge.runs.scene.planning import plan_scene
from rampmerge.runs.sites.fitting import find_site
from rampmerge.runs.sites.stepping import warn_of_long_steps
from rampmerge.runs.trial import draw_trial
from scenarios.errors import InputError
from scenarios.reading.loading import Source, blaming_its_source


def plan(
    scenario: Source = "default",
    *,
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
    run: int | None = None,
) -> PlanResult:
    """Each slot's optimum and k*, without SUMO. `seed` and `run` pick the scene of a [sample]."""
    with blaming_its_source(scenario, overrides):
        (loaded,) = load_under([None], scenario, overrides)
    if loaded.traffic is not None:
        raise InputError("traffic: a plan is for one scene; remove [traffic], or use rampmerge run")
    return as_public(PlanResult, plan_scene(find_site(loaded), *loaded.which_run(seed, run)))


def run(
    scenario: Source = "default",
    *,
    overrides: Mapping[str, object] | None = None,
    policy: PolicySource | Labelled | None = None,
    seed: int | None = None,
    run: int | None = None,
    gui: bool = False,
    out: str | Path | None = None,
    keep_sumo_files: bool = False,
    overwrite: bool = False,
    interactive: bool = False,
    video: str | Path | None = None,
) -> RunResult | TrafficResult:
    """Merge the AV in SUMO, and measure it against the same scene without the AV.

    With [traffic], many AVs merge, against the same demand without control. With `out`, the
    result, its table and its figure are saved in that folder, as are the outputs of your own SUMO
    files. `gui` shows the run in sumo-gui, and `interactive` then takes keys from the terminal.
    Closing the window early raises WindowClosed, whose `result` is the run finished without the
    window. `video` names a GIF file for the replay. A `policy` may carry a label, as in
    `{"Mine": MyClass}`.
    """
    chosen = None if policy is None else one_policy(policy)
    own = chosen.own if chosen else None
    with blaming_its_source(scenario, overrides):
        (loaded,) = load_under([chosen], scenario, overrides)
    if keep_sumo_files and out is None:
        raise InputError("keep_sumo_files: there is no folder to keep them in; give out as well")
    if video is not None:
        if loaded.traffic is not None:
            raise InputError("--video: only a scene has a replay; watch traffic with --gui")
        check_video(Path(video), None if out is None else Path(out), overwrite)
    warn_of_long_steps([loaded])
    (seed, run), was_closed = loaded.which_run(seed, run), False
    with run_folder(out, overwrite) as folder:
        keep = folder / "sumo" if folder and keep_sumo_files else None
        outputs = folder and folder / OUTPUTS
        if gui:
            from rampmerge.gui.session import GuiSession

            session = GuiSession(loaded, seed, run, own, interactive=interactive)
            result = session.watch(keep, outputs)
            loaded, was_closed = (
                session.watched.scenario if session.watched else loaded,
                session.was_closed,
            )
        else:
            result = draw_trial(loaded, seed, run, own, outputs=outputs).full_result(keep)
        if folder and out is not None:
            save_run(result, folder)
            save_scenario(loaded, result.seed, result.run, folder, Path(out))
    if video is not None and isinstance(shown := public_run(result), RunResult):
        shown.save_video(video)
    if was_closed:
        raise WindowClosed("the sumo-gui window was closed", public_run(result))
    return public_run(result)
