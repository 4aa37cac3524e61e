"""A small picture of an observation, for Gymnasium's videos."""

import numpy as np
from numpy.typing import NDArray

from controller.observation import Observation
from controller.parameters import Parameters

_WIDTH, _SCALE = 800, 3  # pixels, and pixels per metre
_MAIN, _RAMP = slice(20, 36), slice(44, 60)  # rows


def sketch(seen: Observation, p: Parameters) -> NDArray[np.uint8]:
    """The main road above the ramp, which ends at M, with the AV in the middle."""
    pixels = np.full((80, _WIDTH, 3), 255, np.uint8)

    def paint(rows: slice, rear: float, front: float, colour: tuple[int, int, int]) -> None:
        ends = (max(round(_WIDTH / 2 + (x - seen.position) * _SCALE), 0) for x in (rear, front))
        pixels[rows, slice(*ends)] = colour

    paint(_MAIN, -1e6, 1e6, (217, 221, 226))
    paint(_RAMP, -1e6, p.control_zone, (217, 221, 226))
    for hdv in seen.hdvs:
        paint(_MAIN, hdv.position - hdv.length, hdv.position, (209, 52, 47))
    own = _RAMP if seen.position < p.control_zone else _MAIN
    paint(own, seen.position - p.length, seen.position, (21, 148, 71))
    return pixels
