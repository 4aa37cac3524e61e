"""Who was an AV a moment ago."""

from math import inf

_ANSWERABLE = 5.0  # s after it was let go for which a collision still counts as an AV's


class RecentAvs:
    """The vehicles that were lately given back to their drivers."""

    def __init__(self) -> None:
        self._times: dict[str, float] = {}

    def note(self, name: str, time: float) -> None:
        """It is given back now."""
        self._times = {n: t for n, t in self._times.items() if t > time - _ANSWERABLE}
        self._times[name] = time

    def is_recent(self, name: str, time: float) -> bool:
        """Whether a collision of this vehicle still counts as an AV's."""
        return self._times.get(name, -inf) > time - _ANSWERABLE
