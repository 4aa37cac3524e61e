"""The baselines `fifo` and `last`: they choose the slot by a rule, and drive as `index` does."""

from controller.observation import Observation
from controller.paper.index import Plan
from controller.paper.slots import Slot
from controller.policies.index import IndexPolicy


class _RulePolicy(IndexPolicy):
    """Takes `first_slot`, or the next feasible slot after it."""

    def preference(self, seen: Observation, plan: Plan) -> list[Slot]:
        return [slot for slot in plan.slots[self.first_slot(seen) - 1 :] if slot.feasible]


class FifoPolicy(_RulePolicy):
    """First in, first out: behind every HDV that was further along when the AV first looked."""

    def first_slot(self, seen: Observation) -> int:
        first = self.decisions[0].seen if self.decisions else seen
        earlier = first.ids[: first.count_ahead()]
        return max((i + 2 for i, name in enumerate(seen.ids) if name in earlier), default=1)


class LastPolicy(_RulePolicy):
    """Behind every HDV in sight."""

    def first_slot(self, seen: Observation) -> int:
        return len(seen.ids) + 1
