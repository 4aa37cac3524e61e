"""Which premises of Theorems 1 and 2 hold for a plan. The planner takes no shortcut from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from controller.index import Plan
from controller.observation import Observation
from controller.parameters import Parameters
from controller.platoon import Platoon, energy_turning_times

_EQUAL = 1e-4  # m, m/s or s


@dataclass(frozen=True, slots=True)
class Premise:
    """A condition of a theorem, with its numbers."""

    text: str
    holds: bool


@dataclass(frozen=True, slots=True)
class Theorem:
    """A theorem held against one plan."""

    name: str
    premises: tuple[Premise, ...]
    applies: bool
    """Whether every premise holds. Only then is the prediction guaranteed."""
    predicts: tuple[int, ...]
    """The slots among which its conclusion puts k*; empty without a uniform platoon."""
    agrees: bool | None
    """Whether the full search's k* is among them."""


def check_theorems(seen: Observation, plan: Plan, p: Parameters) -> tuple[Theorem, Theorem]:
    """Theorems 1 and 2. v_m is the merge speed of the cheapest slot."""
    spacings = [ahead - behind for ahead, behind in pairwise(seen.positions)]
    uniform = bool(spacings) and _equal(spacings) and _equal(seen.speeds) and seen.speeds[0] > 0
    common = [
        Premise("two or more moving HDVs at one speed and spacing", uniform),
        Premise("the geometric discount", p.discount == "geometric"),
        Premise("every slot is feasible", len(plan.ranking) == len(plan.slots)),
    ]
    if not uniform or not plan.ranking:
        first, second = (Theorem(f"Theorem {n}", tuple(common), False, (), None) for n in (1, 2))
        return first, second

    speeds = [slot.merge_speed or 0.0 for slot in plan.ranking]
    platoon = Platoon(len(seen.ids), spacings[0], seen.speeds[0], seen.speed, speeds[0], p)
    offsets = [(s.merge_time or 0.0) - s.k * platoon.headway for s in plan.ranking]
    found, highest = f"{min(speeds):.2f} to {max(speeds):.2f} m/s", platoon.highest_merge_speed()
    allowed = f"up to {highest:.2f}" if highest >= 0 else "none"
    common += [
        Premise(f"one merge speed ({found}; an inner slot allows {allowed})", _equal(speeds)),
        Premise(f"merge times z/v = {platoon.headway:.2f} s apart", _equal(offsets)),
    ]

    def verdict(name: str, own: list[Premise], predicts: tuple[int, ...]) -> Theorem:
        premises = (*common, *own)
        applies = all(premise.holds for premise in premises)
        return Theorem(name, premises, applies, predicts, plan.k_star in predicts)

    return (
        verdict("Theorem 1", _time_premises(platoon, plan), (platoon.time_optimal_slot(),)),
        verdict("Theorem 2", _energy_premises(platoon, plan, seen), (1, platoon.count + 1)),
    )


def _time_premises(platoon: Platoon, plan: Plan) -> list[Premise]:
    """The paper's range of alpha, and the two bounds that its proof takes for granted."""
    alpha, best = platoon.p.alpha, platoon.time_optimal_slot()
    premises = [
        Premise(f"alpha above alpha_l = {platoon.alpha_l():.4f}", alpha > platoon.alpha_l())
    ]
    if alpha == 1:
        return premises
    times = {slot.k: platoon.relative_time(slot.k) for slot in plan.slots}
    lead = min(time for k, time in times.items() if k != best) - times[best]
    energies = [((s.cost or 0.0) - alpha * times[s.k]) / (1 - alpha) for s in plan.ranking]
    largest = platoon.largest_energy()
    needed = largest / (largest + lead)
    return [
        *premises,
        Premise(f"the true lead of {lead:.2f} s needs alpha above {needed:.4f}", alpha > needed),
        Premise(f"energies within E_max = {largest:.1f}", max(energies) - min(energies) <= largest),
    ]


def _energy_premises(platoon: Platoon, plan: Plan, seen: Observation) -> list[Premise]:
    p, last = platoon.p, plan.slots[-1]
    if last.merge_speed is not None:
        platoon = replace(platoon, merge_speed=last.merge_speed)
    tau_1, _ = energy_turning_times(p.control_zone - seen.position, seen.speed, platoon.merge_speed)
    in_time = last.merge_time is not None and last.merge_time <= tau_1
    return [
        Premise(f"alpha up to alpha_u = {platoon.alpha_u():.4f}", p.alpha <= platoon.alpha_u()),
        Premise(f"the last slot merges by tau_1 = {tau_1:.2f} s", in_time),
    ]


def _equal(values: Sequence[float]) -> bool:
    return max(values) - min(values) <= _EQUAL
