"""The files of one run."""

import csv
import json
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from rampmerge.reports.trajectories import write_trajectories
from rampmerge.scene.results import RunResult
from rampmerge.storage.output_folder import output_folder
from rampmerge.storage.spreadsheets import as_text
from rampmerge.traffic.results import TrafficResult
from rampmerge.traffic.rows import MERGE_COLUMNS, merge_row

_FILES = ("result.json", "trajectories.csv", "merges.csv", "figure.png", "report.html", "sumo")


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


def _save_merges(result: TrafficResult, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(MERGE_COLUMNS))
        writer.writeheader()
        for record in result.merges:
            writer.writerow({name: as_text(value) for name, value in merge_row(record).items()})
