"""The detector of a ramp meter."""

from typing import Any

from bridge.av.lanes import LaneReader, reaches_over
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

_DETECTED = 100.0  # m of the lane of the merge, from where the two roads have become one
_MARGIN = 20.0  # m by which vehicles that overlap may be out of order in their lane


class Detector(LaneReader):
    """It reads only the lanes that it lies on, and no further than its own end."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        super().__init__(sumo, merge, p)
        self._from = p.control_zone + (merge.lane_end or 0.0) - _DETECTED / 2 * bool(merge.lane_end)
        self._to = self._from + _DETECTED
        self._covered = [
            (lane, side, start, sumo.lane.getWidth(lane))
            for lane, side, start in (*((lane, 0, x) for lane, x in self._main), *self._neighbours)
            if self._from - _MARGIN - sumo.lane.getLength(lane) < start < self._to
        ]

    def occupancy(self) -> float:
        """The percentage of its length that vehicles cover now."""
        found = []
        for lane, side, start, width in self._covered:
            for name in self._on_lane(lane):
                position = start + self._get_place(name)
                if position > self._to + _MARGIN:
                    break
                is_on = self._from <= position < self._to
                if is_on and (not side or reaches_over(self._sumo, name, side, width)):
                    found.append((position, self._get_length(name)))
        return float(100 * sum(length for _, length in sorted(found, reverse=True)) / _DETECTED)
