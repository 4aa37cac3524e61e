"""The files of one run."""

import csv
import json
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from rampmerge.output_folder import output_folder
from rampmerge.passage import accelerations
from rampmerge.results import RunResult

_FILES = ("result.json", "trajectories.csv", "figure.png", "report.html", "sumo")


def run_folder(out: str | Path | None, overwrite: bool) -> AbstractContextManager[Path | None]:
    """Where to write a run that is to end up in `out`."""
    return nullcontext() if out is None else output_folder(Path(out), _FILES, overwrite)


def save_run(result: RunResult, folder: Path) -> None:
    """Write the result, the trajectories, the figure and the page."""
    from rampmerge.figures.run_figure import run_figure
    from rampmerge.reports.run_page import write_run_page

    text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
    (folder / "result.json").write_text(text + "\n", encoding="utf-8")
    _save_trajectories(result, folder / "trajectories.csv")
    run_figure(result).savefig(folder / "figure.png")
    write_run_page(folder)


def _save_trajectories(result: RunResult, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["with_av", "vehicle", "time", "position", "speed", "acceleration"])
        for with_av, trace in ((True, result.trace), (False, result.trace_without_av)):
            tables = [t.round(6).T for t in (trace.positions, trace.speeds, accelerations(trace))]
            for name, *columns in zip(trace.ids, *tables, strict=True):
                states = zip(*(column.tolist() for column in columns), strict=True)
                writer.writerows(
                    (with_av, name, round(n * trace.step, 3), *state)
                    for n, state in enumerate(states)
                )
