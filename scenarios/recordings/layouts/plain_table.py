"""A table of time, vehicle, position and speed, with lane and length if it has them."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from controller.paper.cubic import Array
from controller.parameters import CAR_LENGTH
from scenarios.errors import InputError
from scenarios.reading.formats.spreadsheet import (
    LENGTHS,
    SPEEDS,
    Layout,
    find_columns,
    read_spreadsheet,
)
from scenarios.reading.formats.text import MOST_BYTES
from scenarios.recordings.layouts.rows import Rows, blocks, choose, counted, joined, numbers
from scenarios.tables import Recording

_NUMBERS = ("time", "position", "speed", "length")
_LAYOUT = Layout(
    needed=("time", "vehicle", "position", "speed"),
    units={
        "time": {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 0.001, "min": 60.0},
        **{"position": LENGTHS, "length": LENGTHS, "speed": SPEEDS},
        **{"vehicle": {"": 1.0}, "lane": {"": 1.0}},
    },
    synonyms={"t": "time", "id": "vehicle", "vehicle_id": "vehicle", "lane_id": "lane"},
    texts=("vehicle", "lane"),
    may_be_blank=("position", "speed"),
)


def read_plain_table(asked: Recording, start: str) -> Rows:
    """A small file may be in any form that a spreadsheet saves. `start` is its first text."""
    is_small = Path(asked.file).stat().st_size <= MOST_BYTES
    lane, first, table = _read_small(asked) if is_small else _read_large(asked, start)
    time, vehicle, position, speed, length = table
    length = np.where(np.isnan(length), CAR_LENGTH, length)
    notes = (f"lane {lane} of the table is used",) * bool(lane)
    return Rows("table", time, vehicle, position, speed, length, first, None, notes)


def _read_small(asked: Recording) -> tuple[str, float, Array]:
    rows, ids = read_spreadsheet(asked.file, _LAYOUT), dict[object, int]()
    lanes = Counter(str(row.get("lane", "")) for row in rows)
    lane = _lane(asked, lanes)
    table = [
        (
            row["time"],
            ids.setdefault(row["vehicle"], len(ids)),
            *(row.get(k, np.nan) for k in _NUMBERS[1:]),
        )
        for row in rows
        if row.get("lane", "") == lane
    ]
    return lane, min(float(row["time"]) for row in rows), np.array(table, float).T


def _read_large(asked: Recording, start: str) -> tuple[str, float, Array]:
    from pyarrow import compute

    path, ids = asked.file, dict[str, int]()
    delimiter, skip, columns, _ = find_columns(path, start, _LAYOUT)
    places = {name: index for name, (index, _) in columns.items()}
    lanes, first = Counter[str](), np.inf
    for block in blocks(
        path, delimiter, skip, {k: places[k] for k in ("time", "lane") if k in places}
    ):
        lanes.update(counted(block["lane"]) if "lane" in places else {"": len(block)})
        first = np.fmin.reduce(numbers(path, block, "time") * columns["time"][1], initial=first)
    lane = _lane(asked, lanes)

    def parts() -> Iterator[Array]:
        for block in blocks(path, delimiter, skip, places):
            block = block.filter(compute.equal(block["lane"], lane)) if "lane" in places else block
            time, *rest = (
                numbers(path, block, k) * columns[k][1]
                if k in places
                else np.full(len(block), np.nan)
                for k in _NUMBERS
            )
            names = [ids.setdefault(name, len(ids)) for name in block["vehicle"].to_pylist()]
            yield np.array([time, names, *rest])

    return lane, float(first), joined(path, parts())


def _lane(asked: Recording, lanes: Counter[str]) -> str:
    if list(lanes) == [""] and asked.lane is not None:
        raise InputError(f"{asked.file}: has no column lane; remove recording.lane")
    return choose(asked.file, "lane", asked.lane, lanes)
