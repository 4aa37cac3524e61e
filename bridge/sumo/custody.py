"""The one record of which vehicles we command, and of what we have changed in each."""

from typing import Any, Literal

from bridge.sumo.engine import direct_call, refusal

OBEY_SET_SPEED = 0b1100000
"""The speedMode with every check off: right of way, safe speed, limits, foes in the junction."""
USUAL_BRAKING_ONLY = 0b100
"""The bit of speedMode that keeps a vehicle from an emergency stop."""
KEEP_LANE = 0
"""The laneChangeMode in which a vehicle changes lanes only when told to, and then at once."""

Trait = Literal[
    "SpeedMode",
    "LaneChangeMode",
    "Color",
    "Tau",
    "Imperfection",
    "MinGap",
    "MaxSpeedLat",
    "ActionStepLength",
    "laneChangeModel.lcAssertive",
    "laneChangeModel.lcSigma",
    "laneChangeModel.lcImpatience",
    "laneChangeModel.lcPushy",
    "device.driverstate.awareness",
]
"""What follows `get` and `set` in TraCI's names or, with a dot, the key of a parameter."""

_NO_COLOUR = (255, 255, 0, 255)  # what SUMO tells of a vehicle that is drawn in its type's colour


class Custody:
    """A vehicle has one holder at a time, and only that holder commands it."""

    def __init__(self, sumo: Any) -> None:
        self.sumo = sumo
        self.held: dict[str, Held] = {}

    def take(self, name: str) -> "Held":
        """Begin to command a vehicle that is not in `held`."""
        assert name not in self.held, f"{name} is already commanded"
        held = self.held[name] = Held(self, name)
        return held

    def is_there(self, name: str) -> bool:
        """A vehicle that SUMO is teleporting is missing from its list, and will come back."""
        vehicle = self.sumo.vehicle
        return name in vehicle.getIDList() or name in vehicle.getTeleportingIDList()


class Held:
    """One commanded vehicle. `release` undoes whatever was done through this object."""

    def __init__(self, custody: Custody, name: str) -> None:
        self.name, self._custody, self.sumo = name, custody, custody.sumo
        self._set_speed = direct_call(self.sumo, "vehicle", "setSpeed")
        self._drivers: dict[Trait, Any] = {}
        self._ours: dict[Trait, Any] = {}

    def set_speed(self, speed: float) -> None:
        """It holds until another is set, wherever the vehicle goes."""
        self._set_speed(self.name, speed)

    def drivers(self, trait: Trait) -> Any:
        """The value that the vehicle came with. None if its models have no such trait."""
        if trait not in self._drivers:
            self._drivers[trait] = self._read(trait)
        return self._drivers[trait]

    def set(self, trait: Trait, value: Any) -> None:
        """Change a trait, if the vehicle has it."""
        now = self._ours[trait] if trait in self._ours else self.drivers(trait)
        if now is not None and now != value:
            self._ours[trait] = value
            if "." in trait:
                self.sumo.vehicle.setParameter(self.name, trait, str(value))
            else:
                getattr(self.sumo.vehicle, f"set{trait}")(self.name, value)

    def restore(self, trait: Trait) -> None:
        """Give one trait back."""
        if trait in self._ours:
            self.set(trait, self._drivers[trait])

    def release(self, *, keeps_speed: bool = False) -> bool:
        """Give the vehicle back to its driver as it was. False if it has left the simulation."""
        del self._custody.held[self.name]
        if not self._custody.is_there(self.name):
            return False
        if not keeps_speed:
            self.set_speed(-1)
        for trait in self._ours:
            self.restore(trait)
        return True

    def _read(self, trait: Trait) -> Any:
        vehicle = self.sumo.vehicle
        if "." in trait:
            try:  # SUMO rounds these as it does its outputs, to two decimals by default.
                return round(float(vehicle.getParameter(self.name, trait)), 2)
            except refusal(self.sumo):
                return None
        value = getattr(vehicle, f"get{trait}")(self.name)
        if trait == "Color" and value == _NO_COLOUR:
            return self.sumo.vehicletype.getColor(vehicle.getTypeID(self.name))
        return value
