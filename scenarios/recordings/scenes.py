"""A scene whose HDVs come from a recording.

A vehicle that leaves the lane is removed then, with the AV and without, and is left out of the
totals. Of two records that overlap, the follower is left out.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from controller.paper.cubic import Array
from scenarios.recordings.cleaning import RecordedLane, integral
from scenarios.recordings.opening import open_recording
from scenarios.recordings.scene_start import SceneStart, find_scene_start
from scenarios.scene import Car, Scene, Track, draw_scene, newcomer, top_speed
from scenarios.schema import Scenario

_BEHIND = 200.0  # m before the control zone from which vehicles take part
_BEYOND = 3000.0  # m past the AL's end for which a record is played
_LATER = 40.0  # s within which a vehicle that comes into the recording takes part
_AT_AN_END = 40.0  # m from an end of the recorded road within which a stay is not a lane change
_CLOSEST = 0.3  # m between bumpers
_BLENDING = 2.0  # s, the time constant by which a speed before the record becomes the leader's
_FREE = 0.9  # the quantile of the recorded speeds that is taken to be the desired one
_LEAST_GAP = 1.0  # m: SUMO's driver, taking over, must not panic at a recorded gap
_SLOWEST_WISH = 5.0  # m/s
_STANDSTILL_GAP, _HEADWAYS = 2.0, (0.5, 2.5)  # m, and s


class _Member(NamedTuple):
    stay: int
    positions: Array
    speeds: Array
    leaves: bool


def recorded_scene(scenario: Scenario, seed: int, run: int, entry: float) -> Scene:
    """The AV is controlled from the position `entry`."""
    assert scenario.recording
    lane = open_recording(scenario.recording)
    moment = find_scene_start(lane, scenario, entry, Random(f"recording {seed} {run}"))
    left_out, end = (
        Counter[str](),
        scenario.network.control_zone + scenario.network.acceleration_lane,
    )
    members = list(_members(lane, moment, scenario, left_out))
    headways = [_headway(lane, members[n - 1], m) if n else None for n, m in enumerate(members)]
    usual, driver, hdvs = np.median([h for h in headways if h] or [1.2]), newcomer(scenario), []
    driver = {**driver, "minGap": min(float(driver["minGap"]), _LEAST_GAP)}
    near = [m.speeds[m.positions < end] for m in members]
    wish = max(float(np.quantile(np.concatenate([[moment.pace], *near]), _FREE)), _SLOWEST_WISH)
    for n, (member, headway) in enumerate(zip(members, headways, strict=True), 1):
        label = f"{lane.digest} {member.stay} {moment.start} {moment.merge_position}"
        track = Track(
            label, member.positions, member.speeds, float(headway or usual), member.leaves
        )
        state = float(member.positions[0]), float(member.speeds[0]), max(wish, member.speeds[-1])
        hdvs.append(Car(f"hdv{n}", *state, float(lane.stays[2, member.stay]), driver, track=track))
    scene, top = draw_scene(scenario, seed, run), top_speed(scenario)
    wish = scenario.av.desired_speed or min(wish, top)
    av = replace(scene.av, position=moment.av_position, speed=moment.av_speed, desired_speed=wish)
    left_out["records end before the AL does, and SUMO drives those vehicles on"] = sum(
        m.positions[-1] < end and not m.leaves for m in members
    )
    notes = tuple(f"in this scene, {count} {text}" for text, count in left_out.items() if count)
    return replace(scene, av=av, hdvs=tuple(hdvs), recording_start=moment.start, notes=notes)


def _members(
    lane: RecordedLane, moment: SceneStart, scenario: Scenario, left_out: Counter[str]
) -> Iterator[_Member]:
    """Foremost first: those in the lane at the start, and those who come up behind them."""
    network, step, start = scenario.network, scenario.simulation.step, moment.start
    shift, end = (
        network.control_zone - moment.merge_position,
        network.control_zone + network.acceleration_lane,
    )
    stays = np.flatnonzero((lane.begins < start + _LATER) & (lane.ends > start + step)).tolist()
    first_places = {stay: float(lane.motion(stay, start)[0]) for stay in stays}
    last_places = {stay: float(lane.motion(stay, lane.ends[stay])[0]) for stay in stays}
    there = sorted(
        (s for s in stays if lane.begins[s] <= start + 1e-6), key=lambda s: -first_places[s]
    )
    later = sorted(set(stays) - set(there), key=lambda stay: lane.begins[stay])
    kept: list[_Member] = []
    for stay in (*there, *later):
        others = [s for s in stays if s != stay]
        if stay in later and _passes(lane, others, lane.begins[stay], first_places[stay], -1):
            left_out["vehicles that enter the lane later are left out"] += (
                first_places[stay] + shift < end
            )
            continue
        seconds = min(lane.ends[stay] - start, scenario.simulation.timeout)
        x, v = _motion(
            lane,
            stay,
            start + step * np.arange(int(seconds / step + 1e-6) + 1, dtype=np.float64),
            kept,
            step,
        )
        rows = max(int(np.searchsorted(x + shift, end + _BEYOND)), 2)
        leaves = rows >= len(x) and _passes(lane, others, lane.ends[stay], last_places[stay], 1)
        member = _Member(
            stay, x[:rows] + shift, v[:rows], leaves and seconds < scenario.simulation.timeout
        )
        if not -_BEHIND <= member.positions[0] < end - 1:
            continue
        if any(_gaps(lane, leader, member).min() < _CLOSEST for leader in kept[-3:]):
            left_out["vehicles whose records run into another's are left out"] += 1
            continue
        kept.append(member)
    yield from kept


def _passes(lane: RecordedLane, others: list[int], time: float, place: float, side: int) -> bool:
    """Whether the road is recorded at that time further on (1) or further back (-1)."""
    around = (s for s in others if lane.begins[s] < time - 0.5 and time + 0.5 < lane.ends[s])
    if any(side * (float(lane.motion(s, time)[0]) - place) > 0 for s in around):
        return True
    is_cut = time >= lane.ends.max() - 1 or time <= lane.begins.min() + 1
    furthest = lane.extent[side > 0]
    return not is_cut and side * (furthest - place) > _AT_AN_END + 0.1 * (
        lane.extent[1] - lane.extent[0]
    )


def _motion(
    lane: RecordedLane, stay: int, times: Array, ahead: list[_Member], step: float
) -> tuple[Array, Array]:
    """Before its record begins, a vehicle drives as the one ahead of it does."""
    recorded, speeds = lane.motion(stay, times)
    first = min(int(np.searchsorted(times, lane.begins[stay] - 1e-6)), len(times) - 1)
    if first and ahead:
        pace = ahead[-1].speeds[np.minimum(np.arange(first + 1), len(ahead[-1].speeds) - 1)]
        fading = np.exp((times[: first + 1] - times[first]) / _BLENDING)
        speeds[: first + 1] = np.maximum(pace + (speeds[first] - pace[-1]) * fading, 0.0)
    driven = integral(speeds, step)
    return driven + recorded[first] - driven[first], speeds


def _gaps(lane: RecordedLane, leader: _Member, follower: _Member) -> Array:
    rows = min(len(leader.positions), len(follower.positions))
    gaps: Array = leader.positions[:rows] - lane.stays[2, leader.stay] - follower.positions[:rows]
    return gaps


def _headway(lane: RecordedLane, leader: _Member, follower: _Member) -> float | None:
    """The driver's own median, s."""
    gaps = _gaps(lane, leader, follower)
    speeds = follower.speeds[: len(gaps)]
    headways = (gaps[speeds > 2] - _STANDSTILL_GAP) / speeds[speeds > 2]
    return float(np.clip(np.median(headways), *_HEADWAYS)) if len(headways) else None
