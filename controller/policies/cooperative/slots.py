"""The index (the cost) of each slot under `cooperative`.

It is worked out from the times at which the drivers arrive at a place where the AV may enter.
"""

from collections.abc import Iterator, Sequence
from math import inf, sqrt
from typing import NamedTuple

from controller.observation import Observation
from controller.paper.cubic import cubic_energy
from controller.parameters import Parameters
from controller.policies.cooperative.constants import (
    ACCEPTED,
    DIP,
    DRIFT,
    DROPPING,
    FAILURE,
    LEAST_SLACK,
    PASSED_ON,
    PLATOON,
    SETTLING,
    SPARE,
    STOPPING,
)
from controller.policies.cooperative.drivers import STANDING_GAP, MainRoadDrivers, logistic
from controller.policies.cooperative.following import free_acceleration, least_gap
from controller.policies.cooperative.places import EntryPlace
from controller.policy import Target
from controller.safety.physics import CLEARANCE, time_to_cover

_SLOTS = 6  # that are priced, from the first in reach
_MOST_SLACK = 2 * PLATOON  # s that one gap counts for in the mean slack
_CRAWL = 2.0  # m/s, the least speed with which an arrival is predicted


class PredictedArrival(NamedTuple):
    """When and how fast a driver is predicted to reach the place of entry."""

    time: float
    speed: float
    length: float
    slack: float
    """The seconds by which the driver ahead may be later without delaying this one."""


class SlotOption(NamedTuple):
    """One way to enter a slot, with its cost in `target`."""

    target: Target
    """At a zipper its time and speed are those at M, which the safety filter needs."""
    due: float
    """When the AV means to be in the gap, s."""
    leader_gain: float
    """How much faster than now the leader is then expected to be, m/s."""


def arrivals(seen: Observation, place: float, headway: float) -> list[PredictedArrival]:
    """Predict each driver's arrival at a place.

    A driver in a platoon takes on the speed of the one ahead, and none overtakes.
    """
    found = []
    # Of the driver ahead: where its rear is now, its speed at the place, and when it has passed.
    rear, speed_ahead, clear = inf, inf, -inf
    for x, speed, length in zip(seen.positions, seen.speeds, seen.lengths, strict=True):
        if speed < _CRAWL:
            speed = _CRAWL
        if x < place and rear - x < PLATOON * speed:
            share = (place - x) / speed / PLATOON / SETTLING
            speed += PASSED_ON * (share if share < 1 else 1.0) * (speed_ahead - speed)
        time, soonest = (place - x) / speed, clear + ACCEPTED * headway
        if 0 < time < soonest:
            time, speed = soonest, min(speed, speed_ahead)
        slack = time - clear - headway
        found.append(PredictedArrival(time, speed, length, slack if slack > 0 else 0.0))
        rear, speed_ahead, clear = x - length, speed, time + (length + STANDING_GAP) / speed
    return found


def passed_back(
    late: float, behind: Sequence[PredictedArrival], spare: float
) -> tuple[float, float]:
    """The sum of the delays, s, and of their squares, if one driver is `late`.

    Each driver `behind` it passes on what its slack leaves. Those out of sight have `spare`.
    """
    total = squares = 0.0
    for arrival in behind:
        if late <= 0:
            break
        total, squares, late = total + late, squares + late * late, late - arrival.slack
    if late <= 0:
        return total, squares
    delayed = late * (1 + late / (2 * spare))
    return total + delayed, squares + delayed * late


