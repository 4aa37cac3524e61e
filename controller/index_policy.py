"""The paper's policy: take the slot of least index, and keep to it while it is safe."""

from controller.index import Plan, plan_merge
from controller.observation import Observation
from controller.policy import Target
from controller.slot_policy import SlotPolicy
from controller.slots import Slot


class IndexPolicy(SlotPolicy):
    """The optimal index policy. A subclass changes the order of preference among the slots."""

    def preference(self, seen: Observation, plan: Plan) -> list[Slot]:
        """The feasible slots that this policy would take, best first."""
        return plan.ranking

    def targets(self, seen: Observation) -> list[Target]:
        slots = self.preference(seen, plan_merge(seen, self.p))
        return [Target.in_slot(seen, s.k, s.merge_time or 0, s.merge_speed or 0) for s in slots]
