"""A connected AV on the main road, which opens a gap by plan for one from the ramp."""

from collections.abc import Iterable
from typing import NamedTuple

from controller.cooperative.headways import closing_in
from controller.parameters import Parameters
from controller.policy import Message

MOST_BRAKING = 1.5  # m/s^2 that it offers
HEADWAY = 1.3  # s of clear road that it leaves
_SHORTEST = 3.0  # s, the least time in which it plans to be in place
_AFTER = 4.0  # s past its partner's time for which it holds the gap open


class Offer(NamedTuple):
    """A gap for a partner, and the highest acceleration that opens it."""

    partner: str
    acceleration: float


def offer(
    name: str, position: float, speed: float, clock: float, heard: Iterable[Message], p: Parameters
) -> Offer | None:
    """For the last of the AVs that ask it for a gap, so that all of those go first."""
    asking = [
        message for message in heard if message.partner == name and message.time + _AFTER > clock
    ]
    if not asking:
        return None
    request = max(asking, key=lambda message: message.time)
    partner = request.place - request.speed * (request.time - clock)
    room = partner - p.length - 2.5 - HEADWAY * request.speed - position
    u = closing_in(room, speed - request.speed, max(request.time - clock, _SHORTEST))
    return Offer(request.sender, max(u, -MOST_BRAKING))
