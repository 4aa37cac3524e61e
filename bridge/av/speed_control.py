"""Setting an AV's speed, with SUMO's own safety checks off unless they are needed."""

from math import inf

from bridge.sumo.vehicle_overrides import OBEY_SET_SPEED, USUAL_BRAKING_ONLY, ControlledVehicle
from controller.safety.limits import Command

SUMO_CHECKS = "SUMO's checks"
"""The name under which it is recorded that those checks slowed the AV."""
_ROUNDING = 1e-3  # m/s


class SpeedControl:
    """Sets one AV's speed, and switches SUMO's safety checks.

    The checks can only slow the AV. They are on while `has_hazard` or `is_too_close` is set.
    """

    def __init__(self, controlled: ControlledVehicle, *, is_in_traffic: bool) -> None:
        self._controlled, self._were_checks_on = controlled, False
        self.has_hazard = False
        """Whether something is ahead that only SUMO regards, such as a pedestrian."""
        self.is_too_close = is_in_traffic
        """Whether the driver left the AV nearer to the vehicle ahead than `u_min` allows for."""
        self.least_expected = -inf
        """A lower speed after the coming step shows that SUMO's checks slowed the AV, m/s."""

    def apply(self, command: Command) -> None:
        """Give SUMO the commanded speed for the coming step."""
        controlled = self._controlled
        if self.has_hazard or self.is_too_close:
            mode = controlled.original("SpeedMode")
            if -command.acceleration > controlled.sumo.vehicle.getDecel(controlled.name):
                mode &= ~USUAL_BRAKING_ONLY
            controlled.set("SpeedMode", mode)
            self._were_checks_on, self.least_expected = True, command.speed - _ROUNDING
        elif self._were_checks_on:
            controlled.set("SpeedMode", OBEY_SET_SPEED)
            self._were_checks_on, self.least_expected = False, -inf
        controlled.set_speed(command.speed)

    def emergency_decel(self) -> float:
        """The hardest braking of which the vehicle is capable, m/s^2."""
        return float(self._controlled.sumo.vehicle.getEmergencyDecel(self._controlled.name))
