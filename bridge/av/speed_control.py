"""Setting an AV's speed, with SUMO's own safety checks off unless they are needed."""

from math import inf

from bridge.sumo.custody import OBEY_SET_SPEED, USUAL_BRAKING_ONLY, Held
from controller.safety.limits import Command

SUMO_CHECKS = "SUMO's checks"
"""The name under which it is recorded that those checks slowed the AV."""
_ROUNDING = 1e-3  # m/s


class SpeedControl:
    """SUMO's checks can only slow the AV. They are on while either of two flags is set."""

    def __init__(self, held: Held, *, is_in_traffic: bool) -> None:
        self._held, self._were_checks_on = held, False
        self.has_hazard = False
        """Whether something is ahead that only SUMO regards, such as a pedestrian."""
        self.is_too_close = is_in_traffic
        """Whether its driver left it nearer to the vehicle ahead than `u_min` allows for."""
        self.least_expected = -inf
        """A lower speed after the coming step shows that SUMO's checks slowed the AV, m/s."""

    def apply(self, command: Command) -> None:
        """For the coming step."""
        held = self._held
        if self.has_hazard or self.is_too_close:
            mode = held.drivers("SpeedMode")
            if -command.acceleration > held.sumo.vehicle.getDecel(held.name):
                mode &= ~USUAL_BRAKING_ONLY
            held.set("SpeedMode", mode)
            self._were_checks_on, self.least_expected = True, command.speed - _ROUNDING
        elif self._were_checks_on:
            held.set("SpeedMode", OBEY_SET_SPEED)
            self._were_checks_on, self.least_expected = False, -inf
        held.set_speed(command.speed)

    def emergency_decel(self) -> float:
        """The hardest braking of which the vehicle is capable, m/s^2."""
        return float(self._held.sumo.vehicle.getEmergencyDecel(self._held.name))
