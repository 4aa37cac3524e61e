"""Who is in the way on a parallel lane, where lane changes take time."""

from typing import Any

from bridge.av.lanes import reaches_over
from bridge.sumo.engine import direct_call
from controller.observation import Hdv
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

_ROUNDING = 1e-3  # m


class ParallelLane:
    """SUMO names no leader that is over half way into the next lane, though it can still be hit."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        self._sumo, self._outwards = sumo, -merge.side
        self._on_lane = direct_call(sumo, "lane", "getLastStepVehicleIDs")
        self._get_place, self._get_offset, self._get_speed, self._get_length = (
            direct_call(sumo, "vehicle", name)
            for name in ("getLanePosition", "getLateralLanePosition", "getSpeed", "getLength")
        )
        self._lanes = [
            (own, main.id, p.control_zone + main.start, sumo.lane.getWidth(main.id))
            for own, main in merge.beside.items()
        ]

    def ahead_of(self, vehicle: str, position: float) -> list[Hdv]:
        """All that are on it, or reach into it. The nearest may leave, and uncover the next."""
        found = []
        for own, main, start, width in self._lanes:
            for name in self._on_lane(own):
                if (hdv := self._read(name, start)).position > position + _ROUNDING:
                    found.append(hdv)
            for name in filter(self._get_offset, self._on_lane(main)):
                if reaches_over(self._sumo, name, self._outwards, width):
                    hdv = self._read(name, start)
                    found += [hdv] * (hdv.position - hdv.length > position)
        return [hdv for hdv in found if hdv.id != vehicle]

    def _read(self, name: str, start: float) -> Hdv:
        place = start + self._get_place(name)
        return Hdv(name, place, self._get_speed(name), self._get_length(name))
