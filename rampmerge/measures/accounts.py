"""Each vehicle's measures in continuous traffic, summed as the run goes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bridge.tracks import NO_LANE, Indices, Tracks
from bridge.traffic.sampling import TrajectoryChunk
from bridge.traffic.through_lanes import MAIN, RAMP
from controller.paper.cubic import Array
from rampmerge.measures.breakdown import Detector
from rampmerge.measures.encounters import (
    LONGEST_PET,
    Encounters,
    across_joint,
    following,
    merging,
    post_encroachment,
)
from rampmerge.measures.ride import Ride, delay_rate, energy_rate, exceeds_comfort

_WATCHED = 60.0  # s after a merger's entry in which the next vehicle may come
_SUMS = "delay", "speed_gain", "energy", "fuel", "co2"
_HIGHEST = (
    *("is_av", "is_measured", "decel", "decel_as_hdv", "jerk", "drac", "merging_drac"),
    "exceeds_comfort",
)
_LOWEST = "ttc", "merging_ttc", "pet"
_ACCOUNT = np.dtype([(name, float) for name in (*_SUMS, *_HIGHEST, *_LOWEST)])
_BLANK = np.array((0.0,) * len(_SUMS + _HIGHEST) + (np.inf,) * len(_LOWEST), _ACCOUNT)


class Accounts:
    """Takes the chunks of a run. `span` is the time, s, between two of their slow readings."""

    def __init__(self, span: float, merge_point: float) -> None:
        self._span, self.detector = span, Detector(merge_point, span)
        self._entries: dict[int, tuple[float, float]] = {}
        """By merger: when and where it entered the main road's lane."""
        self._table: Any = np.zeros(0, _ACCOUNT)
        self.restart()

    def restart(self) -> None:
        """Measure from now on. An AV stays one."""
        was_av = self._table["is_av"]
        self._table = np.full(len(was_av), _BLANK)
        self._table["is_av"] = was_av
        self.conflicts: set[tuple[int, int]] = set()
        """The pairs of vehicles that had a critical TTC or DRAC."""

    def closed(self, waits: list[int], co2_per_fuel: Array) -> Any:
        """A record for each vehicle, given at how many readings it was waiting to enter."""
        table = self._first(len(waits)).copy()
        table["delay"] += self._span * np.array(waits)
        table["is_measured"] += waits
        table["co2"] = table["fuel"] * co2_per_fuel
        return table

    def _first(self, vehicles: int) -> Any:
        """A record for each of the first so many vehicles, by their numbers."""
        if vehicles > len(self._table):
            self._table = np.append(self._table, np.full(vehicles - len(self._table) // 2, _BLANK))
        return self._table[:vehicles]

    def add(self, chunk: TrajectoryChunk) -> tuple[Array, Array]:
        """Returns the delay and the energy of all vehicles in each new step."""
        tracks, new, vehicles = chunk.tracks, slice(chunk.first_new, None), chunk.vehicles
        self.detector.add(chunk)
        if not len(vehicles):
            return (np.zeros(len(tracks.speeds) - chunk.first_new),) * 2
        table = self._first(vehicles[-1] + 1)
        own = table[vehicles]
        ride = Ride.of(tracks, chunk.first_new)
        energy, is_driven = energy_rate(ride.acceleration) * tracks.step, chunk.is_driven[new]
        own["energy"] += energy.sum(axis=0)
        own["fuel"] += chunk.fuel[new].sum(axis=0) * tracks.step / 1000
        highest = {
            "is_av": is_driven.any(axis=0),
            "is_measured": (tracks.lanes[new] != NO_LANE).any(axis=0),
            "decel": ride.max_decel(),
            "decel_as_hdv": ride.max_decel(where=~is_driven),
            "jerk": ride.max_jerk(),
        }
        if len(avs := np.flatnonzero(highest["is_av"])):
            driven = np.where(chunk.is_driven[:, avs], tracks.speeds[:, avs], np.nan)
            own["exceeds_comfort"][avs] += exceeds_comfort(driven, tracks.step)[new].any(axis=0)
        for name, values in highest.items():
            own[name] = np.fmax(own[name], values)
        rows, columns = chunk.sampled
        lag = delay_rate(tracks.speeds[rows, columns], chunk.desired_speed) * self._span
        sums = {"delay": np.maximum(lag, 0.0), "speed_gain": np.maximum(-lag, 0.0)}
        for name, values in sums.items():
            own[name] += np.bincount(columns, values, len(vehicles))
        self._add_encounters(chunk, own)
        self._add_entries(chunk, own)
        table[vehicles] = own
        delay = np.bincount(rows - chunk.first_new, sums["delay"], len(energy))
        return delay.astype(float), energy.sum(axis=1)

    def _add_encounters(self, chunk: TrajectoryChunk, own: Any) -> None:
        whole, new = chunk.tracks, slice(chunk.first_new, None)
        tracks = replace(
            whole, positions=whole.positions[new], speeds=whole.speeds[new], lanes=whole.lanes[new]
        )
        found = [("", following(tracks))]
        for ending, going_on, place, entry in chunk.joints:
            sides = tracks, tracks.lanes == ending, tracks.lanes == going_on, place
            found += ("", across_joint(*sides)), ("merging_", merging(*sides, entry))
        for kind, encounters in found:
            # Two that overlap are side by side, in sublanes or in a junction. SUMO tells a crash.
            self._note(kind, encounters.where(encounters.ttc > 0), chunk.vehicles, own)

    def _note(self, kind: str, encounters: Encounters, vehicles: Indices, own: Any) -> None:
        ttc, drac = own[f"{kind}ttc"].copy(), own[f"{kind}drac"].copy()
        for party in encounters.follower, encounters.leader:
            np.minimum.at(ttc, party, encounters.ttc)
            np.maximum.at(drac, party, encounters.drac)
        own[f"{kind}ttc"], own[f"{kind}drac"] = ttc, drac
        self.conflicts.update(
            (int(vehicles[a]), int(vehicles[b])) for a, b in encounters.conflicts()
        )

    def _add_entries(self, chunk: TrajectoryChunk, own: Any) -> None:
        tracks, vehicles = chunk.tracks, chunk.vehicles.tolist()
        now = (chunk.first_step + len(tracks.lanes)) * tracks.step
        for column, place in _entries(chunk):
            self._entries[vehicles[column]] = now, place
        for merger, (time, place) in list(self._entries.items()):
            if merger in vehicles:
                column = vehicles.index(merger)
                for other, pet in post_encroachment(tracks, column, MAIN, place).items():
                    own["pet"][[column, other]] = np.minimum(own["pet"][[column, other]], pet)
            if merger not in vehicles or now > time + _WATCHED or _is_past(tracks, column, place):
                del self._entries[merger]


def _entries(chunk: TrajectoryChunk) -> Iterable[tuple[int, float]]:
    """The ramp's vehicles that came into the main road's lane, with the places where they did."""
    lanes, first = chunk.tracks.lanes, max(chunk.first_new, 1)
    before, joints = lanes[first - 1 : -1], {j.ending: j.place for j in chunk.joints}
    enters = (lanes[first:] == MAIN) & (before == RAMP) & chunk.from_ramp
    for row, column in zip(*np.nonzero(enters), strict=True):
        place = float(chunk.tracks.positions[first + row, column])
        yield int(column), min(place, joints.get(RAMP, np.inf))


def _is_past(tracks: Tracks, column: int, place: float) -> bool:
    """Whether the merger had cleared its place so long ago that nobody can follow it closely."""
    row = max(len(tracks.lanes) - 1 - round(LONGEST_PET / tracks.step), 0)
    return not tracks.positions[row, column] - tracks.lengths[column] <= place
