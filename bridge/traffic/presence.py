"""Who is on some edges at each step, where and how fast, and who waits to enter them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from bridge.sumo.engine import direct_call

Turns = Mapping[str, Collection[tuple[str, str]]]
"""For some edges, the pairs of edges of which a vehicle's route must have one ahead to count."""


class Presence:
    """Call `read` after each of SUMO's steps. A part of a `whole` asks that one, and not SUMO."""

    def __init__(
        self, sumo: Any, area: Sequence[str], turns: Turns, whole: "Presence | None" = None
    ) -> None:
        self._sumo, self._whole, self._turns = sumo, whole, turns
        self.area = area
        """The edges on which traffic is measured."""
        self._edges = [e for e in area for _ in range(sumo.edge.getLaneNumber(e))]
        self.lanes = [f"{e}_{n}" for e in area for n in range(sumo.edge.getLaneNumber(e))]
        self._on_lane = direct_call(sumo, "lane", "getLastStepVehicleIDs")
        self._get_speed, self._get_place = (
            direct_call(sumo, "vehicle", name) for name in ("getSpeed", "getLanePosition")
        )
        self.by_lane: list[tuple[str, ...]] = []
        self.ids: list[str] = []
        """The vehicles on those lanes. It is the same object for as long as none changes lanes."""
        self.speeds: list[float] = []
        self.places: list[float] = []
        """Both in the order of `ids`. A place is a position on the vehicle's own lane."""
        self.present: set[str] = set()
        self.from_ramp: set[str] = set()
        """Those of them that are from a ramp."""
        self.joined_ramp: set[str] = set()
        """Those that became so in the last step. A loop may bring a vehicle a second time."""
        self.ramp_edges: set[str] = set()
        self.is_own: Callable[[str], bool] | None = None
        """Set it to pass over all other vehicles."""
        self._shared: dict[int, tuple[tuple[str, ...], tuple[str, ...]]]
        self._shared = dict.fromkeys(self.lanes_of(turns), ((), ()))
        """For each lane of the edges in `turns`: all who were last on it, and those who count."""
        self._everyone: list[tuple[str, ...]] = []
        self._entries: dict[str, str] = {}
        """The edge on which each vehicle that waits anywhere in the network is to depart."""
        self._readings: dict[str, list[float]] = {}
        self._has_entries, self._firsts = False, [0]
        self._runs = _runs([whole.lanes.index(lane) for lane in self.lanes]) if whole else []
        """Its lanes among the whole's, as few ranges."""

    def lanes_of(self, edges: Collection[str]) -> list[int]:
        """Their places in `lanes`."""
        return [n for n, edge in enumerate(self._edges) if edge in edges]

    def on(self, lanes: list[int]) -> set[str]:
        """The vehicles on some lanes, given by their places in `lanes`."""
        return set().union(*map(self.by_lane.__getitem__, lanes))

    def read(self) -> None:
        """Note who has come and gone, and where and how fast each is."""
        self._readings, self._has_entries = {}, False
        if whole := self._whole:
            by_lane = []
            for first, end in self._runs:
                by_lane += whole.by_lane[first:end]
        else:
            by_lane = [*map(self._on_lane, self.lanes)]
        if self._shared:
            self._pass_over_those_turning_off(by_lane)
        if self.is_own:
            is_same, self._everyone = by_lane == self._everyone, by_lane
            by_lane = self.by_lane if is_same else [(*filter(self.is_own, x),) for x in by_lane]
        if by_lane == self.by_lane:
            self.joined_ramp = set()
        else:
            self._note_changes(by_lane)
        if self._is_selective or not whole:
            self.speeds = [*map(self._get_speed, self.ids)]
            self.places = [*map(self._get_place, self.ids)]
        elif self.ids or self.speeds:
            self.speeds, self.places = self._part(whole.speeds), self._part(whole.places)

    def reading(self, getter: str) -> list[float]:
        """What one of TraCI's getters gives for each vehicle, in the order of `ids`."""
        if self._whole and not self._is_selective:
            return self._part(self._whole.reading(getter))
        if getter not in self._readings:
            self._readings[getter] = [*map(direct_call(self._sumo, "vehicle", getter), self.ids)]
        return self._readings[getter]

    def waiting(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The vehicles that are due on these edges and find no room, and those on a ramp."""
        area, entries = set(self.area), (self._whole or self)._pending()
        near = tuple(n for n, edge in entries.items() if edge in area and self._counts(n, edge))
        near = tuple(filter(self.is_own, near))
        return near, tuple(name for name in near if entries[name] in self.ramp_edges)

    @property
    def _is_selective(self) -> bool:
        """Whether it leaves out some of the vehicles on its edges."""
        return bool(self.is_own or self._turns)

    def _counts(self, name: str, edge: str) -> bool:
        if edge not in self._turns:
            return True
        vehicle = self._sumo.vehicle
        ahead = vehicle.getRoute(name)[max(vehicle.getRouteIndex(name), 0) :]
        return any(turn in self._turns[edge] for turn in pairwise(ahead))

    def _pass_over_those_turning_off(self, by_lane: list[tuple[str, ...]]) -> None:
        for n, (everyone, _) in self._shared.items():
            if by_lane[n] != everyone:
                counted = tuple(name for name in by_lane[n] if self._counts(name, self._edges[n]))
                self._shared[n] = by_lane[n], counted
            by_lane[n] = self._shared[n][1]

    def _pending(self) -> dict[str, str]:
        if not self._has_entries:
            known, route, self._has_entries = self._entries, self._sumo.vehicle.getRoute, True
            pending = self._sumo.simulation.getPendingVehicles()
            self._entries = {name: known.get(name) or route(name)[0] for name in pending}
        return self._entries

    def _note_changes(self, by_lane: list[tuple[str, ...]]) -> None:
        self.by_lane, self.ids = by_lane, list(chain.from_iterable(by_lane))
        self.present, self._firsts = set(self.ids), []

    def _part(self, values: list[float]) -> list[float]:
        """Of values for each of the whole's vehicles."""
        whole = self._whole or self
        firsts = whole._firsts = whole._firsts or [0, *accumulate(map(len, whole.by_lane))]
        own = []
        for first, end in self._runs:
            own += values[firsts[first] : firsts[end]]
        return own


def _runs(numbers: list[int]) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for n in numbers:
        first = runs.pop()[0] if runs and runs[-1][1] == n else n
        runs.append((first, n + 1))
    return runs
