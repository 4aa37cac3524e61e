"""The trajectories that a study can store: every measured vehicle, about twice a second."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bridge.traffic.sampling import TrajectoryChunk

_STATE = np.dtype(
    [
        *(("vehicle", "i4"), ("time", "f8"), ("lane", "i4")),
        *(("position", "f8"), ("speed", "f8"), ("is_driven", "?")),
    ]
)


class TrajectorySamples:
    """Collects the sampled states of one measured area.

    `lanes` are those of the area, and `begin` is SUMO's clock before the first step.
    """

    def __init__(self, lanes: Sequence[str], begin: float) -> None:
        self.lanes, self._begin = lanes, begin
        self._parts = [np.zeros(0, _STATE)]

    def add(self, chunk: TrajectoryChunk) -> None:
        """Keep a chunk's sampled states, under the times by which SUMO's outputs label a step."""
        tracks, (rows, columns) = chunk.tracks, chunk.sampled
        states = np.zeros(len(rows), _STATE)
        states["vehicle"], states["lane"] = chunk.vehicles[columns], chunk.sumo_lanes
        states["time"] = self._begin + (chunk.first_step + rows - 1) * tracks.step
        states["position"] = tracks.positions[rows, columns]
        states["speed"] = tracks.speeds[rows, columns]
        states["is_driven"] = chunk.is_driven[rows, columns]
        self._parts.append(states)

    def states(self) -> Any:
        """All the states, vehicle by vehicle. Vehicles and lanes are given by their numbers."""
        states = np.concatenate(self._parts)
        return states[np.argsort(states["vehicle"], kind="stable")]
