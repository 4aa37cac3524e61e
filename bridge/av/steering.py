"""Leaving a parallel lane: asking for room, and a lane change that takes no time."""

from bridge.sumo.custody import Held
from controller.observation import Observation
from controller.parameters import Parameters
from controller.policy import Crossing, LaneRequest, Target
from controller.safety.lane_change import least_headways, should_change, vet_request
from sumo_net.merge_map import MergeMap

_CHANGE_UNLESS_OCCUPIED = 0b01_0000_0000
_ASK_FOR_ROOM = 0b10_0000_0000
"""Two of SUMO's laneChangeModes. Under the second, SUMO picks the moment."""


class Steering:
    """Call `read` at every step, and then one of `at_merge` and `on_request` or else `go_on`."""

    def __init__(self, held: Held, merge: MergeMap, p: Parameters) -> None:
        self._held, self._vehicle, self._id = held, held.sumo.vehicle, held.name
        self._p, self._short = p, least_headways(p)
        self._beside, self._joined = merge.beside, {lane.id for lane in merge.main.lanes}
        self._solid = {
            lane.id for lane in merge.ramp.lanes if lane.internal or merge.side in lane.barred
        }
        self.is_asking = False
        self.is_changing = False
        """Whether it is moving towards the main road's lane, and has not left its own."""
        self.crossing: Crossing | None = None
        """None unless it is in both lanes."""

    @property
    def is_busy(self) -> bool:
        """Whether the AV is on its way across the road, and must be steered at every step."""
        return False

    def is_joined(self, lane: str) -> bool:
        """Whether a lane is the main road's."""
        return lane in self._joined

    def is_parallel(self, lane: str) -> bool:
        """Whether a lane is one that the AV has yet to leave."""
        return lane in self._beside

    def read(self, lane: str, position: float) -> None:
        """Note where the AV is across the road."""

    def at_merge(
        self, seen: Observation, lane: str, speed: float, target: Target | None, *, waits: bool
    ) -> None:
        """Steer for a policy that changes lanes at M. The coming step ends at `speed`."""
        if should_change(seen, speed, self._p):
            self._change(lane, self._p.step)

    def on_request(self, seen: Observation, lane: str, speed: float, request: LaneRequest) -> None:
        """Signal, or change lanes, as the policy asks and as far as that is safe."""
        request, headway = self._vetted(seen, lane, speed, request)
        if request == "take":
            self._change(lane, self._p.step)
        elif request == "ask":
            self._ask(seen, lane, speed, headway)
        else:
            self.stop_asking()

    def go_on(self) -> None:
        """Steer in the main road's lane."""

    def stop_asking(self) -> None:
        """Withdraw the request for room, if there is one."""
        if self.is_asking:
            self.is_asking = False
            self._vehicle.changeLane(self._id, max(self._vehicle.getLaneIndex(self._id), 0), 0.0)

    def let_go(self) -> None:
        """Withdraw whatever the vehicle has been told, now that its driver has it."""
        self.stop_asking()

    def _vetted(
        self, seen: Observation, lane: str, speed: float, request: LaneRequest
    ) -> tuple[LaneRequest, float]:
        return vet_request(seen, speed, None if lane in self._solid else request, self._short)

    def _ask(self, seen: Observation, lane: str, speed: float, headway: float) -> None:
        self._held.set("Tau", headway)
        self._held.set("LaneChangeMode", _ASK_FOR_ROOM)
        # A driver makes room only if that can succeed within the time that is asked for.
        left = (self._p.lane_end - seen.position) / max(speed, 1.0)
        self._vehicle.changeLane(self._id, self._beside[lane].index, min(max(left, 4.0), 10.0))
        self.is_asking = True

    def _change(self, lane: str, seconds: float) -> None:
        self._held.set("LaneChangeMode", _CHANGE_UNLESS_OCCUPIED * self._p.guard)
        self._vehicle.changeLane(self._id, self._beside[lane].index, seconds)
