"""What an AV means to do, in words and places."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bridge.av.pilot import Pilot
from bridge.av.road_view import RoadView
from bridge.av.speed_control import SUMO_CHECKS
from controller.policy import Decision, Phase, Target, reports_decisions, requests_lane_changes
from sumo_net.merge_map import Point

_BRAKING = -1.0  # m/s^2


class VehicleState(NamedTuple):
    """A vehicle at one step."""

    position: float
    speed: float
    length: float
    acceleration: float = 0.0
    place: Point | None = None
    """Of its middle, where SUMO draws it. Only a vehicle that has one can be labelled."""
    direction: Point = 1.0, 0.0

    @property
    def is_braking(self) -> bool:
        return self.acceleration < _BRAKING

    def later(self, seconds: float) -> "VehicleState":
        way, (x, y) = self.speed * seconds, self.direction
        place = self.place and (self.place[0] + way * x, self.place[1] + way * y)
        return self._replace(position=self.position + way, place=place)


def placed(
    sumo: Any, states: Mapping[str, VehicleState], names: Iterable[str]
) -> dict[str, VehicleState]:
    """The same states, with the places of those of these vehicles that are on the road."""
    found, vehicle = dict(states), sumo.vehicle
    for name in states.keys() & names & set(vehicle.getIDList()):
        (x, y), bearing = vehicle.getPosition(name), math.radians(vehicle.getAngle(name))
        east, north, half = math.sin(bearing), math.cos(bearing), states[name].length / 2
        middle = x - half * east, y - half * north
        found[name] = states[name]._replace(place=middle, direction=(east, north))
    return found


@dataclass(frozen=True)
class AvStatus:
    """Of one AV, at one step."""

    name: str
    phase: Phase
    doing: Sequence[str]
    """Such as "braking", "signalling" and "limit: headway"."""
    plan: str
    reason: str = ""
    """Why it last chose."""
    target: Target | None = None
    planned: float | None = None
    """The position on the main road that the plan will bring to the place of the merge."""
    slots: Sequence[tuple[str, Target]] = ()
    """Those that it weighed at its last choice, each with a label."""

    @property
    def activity(self) -> str:
        """Its phase, and what it is doing."""
        return ", ".join((self.phase.value, *self.doing))

    @property
    def neighbours(self) -> list[str]:
        """The leader and the follower of its gap, where there are any."""
        target = self.target
        return [name for name in (target.leader, target.follower) if name] if target else []

    def later(self, way: float) -> "AvStatus":
        """Once the AV has driven so many metres."""
        return replace(self, planned=self.planned and self.planned + way)


def status_of(pilot: Pilot[Any], states: Mapping[str, VehicleState], road: RoadView) -> AvStatus:
    """From what its policy tells. `states` has the AV, and the vehicles of the main road."""
    policy, own, time = pilot.limiter.av.policy, states[pilot.vehicle], pilot.time
    basics, decisions = (pilot.vehicle, pilot.phase, _doing(pilot, own)), policy.decisions
    is_changing = pilot.phase is Phase.CHANGING_LANES
    if is_changing and (pilot.has_merged or requests_lane_changes(pilot.policy)):
        # It enters the gap that is beside it, which need not be the one of its last plan.
        seen = road.observe(pilot.vehicle, time, own.position, own.speed)
        gap = Target.in_slot(seen, seen.count_ahead() + 1, 0.0, own.speed)
        return AvStatus(*basics, f"is moving over{_between(gap, states)}", "", gap, own.position)
    if pilot.has_merged:
        return AvStatus(*basics, "has merged")
    if not decisions:
        will_tell = reports_decisions(pilot.policy)
        return AvStatus(
            *basics, "watches the traffic before it chooses" if will_tell else "tells no plan"
        )
    last, course = decisions[-1], policy.course
    again = "chose again " if len(decisions) > 1 else "chose "
    reason = f"{again}at {last.seen.time:.1f} s: {last.reason}"
    if course is None:
        return AvStatus(*basics, "waits for a gap", reason)
    target = course.target
    left, k = max(target.merge_time - time, 0.0), target.slot(last.seen)
    pace = next((states[n].speed for n in (target.leader, target.follower) if n in states), None)
    planned = course.place - left * (target.merge_speed if pace is None else pace)
    when = (
        f"in {left:.1f} s at {target.merge_speed:.1f} m/s" if left else "as soon as there is room"
    )
    plan = f"{'is moving over to' if is_changing else 'takes'} slot {k}"
    plan += f"{_between(target, states)}, {when}"
    slots = [(_label(option, last, k), option) for option in last.options or (target,)]
    return AvStatus(*basics, plan, reason, target, planned if left else own.position, slots)


def _doing(pilot: Pilot[Any], own: VehicleState) -> list[str]:
    """What the AV is doing, and what keeps it from doing as its policy asks."""
    doing = []
    if own.is_braking:
        doing.append("braking")
    if pilot.steering.is_asking:
        doing.append("signalling")
    if pilot.crossing and pilot.phase is Phase.APPROACHING:
        doing.append("turning back")
    if limit := SUMO_CHECKS if pilot.was_slowed_by_sumo else pilot.limit:
        doing.append(f"limit: {limit}")
    if pilot.refusal:
        doing.append(f"refused: {pilot.refusal}")
    return doing


def _between(gap: Target, states: Mapping[str, VehicleState]) -> str:
    """A driver who has left the lane is not named."""
    if not (gap.leader or gap.follower):
        return ", on an empty road"
    sides = ("behind", gap.leader), ("ahead of", gap.follower)
    words = " and ".join(f"{side} {name}" for side, name in sides if name in states)
    return words and f", {words}"


def _label(option: Target, decision: Decision, chosen: int) -> str:
    k = option.slot(decision.seen)
    cost = "" if option.cost is None else f": cost {option.cost:.2f}"
    return f"{'k* =' if k == chosen else 'slot'} {k}{cost}"
