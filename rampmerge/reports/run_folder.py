"""The files of one run."""

import csv
import json
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

import tomli_w

from rampmerge.reports import saving
from rampmerge.reports.kinds.run import run_report
from rampmerge.results.histories import write_histories
from rampmerge.results.output_folder import check_free_file, output_folder
from rampmerge.results.scene import RunResult
from rampmerge.results.spreadsheets import as_text
from rampmerge.results.traffic import TrafficResult
from rampmerge.results.traffic_rows import MERGE_COLUMNS, merge_row
from rampmerge.results.trajectories import write_trajectories
from scenarios.errors import InputError
from scenarios.schema import Scenario

OUTPUTS = "sumo-outputs"
"""The subfolder for the outputs that the user's own SUMO files ask for."""

_FILES = (
    *("result.json", "trajectories.csv", "merges.csv", "time-space.csv", "totals.csv", "sumo"),
    *("minutes.csv", "figure.png", "figure.pdf", "figure-column.pdf", "report.html", OUTPUTS),
    "speed-map.csv",
    *(
        f"figure-{name}{end}.pdf"
        for name in ("predictions", "counts", "speeds")
        for end in ("", "-column")
    ),
)


_MARK = "# Written by rampmerge run, which repeats the run from this file.\n"


def run_folder(out: str | Path | None, overwrite: bool) -> AbstractContextManager[Path | None]:
    """A temporary folder for a run's files, which move to `out` once all are written."""
    return nullcontext() if out is None else output_folder(Path(out), _FILES, overwrite)


def check_video(file: Path, out: Path | None, overwrite: bool) -> None:
    """Refuse a file for the replay that could not be written. It may be in `out`."""
    if file.suffix.lower() != ".gif":
        raise InputError(f"--video: {file} does not end in .gif; rename it")
    if file.parent.exists() or out is None or file.parent.absolute() != out.absolute():
        check_free_file(file, overwrite, "--video")


def save_run(result: RunResult | TrafficResult, folder: Path) -> None:
    """Write the result, its tables, the figure and the page."""
    text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
    (folder / "result.json").write_text(text + "\n", encoding="utf-8")
    if isinstance(result, TrafficResult):
        from rampmerge.reports.figures.traffic_figures import traffic_figure

        _save_merges(result, folder / "merges.csv")
        write_histories(folder, result)
        png = saving.save_figure(folder, "figure", partial(traffic_figure, result))
    else:
        from rampmerge.reports.figures.run_figure import run_figure

        write_trajectories(folder / "trajectories.csv", result.trace, result.trace_without_av)
        png = saving.save_figure(folder, "figure", partial(run_figure, result))
    (folder / "figure.png").write_bytes(png)
    saving.save_page(folder, run_report(result))


def save_scenario(scenario: Scenario, seed: int, run: int, folder: Path, out: Path) -> None:
    """Write the scenario that repeats the run. A user's own scenario.toml in `out` is kept."""
    which = scenario.simulation.model_copy(update={"seed": seed, "run": run})
    text = _MARK + tomli_w.dumps(scenario.model_copy(update={"simulation": which}).to_dict())
    for name in ("scenario.toml", "scenario-as-run.toml"):
        there = out / name
        if not there.exists() or (
            there.is_file() and there.read_bytes().startswith(_MARK.encode())
        ):
            (folder / name).write_bytes(text.encode(errors="backslashreplace"))
            return


def _save_merges(result: TrafficResult, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(MERGE_COLUMNS))
        writer.writeheader()
        for record in result.merges:
            writer.writerow({name: as_text(value) for name, value in merge_row(record).items()})
