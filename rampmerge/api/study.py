"""`study`, which compares policies over many scenes or runs of traffic."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from rampmerge.api.study_result import Study, load_study
from rampmerge.arguments import job_count, whole_number
from rampmerge.policies.lineup import Labelled, Listed, list_policies, refuse_shared_label
from rampmerge.policies.names import PolicySource
from rampmerge.results.output_folder import write_whole
from rampmerge.results.spreadsheets import for_spreadsheets
from rampmerge.runs.sites.stepping import warn_of_long_steps
from rampmerge.studies.batch import Batch, check_patience, installed_versions
from rampmerge.studies.design import Sweep, file_digests, plain_sweep, variants
from rampmerge.studies.folder import STUDY_FORMAT, open_study, table_names
from rampmerge.studies.manifest import (
    corridor_ramps,
    policy_details,
    saved_scenario,
    settled_keys,
    study_notices,
)
from rampmerge.studies.replaying import pickle_policies
from rampmerge.studies.running import Progress, run_missing, worker_pool
from scenarios.reading.loading import Source, blaming_its_source, load_scenario

_MOST_RUNS = 10_000_000


def study(
    scenario: Source,
    *,
    runs: int,
    out: str | Path,
    policies: Sequence[PolicySource | Labelled] | Labelled | PolicySource = (),
    sweep: Sweep | None = None,
    overrides: Mapping[str, object] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    patience: float = 120.0,
    csv: bool = False,
    trajectories: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Study:
    """Run every policy in every cell of the sweep on the same `runs` scenes, or resume doing so.

    `policies` is a list, or a dict from each policy's label to the policy.
    A run that takes over `patience` seconds, in traffic for each 300 s simulated, counts as hung.
    A policy is given up in a cell where it hangs three times before it has finished a run.
    `progress` is told the runs done, and their total. With `trajectories`, those of every run are
    kept, and `Study.trajectories` reads them.
    """
    runs, seed = whole_number("runs", runs, 1, _MOST_RUNS), whole_number("seed", seed, 0)
    jobs = job_count(jobs)
    check_patience(patience)
    loaded = load_scenario(scenario, overrides)
    if chosen := list_policies(policies if policies is not None else ()):
        refuse_shared_label(overrides)
    chosen = chosen or [Listed(loaded.policy.name, loaded.policy.label)]
    swept = plain_sweep(sweep or {})
    with blaming_its_source(scenario, overrides, swept):
        found = variants(loaded, chosen, swept)
    warn_of_long_steps(variant.scenario for variant in found)
    template = Batch(found, seed, (), patience, installed_versions(), bool(trajectories))
    manifest = {
        "format": STUDY_FORMAT,
        "scenario": saved_scenario(loaded, template.variants),
        "settled": settled_keys(template.variants),
        "seed": seed,
        "runs": runs,
        "policies": [policy.name for policy in chosen],
        "policy_details": policy_details(chosen, found),
        "sweep": swept,
        "trajectories": template.keeps_trajectories,
        "versions": template.versions,
        "files": file_digests(template.variants),
        "notices": study_notices(template.variants),
    }
    manifest |= {"ramps": ramps} if (ramps := corridor_ramps(found)) else {}
    with worker_pool(jobs, scheduler) as workers, open_study(Path(out), manifest) as store:
        pickle_policies(store.folder, chosen)
        run_missing(template, runs, workers, store, progress or (lambda *_: None))
        store.finish()
        result = load_study(out)
        for name in table_names(result.manifest):
            path = result.folder / f"{name}.csv"
            if csv or path.exists():
                write_whole(
                    path, partial(for_spreadsheets(getattr(result, name)).to_csv, index=False)
                )
    if report:
        from rampmerge.reports.kinds.study import write_study_page

        write_study_page(result)
    return result
