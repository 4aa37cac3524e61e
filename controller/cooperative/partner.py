"""A connected AV on the main road, which opens a gap by plan for one from the ramp."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from controller.cooperative.headways import Relaxing, closing_in
from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policy import Message

THINK_EVERY = 0.5  # s
MOST_BRAKING = 1.0  # m/s^2 that it offers
HEADWAY = 0.9  # s of clear road that it leaves
NOTICE = 12.0  # s before its partner's time from which it opens the gap
_SHORTEST = 3.0  # s, the least time in which it plans to be in place
_MEETING = 100.0  # m before a parallel lane from which a merger counts
_BESIDE = -10.0, 80.0  # m ahead of it between which a merger may need it to make room
_AFTER = 5.0  # s past its partner's time for which it holds the gap open


class Move(NamedTuple):
    """What it does until it thinks again."""

    acceleration: float
    promised: str | None
    """The AV from the ramp that may go first."""
    is_yielding: bool
    """Whether that costs it speed."""


class Partner:
    """Follows its leader smoothly, and lets in those that ask."""

    def __init__(self, name: str, p: Parameters) -> None:
        self._name, self._p = name, p
        self._relaxing = Relaxing(replace(p, step=THINK_EVERY), THINK_EVERY)

    def meets_stranger(
        self, seen: Observation, mergers: Iterable[Hdv], heard: Collection[str]
    ) -> bool:
        """Whether a vehicle that it does not hear wants in from a parallel lane."""
        start = self._p.lane_start - _MEETING
        return any(
            name not in heard and start < place and _BESIDE[0] < place - seen.position < _BESIDE[1]
            for name, place, *_ in mergers
        )

    def think(self, seen: Observation, heard: Iterable[Message]) -> Move:
        """The gap is for the last of those that ask, so that all of them go first.

        `seen.time` is SUMO's, as the messages' times are.
        """
        u = self._relaxing.act(seen)
        asking = [m for m in heard if m.partner == self._name and m.time + _AFTER > seen.time]
        if not asking:
            return Move(u, None, False)
        request = max(asking, key=lambda message: message.time)
        left = request.time - seen.time
        rear = request.place - request.speed * left - self._p.length
        room = rear - HEADWAY * request.speed - seen.position
        opening = closing_in(room, seen.speed - request.speed, max(left, _SHORTEST))
        if left > NOTICE or opening >= u:
            return Move(u, request.sender, False)
        return Move(min(u, max(opening, -MOST_BRAKING)), request.sender, opening < 0)
