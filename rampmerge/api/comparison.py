"""`compare`: as the command of the same name."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path

from rampmerge.api.results import Comparison, RunResult
from rampmerge.policies.names import PolicySource, name_policy
from rampmerge.reports.comparison_folder import FILES, save_comparison
from rampmerge.reports.run_folder import save_run, save_scenario
from rampmerge.results.output_folder import output_folder
from rampmerge.runs.scene.trial import Trial
from scenarios.errors import InputError
from scenarios.reading.loading import Source, load_scenario
from scenarios.schema import Scenario


def compare(
    scenario: Source = "default",
    *,
    policies: Sequence[PolicySource] = ("index", "adaptive"),
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
    run: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Run one scene under several policies. With `out`, save a page that sets them side by side."""
    if isinstance(policies, str) or not isinstance(policies, Sequence) or len(policies) < 2:
        raise InputError("--policy: give two or more policies, each by itself")
    chosen: dict[str, tuple[Scenario, Trial]] = {}
    for name, own in map(name_policy, policies):
        if name == "alinea":
            raise InputError("--policy: alinea needs continuous traffic; compare it in a study")
        loaded = load_scenario(scenario, {**(overrides or {}), "policy.name": name})
        if loaded.traffic is not None:
            raise InputError(
                "traffic: compare is for one scene; compare policies on traffic in a study"
            )
        label = Path(name).name
        label += f"#{len(chosen) + 1}" * (label in chosen)
        chosen[label] = loaded, Trial.draw(loaded, *loaded.which_run(seed, run), own)
    with nullcontext() if out is None else output_folder(Path(out), FILES, overwrite) as folder:
        results = {name: RunResult._of(trial.full_result()) for name, (_, trial) in chosen.items()}
        if folder:
            for n, (name, result) in enumerate(results.items(), 1):
                (own_folder := folder / "runs" / str(n)).mkdir(parents=True)
                save_run(result, own_folder)
                save_scenario(chosen[name][0], result.seed, result.run, own_folder, own_folder)
            save_comparison(results, folder)
    return Comparison(results)
