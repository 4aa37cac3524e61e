"""A policy of your own: drop in behind the nearest driver that cannot be beaten to M."""

from rampmerge import Observation, Parameters


class GapSeeker:
    def __init__(self, p: Parameters) -> None:
        self.p = p

    def act(self, seen: Observation) -> float:
        """The acceleration for the coming step, m/s^2."""
        p = self.p
        u = 0.25 * (p.desired_speed - seen.speed)
        if seen.position < p.control_zone:
            # Follow the last driver that the AV is not a headway ahead of, as if already merged.
            near = [
                h for h in seen.hdvs if h.position + p.phi_h * h.speed + p.delta > seen.position
            ]
            if near:
                leader = near[-1]
                spare = leader.position - leader.length - p.phi_c * seen.speed - seen.position
                u = min(u, 0.05 * spare + 0.3 * (leader.speed - seen.speed))
        return max(u, -2.0)
