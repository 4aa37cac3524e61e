"""OpenACC's platoons: a row per moment, with each car's speed and map coordinates."""

import re

import numpy as np

from controller.paper.cubic import Array
from scenarios.errors import InputError
from scenarios.recordings.layouts.rows import Rows, blocks, cells, joined, numbers

_LENGTH = 4.7  # m, of a car whose spacings do not tell
_SMOOTHING = 0.3  # s
_FINENESS = 0.1  # m between two points of the track
_RUN_ON = 500.0  # m by which the track is drawn on at both ends
_LAPS_APART = 0.01  # of the distance along the track, that keeps one lap from the next


def header_of(lines: list[str]) -> int | None:
    """The number of the header's line, counted from 0. None unless the file is OpenACC's."""
    found = (n for n, line in enumerate(lines[:12]) if re.match(r'"?Time"?,.*\bSpeed\d', line))
    return next(found, None)


def read_openacc(path: str, lines: list[str], header: int) -> Rows:
    """Positions are along the path of the car that was recorded best."""
    names = cells(lines[header], ",")
    cars = sorted(int(name[5:]) for name in names if re.fullmatch(r"Speed\d{1,2}", name))
    if missing := [f"{axis}{n}" for n in cars for axis in "EN" if f"{axis}{n}" not in names]:
        raise InputError(f"{path}: OpenACC's column {missing[0]} is missing; use a whole file")
    used = {
        name: n for n, name in enumerate(names) if re.fullmatch(r"Time|(Speed|E|N|IVS)\d+", name)
    }
    parts = (
        np.array([numbers(path, b, name) for name in used])
        for b in blocks(path, ",", header + 1, used)
    )
    whole = joined(path, parts, len(used))
    table = dict(zip(used, whole[:, np.isfinite(whole[0])], strict=True))
    time, order = table["Time"], range(cars[0], cars[-1] + 1)
    x, v = np.full((2, len(order), len(time)), np.nan)
    along = _distances(path, table, cars)
    for n in cars:
        x[n - cars[0]], v[n - cars[0]] = along[n], table[f"Speed{n}"]
    x[np.isnan(v)] = np.nan
    lengths = [_length(x[i] - x[i + 1], table.get(f"IVS{n}")) for i, n in enumerate(order[:-1])]
    absent = [n for i, n in enumerate(order) if np.isnan(x[i]).all()]
    seconds = _fill_in(time, x, v) - len(absent) * (time[-1] - time[0])
    notes = [
        f"car {n} was not recorded, so one stands in halfway between its neighbours" for n in absent
    ]
    notes += [f"{seconds:.0f} s of blanks are filled in from the neighbouring cars"] * bool(
        seconds > 1
    )
    each = (
        np.repeat(np.array(values, float), len(time)) for values in (order, [*lengths, _LENGTH])
    )
    vehicle, length = each
    columns = np.tile(time, len(order)), vehicle, x.ravel(), v.ravel(), length
    return Rows("OpenACC", *columns, float(time.min()), _SMOOTHING, tuple(notes), tuple(absent))


def _distances(path: str, table: dict[str, Array], cars: list[int]) -> dict[int, Array]:
    from scipy.spatial import KDTree

    time = table["Time"]
    known = {n: np.isfinite(table[f"Speed{n}"] + table[f"E{n}"] + table[f"N{n}"]) for n in cars}
    best = max(cars, key=lambda n: known[n].sum())
    if known[best].sum() < 2:
        raise InputError(f"{path}: holds no record of a vehicle; give a recording that does")
    speed, east, north = (
        np.interp(time, time[known[best]], table[f"{k}{best}"][known[best]])
        for k in ("Speed", "E", "N")
    )
    driven = np.concatenate(([0.0], np.cumsum((speed[1:] + speed[:-1]) / 2 * np.diff(time))))
    if not 20 < driven[-1] < 1e6:
        raise InputError(f"{path}: its cars drive {driven[-1]:.0f} m; give one of 20 m to 1,000 km")
    marks = np.arange(-_RUN_ON, driven[-1] + _RUN_ON, max(_FINENESS, driven[-1] / 1e6))
    track = [_drawn_on(marks, driven, axis) for axis in (east, north)]
    tree, found = KDTree(np.array([*track, _LAPS_APART * marks]).T), {}
    for n in cars:
        points = np.array([table[f"E{n}"], table[f"N{n}"], _LAPS_APART * driven]).T[known[n]]
        found[n] = np.full(len(time), np.nan)
        found[n][known[n]] = marks[tree.query(points)[1]]
    return found


def _drawn_on(marks: Array, driven: Array, axis: Array) -> Array:
    """A coordinate along the track, which runs straight on beyond its ends."""
    end = driven[-1]
    first, second, last_but_one, last = np.interp([0, 10, end - 10, end], driven, axis)
    beyond = np.minimum(marks, 0) * (second - first) + np.maximum(marks - end, 0) * (
        last - last_but_one
    )
    values: Array = np.interp(marks, driven, axis) + beyond / 10
    return values


def _length(spacing: Array, clear: Array | None) -> float:
    """So that the clear road behind a car is the recorded one."""
    lengths = np.zeros(0) if clear is None else (spacing - clear)[np.isfinite(spacing - clear)]
    return float(np.clip(np.median(lengths), 3, 20)) if len(lengths) else _LENGTH


def _fill_in(time: Array, x: Array, v: Array) -> float:
    """A car with no record keeps its share of the gap between its neighbours. Returns the s."""
    seconds, recorded = 0.0, np.isfinite(x)
    rows, columns = np.arange(len(x))[:, None], np.arange(len(time))
    for i in range(1, len(x) - 1):
        ahead = np.where(recorded[:i], rows[:i], -1).max(axis=0)
        behind = np.where(recorded[i + 1 :], rows[i + 1 :], len(x)).min(axis=0)
        is_between = (ahead >= 0) & (behind < len(x))
        behind = np.minimum(behind, len(x) - 1)
        even = (i - ahead) / (behind - ahead)
        span, known = x[behind, columns] - x[ahead, columns], recorded[i] & is_between
        share = even
        if known.any():
            offset = (x[i] - x[ahead, columns])[known] / span[known] - even[known]
            share = even + np.interp(time, time[known], offset)
        blank = is_between & ~recorded[i]
        for table in x, v:
            front, back = table[ahead, columns], table[behind, columns]
            table[i, blank] = (front + share * (back - front))[blank]
        seconds += blank.mean() * (time[-1] - time[0])
    return float(seconds)
