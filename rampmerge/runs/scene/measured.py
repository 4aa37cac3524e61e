"""A scene's trace in the forms that the measures take."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bridge.trace import Trace
from bridge.tracks import NO_LANE, Tracks
from controller.paper.cubic import Array, Mask
from controller.parameters import Parameters
from rampmerge.measures.passage import Passage, passage
from rampmerge.measures.ride import Ride


@dataclass(frozen=True)
class Measured:
    """A trace, with what every measure needs of it."""

    trace: Trace
    p: Parameters

    @cached_property
    def at_merge(self) -> Passage:
        return passage(self.trace, self.p.control_zone)

    @cached_property
    def at_end(self) -> Passage:
        return passage(self.trace, self.p.control_zone + self.p.acceleration_lane)

    @cached_property
    def co2(self) -> Array:
        """Each vehicle's up to the AL's end, g."""
        ratio = self.trace.co2_per_fuel
        return self.at_end.fuel * (np.nan if ratio is None else ratio)

    @cached_property
    def is_before_end(self) -> Mask:
        """Where a vehicle has yet to reach the AL's end."""
        return self.trace.positions < self.p.control_zone + self.p.acceleration_lane

    @cached_property
    def tracks(self) -> Tracks:
        """With one lane, that which the AV joins. Where there is no other, all are in it."""
        trace = self.trace
        in_lane = np.ones(trace.positions.shape, bool) if trace.in_lane is None else trace.in_lane
        lanes = np.where(in_lane, 0, NO_LANE)
        return Tracks(trace.step, trace.positions, trace.speeds, lanes, np.array(trace.lengths))

    @cached_property
    def ride(self) -> Ride:
        """In the steps that begin before the AL's end."""
        speeds = self.trace.speeds.copy()
        speeds[1:][~self.is_before_end[:-1]] = np.nan
        return Ride.of(replace(self.tracks, speeds=speeds))

    @cached_property
    def spent(self) -> Array:
        """A row per vehicle: time and energy at M and the AL's end, in `Disruption`'s order."""
        merge, end = self.at_merge, self.at_end
        return np.array([merge.time, merge.energy, end.time, end.energy]).T
