"""Following closely and smoothly."""

from dataclasses import replace
from math import exp

from controller.observation import Observation
from controller.parameters import Parameters
from controller.safety.lane_change import least_headways
from controller.safety.physics import BRAKING_SHARE, CLEARANCE

GAP_GAIN, SPEED_GAIN = 0.05, 0.45  # 1/s^2 and 1/s
FINISHING = 5.0  # s before the AL's end, where its own driver takes over, from which it hurries
FINISHED = 0.87  # to this share of its gap
CRUISING = 5.0  # s, the time constant with which the desired speed is regained
SPARE = 1.5  # m kept on top of what the safety filter asks for


def least_gap(speed: float, leader_speed: float, p: Parameters) -> float:
    """The clear road, m, that keeps the least headway, and survives an emergency stop ahead."""
    stopping = speed * speed / (-2 * BRAKING_SHARE * p.u_min) + speed * (p.step + p.latency)
    stopping -= leader_speed * leader_speed / (2 * p.leader_braking)
    return max(stopping, p.least_headway_ahead * speed) + CLEARANCE + SPARE


def cruising(speed: float, p: Parameters) -> float:
    """The acceleration on a free road."""
    return max(min((p.desired_speed - speed) / CRUISING, p.gentle_rate), -p.gentle_rate)


def closing_in(room: float, closing: float, time: float) -> float:
    """The first acceleration of the cubic that uses up room and closing speed in `time` s."""
    return (6 * room / time - 4 * closing) / time


class Relaxing:
    """Follows the leader, and lets a gap that is short grow back over `p.relaxation`."""

    def __init__(self, p: Parameters, prompt: float = 0.1) -> None:
        self._p, self._time = p, 0.0
        self._short_gaps = least_headways(p)
        self._prompt = replace(p, step=min(p.step, prompt))
        """A long step lengthens the least gap, but not the one that it prefers as well."""
        self._leader: str | None = None
        self._short = 0.0

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        p, speed, i = self._p, seen.speed, seen.count_ahead() - 1
        free = cruising(speed, p)
        if i < 0:
            return free
        gap, pace = seen.positions[i] - seen.lengths[i] - seen.position, seen.speeds[i]
        least = least_gap(speed, speed, self._short_gaps)
        wanted = max(p.following_headway * speed + CLEARANCE + SPARE, least)
        wanted = max(wanted, least_gap(speed, speed, self._prompt))
        self._short *= exp(3 * (self._time - seen.time) / p.relaxation)
        self._time = seen.time
        if seen.ids[i] != self._leader:
            self._leader, self._short = seen.ids[i], max(wanted - max(gap, least), 0.0)
        room, closing = gap - wanted + self._short, speed - pace
        if p.control_zone + p.acceleration_lane - seen.position < FINISHING * speed:
            closing += max(FINISHED * wanted - gap, 0.0) / 2
        u = min(
            GAP_GAIN * room - SPEED_GAIN * closing, free if free < 0 or room > 10 else p.gentle_rate
        )
        if closing > 0 and room > 2 * closing:
            u = min(u, max(free, 0.0), -closing * closing / (2 * room) + GAP_GAIN * room / 10)
        return min(u, (p.desired_speed - speed) if speed < p.desired_speed else free)
