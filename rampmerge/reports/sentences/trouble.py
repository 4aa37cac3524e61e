"""What went wrong in a run, for a command to print on stderr."""

from controller.safety.physics import HARD_BRAKING
from rampmerge.results.scene import RunResult
from rampmerge.results.traffic import TrafficResult

_MOST_COLLISIONS = 12  # that are listed one by one


def trouble(result: RunResult | TrafficResult) -> list[str]:
    """The collisions, time-outs and hard braking of a run, which are printed even with --json."""
    lines = [
        f"COLLISION of {c.collider} with {c.victim} at {c.time:.1f} s"
        for c in result.collision_events
    ]
    if isinstance(result, TrafficResult):
        where = "in the corridor" if len(result.ramps) > 1 else "near the merge"
        summary = f"COLLISIONS {where}: {result.collisions}, {result.av_collisions} with an AV"
        return [summary, *lines[:_MOST_COLLISIONS]] if lines else []
    if result.outcome == "timeout":
        lines.append(f"TIMEOUT: not through the AL in {result.scenario.simulation.timeout:g} s")
    if result.safety.hard_braking:
        lines.append(f"the AV made a driver brake past {HARD_BRAKING} m/s²")
    return lines
