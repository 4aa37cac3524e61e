"""A scene on a real road, where vehicles change lanes, meet signals and leave the network."""

from array import array
from dataclasses import replace
from typing import Any

import numpy as np

from bridge.av import KEEP_LANE, OwnLane, next_speed
from bridge.engine import direct_call
from bridge.episode import Episode, Setup
from bridge.trace import Trace
from controller.observation import Observation
from sumo_net.merge_map import edge_of


class RoadEpisode(Episode):
    """A vehicle that has left the network is taken to cruise on."""

    def __init__(self, sumo: Any, setup: Setup, *, with_av: bool, controlled: bool) -> None:
        merge, zone = setup.merge, setup.p.control_zone
        self._starts = {
            lane.edge: zone + lane.start for lane in (*merge.ramp.lanes, *merge.main.lanes)
        }
        self._merged = {lane.id for lane in merge.joined_lanes}
        self._gone: set[str] = set()
        self._get_lane = direct_call(sumo, "vehicle", "getLaneID")
        self._get_place = direct_call(sumo, "vehicle", "getLanePosition")
        super().__init__(sumo, setup, with_av=with_av, controlled=controlled)
        self._lanes = list(map(self._get_lane, self._ids))
        self._in_lane = array("b", [lane in self._merged for lane in self._lanes])
        held = [] if setup.lane_changes else [hdv.id for hdv in setup.scene.hdvs]
        for name in held + [setup.scene.av.id] * controlled:
            sumo.vehicle.setLaneChangeMode(name, KEEP_LANE)
        self._own = OwnLane(sumo, setup.scene.av.id, merge, setup.p) if controlled else None

    def observe(self) -> Observation:
        """What the AV sees of itself, and of the HDVs in the zone that are in the lane it joins."""
        *hdvs, (av, position, speed, _, lane) = zip(
            self._ids, self._x, self._v, self._lengths, self._lanes, strict=True
        )
        sighted = sorted(
            (hdv[:-1] for hdv in hdvs if hdv[1] >= 0 and hdv[-1] in self._merged),
            key=lambda hdv: -hdv[1],
        )
        seen = Observation.of(self._steps * self._p.step, position, speed, sighted)
        if self._own and av not in self._gone:
            seen = self._own.ahead(seen, lane)
        self._seen = seen if self._sensor is None else self._sensor.sense(seen)
        return self._seen

    def accelerate(self, acceleration: float) -> None:
        if self._own and self._ids[-1] not in self._gone:
            speed = next_speed(self._v[-1], acceleration, self._p)
            self._set_speed(self._ids[-1], speed)
            self._own.steer(self._seen, self._lanes[-1], speed)

    def advance(self) -> None:
        self._scripted = [(i, car) for i, car in self._scripted if car.id not in self._gone]
        self._play_events()
        self._step(0.0)
        self._steps += 1
        self._gone.update(self._sumo.simulation.getArrivedIDList())
        positions, speeds = list(self._x), list(self._v)
        for i, name in enumerate(self._ids):
            start = None
            if name not in self._gone:
                speeds[i], self._lanes[i] = self._get_speed(name), self._get_lane(name)
                start = self._starts.get(edge_of(self._lanes[i]))
            if start is None:
                positions[i] += (self._v[i] + speeds[i]) / 2 * self._p.step
            else:
                positions[i] = start + self._get_place(name)
        self._in_lane.extend(lane in self._merged for lane in self._lanes)
        self._record(positions, speeds)

    def trace(self) -> Trace:
        trace = super().trace()
        return replace(trace, in_lane=np.array(self._in_lane, bool).reshape(trace.positions.shape))

    def _fuel_rate(self, name: str) -> float:
        return 0.0 if name in self._gone else super()._fuel_rate(name)
