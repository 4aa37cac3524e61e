"""The warnings that a reader of the results of a run of traffic must see."""

from collections import Counter
from collections.abc import Iterator

from rampmerge.results.scene import unrepeated
from rampmerge.runs.traffic.log import LONG_QUEUE, TrafficLog

_LONG_SPILLBACK = 30.0  # s
_MANY_UNDER_WAY = 0.25  # of the measured vehicles
_LONG_UNFILLED = 0.1  # of the duration
_UNMERGED_OUTCOMES = {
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


def short_run_warnings(twin: TrafficLog, duration: float) -> Iterator[str]:
    """Warnings that a run is so short that its beginning distorts its figures."""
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
    """Warnings about the run as a whole, from its log and its twin's."""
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
    for outcome, text in _UNMERGED_OUTCOMES.items():
        if outcomes[outcome]:
            yield f"{outcomes[outcome]} of {len(run.merges)} AVs {text}"
    if max(run.counts.waiting, twin.counts.waiting) > LONG_QUEUE:
        yield (
            f"demand exceeds capacity: {run.counts.waiting} vehicles still wait to enter, and "
            f"{twin.counts.waiting} without control. They count in the delay, "
            "but spend no energy or fuel; set traffic.drain to let the queue clear"
        )


def ramp_warnings(ramp: str, run: TrafficLog, twin: TrafficLog, has_avs: bool) -> Iterator[str]:
    """Warnings that the traffic, queue or AVs of one ramp are missing from a result.

    `ramp` is the ramp's last edge, and the logs are those of its merge.
    """
    vehicles = run.counts.ramp_vehicles + len(run.counts.ramp_waiting)
    if not vehicles:
        yield (
            f"the ramp {ramp} has no traffic in this result: no vehicle drove it while measuring; "
            "check its demand, traffic.warm_up and traffic.duration"
        )
    elif not (run.counts.passed_from_ramp or twin.counts.passed_from_ramp):
        yield (
            f"the ramp {ramp} has no flow in this result: none of its {vehicles} vehicles got "
            "past the merge while measuring; check their routes, and traffic.duration"
        )
    if (spillback := max(run.counts.spillback, twin.counts.spillback)) >= _LONG_SPILLBACK:
        yield (
            f"the queue of the ramp {ramp} reached the start of the measured roads for "
            f"{spillback:.0f} s, so its delay may be understated; network_time covers all roads"
        )
    if run.bypassed_light:
        yield (
            f"{run.bypassed_light} vehicles joined the ramp {ramp} after its traffic light, so "
            "the meter's rate did not apply to them"
        )
    if has_avs and vehicles:
        yield from _missed_av_warnings(ramp, run, vehicles)


def _missed_av_warnings(ramp: str, run: TrafficLog, vehicles: int) -> Iterator[str]:
    causes = run.missed.copy()
    causes["it came too late to stop before M"] = sum(r.outcome == "too_late" for r in run.merges)
    chosen = run.missed.total() + len(run.merges)
    if causes.total() > chosen / 2:
        cause, count = causes.most_common(1)[0]
        yield (
            f"on the ramp {ramp}, {causes.total()} of the {chosen} vehicles chosen as AVs were "
            f"left to their drivers; in {count} cases the vehicle was left because {cause}"
        )
    elif not chosen:
        yield (
            f"the ramp {ramp} had no AV: of its {vehicles} vehicles, none that was chosen by "
            "traffic.av_share reached the control zone on its way along the main road"
        )
