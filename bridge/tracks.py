"""Vehicles over a stretch of time, in the one form from which scenes and traffic are measured."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.paper.cubic import Array

Indices = NDArray[np.intp]
NO_LANE = -1


class LaneJoint(NamedTuple):
    """Where one lane runs into another: the place, and that at which its junction begins."""

    ending: int
    going_on: int
    place: float
    entry: float


@dataclass(frozen=True)
class Tracks:
    """A row per step, and a column per vehicle.

    A lane here runs on across edges and junctions, and its positions are those of front bumpers.
    """

    step: float
    positions: Array
    speeds: Array
    """NaN where a vehicle is not measured."""
    lanes: Indices
    """NO_LANE where a vehicle is not there, or its lane is not known."""
    lengths: Array
    """One for each column."""
