"""The paper's plan for a scene as it stands at the decision, without SUMO."""

from contextlib import nullcontext

from controller.observation import Observation
from controller.paper.theorems import check_theorems
from controller.policies.index import plan_on_road
from controller.predictors.closed_form import with_own_disruption
from controller.safety.physics import can_stop_before_merge
from rampmerge.policies.names import policy_maker
from rampmerge.policies.own_policy import OwnPolicy, blaming_the_policy
from rampmerge.results.scene import PlanResult
from rampmerge.runs.sites.site import Site
from scenarios.scene import Scene


def plan_scene(site: Site, seed: int, run: int) -> PlanResult:
    """Plan one scene: the optimum of each slot, the best slot k*, and what the theorems say."""
    scene = site.draw(seed, run)
    seen, p = first_observation(scene), site.parameters(scene.av.desired_speed)
    name = site.scenario.policy.name
    make, warnings = policy_maker(site.scenario.policy), [*site.notices, *scene.notes]
    p = with_own_disruption(make(p), p) if isinstance(make, OwnPolicy) else p
    with blaming_the_policy(f"your policy {name} failed") if p.disruption else nullcontext():
        plan = plan_on_road(seen, p)
    if p.disruption or p.formula == "room":
        other = "yours" if p.disruption else "the room formula"
        warnings.append(f"the theorems are for the paper's model of disruption, not {other}")
    if plan.k_star is None:
        warnings.append(
            "no cubic fits any slot: the AV will brake, stand before M and wait for a gap"
            if can_stop_before_merge(seen, p)
            else "no cubic fits any slot, and the AV cannot stop before M: no action is safe"
        )
    return PlanResult(plan.k_star, plan.slots, check_theorems(seen, plan, p), tuple(warnings))


def first_observation(scene: Scene) -> Observation:
    """What the AV sees at the decision."""
    hdvs = [
        (h.id, h.position, h.speed, h.length) for h in scene.hdvs if h.position >= 0 and not h.lane
    ]
    return Observation.of(0.0, scene.av.position, scene.av.speed, hdvs)
