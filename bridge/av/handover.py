"""An AV in traffic: how its merge goes, and when its own driver is to have it back."""

from array import array
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from bridge.av.takeover import is_fit_to_hand_back
from bridge.snapshot import Snapshot
from bridge.sumo.vehicle_overrides import ControlledVehicle
from bridge.trace import Trace
from controller.observation import Observation
from controller.parameters import Parameters
from controller.safety.physics import (
    FOLLOWER_BRAKING,
    STANDSTILL,
    can_stop_before_merge,
    needed_braking,
)

_AFTERMATH = 10.0  # s after the merge for which the follower's braking is the AV's doing
_REACTION = 1.0  # s
_JAMMED = 2.0  # m/s
_FAILURES = "collision", "blocked", "teleported"


@dataclass
class Handover:
    """Call `log` at every step, and then `due` if the policy is to be asked."""

    controlled: ControlledVehicle
    p: Parameters
    start_time: float
    release_point: float
    longest_wait: float
    """s at the head of the queue after which its own driver takes over."""
    ends_in_zipper: bool
    notes: set[str] = field(default_factory=set)
    """What a reader of the figures must know of this AV, by a word each."""
    at_merge: Observation | None = None
    """The truth at its first step in the main road's lane."""
    follower_braking: float = 0.0
    _states: "array[float]" = field(default_factory=lambda: array("d"))
    _waited: float = 0.0
    _follower: tuple[str, float] | None = None

    def log(self, position: float, speed: float) -> None:
        """Keep the AV's state."""
        self._states.fromlist([position, speed])

    def speeds(self, first: int) -> Sequence[float]:
        """The AV's, from that of one step on."""
        return self._states[2 * first + 1 :: 2]

    def due(self, seen: Observation, is_in_lane: bool, is_changing: bool) -> str | None:
        """The outcome with which the vehicle is to be handed back now, if it is."""
        if seen.time == 0 and not can_stop_before_merge(seen, self.p):
            reason = "too_late"
        elif is_in_lane:
            self._note_aftermath(seen)
            if is_changing or seen.position < self.release_point:
                return None
            reason = "merged"
        elif not is_changing and self._has_waited_too_long(seen):
            reason = "handed_over"
        else:
            return None
        return reason if is_fit_to_hand_back(self.controlled) else None

    def outcome(self, reason: str) -> str:
        """Of an AV that is handed back for a reason. Only a failure undoes a merge."""
        return "merged" if self.at_merge and reason not in _FAILURES else reason

    def trace(self, vehicle: str) -> Trace:
        """The AV alone, for as long as it was ours."""
        states = np.array(self._states).reshape(-1, 2)
        return Trace(
            (vehicle,),
            (self.p.length,),
            self.p.step,
            self.start_time,
            states[:, :1],
            states[:, 1:],
            None,
            (),
            euler=self.p.euler,
        )

    def watch_follower(self, time: float, snapshot: Snapshot) -> None:
        """Note the speed of the vehicle behind, in a step for which there is no observation."""
        if self._follower and self.at_merge and time < self.at_merge.time + _AFTERMATH:
            name = self._follower[0]
            self._note_follower(name, snapshot.speed(name))

    def forget_follower_unless_in(self, vehicles: Collection[str]) -> None:
        """It may have been taken off the road."""
        if self._follower and self._follower[0] not in vehicles:
            self._follower = None

    def _has_waited_too_long(self, seen: Observation) -> bool:
        """At a zipper it waits up to twice as long, while its driver would pull out unsafely."""
        if seen.speed < STANDSTILL and _driver_might_do_better(seen, self.p):
            self._waited += self.p.step
        if self.ends_in_zipper and self.longest_wait < self._waited < 2 * self.longest_wait:
            return not _would_pull_out(seen, self.p)
        return self._waited > self.longest_wait

    def _note_follower(self, name: str, speed: float) -> None:
        before, self._follower = self._follower, (name, speed)
        if before and before[0] == name and before[1] > speed:
            self.follower_braking = max(self.follower_braking, (before[1] - speed) / self.p.step)

    def _note_aftermath(self, seen: Observation) -> None:
        self.at_merge = self.at_merge or seen
        is_recent = seen.time < self.at_merge.time + _AFTERMATH
        if is_recent and (behind := seen.count_ahead()) < len(seen.ids):
            self._note_follower(seen.ids[behind], seen.speeds[behind])
        else:
            self._follower = None


def _would_pull_out(seen: Observation, p: Parameters) -> bool:
    """Whether its driver would take its turn at a zipper, in front of one who cannot stop."""
    behind = seen.count_ahead()
    if behind == len(seen.ids):
        return False
    gap = seen.position - p.length - seen.positions[behind] - _REACTION * seen.speeds[behind]
    return needed_braking(gap, seen.speeds[behind] - seen.speed) > FOLLOWER_BRAKING


def _driver_might_do_better(seen: Observation, p: Parameters) -> bool:
    """At the head of the queue, where others would let it in, or where all wait for each other."""
    if (
        seen.ramp_leader is not None
        and seen.ramp_leader.position < min(p.control_zone, p.lane_end) - 1
    ):
        return False
    return p.zipper or p.has_parallel_lane or min(seen.speeds, default=0.0) < _JAMMED
