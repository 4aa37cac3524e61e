"""What a road offers a merge, and the part of it that the AV can use."""

from dataclasses import dataclass
from math import inf, sqrt

from controller.parameters import Stretch
from controller.physics import BRAKING_SHARE
from controller.road_rules import FINAL_STRETCH

_LEAST_SHARE = 0.7  # of the speed limit near M, below which a stretch is left out of the AV's zone
_MOST_SHARE = 1.1  # and above which
_BRISK = 3.0  # m/s^2 at which the AV is taken to speed up along a parallel lane
_EARLIEST = 0.4  # of a parallel lane
_END_MARGIN = 3.0  # m


@dataclass(frozen=True)
class Offer:
    """Places are m past M, so negative before it."""

    kind: str
    zipper: bool
    """Whether the main road's drivers take turns with the AV before M."""
    main_start: float
    ramp_start: float
    end: float
    limits: tuple[Stretch, ...]
    """Along the AV's path."""
    main_speed: float
    """The limit on the main road just before M, m/s."""
    main_lanes: int
    lane_end: float | None
    """Of a parallel lane."""

    def entry(self, v_max: float) -> float:
        """From where one speed limit, or nearly one, holds: a cubic can keep no more than that."""
        before = [s for s in self.limits if s[0] < -FINAL_STRETCH] or self.limits[:1]
        usual = lowest = min(before[-1][2], v_max)
        entry = before[-1][0]
        for start, _, limit in reversed(before):
            if not _LEAST_SHARE * usual <= min(limit, v_max) <= _MOST_SHARE * lowest:
                break
            entry, lowest = start, min(lowest, limit)
        return max(entry, self.ramp_start)

    def merge_limit(self, u_min: float) -> float:
        """The highest speed at M: within the limits around it, and able to stop in the lane."""
        near = min(v for start, end, v in self.limits if end > -FINAL_STRETCH and start < 10)
        room = inf if self.lane_end is None else max(self.lane_end - _END_MARGIN, 1.0)
        return min(near, 0.97 * sqrt(-2 * BRAKING_SHARE * u_min * room))


def merge_point(length: float, entry_speed: float, top_speed: float, u_min: float) -> float:
    """How far along a parallel lane to put M: as far as the AV could still stop before its end."""
    braking, room = -0.94 * BRAKING_SHARE * u_min, length - _END_MARGIN
    at_top_speed = room - top_speed**2 / (2 * braking)
    speeding_up = (2 * braking * room - entry_speed**2) / (2 * (braking + _BRISK))
    return float(round(max(at_top_speed, speeding_up, _EARLIEST * length)))
