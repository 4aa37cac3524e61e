"""Realised disruption and cost, from a run with the AV and its twin without."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge.trace import Trace
from controller.paper.cubic import Array
from controller.parameters import Parameters
from rampmerge.scene.passage import Passage, passage
from rampmerge.scene.results import Disruption, Totals, known
from rampmerge.scene.safety import braking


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
    def braking(self) -> Array:
        return braking(self.trace, self.p)

    @cached_property
    def spent(self) -> Array:
        """A row per vehicle: time and energy at M and the AL's end, in `Disruption`'s order."""
        merge, end = self.at_merge, self.at_end
        return np.array([merge.time, merge.energy, end.time, end.energy]).T


def disruption(run: Measured, twin: Measured) -> Array:
    """A row per HDV, in `Disruption`'s order; NaN where it did not get there in both runs."""
    return run.spent[: len(twin.spent)] - twin.spent


def total_disruption(run: Measured, twin: Measured) -> Array:
    """The sum over the HDVs, leaving out those that do not get there even without the AV."""
    counted = np.isfinite(twin.spent) | bool(twin.trace.collisions)
    total: Array = disruption(run, twin).sum(axis=0, where=counted)
    return total


def realised_totals(run: Measured, twin: Measured) -> Totals:
    """The AV's own figures, and the total disruption."""
    time, energy, time_end, energy_end = map(known, run.spent[-1])
    hdvs = Disruption(*map(known, total_disruption(run, twin)))
    return Totals(
        merge_time=time,
        merge_speed=known(run.at_merge.speed[-1]),
        av_energy=energy,
        hdv_delay=hdvs.delay,
        hdv_energy=hdvs.energy,
        av_time_end=time_end,
        av_energy_end=energy_end,
        hdv_delay_end=hdvs.delay_end,
        hdv_energy_end=hdvs.energy_end,
    )


def weighted(time: float, energy: float, alpha: float) -> float:
    """The cost of so much time and energy."""
    return alpha * time + (1 - alpha) * energy


def realised_cost(totals: Totals, alpha: float) -> float | None:
    """alpha (AV time + HDV delays) + (1 - alpha) (AV energy + HDVs' extra), to the AL's end."""
    if totals.av_time_end is None or totals.av_energy_end is None:
        return None
    if totals.hdv_delay_end is None or totals.hdv_energy_end is None:
        return None
    time = totals.av_time_end + totals.hdv_delay_end
    return weighted(time, totals.av_energy_end + totals.hdv_energy_end, alpha)


def noise_floor(twin: Measured, reseeded: Sequence[Measured]) -> Disruption:
    """The standard deviation of the total disruption that other driver noise alone would show."""
    totals = [total_disruption(other, twin) for other in (twin, *reseeded)]
    return Disruption(*map(known, np.sqrt(2) * np.std(totals, axis=0, ddof=1)))
