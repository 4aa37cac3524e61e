"""trajectories.csv: every vehicle of a scene at every step, with the AV and without."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from bridge.trace import Trace
from rampmerge.measures.ride import accelerations

MOST_ROWS = 500_000  # some 25 MB; beyond it, only every n-th step is written
_COLUMNS = ("with_av", "vehicle", "time", "position", "speed", "acceleration")
_FLAGS = ("in_lane", "present")


def write_trajectories(path: Path, with_av: Trace, without_av: Trace) -> None:
    """Write the file vehicle by vehicle: first the run with the AV, and then its twin."""
    every = max(ceil((with_av.positions.size + without_av.positions.size) / MOST_ROWS), 1)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        flagged = [name for name in _FLAGS if getattr(with_av, name) is not None]
        writer.writerow((*_COLUMNS, *flagged))
        for has_av, trace in ((True, with_av), (False, without_av)):
            figures = (
                t[::every].round(6)
                for t in (trace.positions, trace.speeds, accelerations(trace.speeds, trace.step))
            )
            flags = (_flags(trace, name)[::every] for name in flagged)
            tables = [table.T.tolist() for table in (*figures, *flags)]
            for name, *columns in zip(trace.ids, *tables, strict=True):
                writer.writerows(
                    (has_av, name, round(n * every * trace.step, 3), *state)
                    for n, state in enumerate(zip(*columns, strict=True))
                )


def _flags(trace: Trace, name: str) -> Any:
    own = getattr(trace, name)
    return np.ones(trace.positions.shape, bool) if own is None else own


def read_trajectories(
    path: Path, hdvs: Iterable[tuple[str, float]], av_length: float
) -> tuple[Trace, Trace]:
    """Read the run with the AV and its twin, given each HDV's id and length.

    Raises ValueError if the file is incomplete.
    """
    rows: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as file:
        line = ""
        header = next(csv.reader([file.readline()]), [])
        for line in file:
            has_av, name, time, position, speed, _, *flags = line.rstrip().split(",")
            first, second = (flag == "True" for flag in (*flags, "", "")[:2])
            rows[has_av, name].append((float(time), float(position), float(speed), first, second))
    lengths = dict(hdvs)
    expected = [("True", name) for name in (*lengths, "av")] + [("False", name) for name in lengths]
    if list(rows) != expected or not line.endswith("\n"):
        raise ValueError("it is cut short")

    def trace(has_av: str, vehicles: dict[str, float]) -> Trace:
        tracks = [rows[has_av, name] for name in vehicles]
        if len(set(map(len, tracks))) > 1:
            raise ValueError("it is cut short")
        time, x, v, *flags = np.array(tracks).T if tracks else np.zeros((5, 1, 0))
        step = float(time[1, 0]) if len(time) > 1 else 1.0
        in_lane, present = (
            f.astype(bool) if n in header else None for n, f in zip(_FLAGS, flags, strict=True)
        )
        bodies = tuple(vehicles), tuple(vehicles.values())
        return Trace(*bodies, step, 0.0, x, v, None, (), in_lane, present=present)

    return trace("True", lengths | {"av": av_length}), trace("False", lengths)
