"""What a policy sees at one step."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Hdv(NamedTuple):
    """One human-driven vehicle as the AV senses it."""

    id: str
    """Its name in SUMO."""
    position: float
    """x_i, m."""
    speed: float
    """v_i, m/s."""
    length: float
    """m."""


class Observation(NamedTuple):
    """The AV's state and the sensed HDVs, foremost first, as parallel sequences.

    Positions are of front bumpers, in metres from the start of the control zone on either road.
    """

    time: float
    """Seconds since the AV's first decision."""
    position: float
    """x_0, m."""
    speed: float
    """v_0, m/s."""
    ids: Sequence[str] = ()
    """The names of the HDVs."""
    positions: Sequence[float] = ()
    """x_i, m."""
    speeds: Sequence[float] = ()
    """v_i, m/s."""
    lengths: Sequence[float] = ()
    """m."""
    ramp_leader: Hdv | None = None
    """What is ahead on the AV's own lane: a vehicle, or a red signal as one that stands."""

    @classmethod
    def of(
        cls,
        time: float,
        position: float,
        speed: float,
        hdvs: Iterable[tuple[str, float, float, float]],
    ) -> "Observation":
        """From the HDVs one by one, foremost first."""
        ids, positions, speeds, lengths = list(zip(*hdvs, strict=True)) or ((), (), (), ())
        return cls(time, position, speed, ids, positions, speeds, lengths)

    @property
    def hdvs(self) -> list[Hdv]:
        """The HDVs one by one, foremost first."""
        return list(map(Hdv, self.ids, self.positions, self.speeds, self.lengths))

    def count_ahead(self) -> int:
        """How many HDVs are further along than the AV; the last of them is its leader."""
        count, own = 0, self.position
        for position in self.positions:
            if position <= own:
                break
            count += 1
        return count

    def find(self, hdv: str | None) -> int | None:
        """Where the named HDV stands in the sequences, if it is in sight."""
        return self.ids.index(hdv) if hdv in self.ids else None
