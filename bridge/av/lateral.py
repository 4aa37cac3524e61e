"""Vehicles that are between two lanes, in a simulation in which lane changes take time."""

from typing import Any

from bridge.sumo.engine import direct_call, number_option

_DRIFT_TIME = 1.5  # s ahead for which a vehicle's sideways motion is allowed
_USUAL_WIDTH = 3.2  # m, of a lane
_ROUNDING = 0.01  # m


def changes_take_time(sumo: Any) -> bool:
    """Whether vehicles can be between two lanes, as under the sublane model."""
    return any(number_option(sumo, n) > 0 for n in ("lateral-resolution", "lanechange.duration"))


def change_duration(sumo: Any, name: str) -> float:
    """About how long a vehicle takes to change lanes, s."""
    if number_option(sumo, "lateral-resolution") > 0:
        return float(_USUAL_WIDTH / sumo.vehicle.getMaxSpeedLat(name))
    return number_option(sumo, "lanechange.duration")


class LateralMotion:
    """Reads the sideways positions and speeds of vehicles.

    It always asks SUMO, not the snapshot, since a pilot moves its AV sideways between steps.
    """

    def __init__(self, sumo: Any) -> None:
        self._sumo = sumo
        self.offset = direct_call(sumo, "vehicle", "getLateralLanePosition")
        """Gives a vehicle's distance from the middle of its lane, m."""
        self._get_drift = direct_call(sumo, "vehicle", "getLateralSpeed")

    def reaches_over(self, name: str, lane: str, side: int) -> bool:
        """Whether a vehicle reaches into the lane on one side of its own, or is about to."""
        reach, drift = side * self.offset(name), side * self._get_drift(name)
        if drift > 0:
            reach += drift * _DRIFT_TIME
        if reach <= 0:
            return False
        room = (self._sumo.lane.getWidth(lane) - self._sumo.vehicle.getWidth(name)) / 2
        return bool(reach > max(room, 0.0) + _ROUNDING)
