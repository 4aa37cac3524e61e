"""Who is around a merge, who of them is from the ramp, and who waits to enter: all by vehicle."""

from collections.abc import Collection
from itertools import chain
from typing import Any

from bridge.sumo.engine import direct_call
from bridge.sumo.flows import RUN_OUT
from controller.parameters import Parameters
from scenarios.keys import RUN_IN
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
        self._edges = [e for e in self.area for _ in range(sumo.edge.getLaneNumber(e))]
        self.lanes = [f"{e}_{n}" for e in self.area for n in range(sumo.edge.getLaneNumber(e))]
        self._ramp_edges = {lane.edge for lane in lanes if lane.edge not in shared}
        self._ramp = self.lanes_of(self._ramp_edges)
        self._wide = self.lanes_of([lane.edge for lane in lanes if lane.id in merge.beside])
        self._beside = merge.beside.keys()
        self._on_lane = direct_call(sumo, "lane", "getLastStepVehicleIDs")
        self._get_speed = direct_call(sumo, "vehicle", "getSpeed")
        self._get_place = direct_call(sumo, "vehicle", "getLanePosition")
        self.by_lane: list[tuple[str, ...]] = []
        self.ids: list[str] = []
        """The vehicles on those lanes. It is the same object for as long as none changes lanes."""
        self.speeds: list[float] = []
        self.places: list[float] = []
        """Both in the order of `ids`. A place is a position on the vehicle's own lane."""
        self.present: set[str] = set()
        self.from_ramp: set[str] = set()
        """Those of them that are from the ramp."""
        self.joined_ramp: set[str] = set()
        """Those that became so in the last step. A loop may bring a vehicle a second time."""
        self._on_ramp: set[str] = set()
        self._decided: set[str] = set()
        self._entries: dict[str, str] = {}
        """The edge on which each vehicle that waits anywhere in the network is to depart."""

    def lanes_of(self, edges: Collection[str]) -> list[int]:
        """Their places in `lanes`."""
        return [n for n, edge in enumerate(self._edges) if edge in edges]

    def on(self, lanes: list[int]) -> set[str]:
        """The vehicles on some lanes, given by their places in `lanes`."""
        return set().union(*map(self.by_lane.__getitem__, lanes))

    def read(self) -> None:
        """Note who has come and gone, and where and how fast each is."""
        by_lane = [*map(self._on_lane, self.lanes)]
        if by_lane == self.by_lane:
            self.joined_ramp = set()
        else:
            self._note_changes(by_lane)
        self.speeds = [*map(self._get_speed, self.ids)]
        self.places = [*map(self._get_place, self.ids)]

    def waiting(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The vehicles that are due on these edges and find no room, and those on the ramp."""
        known, route = self._entries, self._sumo.vehicle.getRoute
        pending = self._sumo.simulation.getPendingVehicles()
        self._entries = {name: known.get(name) or route(name)[0] for name in pending}
        area, entries = set(self.area), self._entries
        near = tuple(name for name, edge in entries.items() if edge in area)
        return near, tuple(name for name in near if entries[name] in self._ramp_edges)

    def _note_changes(self, by_lane: list[tuple[str, ...]]) -> None:
        self.by_lane, self.ids = by_lane, list(chain.from_iterable(by_lane))
        self.present = present = set(self.ids)
        on_ramp = self.on(self._ramp)
        self.joined_ramp, self._on_ramp = on_ramp - self._on_ramp, on_ramp
        self._decided |= on_ramp
        beside = self.on(self._wide)
        self.joined_ramp.update(filter(self._starts_beside, beside - self._decided))
        self._decided = (self._decided | beside) & present
        self.from_ramp = (self.from_ramp | self.joined_ramp) & present

    def _starts_beside(self, name: str) -> bool:
        vehicle = self._sumo.vehicle
        is_first = self._is_drop or vehicle.getRouteIndex(name) == 0
        return is_first and vehicle.getLaneID(name) in self._beside
