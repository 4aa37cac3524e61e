"""What may change on the AV's path during a run: limits, closed lanes, and who is crossing."""

from collections.abc import Callable
from math import dist, inf
from typing import Any, TypeVar

from bridge.sumo.engine import direct_call
from controller.parameters import Parameters, Stretch
from sumo_net.merge_map import Conflict, Lane, MergeMap

STOPPED = 0.5  # m/s: a lower limit is an order to stop, which no plan can keep
_NEAR_CROSSING = 15.0  # m from a junction within which a pedestrian may soon step on it
_BEYOND = 150.0  # m past the AL that an AV at its end must already heed
_ROUNDING = 1e-3  # m/s
_T = TypeVar("_T")


class LaneConditions:
    """Shared by the pilots, so that SUMO is asked once a step. Places are positions, m."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        self._sumo, self._zone, end = sumo, p.control_zone, p.acceleration_lane + _BEYOND
        path = dict.fromkeys((*merge.ramp.lanes, *merge.av_path.lanes))
        self._lanes = [x for x in path if self._zone + x.end > p.entry and x.start < end]
        self._driven = [lane for lane in self._lanes if lane in merge.av_path.lanes]
        self._conflicts = [conflict for conflict in merge.conflicts if conflict.start < end]
        self._walked = [x for x in self._lanes if "pedestrian" in x.classes and not x.internal]
        self._get_limit, self._get_barred, self._count = (
            direct_call(sumo, "lane", name)
            for name in ("getMaxSpeed", "getDisallowed", "getLastStepVehicleNumber")
        )
        self._persons_on = direct_call(sumo, "edge", "getLastStepPersonIDs")
        self._known: dict[object, Any] = {}

    def forget(self) -> None:
        """SUMO has made a step."""
        self._known.clear()

    def limits(self, vclass: str) -> tuple[Stretch, ...]:
        """Where a sign, a script or the road's type now sets a lower limit than the map has."""
        return self._once(("limits", vclass), lambda: self._limits(vclass))

    def is_closed(self, vclass: str, position: float) -> bool:
        """Whether a lane that is still to be driven is now barred to a class."""

        def last_closed() -> float:
            closed = (lane.end for lane in self._driven if vclass in self._get_barred(lane.id))
            return self._zone + max(closed, default=-inf)

        return position < self._once(("closed", vclass), last_closed)

    def hazards(self) -> list[tuple[float, float]]:
        """The stretches on which there is something that only SUMO's own checks regard."""
        return self._once("hazards", self._hazards)

    def _once(self, key: object, read: Callable[[], _T]) -> _T:
        if key not in self._known:
            self._known[key] = read()
        value: _T = self._known[key]
        return value

    def _posted(self) -> list[float]:
        return self._once("posted", lambda: [self._get_limit(lane.id) for lane in self._lanes])

    def _limits(self, vclass: str) -> tuple[Stretch, ...]:
        lowered, of_class = [], inf
        for lane, posted in zip(self._lanes, self._posted(), strict=True):
            if not lane.internal:
                of_class = dict(lane.class_limits).get(vclass, inf)
            limit = min(posted if posted >= STOPPED else inf, of_class)
            if limit < lane.speed_limit - _ROUNDING:
                lowered.append((self._zone + lane.start, self._zone + lane.end, limit))
        return tuple(lowered)

    def _hazards(self) -> list[tuple[float, float]]:
        posted = zip(self._lanes, self._posted(), strict=True)
        spans = [(lane.start, lane.end) for lane, v in posted if v < STOPPED or lane.is_two_way]
        spans += ((c.start, c.end) for c in self._conflicts if self._is_busy(c))
        spans += ((place, place) for lane in self._walked for place in self._walkers(lane))
        return [(self._zone + start, self._zone + end) for start, end in spans]

    def _is_busy(self, conflict: Conflict) -> bool:
        reach, place = _NEAR_CROSSING + conflict.end - conflict.start, self._sumo.person.getPosition
        persons = (name for edge in conflict.footways for name in self._on_foot(edge))
        near = (dist(place(name), conflict.place) < reach for name in persons)
        return any(map(self._count, conflict.lanes)) or any(near)

    def _walkers(self, lane: Lane) -> list[float]:
        person = self._sumo.person
        names = (name for name in self._on_foot(lane.edge) if person.getLaneID(name) == lane.id)
        return [lane.start + person.getLanePosition(name) for name in names]

    def _on_foot(self, edge: str) -> list[str]:
        return [name for name in self._persons_on(edge) if not self._sumo.person.getVehicle(name)]
