"""Lane changes that take time: under SUMO's lanechange.duration, and under its sublanes."""

from abc import ABC, abstractmethod
from itertools import accumulate, repeat
from math import ceil, inf

from bridge.av.road_view import RoadView
from bridge.av.steering import Steering
from bridge.sumo.engine import number_option
from bridge.sumo.vehicle_overrides import KEEP_LANE, ControlledVehicle
from controller.observation import Hdv
from controller.parameters import Parameters
from controller.policy import Crossing
from controller.safety.lane_request import LaneCommand
from controller.safety.manoeuvre import LaneChangeTimes

_EDGING = 0.2  # of the way across, the most that the AV goes before the change is SUMO's
_WAITING = 1 / 3  # of the way across, within which a lorry in the other lane still gets by
_AT_REST = 1e-3  # m/s sideways. At zero, a change that waits would look like one that has ended.
_USUAL_SIDEWAYS = 1.0  # m/s, SUMO's maxSpeedLat where a type names none
_RIGHT_BLINKER, _LEFT_BLINKER, _NO_ORDER = 1, 2, -1
_ROUNDING = 1e-3  # m


def steering_for(controlled: ControlledVehicle, road: RoadView, p: Parameters) -> Steering:
    """The one that suits the simulation."""
    merge = road.merge
    if merge.beside and number_option(controlled.sumo, "lateral-resolution") > 0:
        return SublaneSteering(controlled, road, p)
    if merge.beside and number_option(controlled.sumo, "lanechange.duration") > p.step:
        return TimedSteering(controlled, road, p)
    return Steering(controlled, merge, p)


class SlowSteering(Steering, ABC):
    """`_offset` is how far the AV has moved from the middle of its own lane, m."""

    def __init__(self, controlled: ControlledVehicle, road: RoadView, p: Parameters) -> None:
        merge = road.merge
        super().__init__(controlled, merge, p)
        self.manoeuvre, self._side = self, merge.side
        self._road, lanes = road, controlled.sumo.lane
        own, other = next((n, lane.id) for n, lane in merge.beside.items() if not lane.internal)
        width, body = lanes.getWidth(own), self._vehicle.getWidth(self._id)
        self._across = (width + lanes.getWidth(other)) / 2
        self._line, self._clear = max(width - body, 0.0) / 2, min((width + body) / 2, self._across)
        """The offsets at which its side reaches the other lane, and at which it leaves its own."""
        self._blinker = _LEFT_BLINKER if merge.joins_on_the_left else _RIGHT_BLINKER
        self._offset, self._is_blinking = 0.0, False
        self._is_ordered = self._has_begun = False
        """Whether SUMO has been told in this step to begin a change, and whether it has."""

    @property
    def is_busy(self) -> bool:
        return self.is_changing or self._has_begun or self._is_blinking

    def steer(self, order: LaneCommand, lane: str, position: float, speed: float) -> None:
        self._is_ordered, self.is_changing = False, order.changes
        self._blink(is_on=order.changes)
        if order.changes:
            self._move_over(lane)
        else:
            self._move_back()
        if order.signals and not (self.is_changing or self._has_begun or self.crossing):
            self._ask(lane, position, speed, order.headway)
        elif not self._is_ordered:
            self._stop_asking()

    def hand_back(self) -> None:
        super().hand_back()
        self._blink(is_on=False)

    def ahead_in_old_lane(self, position: float) -> list[Hdv]:
        """Who is ahead of the AV on the parallel lane."""
        return self._road.ahead_on_parallel_lane(self._id, position)

    @abstractmethod
    def times_left(self) -> LaneChangeTimes:
        """For a change that goes on, or begins now."""

    @abstractmethod
    def can_turn_back(self) -> bool:
        """Whether a change that is over the line can still be undone, or held there."""

    def _read_offset(self, lane: str, position: float) -> None:
        is_joined = lane in self._joined
        if not (lane in self.parallel_lanes or (is_joined and (self.is_busy or self.is_asking))):
            return
        sideways = self._side * self._vehicle.getLateralLanePosition(self._id)
        self._offset = sideways + self._across * is_joined
        is_over = self._is_over(is_joined)
        if is_over and self.is_asking:  # SUMO has found room.
            self._begin()
        if is_joined and self._offset >= self._clear - _ROUNDING:
            self.is_changing = is_over = False
            self._blink(is_on=False)
        self.crossing = None
        if is_over:
            _, _, to_middle, to_clear = self.times_left() if self.is_changing else (inf,) * 4
            ahead = self.ahead_in_old_lane(position)
            self.crossing = Crossing(to_clear, 0.0 if is_joined else to_middle, ahead)

    def _blink(self, *, is_on: bool) -> None:
        """SUMO would work the indicator only for the moves that it makes itself."""
        if is_on or self._is_blinking:
            self._vehicle.setSignals(self._id, self._blinker if is_on else _NO_ORDER)
        self._is_blinking = is_on

    def _begin(self) -> None:
        """From here on SUMO moves the vehicle sideways."""
        self._stop_asking()
        self._controlled.set("LaneChangeMode", KEEP_LANE)
        self.is_changing = self._has_begun = True

    @abstractmethod
    def _is_over(self, is_joined: bool) -> bool:
        """Whether the main road's drivers must reckon with the AV."""

    @abstractmethod
    def _move_over(self, lane: str) -> None: ...

    @abstractmethod
    def _move_back(self) -> None: ...


