"""What stands between a policy and the AV."""

from controller.guard import Guard
from controller.parameters import Parameters
from controller.policy import Policy
from controller.road_rules import RoadRules


def harness(policy: Policy, p: Parameters) -> tuple[Policy, Guard | None]:
    """The policy under the road's rules and the safety filter, and that filter if it is on.

    The rules act before the filter, so that it judges what the AV will really do, and after it,
    since it may speed the AV up.
    """
    if not p.speed_limits:
        guard = Guard(policy, p) if p.guard else None
        return guard or policy, guard
    ruled = RoadRules(policy, p)
    guard = Guard(ruled, p) if p.guard else None
    return RoadRules(guard, p) if guard else ruled, guard
