"""The CSV files of a run of traffic over time, with control and without."""

from pathlib import Path

import numpy as np

from bridge.traffic.history import MINUTES, POINTS, TOTALS, History
from rampmerge.results.output_folder import reading

_FILES = {
    "time-space.csv": ("points", POINTS),
    "totals.csv": ("totals", TOTALS),
    "minutes.csv": ("minutes", MINUTES),
}
_FIRST_POINTS = "controlled,time,on_ramp,position,speed"
"""The header that rampmerge 0.3 wrote. It named no vehicles, and wrote no minutes.csv."""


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
    tables, is_early = [], False
    for name, (_, columns) in _FILES.items():
        if is_early and columns is MINUTES:
            tables.append(np.zeros((0, len(columns) + 1)))
            continue
        with reading(folder / name) as path:
            header, *lines = path.read_text(encoding="utf-8").splitlines()
            if header == _FIRST_POINTS:
                is_early, lines = True, [f"{line},nan,0" for line in lines]
            rows = np.array([line.split(",") for line in lines], float)
            tables.append(rows.reshape(len(lines), len(columns) + 1))
    ours, theirs = (History(*(t[t[:, 0] == flag, 1:] for t in tables)) for flag in (1, 0))
    return ours, theirs
