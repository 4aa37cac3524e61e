"""The commands for one scene: plan, run, compare and scenarios."""

import itertools
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from rampmerge.cli import options
from rampmerge.cli.progress import progress_of_one_run
from scenarios.errors import InputError


def plan(
    scenario: options.ScenarioName = "default",
    assignments: options.Assignments = None,
    seed: options.OwnSeed = None,
    run_number: options.RunNumber = None,
    as_json: options.AsJson = False,
) -> None:
    """Price every slot and pick k*, without SUMO."""
    from rampmerge.api import scene as api
    from rampmerge.reports.kinds.plan import PlanReport
    from rampmerge.reports.renderers.terminal import print_report

    with options.keeping_stdout_free(as_json):
        result = api.plan(
            scenario, overrides=options.overrides(assignments), seed=seed, run=run_number
        )
    if as_json:
        options.print_json(result.to_dict())
    else:
        print_report(PlanReport(result))
    options.warn(result.warnings)


def run(
    scenario: options.ScenarioName = "default",
    gui: Annotated[bool, typer.Option("--gui", help="Watch it in sumo-gui.")] = False,
    policy: Annotated[
        str | None, typer.Option(help=f"Who drives the AV: {options.POLICY_FORMS}")
    ] = None,
    assignments: options.Assignments = None,
    seed: options.OwnSeed = None,
    run_number: options.RunNumber = None,
    out: options.NewFolder = None,
    keep_sumo_files: Annotated[
        bool, typer.Option("--keep-sumo-files", help="Keep SUMO's own files in DIR/sumo.")
    ] = False,
    video: options.Video = None,
    overwrite: options.Overwrite = False,
    details: Annotated[
        bool,
        typer.Option(
            "--details",
            help="Also print every measure, what limited the AVs, and each slot, event and "
            "driver of a scene.",
        ),
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Merge the AV in SUMO, and compare predicted with realised disruption."""
    from bridge.sumo.engine import NoDisplayError, WindowClosed
    from rampmerge.api import scene as api
    from rampmerge.reports.kinds.run import run_report
    from rampmerge.reports.renderers.terminal import print_report
    from rampmerge.reports.sentences.trouble import trouble

    folder = out or _new_folder(Path(scenario).stem)
    try:
        with options.keeping_stdout_free(as_json), nullcontext() if gui else progress_of_one_run():
            result = api.run(
                scenario,
                overrides=options.overrides(assignments),
                policy=policy,
                seed=seed,
                run=run_number,
                gui=gui,
                out=folder,
                keep_sumo_files=keep_sumo_files,
                overwrite=overwrite,
                video=video,
                interactive=gui
                and sys.stdin is not None
                and sys.stdin.isatty()
                and sys.stderr.isatty(),
            )
    except NoDisplayError as error:
        raise InputError(str(error)) from error
    except WindowClosed as closed:
        what = "the rest ran without it" if (result := closed.result) else "nothing was saved"
        print(f"The window was closed before the run's end; {what}.", file=sys.stderr)
        if result is None:
            if as_json:
                options.print_json(None)
            return
    if as_json:
        options.print_json(result.to_dict())
    else:
        print_report(run_report(result), details=details)
    options.warn([*trouble(result), *result.warnings])
    print(f"Saved in {folder}", file=sys.stderr if as_json else sys.stdout)


def compare(
    scenario: options.ScenarioName = "default",
    policy: Annotated[
        list[str] | None, typer.Option(help=f"Give two or more: {options.POLICY_FORMS}")
    ] = None,
    assignments: options.Assignments = None,
    seed: options.OwnSeed = None,
    run_number: options.RunNumber = None,
    out: options.NewFolder = None,
    video: options.Video = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Run one scene under several policies, and set them side by side."""
    from rampmerge.api import comparison as api
    from rampmerge.reports.kinds.comparison import ComparisonReport
    from rampmerge.reports.renderers.terminal import print_report
    from rampmerge.reports.run_folder import check_video
    from rampmerge.reports.sentences.trouble import trouble

    folder = out or _new_folder(Path(scenario).stem)
    if video:
        check_video(video, folder, overwrite)
    with options.keeping_stdout_free(as_json), progress_of_one_run():
        compared = api.compare(
            scenario,
            policies=policy or ("index", "adaptive"),
            overrides=options.overrides(assignments),
            seed=seed,
            run=run_number,
            out=folder,
            overwrite=overwrite,
        )
    if video:
        compared.save_video(video)
    if as_json:
        options.print_json(compared.to_dict())
    else:
        print_report(ComparisonReport(compared.results))
    for name, result in compared.results.items():
        texts = *trouble(result), *result.warnings
        options.warn(f"{name}: {text}" for text in texts if text not in options.shown_early)
    print(
        f"Saved in {folder}; open {folder / 'report.html'}",
        file=sys.stderr if as_json else sys.stdout,
    )


def scenarios(
    name: Annotated[str | None, typer.Argument(help="Print this one, to copy and edit.")] = None,
) -> None:
    """List the bundled scenarios, or print one."""
    from scenarios.reading.bundle import bundled_scenarios, bundled_text

    if name is not None:
        print(bundled_text(name), end="")
        return
    for bundled, description in bundled_scenarios().items():
        print(f"{bundled:12} {description}")


def _new_folder(name: str) -> Path:
    folders = (Path("results", name if n == 1 else f"{name}-{n}") for n in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())
