"""A user's traffic counts beside the simulated flows. docs/results.md defines each field.

Flows are in veh/h, and speeds in m/s.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class CountedFlow:
    """The counted and simulated flows on one edge, from `begin` to `end` s after the warm-up."""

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
    """The speed in the user's counts. Where it is None, so are the simulated speeds."""
    uncontrolled_speed: float | None = field(default=None, kw_only=True)
    controlled_speed: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class PlaceResult(CountedFlow):
    """The flows at one counting place over the whole measured time, and in each interval."""

    uncontrolled_worst_geh: float
    controlled_worst_geh: float
    intervals: tuple[CountedFlow, ...] = field(default=(), repr=False)
