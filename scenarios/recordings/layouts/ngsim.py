"""NGSIM's trajectories: the native 18 columns, or the data portal's export with a header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from controller.paper.cubic import Array
from scenarios.errors import InputError
from scenarios.recordings.layouts.rows import Rows, blocks, cells, choose, counted, joined, numbers
from scenarios.tables import Recording

FOOT = 0.3048  # m
_NATIVE = {"vehicle_id": 0, "total_frames": 2, "global_time": 3, "local_y": 5}
_NATIVE |= {"v_length": 8, "v_vel": 11, "lane_id": 13}
_RAMP_LANES = {"i-80": "6", "us-101": "5"}
_DAYS = {"i-80": 1113.4e6, "us-101": 1118.8e6}  # s since 1970 near which each was filmed
_SMOOTHING = 0.5  # s


@dataclass(frozen=True)
class Shape:
    """Where an NGSIM file keeps what."""

    delimiter: str
    header_lines: int
    columns: dict[str, int]


def shape_of(path: str, first_line: str) -> Shape | None:
    """None unless the file is NGSIM's."""
    delimiter = next((mark for mark in ",;" if mark in first_line), " ")
    names = [cell.lower() for cell in cells(first_line, delimiter)]
    if {"vehicle_id", "local_y"} <= set(names):
        if missing := [name for name in _NATIVE if name not in names]:
            raise InputError(f"{path}: NGSIM's column {missing[0]} is missing; export all columns")
        return Shape(
            delimiter, 1, {n: names.index(n) for n in (*_NATIVE, "location") if n in names}
        )
    is_native = len(names) == 18 and all(re.fullmatch(r"[-+.\de]+", name) for name in names)
    return Shape(delimiter, 0, _NATIVE) if is_native else None


def read_ngsim(asked: Recording, shape: Shape) -> Rows:
    """The lane that the ramp joins, at I-80 or US-101, unless another is asked for."""
    path = asked.file
    location, lane, first = _survey(asked, shape)

    def parts() -> Iterator[Array]:
        from pyarrow import compute

        for block in blocks(path, shape.delimiter, shape.header_lines, shape.columns):
            block = block.filter(compute.equal(block["lane_id"], lane))
            block = block.filter(compute.equal(block["location"], location)) if location else block
            ids, frames, time, y, length, speed = (
                numbers(path, block, name, thousands=",") for name in list(_NATIVE)[:-1]
            )
            # An id comes again in a later period, but hardly with as many frames.
            yield np.array([time / 1000, ids * 1e5 + frames, y * FOOT, speed * FOOT, length * FOOT])

    time, vehicle, position, speed, length = joined(path, parts())
    note = f"lane {lane}{f' at {location}' * bool(location)} of the NGSIM file is used"
    return Rows("NGSIM", time, vehicle, position, speed, length, first, _SMOOTHING, (note,))


def _survey(asked: Recording, shape: Shape) -> tuple[str, str, float]:
    """The location, the lane, and the time of the first record there."""
    from pyarrow import compute

    path, wanted = asked.file, ("global_time", "lane_id", "location")
    columns = {name: n for name, n in shape.columns.items() if name in wanted}
    lanes, first = dict[str, Counter[str]](), dict[str, float]()
    for block in blocks(path, shape.delimiter, shape.header_lines, columns):
        for place in (
            counted(block["location"]) if "location" in columns else [""] * bool(len(block))
        ):
            part = block.filter(compute.equal(block["location"], place)) if place else block
            lanes.setdefault(place, Counter()).update(counted(part["lane_id"]))
            times = numbers(path, part, "global_time", thousands=",") / 1000
            first[place] = float(np.fmin.reduce(times, initial=first.get(place, np.inf)))
    places = Counter({place: counts.total() for place, counts in lanes.items()})
    usual = next((place for known in _RAMP_LANES for place in places if place.lower() == known), "")
    location = choose(
        path, "location", asked.location if "location" in columns else None, places, usual
    )
    site = location.lower() or next((s for s, t in _DAYS.items() if abs(first[""] - t) < 2e5), "")
    lane = choose(path, "lane", asked.lane, lanes[location], _RAMP_LANES.get(site, ""))
    return location, lane, first[location]
