"""time-space.csv and totals.csv: a run of traffic over time, with control and without."""

from pathlib import Path

import numpy as np

from bridge.traffic.history import POINTS, TOTALS, History
from rampmerge.results.output_folder import reading

_FILES = {"time-space.csv": ("points", POINTS), "totals.csv": ("totals", TOTALS)}


def write_histories(folder: Path, controlled: History, uncontrolled: History) -> None:
    """The first column says whether a row is of the run with control."""
    for name, (field, columns) in _FILES.items():
        tables = (getattr(history, field) for history in (uncontrolled, controlled))
        rows = np.vstack([np.insert(table, 0, flag, axis=1) for flag, table in enumerate(tables)])
        header = ",".join(("controlled", *columns))
        np.savetxt(folder / name, rows.round(3), "%.10g", ",", header=header, comments="")


def read_histories(folder: Path) -> tuple[History | None, History | None]:
    """With control, and without. A run of format 1 has neither."""
    if not any((folder / name).exists() for name in _FILES):
        return None, None
    tables = []
    for name, (_, columns) in _FILES.items():
        with reading(folder / name) as path:
            lines = path.read_text(encoding="utf-8").splitlines()[1:]
            rows = np.array([line.split(",") for line in lines], float)
            tables.append(rows.reshape(len(lines), len(columns) + 1))
    ours, theirs = (History(*(t[t[:, 0] == flag, 1:] for t in tables)) for flag in (1, 0))
    return ours, theirs
