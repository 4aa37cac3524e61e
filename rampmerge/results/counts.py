"""Counts against simulated flows, veh/h, and speeds, m/s. docs/results.md defines each field."""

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
    counted_speed: float | None = field(default=None, kw_only=True)
    """As recorded. Where that is None, so are the simulated speeds."""
    uncontrolled_speed: float | None = field(default=None, kw_only=True)
    controlled_speed: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class PlaceResult(CountedFlow):
    """One counting place over the measured time."""

    uncontrolled_worst_geh: float
    controlled_worst_geh: float
    intervals: tuple[CountedFlow, ...] = field(default=(), repr=False)
