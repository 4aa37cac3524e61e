"""What part of the road the window shows. The main road runs from left to right."""

import math
from collections.abc import Sequence
from typing import Any

from sumo_net.merge_map import Point, Road

VIEW = "View #0"
_NARROWEST = 190.0  # m across, at which a car is some 30 pixels long
_FILLED = 0.72, 0.45  # of the width and the height, that what must be seen may take
_SMOOTHING = 0.15  # of the way to a new framing that one frame goes
_SETTLED = 0.01  # m, below which a move of the view is not made


class Camera:
    """It frames what it is told to, until the user moves the view."""

    def __init__(self, sumo: Any, main: Road) -> None:
        self._gui, self.is_following = sumo.gui, True
        (x0, y0), (x1, y1) = main.point_at(-200.0), main.point_at(50.0)
        self._turn(round(math.degrees(math.atan2(y1 - y0, x1 - x0))))
        self._gui.setAngle(VIEW, -self._degrees)
        self.centre, self.width, self.height = (x1, y1), _NARROWEST, _NARROWEST / 2
        self._left_at: tuple[float, ...] | None = None
        self._lead = 0.0, 0.0

    @property
    def framing(self) -> tuple[float, ...]:
        """What the window shows, to a tenth of a metre."""
        return tuple(round(x, 1) for x in (*self.centre, self.width, self.height))

    def follow(self) -> None:
        """Take the view back from the user."""
        self.is_following, self._left_at = True, None

    def frame(self, anchor: Point, points: Sequence[Point]) -> None:
        """Move with the anchor, and glide to where all the points are in view."""
        state = self._read()
        if self._left_at and any(
            abs(a - b) > 1e-3 for a, b in zip(state, self._left_at, strict=True)
        ):
            self.is_following = False
        if not self.is_following:
            return
        across, up = zip(*(self._on_screen(point, anchor) for point in points), strict=True)
        wide = (max(across) - min(across)) / _FILLED[0]
        high = (max(up) - min(up)) / _FILLED[1] * self.width / self.height
        share, (x, y) = _SMOOTHING if self._left_at else 1.0, self._lead
        width = self.width + share * (max(wide, high, _NARROWEST) - self.width)
        x += share * ((max(across) + min(across)) / 2 - x)
        y += share * ((max(up) + min(up)) / 2 - y)
        self._lead, (x, y) = (x, y), self.shifted(anchor, x, y)
        if self._left_at and math.dist((x, y, width), (*self.centre, self.width)) < _SETTLED:
            return  # Setting the view would undo a drag that the user has made since it was read.
        self._gui.setBoundary(VIEW, x - width / 2, y - 1, x + width / 2, y + 1)
        self._left_at = self._read()

    def shifted(self, point: Point, right: float, up: float) -> Point:
        """So many metres from a point, as the screen has it."""
        return point[0] + right * self._cos - up * self._sin, point[
            1
        ] + right * self._sin + up * self._cos

    def at(self, across: float, up: float) -> Point:
        """A point of the window, by its shares from the left and from the bottom."""
        return self.shifted(self.centre, (across - 0.5) * self.width, (up - 0.5) * self.height)

    def shares(self, point: Point) -> Point:
        """The inverse of `at`."""
        right, up = self._on_screen(point, self.centre)
        return right / self.width + 0.5, up / self.height + 0.5

    def _on_screen(self, point: Point, origin: Point) -> Point:
        x, y = point[0] - origin[0], point[1] - origin[1]
        return x * self._cos + y * self._sin, y * self._cos - x * self._sin

    def _turn(self, degrees: float) -> None:
        self._degrees = degrees
        self._cos, self._sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def _read(self) -> tuple[float, ...]:
        """What only the user or we can change. Resizing the window changes none of it."""
        (left, bottom), (right, top) = self._gui.getBoundary(VIEW)
        self.centre = (left + right) / 2, (bottom + top) / 2
        self.width, self.height = max(right - left, 1e-3), max(top - bottom, 1e-3)
        return *self.centre, self._gui.getZoom(VIEW)
