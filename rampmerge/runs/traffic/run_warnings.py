"""Warnings that name a ramp whose traffic, queue or AVs are missing from a result."""

from collections.abc import Iterator

from rampmerge.runs.traffic.log import TrafficLog

_LONG_SPILLBACK = 30.0  # s


def ramp_warnings(ramp: str, run: TrafficLog, twin: TrafficLog, has_avs: bool) -> Iterator[str]:
    """Of the ramp whose last edge is `ramp`, from the logs around its merge."""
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
        yield from _of_avs(ramp, run, vehicles)


def _of_avs(ramp: str, run: TrafficLog, vehicles: int) -> Iterator[str]:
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
