"""`calibrate` on a study: run its scenes again, fit, score on held-out scenes, and save."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from html import escape
from itertools import repeat
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from controller.policies.adaptive.drivers.kinds import Kind
from rampmerge.arguments import job_count, whole_number
from rampmerge.calibration.closed_form_fit import fit_closed_form
from rampmerge.calibration.replays import ReplayedMerge, choose_merges, replay_scene
from rampmerge.calibration.rollout_fit import FEWEST, fit_intervals, fit_kinds
from rampmerge.calibration.scoring import Score, score_closed_form, score_rollout
from rampmerge.policies.lineup import Listed
from rampmerge.results.output_folder import check_free_file, write_whole
from rampmerge.studies.design import variants
from rampmerge.studies.folder import read_manifest
from rampmerge.studies.processes import process_pool
from scenarios.calibration import shipped_kinds
from scenarios.errors import InputError
from scenarios.keys import CALIBRATION_FORMAT, PARAMETERS, DriverKind
from scenarios.reading.loading import load_scenario

_FEWEST_FITTED, _FEWEST_HELD_OUT = FEWEST, 5  # merges in which someone is disrupted
_DIGITS = 4


@dataclass(frozen=True)
class CalibrationResult:
    """What `calibrate` returns for a study: the fitted constants, and held-out errors."""

    file: Path
    u_bar: float
    gamma: float
    beta: float
    scores: tuple[Score, ...] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row per predictor, with its errors."""
        return pd.DataFrame(self.scores)

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>{self.to_frame().to_html(index=False)}"

    def to_dict(self) -> dict[str, Any]:
        """What `calibrate --json` prints."""
        return {**asdict(self), "file": str(self.file)}


def fit_predictions(
    folder: Path,
    out: str | Path | None,
    merges: int,
    jobs: int | None,
    overwrite: bool,
    progress: Callable[[int, int], object] | None,
) -> CalibrationResult:
    """Fit the paper's u_bar, gamma and beta, and the rollout, to the drivers of a study."""
    merges = whole_number("merges", merges, 1)
    jobs = job_count(jobs)
    manifest, file = read_manifest(folder), Path(out or folder / "calibration.toml")
    check_free_file(file, overwrite, "--out")
    if "traffic" in manifest["scenario"]:
        raise InputError(f"{folder}: traffic has no run without each AV; give a study of scenes")
    sweep = {key: x for key, x in manifest["sweep"].items() if not key.startswith(PARAMETERS)}
    scenario = load_scenario(
        manifest["scenario"], {PARAMETERS: {}}
    )  # No policy of the user's drives.
    cells = variants(scenario, [Listed("adaptive")], sweep)
    chosen = choose_merges([cell.scenario for cell in cells], manifest["runs"], merges)

    with process_pool(jobs) as pool:

        def each(
            work: Callable[[ReplayedMerge], Any], replays: Sequence[ReplayedMerge]
        ) -> Iterable[Any]:
            return pool.map(work, replays, chunksize=8)  # type: ignore[no-any-return]

        pairs = []
        for pair in pool.map(replay_scene, *zip(*chosen, strict=True), repeat(manifest["seed"])):
            pairs.append(pair)
            if progress:
                progress(len(pairs), len(chosen))
        (index, index_test), (adaptive, test) = (
            _split(folder, r) for r in zip(*pairs, strict=True)
        )
        paper = _rounded(fit_closed_form(index))
        kinds = fit_intervals(fit_kinds(adaptive, each), adaptive, each)
        scores = (
            score_closed_form("index", "paper, as in the study", index_test, 0, {}),
            score_closed_form("index", "paper, fitted", index_test, 0, paper),
            score_closed_form("adaptive", "paper, first plan", test, 0, {}),
            score_closed_form("adaptive", "paper, last plan", test, -1, {}),
            score_rollout("ours, as shipped", test, shipped_kinds(), each),
            score_rollout("ours, fitted, first plan", test, kinds, each, looks=1),
            score_rollout("ours, fitted", test, kinds, each),
        )
    content = {
        "format": CALIBRATION_FORMAT,
        **paper,
        "kinds": _rounded(list(map(_as_table, kinds))),
    }
    check_free_file(file, overwrite, "--out")
    write_whole(file, lambda stream: tomli_w.dump(content, stream))
    return CalibrationResult(file, paper["u_bar"], paper["gamma"], paper["beta"], scores)


def _split(
    folder: Path, replays: Iterable[ReplayedMerge | None]
) -> tuple[list[ReplayedMerge], list[ReplayedMerge]]:
    """The merges to fit, and the held-out ones in which someone is disrupted."""
    merged = [replay for replay in replays if replay]
    fitted = [replay for replay in merged if not replay.is_held_out]
    held_out = [replay for replay in merged if replay.is_held_out and replay.is_disrupted]
    disrupted = sum(replay.is_disrupted for replay in fitted)
    if disrupted < _FEWEST_FITTED or len(held_out) < _FEWEST_HELD_OUT:
        raise InputError(
            f"{folder}: someone is disrupted in only {disrupted} merges to fit and {len(held_out)} "
            f"held out, of {_FEWEST_FITTED} and {_FEWEST_HELD_OUT} needed; "
            "extend the study with more --runs, or study denser traffic"
        )
    return fitted, held_out


def _as_table(kind: Kind) -> dict[str, Any]:
    return {key: getattr(kind, key) for key in DriverKind.model_fields}


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value
