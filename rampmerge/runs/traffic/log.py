"""What one simulation of continuous traffic showed, before it is compared with its twin."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from bridge.trace import Collision
from bridge.traffic.counting import VehicleCounts
from bridge.traffic.edge_counter import EdgeTotalsByTime
from bridge.traffic.history import History
from bridge.traffic.samples import TrajectorySamples
from controller.paper.cubic import Array, Mask
from rampmerge.measures.measure import Pairs
from rampmerge.measures.selections import VEHICLE_MEASURES
from rampmerge.results.traffic import MergeRecord

LONG_QUEUE = 10  # vehicles waiting to enter, beyond which demand exceeds capacity


@dataclass(frozen=True)
class TrafficLog:
    """What one simulation showed."""

    counts: VehicleCounts
    names: tuple[str, ...]
    accounts: Any
    from_ramp: Mask
    """A name, a record of `Accounts` and a flag for each vehicle."""
    pairs: dict[str, Pairs]
    """By the name of each `PairMeasure`, the pairs of vehicles that it counted."""
    undrained: int
    first_teleport: tuple[float, str] | None
    """When and why `sumo -c` would first take a vehicle off the road."""
    collisions: tuple[Collision, ...]
    av_collisions: int
    teleports: int
    missed: Counter[str]
    """How many chosen vehicles never became AVs, by the cause."""
    notes: Counter[str]
    """How many AVs have each of the notes that run_warnings.py explains."""
    merges: tuple[MergeRecord, ...]
    notices: tuple[str, ...]
    unrepeated: tuple[str, ...]
    minutes: Array
    history: History | None
    bypassed: int
    """Drivers who changed lanes to get round a virtual ramp meter."""
    bypassed_light: int
    """Vehicles that joined the ramp after the traffic light that metered it."""
    samples: TrajectorySamples | None
    ramps: tuple["TrafficLog", ...] = ()
    """In a corridor, the log of each merge."""
    passed: EdgeTotalsByTime = field(default_factory=dict)
    """The vehicles that have passed the counting places, by time."""

    @property
    def missed_avs(self) -> int:
        """How many chosen vehicles never became AVs."""
        return self.missed.total()

    def with_ramps(self, ramps: tuple["TrafficLog", ...]) -> "TrafficLog":
        """A corridor's log, completed by what is measured only in the logs of its merges."""
        accounts, numbers = self.accounts.copy(), {name: n for n, name in enumerate(self.names)}
        for log in ramps:
            own = [numbers[name] for name in log.names]
            for measure in VEHICLE_MEASURES:
                if measure.is_taken_at_merges:
                    values, combine = accounts[measure.name], measure.over_steps.combine
                    values[own] = combine(values[own], log.accounts[measure.name])
        pauses = {
            name: max(getattr(log.counts, name) for log in ramps)
            for name in ("longest_pause", "longest_ramp_pause")
        }
        return replace(self, accounts=accounts, counts=replace(self.counts, **pauses), ramps=ramps)
