"""One merge as two paths of lanes, each lane placed by its distance from M."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

Point = tuple[float, float]


@dataclass(frozen=True)
class Lane:
    """A SUMO lane on the way through a merge."""

    id: str
    edge: str
    index: int
    start: float
    """Distance from M to the lane's start, m: negative before M."""
    length: float
    speed_limit: float
    internal: bool
    shape: tuple[Point, ...]
    """The centre line in network coordinates, whose drawn length may differ from `length`."""

    @property
    def end(self) -> float:
        """Distance from M to the lane's end, m."""
        return self.start + self.length


@dataclass(frozen=True)
class Road:
    """The lanes that a vehicle drives, in order, from before M to past the AL's end."""

    lanes: tuple[Lane, ...]

    @property
    def edges(self) -> tuple[str, ...]:
        """The road as a SUMO route."""
        return tuple(dict.fromkeys(lane.edge for lane in self.lanes if not lane.internal))

    def lane_at(self, distance: float) -> Lane:
        """The lane that holds the point `distance` m past M; a joint belongs to the earlier."""
        return next((lane for lane in self.lanes if distance <= lane.end), self.lanes[-1])

    def point_at(self, distance: float) -> Point:
        """Network coordinates of the point `distance` m past M, or of the road's nearer end."""
        lane = self.lane_at(distance)
        segments = [(a, b, math.dist(a, b)) for a, b in pairwise(lane.shape) if a != b]
        drawn_length = sum(length for _, _, length in segments)
        left = max(distance - lane.start, 0.0) * drawn_length / lane.length
        for (x0, y0), (x1, y1), length in segments:
            if left <= length:
                return x0 + (x1 - x0) * left / length, y0 + (y1 - y0) * left / length
            left -= length
        return lane.shape[-1]


@dataclass(frozen=True)
class MergeMap:
    """A merge in a network file. The two roads agree on the place of each lane that they share."""

    net_file: Path
    ramp: Road
    main: Road
