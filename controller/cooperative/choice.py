"""The index of each slot for one AV in a stream: what it costs the AV, and both roads' queues.

Everything is reckoned in times of arrival at the place where the AV should be in its gap.
"""

from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple

from controller.cooperative.followers import braking_behind
from controller.cooperative.headways import least_gap
from controller.observation import Hdv, Observation
from controller.paper.cubic import cubic_energy
from controller.parameters import Parameters
from controller.policy import Target
from controller.safety.physics import time_to_cover

# Chosen by realised cost on the rush-hour grid, under seeds that no reported figure uses.
DRIVERS_HEADWAY, DRIVERS_GAP = 1.3, 2.5  # s and m of clear road that drivers in a queue keep
HOLDING_BACK = 0.004  # energy of a follower who must drop back, per square metre
SLOWING = 0.6  # and per square of the m/s that it must shed
PASSING_ON = 0.6  # of that energy that each further follower spends
HYSTERESIS = 0.5  # of cost that another slot must save
PARTNER_SHARE = 0.3  # of a follower's energy that is left if it opens the gap by plan
FAIR_BRAKING = 3.8  # m/s^2 that a follower may be asked for where nobody makes room
WARY_ASKING, DAWDLER_ASKING = 1.2, 0.7  # s behind the AV from which a follower makes room
ASKING_TIME = 4.0  # s more, at the speed by which it is faster than the AV can be
MOST_SURGE = 3.0  # m/s by which the AV counts on being the faster
SHORT, ZIPPER_SHORT = 1.0, 0.3  # energy that is charged for each metre that the gap falls short
MOST_SHORT = 20.0  # m
KEEPING_PACE = 0.75  # of the main road's speed, below which no cubic may dip
_SLOTS = 4
_REGAINING = 40.0  # s, twice the time in which speed that is short at the place is regained
_CRAWL = 2.0  # m/s
_SPEEDING_UP = 1.2  # m/s^2


class Arrival(NamedTuple):
    """A vehicle at the place."""

    time: float
    speed: float
    length: float
    slot: int
    """That of an AV which is directly behind it."""


class Company(NamedTuple):
    """What the AV knows of the others, besides its observation."""

    ramp_followers: Sequence[Hdv]
    partners: Collection[str]
    """The connected AVs that it hears."""
    dawdles: bool
    """Whether the drivers have been seen to dawdle."""


def arrivals(vehicles: Sequence[tuple[float, float, float, int]], place: float) -> list[Arrival]:
    """For positions, speeds, lengths and slots in driving order. Each waits for the one ahead."""
    found, last = [], Arrival(-inf, inf, 0.0, 0)
    for position, speed, length, slot in vehicles:
        speed = max(speed, _CRAWL)
        time, held = (place - position) / speed, last.time + 0.9 * _spacing(last)
        if 0 < time < held:
            time, speed = held, min(speed, last.speed)
        found.append(last := Arrival(time, speed, length, slot))
    return found


def rank_slots(
    seen: Observation, place: float, company: Company, present: Target | None, p: Parameters
) -> list[Target]:
    """The first few slots that the AV can reach at `place`, cheapest first."""
    distance, rate = place - seen.position, min(_SPEEDING_UP, p.u_max)
    fastest = min(p.desired_speed, p.v_max, p.merge_limit)
    free = time_to_cover(distance, seen.speed, fastest, rate)
    top = min(fastest, (seen.speed**2 + 2 * rate * distance) ** 0.5)
    main = _main_road(seen, place, p)
    ramp = [(place - hdv.position) / max(hdv.speed, top) for hdv in company.ramp_followers]
    first = max((n for n, a in enumerate(main, 1) if a.time < free or a.length < 0), default=0)
    staying, targets = present and present.slot(seen), list[Target]()
    is_unaided = p.lane_end == inf and not p.zipper
    for n in range(first, min(first + _SLOTS, len(main) + 1)):
        time, speed = _behind(main[n - 1], free, top, p) if n else (free, top)
        if is_unaided and time * seen.speed > 3 * distance:
            break
        if n and not is_unaided and _loses_pace(distance, seen.speed, time, speed, main[n - 1]):
            break
        k = main[n - 1].slot if n else 1
        own = Arrival(time, speed, p.length, k)
        delay, energy = _disruption(own, main[n:], p)
        if k <= len(seen.ids) and seen.ids[k - 1] in company.partners:
            energy *= PARTNER_SHARE
        elif n < len(main):
            pace = main[n].speed
            gap = (main[n].time - time) * pace - p.length
            if is_unaided and braking_behind(gap, pace, speed, company.dawdles) > FAIR_BRAKING:
                continue
            short = min(max(_asking_gap(pace, fastest, company.dawdles) - gap, 0.0), MOST_SHORT)
            energy += short * (ZIPPER_SHORT if p.zipper else SHORT)
        delay += time - free + _queue_delay(own, ramp, free)
        energy += cubic_energy(distance, seen.speed, time, speed) + (top - speed) ** 2 / _REGAINING
        cost = p.alpha * delay + (1 - p.alpha) * energy - HYSTERESIS * (k == staying)
        targets.append(Target.in_slot(seen, k, time, speed, cost))
    return sorted(targets, key=lambda target: target.cost or 0.0)


