"""What a slot policy does when no slot is feasible: stop before M, and start when a gap comes."""

from math import sqrt

from controller.observation import Observation
from controller.paper.safe_sets import projected_margin_ahead, projected_margin_behind
from controller.parameters import Parameters
from controller.policy import Target
from controller.safety.physics import STANDSTILL, STOP_LINE, endangered
from controller.safety.road_rules import planning_limit, soonest_merge

_FIRM_BRAKING = 3.0  # m/s^2 that the AV will use to stop with a run-up before M
_ROLLING = 0.5  # m/s^2: further out, the AV rolls up as if to stop at this rate
_CRAWL = 2.0  # m/s, the speed of joining a queue
_SPARE = 1.0  # m, so that a gap accepted here is not refused by the safety filter a step later


def waiting_place(seen: Observation, p: Parameters) -> float:
    """The position at which to stand, m. It leaves a run-up to M if firm braking allows that."""
    firm_stop = seen.position + seen.speed**2 / (2 * min(_FIRM_BRAKING, -p.u_min))
    return min(max(firm_stop, p.control_zone - p.run_up), p.control_zone - STOP_LINE)


def approach(seen: Observation, place: float, p: Parameters) -> float:
    """The acceleration that stops the AV at `place`, or the hardest braking if none does."""
    room, speed = place - seen.position, seen.speed
    if room <= 0:
        return max(-speed / p.step, p.u_min)
    rolling = min(sqrt(2 * _ROLLING * room), p.desired_speed)
    if speed < 0.9 * rolling and room > 1:
        return min(rolling - speed, 2 * _ROLLING)
    return max(-(speed**2) / (2 * room), -speed / p.step, p.u_min)


def launch(seen: Observation, p: Parameters, first_slot: int = 1) -> Target | None:
    """The first slot, if any, that a standing AV safely reaches by accelerating evenly now."""
    distance = p.control_zone - seen.position
    fastest = min(
        sqrt(2 * min(p.gentle_rate, p.u_max) * distance),
        max(p.desired_speed, p.merge_floor),
        p.merge_limit,
        planning_limit(seen.position, p),
    )
    for k in range(first_slot, len(seen.ids) + 2):
        speed = fastest if k == 1 else min(fastest, max(seen.speeds[k - 2], _CRAWL))
        time = 2 * distance / (seen.speed + speed)
        if time < soonest_merge(seen, p):
            continue
        if k > 1 and projected_margin_ahead(seen, k - 2, time, speed, p) < 0:
            continue
        if k <= len(seen.ids) and not _leaves_room(seen, k - 1, time, p):
            continue
        if endangered(seen, time, speed, p, _SPARE) is None:
            return Target.in_slot(seen, k, time, speed)
    return None


def _leaves_room(seen: Observation, i: int, time: float, p: Parameters) -> bool:
    """Whether HDV i keeps its headway, or stands before M and would otherwise wait for ever."""
    if seen.speeds[i] < STANDSTILL:
        return seen.positions[i] <= p.control_zone
    return projected_margin_behind(seen, i, time, p) >= 0
