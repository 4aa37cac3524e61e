"""A table of time, vehicle, position and speed, with lane and length if it has them."""

from collections.abc import Iterator

import numpy as np

from controller.parameters import CAR_LENGTH
from scenarios.keys import Recording
from scenarios.reading.formats.header import LENGTHS, SPEEDS, TIMES, Column, Layout
from scenarios.reading.formats.table import TableFile
from scenarios.recordings.layouts.lanes import each_lane
from scenarios.recordings.layouts.rows import LaneRows

LAYOUT = Layout(
    "table",
    {
        "time": Column("time", TIMES, fallbacks="t"),
        "vehicle": Column("vehicle id vehicle_id"),
        "position": Column("position", LENGTHS, fallbacks="x pos"),
        "speed": Column("speed", SPEEDS, fallbacks="v velocity"),
        "length": Column("length", LENGTHS, is_needed=False),
        "lane": Column("lane lane_id", is_needed=False),
    },
    is_typed=True,
)
_FASTEST_TRAFFIC = 42.0  # m/s. A higher median is likelier to be in feet than to be true.


def read_plain_table(table: TableFile, asked: Recording) -> Iterator[LaneRows]:
    """Yield each lane of a plain table. Where the header has no units, they are s, m and m/s."""
    for _, lane, first, records, names in each_lane(table, asked.lane):
        time, vehicle, position, speed, length = records
        length[np.isnan(length)] = CAR_LENGTH
        notes = [f"lane {lane} of the table is used"] if lane else []
        if not table.header.units["speed"] and (speed > _FASTEST_TRAFFIC).sum() > len(speed) / 2:
            notes.append(
                f"most of its speeds are over {_FASTEST_TRAFFIC:g} m/s, so name their unit in the "
                "header, as in speed (m/s) or speed (ft/s)"
            )
        columns = time, vehicle, position, speed, length
        yield LaneRows("table", *columns, first, None, tuple(notes), lane=lane, names=names)
