"""What control did to traffic, in the same words for one run and for a study."""

from collections.abc import Mapping
from math import isnan
from typing import NamedTuple

from rampmerge.measures.indicators import INDICATORS
from rampmerge.reports.labels import in_percent
from rampmerge.reports.sentences.answer import counted, listed

_DESCRIBED = "delay", "fuel", "ramp_throughput"
LEADING = (*_DESCRIBED, "conflicts", "cost")
NOT_DRAINED = "Measuring stopped with vehicles still on the road; traffic.drain follows them out."
_STARVED = 5.0  # percent of its flow that the ramp must lose to count as starved


class Shift(NamedTuple):
    """A measure without control and with it. The percentage is NaN where there is none."""

    before: float
    after: float
    percent: float


def names(is_corridor: bool) -> dict[str, str]:
    """The words for the measures that an answer begins with."""
    flow = "the ramps' flow" if is_corridor else "the ramp's flow"
    return dict(zip(_DESCRIBED, ("delay", "fuel", flow), strict=True))


def describe_effects(
    shifts: Mapping[str, Shift], is_corridor: bool, collisions: int, without: int, per: str = ""
) -> str:
    """What a policy did to delay, fuel, the ramp's flow and safety: the end of a sentence."""
    done = listed(
        _describe_effect(n, words, shifts[n])
        for n, words in names(is_corridor).items()
        if n in shifts
    )
    safety = []
    if conflicts := shifts.get("conflicts"):
        after, before = (
            f"{x:.0f}" if x >= 10 else f"{x:.2g}" for x in (conflicts.after, conflicts.before)
        )
        noun = "conflict" if after == "1" else "conflicts"
        both = f"{after} {noun}{per} against {before}"
        safety.append(both if conflicts.after or conflicts.before else "no conflict")
    in_all = " in all" if per else ""
    crashes = f"{counted(collisions, 'collision')}{in_all} against {without}"
    return f"{done}, with {listed([*safety, crashes if collisions or without else 'no collision'])}"


def hidden_by_cost(shifts: Mapping[str, Shift], is_corridor: bool) -> str:
    """How the cost fell while delay rose or the ramp starved, or nothing if it did not."""
    cost, delay, ramp = (shifts.get(name) for name in ("cost", "delay", "ramp_throughput"))
    harms = []
    if delay and delay.after > delay.before:
        harms.append(f"delay rose {_by('delay', delay)}")
    if ramp and ramp.percent < -_STARVED:
        who, whose = ("ramps", "their") if is_corridor else ("ramp", "its")
        harms.append(f"the {who} starved, losing {_size(ramp)} of {whose} flow")
    if not (harms and cost and cost.after < cost.before):
        return ""
    return f"fell from {cost.before:.2f} to {cost.after:.2f} while {listed(harms)}"


def undrained(detail: str) -> str:
    """A sentence on a queue that was left at the end."""
    effect = "A queue was left undrained, so delay and fuel are understated"
    return f"{effect}: {detail}." if detail else f"{effect}."


def _describe_effect(name: str, words: str, shift: Shift) -> str:
    if shift.after == shift.before or abs(shift.percent) < 0.05:
        return f"left {words} unchanged"
    return f"{'cut' if shift.after < shift.before else 'raised'} {words} {_by(name, shift)}"


def _by(name: str, shift: Shift) -> str:
    if isnan(shift.percent):
        return f"from {shift.before:z.1f} to {shift.after:z.1f} {INDICATORS[name].measure.unit}"
    return f"by {_size(shift)}"


def _size(shift: Shift) -> str:
    return in_percent(shift.percent).lstrip("+-")
