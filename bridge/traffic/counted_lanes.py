"""The lanes of a merge as the census has read them, which spares SUMO the same questions again."""

from itertools import count
from operator import gt
from typing import Any

from bridge.av.lanes import Columns, LaneReader
from bridge.traffic.census import Census
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap


class CountedLanes(LaneReader):
    """For a run in which nothing moves a vehicle after `Census.read`, or changes its length."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters, census: Census) -> None:
        super().__init__(sumo, merge, p)
        self._census = census
        self._is_counted = not self._neighbours and dict(self._main).keys() <= set(census.lanes)
        """Whether the census has all who can be in the lane that the ramp joins."""
        self._main_lanes = [
            (census.lanes.index(lane), start) for lane, start in self._main if self._is_counted
        ]
        self._ids: list[str] = []
        """Those of the census for which the next three hold."""
        self._names: tuple[str, ...] = ()
        self._lengths: tuple[float, ...] = ()
        self._entries: list[tuple[int, float]] = []
        """For each in that lane, foremost first: its place in the census, and its lane's start."""

    def _read(self) -> Columns:
        if not self._is_counted:
            return super()._read()
        if self._census.ids is not self._ids:
            self._line_up()
        places, all_speeds, positions, speeds = self._census.places, self._census.speeds, [], []
        for n, start in self._entries:
            if (position := start + places[n]) < 0:
                break
            positions.append(position)
            speeds.append(all_speeds[n])
        if not all(map(gt, positions, positions[1:])):  # Some are abreast, as in a junction.
            return super()._read()
        end = len(positions)
        return self._names[:end], tuple(positions), tuple(speeds), self._lengths[:end]

    def _line_up(self) -> None:
        census, known = self._census, dict(zip(self._names, self._lengths, strict=True))
        ids = self._ids = census.ids
        self._names, self._entries = (), []
        for lane, start in reversed(self._main_lanes):
            if on_lane := census.by_lane[lane][::-1]:
                self._entries += zip(count(ids.index(on_lane[0]), -1), [start] * len(on_lane))
                self._names += on_lane
        self._lengths = tuple([known.get(name) or self._get_length(name) for name in self._names])
