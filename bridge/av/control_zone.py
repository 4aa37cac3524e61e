"""A merge's control zone in a running simulation: which vehicles can be AVs, and their pilots."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sumolib.net import lane2edge

from bridge.av.handover import Handover
from bridge.av.lanes import LaneReader
from bridge.av.own_lane import OwnLane
from bridge.av.pilot import Pilot
from bridge.av.sensor import Sensor
from controller.parameters import Parameters
from controller.policy import Policy
from controller.safety.road_rules import FINAL_STRETCH
from scenarios.tables import Sensing
from sumo_net.merge_map import MergeMap

_NO_MOTOR_VEHICLES = {"bicycle", "pedestrian", "scooter", "wheelchair", "tram"}
_TO_SORT_ITSELF = 120.0  # m before its route leaves the shared road at which a vehicle is let go
_LEAST_AFTER = 20.0  # m past M
_NOTICEABLE = 0.98
_ROUNDING = 1e-3  # m/s


@dataclass(frozen=True)
class ControlZone:
    """The merge, and the policy."""

    merge: MergeMap
    parameters: Callable[[float], Parameters]
    """For a desired speed."""
    make_policy: Callable[[Parameters], Policy]
    longest_wait: float
    sensing: Sensing | None
    seed: int

    @cached_property
    def p(self) -> Parameters:
        """What does not depend on the vehicle."""
        return self.parameters(1.0)

    def objection(self, sumo: Any, name: str) -> str | None:
        """Why a vehicle on the ramp cannot be an AV, if it cannot."""
        edges = self.merge.merged_edges or self.merge.main.edges[-1:]
        if edges[0] not in sumo.vehicle.getRoute(name):
            return "its route does not go on along the main road"
        if sumo.vehicle.getVehicleClass(name) in _NO_MOTOR_VEHICLES:
            return "it is no motor vehicle"
        edges = self.merge.area(-self.p.control_zone, self.p.acceleration_lane)
        if any(lane2edge(stop.lane) in edges for stop in sumo.vehicle.getStops(name)):
            return "it has a stop on the way"
        return None

    def is_entered_by(self, position: float, speed: float) -> bool:
        """Whether a vehicle on the ramp is in the AV's zone by the end of the coming step."""
        return position + speed * self.p.step >= self.p.entry

    def pilot(self, sumo: Any, name: str, road: LaneReader) -> Pilot:
        """For a vehicle that has entered the zone."""
        p = self._parameters_for(sumo, name)
        is_held_back = p.desired_speed < _NOTICEABLE * self._desired_speed(sumo, name)
        now, end = sumo.simulation.getTime(), self._release_point(sumo, name)
        handover = Handover(p, now, end, self.longest_wait, is_held_back)
        sensor = Sensor(self.sensing, p.step, self.seed) if self.sensing else None
        own_lane = OwnLane(sumo, name, self.merge, p)
        return Pilot(sumo, name, self.make_policy(p), p, road, sensor, own_lane, handover)

    def _desired_speed(self, sumo: Any, name: str) -> float:
        """The speed at which its own driver would take most of the AL, m/s."""
        vehicle, length = sumo.vehicle, self.p.acceleration_lane
        lane = max(
            self.merge.main.lanes, key=lambda lane: min(lane.end, length) - max(lane.start, 0)
        )
        factor, allowed = vehicle.getSpeedFactor(name), vehicle.getAllowedSpeed(name)
        desired = min(factor * sumo.lane.getMaxSpeed(lane.id), vehicle.getMaxSpeed(name))
        # SUMO does not tell desiredMaxSpeed, but it shows where it is below the lane's limit.
        here = factor * sumo.lane.getMaxSpeed(vehicle.getLaneID(name))
        return float(min(desired, allowed) if allowed < here - _ROUNDING else desired)

    def _parameters_for(self, sumo: Any, name: str) -> Parameters:
        """An AV keeps the body and the wishes of the human's vehicle, within the limits."""
        vehicle = sumo.vehicle
        desired = self._desired_speed(sumo, name) / max(vehicle.getSpeedFactor(name), 1.0)
        p = self._with_signs(sumo, self.parameters(desired))
        v_max, u_max = min(p.v_max, vehicle.getMaxSpeed(name)), min(p.u_max, vehicle.getAccel(name))
        return replace(
            p,
            length=vehicle.getLength(name),
            u_max=u_max,
            u_min=max(p.u_min, -vehicle.getEmergencyDecel(name)),
            v_max=v_max,
            v_min=min(p.v_min, v_max / 2),
            gentle_rate=min(p.gentle_rate, u_max),
        )

    def _release_point(self, sumo: Any, name: str) -> float:
        """The AL's end, or earlier if the vehicle must get ready to turn off or to give way."""
        route, end = sumo.vehicle.getRoute(name), self.p.acceleration_lane
        last = [lane for lane in self.merge.main.lanes if lane.edge in route][-1]
        if last.edge != route[-1]:
            end = min(end, max(last.end - _TO_SORT_ITSELF, _LEAST_AFTER))
        return self.p.control_zone + end

    def _with_signs(self, sumo: Any, p: Parameters) -> Parameters:
        """With the limits that variable signs, or the user's script, have lowered by now."""
        merge, lowered = p.control_zone, []
        for lane in self.merge.av_path.lanes:
            start, end = merge + lane.start, merge + lane.end
            if end > p.entry and lane.start < p.acceleration_lane:
                limit = sumo.lane.getMaxSpeed(lane.id)
                lowered += [(start, end, limit)] * (limit < lane.speed_limit - _ROUNDING)
        near = [v for start, end, v in lowered if end > merge - FINAL_STRETCH and start <= merge]
        limits = *p.speed_limits, *lowered
        return replace(p, speed_limits=limits, merge_limit=min([p.merge_limit, *near]))
