"""What sumo-gui shows of a merge, beyond the vehicles themselves."""

import math
from collections.abc import Sequence
from typing import Any

from sumolib.geomhelper import addToBoundingBox

from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap, Point, Road

Colour = tuple[int, int, int, int]

ZONE_COLOUR: Colour = (190, 215, 245, 255)
MERGE_COLOUR: Colour = (150, 60, 200, 255)
GAP_COLOUR: Colour = (255, 170, 0, 255)

_VIEW = "View #0"
_ZONE_HALF_WIDTH = 9.0  # m shaded on each side of a road
_LABEL_OFFSET = 24.0  # m from the main road to a label
_RING_RADIUS = 9.0  # m
_MARGIN = 20.0  # m around the framed roads
_SHOWN_AFTER_M = 120.0  # m at most, since a wider view makes the vehicles too small


class View:
    """sumo-gui's window, framed on a merge, with the control zone and M marked."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        self._sumo = sumo
        self._wanted: set[str] = set()
        self._rings: set[str] = set()
        self._mark_zone(merge, p.control_zone)
        self._mark_merging_point(merge)
        self._frame(merge, -p.control_zone, min(p.acceleration_lane, _SHOWN_AFTER_M))

    def mark_gap(self, leader: str | None, follower: str | None) -> None:
        """Ring the vehicles ahead of and behind the chosen gap, and no others."""
        wanted = {vehicle for vehicle in (leader, follower) if vehicle is not None}
        if wanted == self._wanted:
            return
        # SUMO removes a ring by itself when its vehicle leaves the network.
        for ring in self._rings & set(self._sumo.polygon.getIDList()):
            self._sumo.polygon.remove(ring)
        present = wanted & set(self._sumo.vehicle.getIDList())
        self._wanted, self._rings = wanted, set(map(self._ring, present))

    def _ring(self, vehicle: str) -> str:
        name = f"rampmerge.gap.{vehicle}"
        x, y = self._sumo.vehicle.getPosition(vehicle)
        heading = math.radians(self._sumo.vehicle.getAngle(vehicle))
        back = self._sumo.vehicle.getLength(vehicle)  # The middle of a car drawn at twice its size.
        x, y = x - back * math.sin(heading), y - back * math.cos(heading)
        angles = (math.tau * i / 32 for i in range(33))
        circle = [(x + _RING_RADIUS * math.cos(a), y + _RING_RADIUS * math.sin(a)) for a in angles]
        self._sumo.polygon.add(name, circle, GAP_COLOUR, layer=10, lineWidth=1.5)
        self._sumo.polygon.addDynamics(name, vehicle)
        return name

    def _mark_zone(self, merge: MergeMap, length: float) -> None:
        for name, road in (("main", merge.main), ("ramp", merge.ramp)):
            left = _line(road, -length, 0.0, _ZONE_HALF_WIDTH)
            right = _line(road, -length, 0.0, -_ZONE_HALF_WIDTH)
            self._sumo.polygon.add(
                f"rampmerge.zone.{name}", left + right[::-1], ZONE_COLOUR, fill=True, layer=-10
            )
        place = _beside(merge.main, -length / 2, _LABEL_OFFSET)
        self._label("zone", f"control zone, {length:g} m", place)

    def _mark_merging_point(self, merge: MergeMap) -> None:
        reach = 0.6 * _LABEL_OFFSET
        line = [_beside(merge.main, 0.0, reach), _beside(merge.main, 0.0, -reach)]
        self._sumo.polygon.add("rampmerge.M", line, MERGE_COLOUR, layer=10, lineWidth=1.2)
        self._label("M", "M", _beside(merge.main, 0.0, _LABEL_OFFSET))

    def _label(self, name: str, text: str, place: Point) -> None:
        """Write `text` as the type of an invisible point of interest, which view.xml shows."""
        self._sumo.poi.add(f"rampmerge.{name}", *place, (0, 0, 0, 0), poiType=text, layer=20)

    def _frame(self, merge: MergeMap, start: float, end: float) -> None:
        points = [
            *_line(merge.main, start, end, _LABEL_OFFSET),
            *_line(merge.ramp, start, end, 0.0),
        ]
        self._sumo.gui.setBoundary(_VIEW, *_bounds(points))


def _beside(road: Road, distance: float, offset: float) -> Point:
    """The point `offset` m to the left of the road, `distance` m past M."""
    (x0, y0), (x1, y1) = road.point_at(distance - 1), road.point_at(distance + 1)
    heading = math.atan2(y1 - y0, x1 - x0)
    x, y = road.point_at(distance)
    return x - offset * math.sin(heading), y + offset * math.cos(heading)


def _line(road: Road, start: float, end: float, offset: float) -> list[Point]:
    return [_beside(road, start + (end - start) * i / 40, offset) for i in range(41)]


def _bounds(points: Sequence[Point]) -> tuple[float, float, float, float]:
    left, bottom, right, top = addToBoundingBox(points)
    return left - _MARGIN, bottom - _MARGIN, right + _MARGIN, top + _MARGIN
