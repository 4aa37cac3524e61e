"""Reading every vehicle around a merge at every step, and passing that on a piece at a time."""

from array import array
from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from bridge.sumo.engine import direct_call
from bridge.tracks import NO_LANE, Indices, Joint, Tracks
from bridge.traffic.presence import Presence
from bridge.traffic.through_lanes import ThroughLanes
from controller.paper.cubic import Array, Mask

_PIECE = 8_000  # states of vehicles in a piece. The tables of a longer one are mostly empty.
_MOST_STEPS = 10_000
_OVERLAP = 5.5  # s of each piece that the next one repeats, for measures that look back


@dataclass(frozen=True)
class Piece:
    """Some steps of a run. The rows before `first_new` were in the piece before."""

    tracks: Tracks
    first_new: int
    first_step: int
    """How many steps SUMO had made at the first row."""
    vehicles: Indices
    """Each column's number in `Sampler.numbers`."""
    is_driven: Mask
    """Whether a vehicle made the step that ends at a row as an AV."""
    from_ramp: Mask
    """One for each column."""
    joints: tuple[Joint, ...]
    sampled: tuple[Indices, Indices]
    """The rows and columns of the next four, which are read only now and then."""
    sumo_lanes: Indices
    """Places in `Census.lanes`."""
    desired_speed: Array
    fuel: Array
    co2: Array
    """Both in mg/s."""


class Sampler:
    """Call `read` after each of SUMO's steps, and `flush` for all that `take` has yet to get."""

    def __init__(
        self,
        sumo: Any,
        census: Presence,
        through: ThroughLanes,
        step: float,
        take: Callable[[Piece], object],
    ) -> None:
        self._census, self._through, self._step, self._take = census, through, step, take
        self._get_length, self._get_acceleration = (
            direct_call(sumo, "vehicle", name) for name in ("getLength", "getAcceleration")
        )
        self.numbers: dict[str, int] = {}
        """Of every vehicle so far, in order of appearance."""
        self.ramp_vehicles: set[int] = set()
        self._lengths, self._steps = array("d"), 0
        self._layout: tuple[object, object] = None, None
        self._layouts: list[tuple[list[int], list[int], list[int]]] = []
        """Each time that they changed: the vehicles, how many on each lane, and the AVs."""
        self._rows: list[int] = []
        """Each row's place in `_layouts`."""
        self._speeds, self._places = array("d"), array("d")
        self._slow, self._slow_rows = [array("d") for _ in range(3)], list[int]()
        self._first_new, self._old_states = 0, 0

    def number(self, name: str) -> int:
        """A vehicle's, which it gets when it is first named."""
        if name not in self.numbers:
            self.numbers[name] = len(self.numbers)
            self._lengths.append(self._get_length(name))
        return self.numbers[name]

    def read(self, driven: Collection[str], *, in_full: bool) -> None:
        """Note the last step."""
        ids = self._census.ids
        if ids is not self._layout[0] or driven != self._layout[1]:
            self._note_layout(ids, driven)
        if in_full:
            self._slow_rows.append(len(self._rows))
            for readings, new in zip(self._slow, self._census.slow_readings(), strict=True):
                readings.fromlist(new)
        self._rows.append(len(self._layouts) - 1)
        self._speeds.fromlist(self._census.speeds)
        self._places.fromlist(self._census.places)
        self._steps += 1

    @property
    def is_full(self) -> bool:
        """Whether it is time to `flush`."""
        return len(self._speeds) > _PIECE + 3 * self._old_states or len(self._rows) > _MOST_STEPS

    def snapshot(self) -> tuple[Array, Array, Array]:
        """Every vehicle's speed, desired speed and acceleration now."""
        census = self._census
        accelerations = [*map(self._get_acceleration, census.ids)]
        return np.array(census.speeds), np.array(census.slow_readings()[0]), np.array(accelerations)

    def flush(self) -> None:
        """Pass on the steps since the last piece."""
        if len(self._rows) == self._first_new:
            return
        self._take(self._piece())
        rows = self._rows[-ceil(_OVERLAP / self._step) :]
        self._old_states = sum(len(self._layouts[n][0]) for n in rows)
        for states in self._speeds, self._places:
            del states[: len(states) - self._old_states]
        del self._layouts[: rows[0]]
        self._rows, self._first_new = [n - rows[0] for n in rows], len(rows)
        self._slow, self._slow_rows = [array("d") for _ in range(3)], []

    def _note_layout(self, ids: list[str], driven: Collection[str]) -> None:
        try:
            vehicles = list(map(self.numbers.__getitem__, ids))
        except KeyError:
            vehicles = list(map(self.number, ids))
        self.ramp_vehicles.update(map(self.number, self._census.joined_ramp))
        counts = list(map(len, self._census.by_lane))
        self._layouts.append(
            (vehicles, counts, [self.numbers[n] for n in driven if n in self._census.present])
        )
        self._layout = ids, driven

    def _piece(self) -> Piece:
        listed, counts, driven = zip(*self._layouts, strict=True)
        sizes, layout = np.array(list(map(len, listed))), np.array(self._rows)
        vehicles, columns = np.unique(_joined(listed), return_inverse=True)
        lane = np.tile(np.arange(len(counts[0])), len(counts)).repeat(_joined(counts))
        row = np.arange(len(layout)).repeat(sizes[layout])
        skipped = (sizes.cumsum() - sizes)[layout] - (sizes[layout].cumsum() - sizes[layout])
        entry = np.arange(len(row)) + skipped[row]  # Each state's place among all the layouts.
        column, lane, shape = columns[entry], lane[entry], (len(layout), len(vehicles))
        cells = row * len(vehicles) + column

        def table(values: Any, absent: float) -> Any:
            result = np.full(shape, absent)
            result.ravel()[cells] = values
            return result

        is_driven = np.zeros((len(listed), len(vehicles)), bool)
        of_layout = np.arange(len(listed)).repeat(list(map(len, driven)))
        is_driven[of_layout, vehicles.searchsorted(_joined(driven))] = True
        is_slow = np.zeros(len(layout), bool)
        is_slow[self._slow_rows] = True
        through, slow = self._through, is_slow[row]
        tracks = Tracks(
            self._step,
            table(np.array(self._places) + through.starts[lane], np.nan),
            table(np.array(self._speeds), np.nan),
            table(through.numbers[lane], NO_LANE),
            np.array([self._lengths[n] for n in vehicles.tolist()]),
        )
        return Piece(
            tracks,
            self._first_new,
            self._steps - len(layout) + 1,
            vehicles,
            is_driven[layout],
            np.array([n in self.ramp_vehicles for n in vehicles.tolist()], bool),
            tuple(through.joints),
            (row[slow], column[slow]),
            lane[slow],
            *map(np.array, self._slow),
        )


def _joined(lists: Collection[list[int]]) -> Indices:
    whole: list[int] = []
    for part in lists:
        whole += part
    return np.array(whole, np.intp)
