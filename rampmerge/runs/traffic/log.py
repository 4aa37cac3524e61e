"""What a simulation of continuous traffic showed, and the warnings that go with it."""

from collections import Counter
from collections.abc import Iterator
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
from rampmerge.results.scene import unrepeated
from rampmerge.results.traffic import MergeRecord

LONG_QUEUE = 10  # vehicles
_MANY_UNDER_WAY = 0.25  # of the measured vehicles
_LONG_UNFILLED = 0.1  # of the duration
_NOT_BY_US = {
    "handed_over": "found no gap within traffic.patience, and were left to their drivers",
    "too_late": "reached the ramp's lane too late to stop before M, and were left to their drivers",
    "switched_off": "were left to their drivers as control was switched off",
    "left_the_road": "left the merge's lanes before merging",
    "teleported": "were teleported by SUMO",
    "blocked": "met a closed lane, a new route or a new stop, and were left to their drivers",
}
_NOTES = {
    "held_back": "keep to a speed limit, or to model.v_max, that their drivers would exceed; "
    "that counts as delay, and saves fuel",
    "checked": "came to the merge under SUMO's own checks, for a pedestrian, crossing traffic or "
    "a limit of zero; they then gave way as their drivers would",
    "blind": "saw too little to be sure of a safe merge; raise sensing.range",
}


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
    """How many AVs each of `_NOTES` is true of."""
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
    """In a corridor, that around each merge."""
    passed: EdgeTotalsByTime = field(default_factory=dict)
    """The vehicles at the counting places."""

    @property
    def missed_avs(self) -> int:
        """How many chosen vehicles never became AVs."""
        return self.missed.total()

    def with_ramps(self, ramps: tuple["TrafficLog", ...]) -> "TrafficLog":
        """A corridor's, which takes from its merges what is measured only there."""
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


def short_run_warnings(twin: TrafficLog, duration: float) -> Iterator[str]:
    """Warnings of a run whose beginning weighs on its figures."""
    counts = twin.counts
    if counts.under_way > _MANY_UNDER_WAY * counts.entered:
        yield (
            f"{counts.under_way} of the {counts.entered} measured vehicles were already under way "
            "when measuring began, so means per vehicle are too low; raise traffic.duration"
        )
    unfilled = max(log.counts.unfilled for log in (twin, *twin.ramps))
    if unfilled > _LONG_UNFILLED * duration:
        yield (
            f"the main road's first vehicle passed the merge {unfilled:.0f} s after measuring "
            "began, so the throughput is too low; raise traffic.warm_up"
        )


def run_warnings(run: TrafficLog, twin: TrafficLog, has_avs: bool) -> Iterator[str]:
    """What a reader of the figures must know."""
    yield from run.notices
    yield from unrepeated(run.unrepeated, twin.unrepeated, "control")
    if not twin.counts.entered:
        yield "no vehicle came near the merge in this time; check traffic.begin and the routes"
    elif has_avs and not run.merges:
        yield f"no AV came along {'any' if run.ramps else 'this'} ramp and on along the main road"
    if run.teleports or twin.teleports:
        yield (
            f"SUMO teleported {run.teleports} vehicles near the merge, and {twin.teleports} "
            "without control, so delay is understated; remove timeToTeleport from their types"
        )
    if twin.first_teleport:
        yield (
            "at {:g} s {}, and plain SUMO would teleport or remove it. rampmerge leaves it on the "
            "road, so from then on the run without control differs from yours"
        ).format(*twin.first_teleport)
    if run.undrained or twin.undrained:
        yield (
            f"the road did not drain: {run.undrained} vehicles were left, and {twin.undrained} "
            "without control, so delay and fuel are understated"
        )
    if run.bypassed:
        yield (
            f"{run.bypassed} drivers changed lanes before the ramp meter, so its rate did not "
            "hold: the lane that ends is too short to keep them in it"
        )
    if run.missed_avs:
        yield (
            f"the AV share is lower than asked: {run.missed_avs} chosen vehicles came in another "
            "lane, had a stop on the way or may not be AVs, and were left to their drivers"
        )
    yield from (f"{run.notes[n]} AVs {text}" for n, text in _NOTES.items() if run.notes[n])
    outcomes = Counter(record.outcome for record in run.merges)
    for outcome, text in _NOT_BY_US.items():
        if outcomes[outcome]:
            yield f"{outcomes[outcome]} of {len(run.merges)} AVs {text}"
    if max(run.counts.waiting, twin.counts.waiting) > LONG_QUEUE:
        yield (
            f"demand exceeds capacity: {run.counts.waiting} vehicles still wait to enter, and "
            f"{twin.counts.waiting} without control. They count in the delay, "
            "but spend no energy or fuel; set traffic.drain to let the queue clear"
        )
