"""The files of one run."""

import csv
import json
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import tomli_w

from rampmerge.reports.trajectories import write_trajectories
from rampmerge.scene.results import RunResult
from rampmerge.storage.output_folder import output_folder
from rampmerge.storage.spreadsheets import as_text
from rampmerge.traffic.results import TrafficResult
from rampmerge.traffic.rows import MERGE_COLUMNS, merge_row
from scenarios.schema import Scenario

_FILES = ("result.json", "trajectories.csv", "merges.csv", "figure.png", "report.html", "sumo")


_MARK = "# Written by rampmerge run, which repeats the run from this file.\n"


def run_folder(out: str | Path | None, overwrite: bool) -> AbstractContextManager[Path | None]:
    """Where to write a run that is to end up in `out`."""
    return nullcontext() if out is None else output_folder(Path(out), _FILES, overwrite)


def save_run(result: RunResult | TrafficResult, folder: Path) -> None:
    """Write the result, its table, the figure and the page."""
    from rampmerge.reports.run_page import write_run_page

    text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
    (folder / "result.json").write_text(text + "\n", encoding="utf-8")
    if isinstance(result, TrafficResult):
        from rampmerge.figures.traffic_figures import traffic_figure

        _save_merges(result, folder / "merges.csv")
        traffic_figure(result).savefig(folder / "figure.png")
    else:
        from rampmerge.figures.run_figure import run_figure

        write_trajectories(folder / "trajectories.csv", result.trace, result.trace_without_av)
        run_figure(result).savefig(folder / "figure.png")
    write_run_page(folder)


def save_scenario(scenario: Scenario, seed: int, run: int, folder: Path, out: Path) -> None:
    """The file that repeats the run. A scenario.toml of the user's own in `out` stays as it is."""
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
