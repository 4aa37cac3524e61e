"""The connected AVs of the main road. SUMO's own checks stay on for them."""

from collections.abc import Callable
from typing import Any

from bridge.av.lanes import LaneReader
from bridge.av.radio import Air, Antenna
from bridge.sumo.routes import PARTNER_COLOUR
from controller.cooperative.partner import offer
from controller.parameters import Parameters
from controller.policy import Message
from sumo_net.merge_map import MergeMap
from sumo_net.network import MOTOR_CLASSES

_THINK_EVERY = 0.5  # s
_FREE = 1000.0  # m/s: under SUMO's checks, as fast as is safe and allowed, without dawdling
_ROOM = 1.8  # s of the next lane, ahead and behind, that it wants free to move over
_WORTH_CHANGING = -0.2  # m/s^2 of braking that it would rather change lanes than do


class Partners:
    """Each is ours from the control zone to the AL's end, while it is in the lane of the merge."""

    def __init__(
        self, sumo: Any, merge: MergeMap, p: Parameters, air: Air, is_chosen: Callable[[str], bool]
    ) -> None:
        self._sumo, self._merge, self._p, self.air = sumo, merge, p, air
        self._is_chosen, self._period, self._steps = (
            is_chosen,
            max(round(_THINK_EVERY / p.step), 1),
            0,
        )
        self._known: dict[str, bool] = {}
        self.colours: dict[str, Any] = {}
        """Those that are ours at present, with the colours that they had."""
        self._opening: dict[str, float] = {}
        self.count = 0

    def step(self, time: float, lanes: LaneReader) -> None:
        """Command those that are opening a gap, and now and then let all of them think."""
        self.air.tick(time)
        if not self._steps % self._period:
            self._think(lanes)
        self._steps += 1
        for name, _, speed, _ in lanes.traffic() if self._opening else ():
            if name in self._opening:
                self._sumo.vehicle.setSpeed(
                    name, max(speed + self._opening[name] * self._p.step, 0.0)
                )

    def _think(self, lanes: LaneReader) -> None:
        p, vehicle, known, were_opening = self._p, self._sumo.vehicle, self._known, self._opening
        here = [hdv for hdv in lanes.traffic() if hdv[1] < p.control_zone + p.acceleration_lane]
        self._known = {
            name: known[name] if name in known else self._is_new(name, x) for name, x, *_ in here
        }
        self._opening = {}
        for name in [name for name in self.colours if name not in self._known]:
            colour = self.colours.pop(name)
            if name in vehicle.getIDList():
                vehicle.setSpeed(name, -1)
                vehicle.setColor(name, colour)
        for name, position, speed, _ in (hdv for hdv in here if self._known[hdv[0]]):
            radio = Antenna(self.air, name)
            made = offer(name, position, speed, radio.clock, radio.heard(position).values(), p)
            radio.send(Message(name, made and made.partner), position)
            if made and made.acceleration < _WORTH_CHANGING:
                self._try_next_lane(name, position, speed, lanes)
            if made and made.acceleration < p.gentle_rate:
                self._opening[name] = made.acceleration
            elif name in were_opening:
                vehicle.setSpeed(name, _FREE)

    def _is_new(self, name: str, position: float) -> bool:
        """Take a chosen vehicle over, unless it came from the ramp or has a stop to make."""
        vehicle, p = self._sumo.vehicle, self._p
        if position > min(p.control_zone, p.lane_start) or not self._is_chosen(name):
            return False
        if vehicle.getVehicleClass(name) not in MOTOR_CLASSES or vehicle.getStops(name, 1):
            return False
        self.colours[name], self.count = vehicle.getColor(name), self.count + 1
        vehicle.setColor(name, PARTNER_COLOUR)
        vehicle.setSpeed(name, _FREE)
        return True

    def _try_next_lane(self, name: str, position: float, speed: float, lanes: LaneReader) -> None:
        beside, vehicle = lanes.next_lane(), self._sumo.vehicle
        if beside is not None and all(
            abs(hdv.position - position) > _ROOM * speed + 5 for hdv in beside
        ):
            vehicle.changeLaneRelative(name, self._merge.side, 2 * _THINK_EVERY)