def _asking_gap(pace: float, fastest: float, dawdles: bool) -> float:
    """The clear road, m, from which a follower at this speed will make room."""
    headway = DAWDLER_ASKING if dawdles else WARY_ASKING
    return headway * pace + ASKING_TIME * max(pace - fastest, -MOST_SURGE)


def _loses_pace(distance: float, start: float, time: float, end: float, leader: Arrival) -> bool:
    """Whether a cubic dips far below the main road's speed. A slow AV is let in by nobody."""
    halfway = 1.5 * distance / time - (start + end) / 4
    return halfway < KEEPING_PACE * min(start, leader.speed)


def _spacing(leader: Arrival) -> float:
    """s from its front to that of a driver who follows it."""
    return DRIVERS_HEADWAY + (abs(leader.length) + DRIVERS_GAP) / leader.speed


def _main_road(seen: Observation, place: float, p: Parameters) -> list[Arrival]:
    """With the vehicle ahead on the ramp among them, marked by a negative length."""
    slots = range(2, len(seen.ids) + 2)
    main = arrivals(list(zip(seen.positions, seen.speeds, seen.lengths, slots, strict=True)), place)
    if (leader := seen.ramp_leader) and leader.length:
        top = min(p.desired_speed, p.merge_limit)
        time = time_to_cover(place - leader.position, leader.speed, top, _SPEEDING_UP / 2)
        n = sum(arrival.time < time + 0.5 for arrival in main)
        speed = max((leader.speed + top) / 2, leader.speed)
        if n:
            time, speed = _behind(main[n - 1], time, speed, p)
        main.insert(n, Arrival(time, speed, -leader.length, n + 1))
        for i in range(n + 1, len(main)):
            main[i] = main[i]._replace(
                time=max(main[i].time, main[i - 1].time + 0.9 * _spacing(main[i - 1]))
            )
    return main


def _behind(leader: Arrival, free: float, top: float, p: Parameters) -> tuple[float, float]:
    """The earliest arrival behind a leader, and the speed for it."""
    speed = min(leader.speed, top)
    time = leader.time + (abs(leader.length) + least_gap(speed, leader.speed, p)) / leader.speed
    return max(time, free), min(speed + max(free - time, 0.0) * leader.speed / 10, top)


def _disruption(av: Arrival, followers: Sequence[Arrival], p: Parameters) -> tuple[float, float]:
    """The delay and energy of those behind. Each passes on what its gap does not absorb."""
    delay, energy, share, last = 0.0, 0.0, 1.0, av
    for follower in followers:
        closing = max(follower.speed - last.speed, 0.0)
        late = last.time + _spacing(last) + closing / 4 - follower.time
        if late <= 0:
            break
        lost = late * follower.speed
        delay += late
        energy += share * (HOLDING_BACK * lost * lost + SLOWING * closing * min(late, closing))
        share, last = share * PASSING_ON, follower._replace(time=follower.time + late)
    return delay, energy


def _queue_delay(av: Arrival, ramp: Sequence[float], free: float) -> float:
    """What the AV's own delay adds for the vehicles behind it on the ramp."""
    spacing = _spacing(av)
    due = [time - n * spacing for n, time in enumerate(ramp, 1)]
    return sum(max(av.time - max(time, free), 0.0) for time in due)
