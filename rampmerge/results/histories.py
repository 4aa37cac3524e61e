"""Writing and reading the CSV files that follow a run of traffic and its twin over time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from bridge.traffic.history import MINUTES, POINTS, TOTALS, History
from bridge.traffic.speed_map import SPEEDS
from rampmerge.results.output_folder import reporting_damage
from rampmerge.results.traffic import TrafficResult

_RAMP_FILES = {
    "time-space.csv": ("points", POINTS),
    "totals.csv": ("totals", TOTALS),
    "minutes.csv": ("minutes", MINUTES),
}
_CORRIDOR_FILES = {"speed-map.csv": ("speeds", SPEEDS), "totals.csv": ("totals", TOTALS)}
_POINTS_HEADER_0_3 = "controlled,time,on_ramp,position,speed"
"""The header that rampmerge 0.3 wrote. It named no vehicles, and wrote no minutes.csv."""


def write_histories(folder: Path, result: TrafficResult) -> None:
    """Write the files. Their first column says whether a row is from the run with control."""
    for name, (field, columns) in _files(result).items():
        tables = (getattr(h, field) for h in (result.history_without_control, result.history))
        rows = np.vstack([np.insert(table, 0, flag, axis=1) for flag, table in enumerate(tables)])
        header = ",".join(("controlled", *columns))
        np.savetxt(folder / name, rows.round(3), "%.10g", ",", header=header, comments="")


def read_histories(folder: Path, result: TrafficResult) -> tuple[History | None, History | None]:
    """The histories with control and without. Both are None for a run of format 1."""
    if not any((folder / name).exists() for name in _files(result)):
        return None, None
    tables = {field: np.zeros((0, len(columns) + 1)) for field, columns in _RAMP_FILES.values()}
    is_from_0_3 = False
    for name, (field, columns) in _files(result).items():
        if is_from_0_3 and columns is MINUTES:
            continue
        with reporting_damage(folder / name) as path:
            header, *lines = path.read_text(encoding="utf-8").splitlines()
            if header == _POINTS_HEADER_0_3:
                is_from_0_3, lines = True, [f"{line},nan,0" for line in lines]
            rows = np.array([line.split(",") for line in lines], float)
            tables[field] = rows.reshape(len(lines), len(columns) + 1)
    controlled, uncontrolled = (
        History(**{field: t[t[:, 0] == flag, 1:] for field, t in tables.items()}) for flag in (1, 0)
    )
    return controlled, uncontrolled


def _files(result: TrafficResult) -> Mapping[str, tuple[str, Sequence[str]]]:
    """For each file's name, the field of `History` that the file holds, and its columns."""
    return _CORRIDOR_FILES if len(result.ramps) > 1 else _RAMP_FILES
