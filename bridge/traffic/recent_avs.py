"""The vehicles that were AVs a moment ago, whose collisions still count as those of AVs."""

from math import inf

_BLAME_TIME = 5.0  # s after it was handed back for which a collision still counts as an AV's


class RecentAvs:
    """Remembers for a few seconds when each AV was handed back to its driver."""

    def __init__(self) -> None:
        self._times: dict[str, float] = {}

    def note(self, name: str, time: float) -> None:
        """Note that a vehicle is handed back at this time."""
        self._times = {n: t for n, t in self._times.items() if t > time - _BLAME_TIME}
        self._times[name] = time

    def is_recent(self, name: str, time: float) -> bool:
        """Whether a collision of this vehicle still counts as an AV's."""
        return self._times.get(name, -inf) > time - _BLAME_TIME
