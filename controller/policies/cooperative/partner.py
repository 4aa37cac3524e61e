"""A connected AV on the main road, which opens a gap when an AV on the ramp asks by radio."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policies.cooperative.constants import DROPPING, SETTLING, SPARE
from controller.policies.cooperative.drivers import STANDING_GAP
from controller.policies.cooperative.following import Follower, closing_in, free_acceleration
from controller.policy import Message
from controller.safety.physics import STANDSTILL

THINK_EVERY = 0.5  # s between decisions
_MEETING = 100.0  # m before a parallel lane from which a merging vehicle counts
_BESIDE = -10.0, 80.0  # m ahead of it between which a merging vehicle may need it to make room


class Move(NamedTuple):
    """What a connected AV does until its next decision."""

    acceleration: float
    promised: str | None
    """The AV from the ramp that may go first."""
    is_yielding: bool
    """Whether letting that AV in costs it speed."""


class Partner:
    """Drives a connected AV, which follows its leader smoothly and lets in the AVs that ask."""

    def __init__(self, name: str, p: Parameters) -> None:
        self._name, self._p = name, p
        self._follower = Follower(replace(p, step=THINK_EVERY), p.following_headway)

    def meets_stranger(
        self, seen: Observation, mergers: Iterable[Hdv], heard: Collection[str]
    ) -> bool:
        """Whether a vehicle without a radio is about to merge beside it from a parallel lane."""
        start = self._p.lane_start - _MEETING
        return any(
            name not in heard and start < place and _BESIDE[0] < place - seen.position < _BESIDE[1]
            for name, place, *_ in mergers
        )

    def think(self, seen: Observation, heard: Iterable[Message]) -> Move:
        """Decide the next move. The gap is opened for the last AV that asks, so that all go first.

        `seen.time` is SUMO's, as the messages' times are.
        """
        p = self._p
        u = free_acceleration(seen.speed, 1, p)
        if seen.ids:
            u = self._follower.act(seen, seen.hdv(0), u)
        asking = [m for m in heard if m.partner == self._name and m.time + SETTLING > seen.time]
        if not asking:
            return Move(u, None, False)
        request = max(asking, key=lambda message: message.time)
        left = request.time - seen.time
        rear = request.place - request.speed * left - p.length
        headway = (p.least_headway_behind + p.following_headway) / 2
        room = rear - headway * request.speed - STANDING_GAP - SPARE - seen.position
        if room < -STANDING_GAP and max(seen.speed, request.speed) < STANDSTILL:
            return Move(u, None, False)  # It cannot reverse, and both would wait for ever.
        opening = closing_in(room, seen.speed - request.speed, max(left, SETTLING))
        if left > DROPPING or opening >= u:
            return Move(u, request.sender, False)
        return Move(min(u, max(opening, -p.gentle_rate / 2)), request.sender, opening < 0)
