"""Who is on the lanes of a merge in a running simulation. Other lanes cost nothing."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, Protocol

from bridge.sumo.engine import direct_call, number_option
from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from sumo_net.merge_map import MergeMap

_SIGHT = 150.0  # m past M, or past the AV, beyond which only one more vehicle is seen
_DRIFT = 1.5  # s ahead for which a vehicle's sideways motion is allowed
_USUAL_WIDTH = 3.2  # m, of a lane
_LEAD_IN = 10.0  # m before the AV's entry, more than it drives in a usual step

Columns = tuple[tuple[str, ...], tuple[float, ...], tuple[float, ...], tuple[float, ...]]
"""The ids, positions, speeds and lengths of some vehicles, foremost first."""


class RoadReader(Protocol):
    """Tells a pilot where vehicles are. Positions are from the start of the control zone."""

    def locate(self, vehicle: str) -> tuple[str | None, float | None, float]:
        """Its lane unless it has left the network, its position if on the merge, and its speed."""

    def observe(self, vehicle: str, time: float, position: float, speed: float) -> Observation:
        """The others in the lane that the ramp joins."""

    def next_lane(self) -> Sequence[Hdv] | None:
        """Who is in the lane beyond that one. None if there is none to change to."""

    def behind_on_ramp(self, position: float) -> Sequence[Hdv]:
        """Those on the ramp behind a place, nearest first."""


def changes_take_time(sumo: Any) -> bool:
    """Whether vehicles can be between two lanes, as under the sublane model."""
    return any(number_option(sumo, n) > 0 for n in ("lateral-resolution", "lanechange.duration"))


def change_duration(sumo: Any, name: str) -> float:
    """About how long a vehicle takes to change lanes, s."""
    if number_option(sumo, "lateral-resolution") > 0:
        return float(_USUAL_WIDTH / sumo.vehicle.getMaxSpeedLat(name))
    return number_option(sumo, "lanechange.duration")


def reaches_over(sumo: Any, name: str, side: int, lane_width: float) -> bool:
    """Whether a vehicle reaches into the lane on one side of its own, or is about to."""
    vehicle = sumo.vehicle
    offset, drift = vehicle.getLateralLanePosition(name), vehicle.getLateralSpeed(name)
    reach = side * offset + max(side * drift, 0.0) * _DRIFT
    return bool(reach > 0 and reach > max((lane_width - vehicle.getWidth(name)) / 2, 0.0) + 0.01)


class LaneReader:
    """Positions are those of `p`: from the start of the control zone."""

    def __init__(self, sumo: Any, merge: MergeMap, p: Parameters) -> None:
        self._on_lane = direct_call(sumo, "lane", "getLastStepVehicleIDs")
        self._get_lane, self._get_place, self._get_speed, self._get_length = (
            direct_call(sumo, "vehicle", name)
            for name in ("getLaneID", "getLanePosition", "getSpeed", "getLength")
        )
        zone = self._zone = p.control_zone
        self._starts = {
            lane.id: zone + lane.start for lane in (*merge.ramp.lanes, *merge.main.lanes)
        }
        self._main = [
            (lane.id, zone + lane.start)
            for lane in merge.joined_lanes
            if lane.end > -zone and lane.start < p.acceleration_lane + _SIGHT
        ]
        self._ramp = [
            lane.id
            for lane in merge.ramp.lanes
            if lane.start < 0 and zone + lane.end > p.entry - _LEAD_IN
        ]
        self._sumo, known = sumo, set(sumo.lane.getIDList() if merge.next_lanes else ())
        self._next = {name: zone + x for name, x in merge.next_lanes.items() if name in known}
        self._neighbours = [
            (f"{lane.edge}_{lane.index - side}", side, zone + lane.start)
            for lane in merge.main.lanes
            for side in (1, -1)
            if lane.id in dict(self._main) and changes_take_time(sumo)
            if 0 <= lane.index - side < sumo.edge.getLaneNumber(lane.edge)
        ]
        self._columns: Columns | None = None

    def forget(self) -> None:
        """SUMO has made a step."""
        self._columns = None

    def on_ramp(self) -> Iterator[str]:
        """The vehicles on the ramp's lanes in the AV's zone."""
        for lane in self._ramp:
            yield from self._on_lane(lane)

    def locate(self, vehicle: str) -> tuple[str, float | None, float]:
        """Its lane, its position if that lane is one of the merge's, and its speed."""
        lane = self._get_lane(vehicle)
        start = self._starts.get(lane)
        return (
            lane,
            None if start is None else start + self._get_place(vehicle),
            self._get_speed(vehicle),
        )

    def traffic(self) -> list[tuple[str, float, float, float]]:
        """Who is in the lane that the ramp joins, foremost first: id, position, speed, length."""
        self._columns = self._columns or self._read()
        return list(zip(*self._columns, strict=True))

    def observe(self, vehicle: str, time: float, position: float, speed: float) -> Observation:
        """The others in the lane that the ramp joins, from the start of the control zone on."""
        ids, xs, vs, lengths = self._columns = self._columns or self._read()
        horizon, n = (position if position > self._zone else self._zone) + _SIGHT, 0
        while n + 1 < len(xs) and xs[n + 1] > horizon:
            n += 1
        if vehicle in ids:
            own = ids.index(vehicle)
            ahead, behind = slice(n, own), slice(own + 1, None)
            ids, lengths = ids[ahead] + ids[behind], lengths[ahead] + lengths[behind]
            xs, vs = xs[ahead] + xs[behind], vs[ahead] + vs[behind]
        elif n:
            ids, xs, vs, lengths = ids[n:], xs[n:], vs[n:], lengths[n:]
        return tuple.__new__(Observation, (time, position, speed, ids, xs, vs, lengths, None))

    def behind_on_ramp(self, position: float) -> list[Hdv]:
        """Those on the ramp behind a place, nearest first."""
        states = ((name, *self.locate(name)[1:]) for name in self.on_ramp())
        hdvs = (
            Hdv(n, x, v, self._get_length(n))
            for n, x, v in states
            if x is not None and x < position
        )
        return sorted(hdvs, key=itemgetter(1), reverse=True)

    def next_lane(self) -> list[Hdv] | None:
        """Who is in the lane beyond that one. None if there is none."""
        hdvs = [
            Hdv(name, start + self._get_place(name), self._get_speed(name), self._get_length(name))
            for lane, start in self._next.items()
            for name in self._on_lane(lane)
        ]
        return hdvs if self._next else None

    def _read(self) -> Columns:
        found, place, speed, length = [], self._get_place, self._get_speed, self._get_length
        for lane, start in self._main:
            for name in reversed(self._on_lane(lane)):
                if (position := start + place(name)) < 0:
                    break
                found.append((name, position, speed(name), length(name)))
        found += self._intruders() if self._neighbours else ()
        found.sort(key=itemgetter(1), reverse=True)
        ids, positions, speeds, lengths = zip(*found, strict=True) if found else [()] * 4
        return ids, positions, speeds, lengths

    def _intruders(self) -> Iterator[tuple[str, float, float, float]]:
        """Those in the next lanes who reach into this one, or are about to."""
        for lane, side, start in self._neighbours:
            width = self._sumo.lane.getWidth(lane)
            for name in self._on_lane(lane):
                is_in = reaches_over(self._sumo, name, side, width)
                if is_in and (position := start + self._get_place(name)) >= 0:
                    yield name, position, self._get_speed(name), self._get_length(name)
