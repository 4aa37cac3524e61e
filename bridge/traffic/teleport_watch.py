"""When plain SUMO would first teleport or remove a vehicle, which rampmerge's runs never do.

Up to that moment, a run without control has every vehicle where `sumo -c` has it.
"""

from collections.abc import Mapping
from math import dist, inf
from typing import Any

from sumolib.miscutils import parseTime

GAP_OPTION, USUAL_GAP = "collision.mingap-factor", "-1"
_TELEPORTS = {
    "time-to-teleport": "300",
    "time-to-teleport.highways": "0",
    "time-to-teleport.disconnected": "-1",
}


def is_crash(sumo: Any, collision: Any) -> bool:
    """Whether two vehicles overlap. SUMO may also report a gap that is only under minGap."""
    if collision.type not in ("collision", "side"):
        return True
    fronts = map(sumo.vehicle.getPosition, (collision.collider, collision.victim))
    return bool(dist(*fronts) < sumo.vehicle.getLength(collision.victim) + 0.01)


class TeleportWatch:
    """Finds the first moment at which SUMO, under the user's `options`, would remove a vehicle.

    The run must report collisions by the user's value of GAP_OPTION.
    """

    def __init__(self, sumo: Any, options: Mapping[str, str]) -> None:
        self._sumo = sumo
        times = (parseTime(options.get(name, usual)) for name, usual in _TELEPORTS.items())
        self._time_to_teleport = min((time for time in times if time > 0), default=inf)
        self._removes_colliders = options.get("collision.action", "teleport") not in (
            "none",
            "warn",
        )
        self._next_look = 0.0
        self.first: tuple[float, str] | None = None
        """SUMO's time at that moment, and what happened. None until then."""

    def read(self, time: float) -> None:
        """Look for a vehicle that has stood for too long. Call this after each of SUMO's steps."""
        if time < self._next_look or self.first:
            return
        vehicle = self._sumo.vehicle
        waits = ((vehicle.getWaitingTime(name), name) for name in vehicle.getIDList())
        longest, name = max(waits, default=(0.0, ""))
        self._next_look = time + self._time_to_teleport - longest
        if longest > self._time_to_teleport:
            self.first = time, f"{name} has stood for {self._time_to_teleport:g} s"

    def note(self, collision: Any, time: float) -> None:
        """Note a collision that SUMO has reported, anywhere in the network."""
        if self._removes_colliders and not self.first:
            self.first = time, f"{collision.collider} comes too close to {collision.victim}"
