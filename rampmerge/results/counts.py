"""Counts against simulated flows, in vehicles an hour. docs/results.md defines each field."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class CountedFlow:
    """At one edge, from `begin` to `end` s after the warm-up."""

    edge: str
    begin: float
    end: float
    counted: float
    uncontrolled: float
    controlled: float
    uncontrolled_geh: float
    controlled_geh: float
    counted_trucks: float | None
    uncontrolled_trucks: float
    controlled_trucks: float


@dataclass(frozen=True)
class PlaceResult(CountedFlow):
    """One counting place over the measured time."""

    uncontrolled_worst_geh: float
    controlled_worst_geh: float
    intervals: tuple[CountedFlow, ...] = field(default=(), repr=False)
