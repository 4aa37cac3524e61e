"""Small pictures of the road from above, which the environments render."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.observation import Observation
from controller.parameters import Parameters
from rampmerge.gym.overview import RAMP, Overview

_WIDTH, _SCALE = 800, 3  # pixels, and pixels per metre
_MAIN, _RAMP = slice(20, 36), slice(44, 60)  # rows
_OVERVIEW_WIDTH, _LANE_HEIGHT, _MARGIN = 1200, 16, 16  # pixels
_MARK = 5.0  # m, the length at which an overview draws every vehicle
_ROAD, _HDV, _AV = (217, 221, 226), (209, 52, 47), (21, 148, 71)


def render_scene(seen: Observation, p: Parameters) -> NDArray[np.uint8]:
    """A picture of the main road above the ramp, which ends at M, with the AV in the middle."""
    pixels = np.full((80, _WIDTH, 3), 255, np.uint8)

    def paint(rows: slice, rear: float, front: float, colour: tuple[int, int, int]) -> None:
        ends = (max(round(_WIDTH / 2 + (x - seen.position) * _SCALE), 0) for x in (rear, front))
        pixels[rows, slice(*ends)] = colour

    paint(_MAIN, -1e6, 1e6, _ROAD)
    paint(_RAMP, -1e6, p.control_zone, _ROAD)
    for hdv in seen.hdvs:
        paint(_MAIN, hdv.position - hdv.length, hdv.position, _HDV)
    own = _RAMP if seen.position < p.control_zone else _MAIN
    paint(own, seen.position - p.length, seen.position, _AV)
    return pixels


def render_overview(road: Overview) -> NDArray[np.uint8]:
    """A picture of the main road's lanes above the ramp, with traffic driving to the right."""
    height = (road.main_lanes + 1) * _LANE_HEIGHT + 2 * _MARGIN
    pixels = np.full((height, _OVERVIEW_WIDTH, 3), 255, np.uint8)

    def paint(lane: int, rear: float, front: float, colour: tuple[int, ...], inset: int) -> None:
        top = _MARGIN + (road.main_lanes - lane) * _LANE_HEIGHT
        ends = (max(round(x / road.length * _OVERVIEW_WIDTH), 0) for x in (rear, front))
        pixels[top + inset : top + _LANE_HEIGHT - inset, slice(*ends)] = colour

    for lane in range(road.main_lanes + 1):
        paint(lane, 0, road.ramp_end if lane == RAMP else road.length, _ROAD, inset=1)
    for lane, position, _, is_av in road.vehicles:
        paint(lane, position - _MARK, position, _AV if is_av else _HDV, inset=4)
    return pixels


class RenderWindow:
    """Shows one picture after another in a window of Matplotlib's, which the first one opens."""

    def __init__(self) -> None:
        self._image: Any = None

    def show(self, pixels: NDArray[np.uint8], seconds: float) -> None:
        """Replace the picture, and wait for so long."""
        from matplotlib import pyplot

        if self._image is None:
            height, width, _ = pixels.shape
            figure = pyplot.figure(figsize=(width / 100, height / 100), dpi=100)
            self._image = figure.figimage(pixels)
            self._image.figure.show()  # Where there is no screen, this warns.
        self._image.set_data(pixels)
        self._image.figure.canvas.draw_idle()
        self._image.figure.canvas.start_event_loop(seconds)

    def close(self) -> None:
        """Close the window, if it was opened."""
        if self._image is not None:
            from matplotlib import pyplot

            pyplot.close(self._image.figure)
            self._image = None
