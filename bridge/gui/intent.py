"""What an AV means to do, in words and places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bridge.av.pilot import Phase, Pilot
from controller.policy import Decision, Target

_BRAKING = -1.0  # m/s^2


class State(NamedTuple):
    """A vehicle at one step."""

    position: float
    speed: float
    length: float
    acceleration: float = 0.0

    @property
    def is_braking(self) -> bool:
        return self.acceleration < _BRAKING

    def later(self, seconds: float) -> "State":
        return self._replace(position=self.position + self.speed * seconds)


@dataclass(frozen=True)
class Intent:
    """Of one AV, at one step."""

    name: str
    own: State
    has_merged: bool
    doing: str
    """Such as "braking, signalling"."""
    plan: str
    reason: str = ""
    """Why it last chose."""
    target: Target | None = None
    ghost: float | None = None
    """The position on the main road that the plan will bring to the place of the merge."""
    slots: Sequence[tuple[str, Target]] = ()
    """Those that it weighed at its last choice, each with a label."""

    def later(self, seconds: float) -> "Intent":
        """With its places moved on."""
        ghost = self.ghost and self.ghost + self.own.speed * seconds
        return replace(self, own=self.own.later(seconds), ghost=ghost)


def intent_of(pilot: Pilot, states: Mapping[str, State]) -> Intent:
    """From what its policy tells. `states` has the AV, and the vehicles of the main road."""
    policy, own, time = pilot.offers, states[pilot.vehicle], pilot.time
    held = pilot.safety_filter.interventions[-1:] if pilot.safety_filter else ()
    doing = ["braking"] * own.is_braking + ["signalling"] * pilot.is_signalling
    doing += [pilot.phase.value] * (pilot.phase is Phase.CHANGING_LANES)
    doing += (f"safety filter: {i.barrier}" for i in held if i.end > time)
    basics = pilot.vehicle, own, pilot.has_merged, ", ".join(doing)
    decisions = policy.decisions
    if pilot.has_merged or not decisions:
        return Intent(*basics, "has merged" if pilot.has_merged else "tells no plan")
    last, course = decisions[-1], policy.course
    again = "chose again " if len(decisions) > 1 else "chose "
    reason = f"{again}at {last.seen.time:.1f} s: {last.reason}"
    if course is None:
        return Intent(*basics, "waits for a gap", reason)
    target = course.target
    left, k = max(target.merge_time - time, 0.0), target.slot(last.seen)
    pace = next((states[n].speed for n in (target.leader, target.follower) if n in states), None)
    ghost = course.place - left * (target.merge_speed if pace is None else pace)
    sides = [
        f"{word} {n}" for word, n in (("behind", target.leader), ("ahead of", target.follower)) if n
    ]
    when = (
        f"in {left:.1f} s at {target.merge_speed:.1f} m/s" if left else "as soon as there is room"
    )
    plan = f"takes slot {k}, {' and '.join(sides) or 'on an empty road'}, {when}"
    slots = [(_label(option, last, k), option) for option in last.options or (target,)]
    return Intent(*basics, plan, reason, target, ghost if left else own.position, slots)


def _label(option: Target, decision: Decision, chosen: int) -> str:
    k = option.slot(decision.seen)
    cost = "" if option.cost is None else f": cost {option.cost:.2f}"
    return f"{'k* =' if k == chosen else 'slot'} {k}{cost}"
