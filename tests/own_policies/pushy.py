"""A policy file of a user's."""


class Pushy:
    """A user's policy that keeps the speed limit, and wants any gap."""

    def __init__(self, p):
        self.p = p

    def act(self, seen):
        return min(self.p.desired_speed - seen.speed, 2.0)

    def lane_request(self, seen):
        return "take"