def options(
    seen: Observation, place: EntryPlace, drivers: MainRoadDrivers, weight: float, p: Parameters
) -> Iterator[SlotOption]:
    """The slots in reach, with their indices. The AV's own delay counts `weight` times."""
    distance, start, top = place.position - seen.position, seen.speed, min(p.desired_speed, p.v_max)
    main = arrivals(seen, place.position, drivers.headway)
    slacks = [a.slack if a.slack < _MOST_SLACK else _MOST_SLACK for a in main[1:]] or [PLATOON / 2]
    spare = max(sum(slacks) / len(slacks), LEAST_SLACK)
    failure, alpha = FAILURE * (1 + 1 / spare), p.alpha
    dip_price = DIP * drivers.courtesy(None)
    end = p.control_zone if p.zipper else place.position
    easy = _unhindered(distance, start, 0, top, place.top, p)
    brisk = _unhindered(distance, start, _SLOTS, top, place.top, p)
    soonest = _behind_ramp_leader(seen, place, main, p)
    earliest = max(brisk[0], soonest[0])
    first = len([arrival for arrival in main if arrival.time < earliest])
    for n in range(first, min(first + _SLOTS, len(main) + 1)):
        is_seen = n < len(main)
        follower = seen.ids[n] if is_seen else None
        if is_seen:
            due, pace = main[n].time, main[n].speed
        else:  # The next driver may be just out of sight.
            pace = main[-1].speed if main else top
            due = max(place.position / pace, main[-1].time + drivers.headway if main else 0) + spare
        time, speed = _after(*(brisk if is_seen and due < easy[0] + PLATOON else easy), *soonest)
        leader, leader_gain = None, 0.0
        if n:
            ahead = main[n - 1]
            leader, leader_gain = seen.ids[n - 1], ahead.speed - seen.speeds[n - 1]
            gap = ahead.length + least_gap(min(ahead.speed, speed), ahead.speed, p)
            time, speed = _after(time, speed, ahead.time + gap / ahead.speed, ahead.speed)
        mean = distance / time
        speed = min(speed, 1.5 * mean - start / 2 + p.gentle_rate * time / 4)
        if speed < 0 or (halfway := 1.5 * mean - (start + speed) / 4) < 0:
            return  # The cubic would have to reverse.
        speed, closing = max(speed, _CRAWL / 4), max(pace - speed, 0.0)
        room = (due - time) * pace - p.length + SPARE
        lack = max(drivers.fair_room(pace, speed) - room, 0.0)
        if lack and is_seen and not p.has_parallel_lane and not p.zipper:
            continue
        late = time + drivers.headway + (p.length + STANDING_GAP) / speed - due
        late += closing * closing / (p.gentle_rate * pace)
        delay, squares = passed_back(late, main[n + 1 :], spare)
        energy = cubic_energy(distance, start, time, speed) + 6 * squares * pace**2 / DROPPING**3
        energy += 6 * lack**2 / SETTLING**3 + closing * min(closing / 2, max(late, 0.0))
        spread = CLEARANCE / 2 + DRIFT * time + (0.0 if is_seen else spare * pace / 2)
        risk = logistic((drivers.least_room(pace, speed) - room) / spread)
        if place.is_helped:
            if_helped = logistic((STANDING_GAP + SPARE + closing * PLATOON - room) / spread)
            risk += drivers.courtesy(follower) * (if_helped - risk)
        braking = max(4 * start + 2 * speed - 6 * mean, 6 * mean - 2 * start - 4 * speed) / time
        if braking > STOPPING:
            risk += braking / STOPPING - 1
        if halfway < pace:
            risk += dip_price * (1 - halfway / pace) ** 2
        cost = alpha * (weight * (time - distance / top) + delay) + (1 - alpha) * energy
        cost += sqrt(8 * alpha * (1 - alpha) * max(top - speed, 0.0) ** 3 / (9 * top))
        way = time + (end - place.position) / speed
        entry = None if end == p.control_zone else end
        target = Target(leader, follower, seen.time + way, speed, cost + failure * risk, entry)
        yield SlotOption(target, seen.time + time, leader_gain)


def _unhindered(
    distance: float, start: float, held: int, top: float, most: float, p: Parameters
) -> tuple[float, float]:
    """The AV's time and speed of arrival on a free road, as its acceleration falls to half."""
    rate = max(0.75 * free_acceleration(start, held, p), 0.01)
    time, end = time_to_cover(distance, start, top, rate), sqrt(start**2 + 2 * rate * distance)
    if min(top, end) > most:
        return max(time, 2 * distance / (max(start, most) + most)), most
    return time, min(top, end)


def _after(time: float, speed: float, soonest: float, pace: float) -> tuple[float, float]:
    """Delay an arrival until a leader allows it, and slow it enough to settle behind that one."""
    if speed <= pace:
        return max(time, soonest), speed
    slower = min(speed, pace + sqrt(max(time - soonest, 0.0) * pace))
    return max(time + (speed - slower) ** 2 / (STOPPING * speed), soonest), slower


def _behind_ramp_leader(
    seen: Observation, place: EntryPlace, main: Sequence[PredictedArrival], p: Parameters
) -> tuple[float, float]:
    """The soonest time of arrival that the vehicle ahead on the ramp allows, and its speed.

    That vehicle is taken to speed up to the pace of the main road.
    """
    ahead = seen.ramp_leader
    if not ahead or not ahead.length or ahead.position > place.position + ahead.speed:
        return 0.0, inf
    start, near = max(ahead.speed, _CRAWL), [a.speed for a in main if a.time > -PLATOON]
    top = max(min(p.desired_speed, place.top, sum(near) / len(near) if near else inf), start)
    time = time_to_cover(place.position - ahead.position, start, top, rate := p.gentle_rate / 4)
    speed = min(top, start + rate * max(time, 0.0))
    return time + (ahead.length + least_gap(speed, speed, p)) / speed, speed
