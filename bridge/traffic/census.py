"""Who is around a merge, who of them is from the ramp, and who waits to enter: all by vehicle."""

from collections import Counter
from itertools import chain
from typing import Any

from bridge.sumo.engine import direct_call
from bridge.sumo.flows import RUN_IN, RUN_OUT
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap


class Census:
    """Call `read` after each of SUMO's steps.

    A vehicle is from the ramp if it drives one of the ramp's own edges, or departs on a parallel
    lane. At a lane drop it is if it reaches these edges in the lane that ends. A driver who moves
    into such a lane later stays the main road's.
    """

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        self._sumo, self._is_drop = sumo, merge.kind == "lane_drop"
        self.area = merge.area(-p.control_zone - RUN_IN, p.acceleration_lane + RUN_OUT)
        """The edges on which traffic is measured."""
        shared = {lane.edge for lane in merge.main.lanes}
        lanes = [lane for lane in merge.ramp.lanes if lane.edge in self.area]
        self._ramp_edges = [lane.edge for lane in lanes if lane.edge not in shared]
        self._beside_edges = [lane.edge for lane in lanes if lane.id in merge.beside]
        self._beside = merge.beside.keys()
        self._on_edge = direct_call(sumo, "edge", "getLastStepVehicleIDs")
        self.ids: tuple[str, ...] = ()
        """The vehicles on those edges. It is the same object for as long as they are the same."""
        self.from_ramp: set[str] = set()
        """Those of them that are from the ramp."""
        self.joined_ramp: set[str] = set()
        """Those that became so in the last step. A loop may bring a vehicle a second time."""
        self._on_ramp: set[str] = set()
        self._decided: set[str] = set()
        self._entries: dict[str, str] = {}
        """The edge on which each vehicle that waits anywhere in the network is to depart."""

    def read(self) -> None:
        """Note who has come and gone."""
        ids = tuple(chain.from_iterable(map(self._on_edge, self.area)))
        if ids == self.ids:
            self.joined_ramp = set()
            return
        self.ids, present = ids, set(ids)
        on_ramp = set(chain.from_iterable(map(self._on_edge, self._ramp_edges)))
        self.joined_ramp, self._on_ramp = on_ramp - self._on_ramp, on_ramp
        self._decided |= on_ramp
        beside = set(chain.from_iterable(map(self._on_edge, self._beside_edges)))
        self.joined_ramp.update(filter(self._starts_beside, beside - self._decided))
        self._decided = (self._decided | beside) & present
        self.from_ramp = (self.from_ramp | self.joined_ramp) & present

    def waiting(self) -> tuple[int, int]:
        """How many vehicles are due on these edges and find no room, and how many on the ramp."""
        known, route = self._entries, self._sumo.vehicle.getRoute
        pending = self._sumo.simulation.getPendingVehicles()
        self._entries = {name: known.get(name) or route(name)[0] for name in pending}
        queues = Counter(self._entries.values())
        return sum(map(queues.__getitem__, self.area)), sum(queues[e] for e in self._ramp_edges)

    def _starts_beside(self, name: str) -> bool:
        vehicle = self._sumo.vehicle
        is_first = self._is_drop or vehicle.getRouteIndex(name) == 0
        return is_first and vehicle.getLaneID(name) in self._beside
