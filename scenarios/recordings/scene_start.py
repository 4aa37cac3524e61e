"""When in a recording a scene begins, where M lies on its road, and the AV that comes."""

from dataclasses import dataclass
from random import Random

import numpy as np

from scenarios.errors import InputError
from scenarios.keys import Recording
from scenarios.recordings.cleaning import RecordedLane
from scenarios.scene import top_speed
from scenarios.schema import Scenario

SLOWEST = 3.0  # m/s of the traffic that an AV is drawn to meet
_APPROACH = 8.0, 20.0  # s that a drawn AV needs to M at its own speed
_USUAL_APPROACH = 15.0  # s
_SPEEDS = 0.85, 1.15  # of the traffic's speed
_STOPPING = 4.0  # m/s^2 with which a drawn AV can still stop before M
_AFTER = 15.0  # s of record that are wished for beyond the AL's end, for those behind
_TRIES, _CHOOSY = 2000, 60


@dataclass(frozen=True)
class SceneStart:
    """The beginning of a scene."""

    start: float
    """s from the file's first record."""
    merge_position: float
    """Of M, in the recording's own positions."""
    pace: float
    """m/s, of the traffic that the AV meets."""
    av_position: float
    av_speed: float


def find_scene_start(
    lane: RecordedLane, scenario: Scenario, entry: float, random: Random
) -> SceneStart:
    """The one asked for, or a drawn one. The AV is controlled from the position `entry`."""
    asked = scenario.recording
    assert asked
    moment = (
        _drawn(lane, scenario, asked, entry, random)
        if asked.start is None
        else _at(lane, scenario, asked, entry)
    )
    if moment.pace > scenario.network.speed_limit and scenario.network.file is None:
        raise InputError(
            f"{asked.file}: its traffic drives at {moment.pace:.1f} m/s, on a road with a limit of "
            f"{scenario.network.speed_limit:g} m/s; raise network.speed_limit"
        )
    return moment


def _at(lane: RecordedLane, scenario: Scenario, asked: Recording, entry: float) -> SceneStart:
    start = asked.start or 0.0
    if not len(there := np.flatnonzero((lane.begins <= start + 1e-6) & (start < lane.ends))):
        raise InputError(
            f"{asked.file}: no vehicle is in the lane at recording.start = {start:g} s; "
            f"use a time from {lane.begins.min():.1f} to {lane.ends.max():.1f} s, "
            "counted from the first record"
        )
    middle = sorted(there.tolist(), key=lambda stay: float(lane.motion(stay, start)[0]))[
        len(there) // 2
    ]
    pace = max(_pace(lane, middle, start, start + _USUAL_APPROACH), SLOWEST)
    position, speed, seconds = _av(scenario, pace, _USUAL_APPROACH, entry)
    place = float(lane.motion(middle, start)[0]) + pace * seconds
    return SceneStart(
        start,
        place if asked.merge_position is None else asked.merge_position,
        pace,
        position,
        speed,
    )


def _drawn(
    lane: RecordedLane, scenario: Scenario, asked: Recording, entry: float, random: Random
) -> SceneStart:
    """The AV meets a drawn vehicle at M: if the recording allows, one recorded through the AL."""
    weights, first = np.cumsum(lane.ends - lane.begins), None
    for attempt in range(_TRIES):
        stay = int(np.searchsorted(weights, random.random() * weights[-1]))
        begin, end = float(lane.begins[stay]), float(lane.ends[stay])
        meeting = random.uniform(begin, end)
        if asked.merge_position is not None:
            times = np.linspace(begin, end, 200)
            meeting = float(
                np.interp(asked.merge_position, lane.motion(stay, times)[0], times, np.nan, np.nan)
            )
        if not (pace := _pace(lane, stay, meeting - _APPROACH[0], meeting)) >= SLOWEST:
            continue
        position, speed, seconds = _av(
            scenario, pace * random.uniform(*_SPEEDS), random.uniform(*_APPROACH), entry
        )
        if (start := round(meeting - seconds + random.uniform(-1, 1), 1)) < begin:
            continue
        place = float(lane.motion(stay, meeting)[0])
        moment = SceneStart(
            start, place, _pace(lane, stay, start, meeting + seconds), position, speed
        )
        if end - meeting >= scenario.network.acceleration_lane / pace + _AFTER:
            return moment
        if (first := first or moment) and attempt >= _CHOOSY:
            break
    if first is None:
        raise InputError(
            f"{asked.file}: no vehicle in this lane is recorded for {_APPROACH[0]:g} s at "
            f"{SLOWEST:g} m/s or more on its way to M; choose another recording.lane"
            + " or merge_position"
            * (asked.merge_position is not None)
        )
    return first


def _pace(lane: RecordedLane, stay: int, start: float, end: float) -> float:
    return float(lane.motion(stay, np.linspace(start, end, 20))[1].mean())


def _av(
    scenario: Scenario, speed: float, seconds: float, entry: float
) -> tuple[float, float, float]:
    """Its position and speed, as given or else for so long a way to M, and the time of that."""
    av, zone = scenario.av, scenario.network.control_zone
    room = zone - (av.position if "position" in av.model_fields_set else entry + 0.5)
    speed = min(speed, top_speed(scenario), (2 * _STOPPING * room) ** 0.5)
    speed = av.speed if "speed" in av.model_fields_set else speed
    distance = (
        room if "position" in av.model_fields_set else min(max(speed, SLOWEST) * seconds, room)
    )
    return zone - distance, speed, distance / max(speed, SLOWEST)
