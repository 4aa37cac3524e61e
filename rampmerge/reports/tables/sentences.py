"""A result's answer, in one plain sentence."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from rampmerge.reports.tables.of_run import Result

COSTS_DIFFER = (
    "J is the planner's estimate up to M, and includes every HDV's undisturbed travel time. "
    "The realised cost runs to the AL's end and counts only what the AV changed, "
    "so the two cannot be compared."
)
_FAILURES = {
    "collision": "the run ended in a collision",
    "collision_without_av": "the drivers collide even without the AV",
    "timeout": "the run reached its time-out",
    "unrepeatable": "something that the user did could not be repeated",
}


def answer(result: Result) -> str:
    """Of one run."""
    under = f"Under {Path(result['policy']).name},"
    if "merges" in result:
        return f"{under} {_of_traffic(result)}."
    if result["cost"] is None:
        return f"{under} {_FAILURES.get(result['outcome'], result['outcome'])}, so it has no cost."
    delay = result["realised"]["hdv_delay_end"]
    slot = f" in slot {result['k_realised']}" if result["k_realised"] else ""
    drivers = f", and delayed the human drivers by {delay:z.2f} s in all" * bool(result["hdvs"])
    return f"{under} the AV merged{slot} at a cost of {result['cost']:.2f}{drivers}."


def why(plan: Result) -> str:
    """Why the paper's index picks its slot."""
    ranked = sorted((s for s in plan["slots"] if s["feasible"]), key=lambda slot: slot["cost"])
    if not ranked:
        return "The paper's index finds no slot feasible."
    best = f"The paper's index picks slot {ranked[0]['k']}, with J = {ranked[0]['cost']:.2f}"
    if len(ranked) == 1:
        return f"{best}: no other slot is feasible."
    lead = ranked[1]["cost"] - ranked[0]["cost"]
    return f"{best}, which is {lead:.2f} below that of slot {ranked[1]['k']}."


def cheapest(results: Mapping[str, Result]) -> str:
    """Of several policies on one scene."""
    costs = sorted((r["cost"], name) for name, r in results.items() if r["cost"] is not None)
    if not costs:
        return "No policy merged in this scene."
    (least, first), *others = costs
    if not others:
        return f"Only {first} merged in this scene, at a cost of {least:.2f}."
    cost, second = others[0]
    if cost - least < 0.005:
        return f"In this scene, {first} and {second} tie for the least cost, at {least:.2f}."
    return f"In this scene, {first} costs least: {least:.2f}, against {cost:.2f} for {second}."


def _of_traffic(result: Result) -> str:
    merged = Counter(record["outcome"] for record in result["merges"])["merged"]
    avs = f"{merged} of {len(result['merges'])} AVs merged, and " * bool(result["merges"])
    if result["av_collisions"]:
        return f"AVs were in {result['av_collisions']} collisions, so the run has no cost"
    if result["cost"] is None or result["uncontrolled"]["cost"] is None:
        return f"{_FAILURES.get(result['outcome'], 'no vehicle came')}, so the run has no cost"
    without = result["uncontrolled"]["cost"]
    return (
        f"{avs}the cost per vehicle was {result['cost']:.2f}, against {without:.2f} without control"
    )
