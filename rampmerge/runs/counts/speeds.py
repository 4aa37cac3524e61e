"""Recorded against simulated speeds. A run can meet every count and still miss a jam."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rampmerge.results.counts import CountedFlow, PlaceResult

_TOLERANCE = 0.2  # of the recorded speed
_SPAN = 900.0  # s over which speeds are averaged before they are compared
_MOST_NAMED = 6  # places in a warning


class _Comparison(NamedTuple):
    """Of the mean speeds, m/s, at one edge from `begin` to `end` s after the warm-up."""

    edge: str
    begin: float
    end: float
    recorded: float
    simulated: float

    @property
    def error(self) -> float:
        return abs(self.simulated - self.recorded) / self.recorded

    def __str__(self) -> str:
        return (
            f"{self.edge} ({3.6 * self.simulated:.0f} km/h against {3.6 * self.recorded:.0f} "
            f"recorded, in minutes {self.begin / 60:.0f} to {self.end / 60:.0f})"
        )


def mean_speed(rows: Sequence[CountedFlow], side: str) -> float | None:
    """In m/s, weighted by each row's vehicles. `side` is counted, uncontrolled or controlled."""
    total = vehicles = 0.0
    for row in rows:
        if (speed := getattr(row, f"{side}_speed")) is not None:
            weight = getattr(row, side) * (row.end - row.begin)
            total += weight * speed
            vehicles += weight
    return total / vehicles if vehicles else None


def speed_warnings(places: Sequence[PlaceResult]) -> Iterator[str]:
    """Control is meant to change the speeds, so only the run without it is held to them."""
    compared = [own for place in places if (own := list(_comparisons(place)))]
    worst = (max(own, key=lambda each: each.error) for own in compared)
    if missed := sorted(
        (each for each in worst if each.error > _TOLERANCE), key=lambda e: -e.error
    ):
        named = ", ".join(map(str, missed[:_MOST_NAMED]))
        more = ", ..." if len(missed) > _MOST_NAMED else ""
        yield (
            f"without control, the speed is over {_TOLERANCE:.0%} off the recorded one at "
            f"{len(missed)} of {len(compared)} places: {named}{more}. Meeting the counts does not "
            "reproduce a jam; check the speed limits, the drivers and any bottleneck downstream"
        )


def _comparisons(place: PlaceResult) -> Iterator[_Comparison]:
    """One for each quarter of an hour, from every interval on, or one for a shorter run."""
    rows = place.intervals
    length = max(round(_SPAN / max(row.end - row.begin for row in rows)), 1)
    for first in range(max(len(rows) - length, 0) + 1):
        span = rows[first : first + length]
        recorded, simulated = mean_speed(span, "counted"), mean_speed(span, "uncontrolled")
        if recorded and simulated is not None:
            yield _Comparison(place.edge, span[0].begin, span[-1].end, recorded, simulated)