class TimedSteering(SlowSteering):
    """Under lanechange.duration, where SUMO cannot give up a change that it has begun.

    So we move the AV to the line ourselves, at SUMO's rate, and only then begin SUMO's change,
    which reserves the other lane. That change would go on for too long, so we cut its end short.
    A driver who cuts in from the far lane in that same step has not seen the AV, which then waits.
    """

    def __init__(self, controlled: ControlledVehicle, road: RoadView, p: Parameters) -> None:
        super().__init__(controlled, road, p)
        own, duration = (
            self._vehicle.getMaxSpeedLat(self._id),
            number_option(controlled.sumo, "lanechange.duration"),
        )
        if own != _USUAL_SIDEWAYS:
            duration = ceil(self._across / own / p.step) * p.step
        self._stride = self._across / duration * p.step
        self._edge = min(self._line, _EDGING * self._across) + _ROUNDING
        self._clear = max(self._clear, self._across / 2 + self._edge)
        shares = accumulate(
            repeat(self._across / duration * p.step / self._across)
        )  # As SUMO sums.
        self._is_waiting = False
        self._moved = 0.0
        """How far SUMO's own change has got, m."""
        self._half = p.step * next(n for n, done in enumerate(shares, 1) if done >= 0.5)

    def finish_change(self) -> None:
        if self._has_begun and self._offset + self._stride > self._across + _ROUNDING:
            self._put(-self._stride)

    def _is_over(self, is_joined: bool) -> bool:
        if self._has_begun or not is_joined:
            moved = self._side * self._vehicle.getLateralSpeed(self._id) * self._p.step
            self._moved += moved
            self._has_begun = moved > 0 and self._moved < self._across - _ROUNDING
            self.is_changing |= self._has_begun and not is_joined
        return is_joined or self._has_begun

    def times_left(self) -> LaneChangeTimes:
        step = self._p.step
        to_line = (
            0.0 if self._has_begun else max((self._edge - self._offset) // self._stride, 0) * step
        )
        to_clear = ceil(max(self._clear - self._offset, 0.0) / self._stride) * step
        to_middle = to_line + max(self._half - self._moved / self._stride * step, step)
        return LaneChangeTimes(to_line + step, to_line + step, to_middle, to_clear)

    def can_turn_back(self) -> bool:
        return bool(self._offset < _WAITING * self._across)

    def _move_over(self, lane: str) -> None:
        if self._is_waiting:
            self._is_waiting = False
            self._controlled.set("MaxSpeedLat", self._stride / self._p.step + _ROUNDING)
        if self._has_begun:
            return
        if self._offset + self._stride <= self._edge:
            self._put(self._offset + self._stride)
        else:
            self.is_asking, self._is_ordered = False, True
            self._change(lane, self._p.step / 2)

    def _move_back(self) -> None:
        if self._has_begun:  # Once this is set, SUMO times the driver's own changes by it too.
            self._is_waiting = True
            self._controlled.set("MaxSpeedLat", _AT_REST)
        elif self._offset > _ROUNDING:
            self._put(max(self._offset - self._stride, 0.0))

    def _put(self, offset: float) -> None:
        self._vehicle.setLateralLanePosition(self._id, self._side * offset)


class SublaneSteering(SlowSteering):
    """Under SUMO's sublanes, where a change can be given up until its middle."""

    def __init__(self, controlled: ControlledVehicle, road: RoadView, p: Parameters) -> None:
        super().__init__(controlled, road, p)
        self._rate = self._vehicle.getMaxSpeedLat(self._id)
        self._pickup = float(self._vehicle.getParameter(self._id, "laneChangeModel.lcAccelLat"))
        self._drift = 0.0

    def _read_offset(self, lane: str, position: float) -> None:
        self._drift = self._side * self._vehicle.getLateralSpeed(self._id)
        super()._read_offset(lane, position)

    def finish_change(self) -> None:
        if self._has_begun:
            self._has_begun = abs(self._across - self._offset) > _ROUNDING
            self._vehicle.changeSublane(self._id, self._side * (self._across - self._offset))

    def _is_over(self, is_joined: bool) -> bool:
        return is_joined or self._offset > self._line + _ROUNDING

    def times_left(self) -> LaneChangeTimes:
        late = (self._rate - self._drift) ** 2 / (2 * self._pickup * self._rate)

        def time(offset: float) -> float:
            return (offset - self._offset) / self._rate + late if offset > self._offset else 0.0

        middle = time(self._across / 2)
        return LaneChangeTimes(
            time(self._line), middle, middle, time(self._clear) + self._rate / self._pickup / 2
        )

    def can_turn_back(self) -> bool:
        overshoot = max(self._drift, 0.0) ** 2 / (2 * self._pickup)
        return bool(self._offset + overshoot < self._across / 2)

    def _move_over(self, lane: str) -> None:
        self._begin()
        self._vehicle.changeSublane(self._id, self._side * (self._across - self._offset))

    def _move_back(self) -> None:
        if self._has_begun:
            self._has_begun = self._offset > _ROUNDING or self._drift > _ROUNDING
            self._vehicle.changeSublane(self._id, -self._side * self._offset)
