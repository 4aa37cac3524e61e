"""A virtual platoon under adaptive cruise control, after Milanes and Shladover (2014).

Departure: until the merge, the gap is that predicted at the gate, and the answer is divided by the
square of the time left. Otherwise each driver who overtook the AV would make it brake hard.
"""

from controller.observation import Hdv, Observation
from controller.parameters import Parameters
from controller.policies.rivals.common import STANDING_GAP, Rival, count_ahead_at

_CRUISE_GAIN = 0.4  # 1/s
_SOONEST = 2.0  # s


class VirtualPlatoon(Rival):
    """The policy `acc`. The AV follows its leader-to-be as if that were on its own road."""

    def __init__(
        self,
        p: Parameters,
        headway: float = 0.6,
        gap_gain: float = 0.4,
        speed_gain: float = 0.091,
    ) -> None:
        super().__init__(p, headway=headway, gap_gain=gap_gain, speed_gain=speed_gain)
        self.headway = max(headway, p.least_headway_ahead)
        self.gap_gain, self.speed_gain = gap_gain, speed_gain

    def act(self, seen: Observation) -> float:
        """The lowest of the accelerations for the desired speed and for each leader."""
        u = _CRUISE_GAIN * (self.top_speed - seen.speed)
        for leader in self.ahead_in_lane(seen):
            u = min(u, self.following(seen, leader))
        if not self.vehicle.has_merged:
            u = min(u, self._lining_up(seen))
        return self.comfortable(u, seen.speed)

    def following(self, seen: Observation, leader: Hdv, time: float = 0.0) -> float:
        """The control law, for the gap that the present speeds leave after `time` seconds."""
        gap = leader.position - leader.length - seen.position + (leader.speed - seen.speed) * time
        error = gap - STANDING_GAP - self.headway * seen.speed
        return self.gap_gain * error + self.speed_gain * (leader.speed - seen.speed)

    def _lining_up(self, seen: Observation) -> float:
        """Vehicles are projected by their arrival at the gate. One too close behind goes first."""
        time, place = self.arrival(seen, _SOONEST)
        rear = place - self.p.length - STANDING_GAP
        count = count_ahead_at(seen, time + self.p.least_headway_behind, rear)
        self.leader = seen.ids[count - 1] if count else None
        if not count:
            return self.p.u_max
        return self.following(seen, seen.hdv(count - 1), time) / max(time / _SOONEST, 1) ** 2
