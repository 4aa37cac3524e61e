"""One scene of a scenario: set it up, run it with and without the AV, and measure it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bridge.episode import Setup, simulate, simulate_without_av
from bridge.trace import Trace
from controller.adaptive.policy import AdaptivePolicy
from controller.guard import Guard
from controller.policy import Decision, Policy
from rampmerge.measures import Measured, disruption, realised_cost, realised_totals
from rampmerge.policies import find_policy
from rampmerge.predictions import Predicted, our_prediction, paper_prediction
from rampmerge.results import Choice, Disruption, HdvResult, RunResult, known
from rampmerge.safety import measure_safety
from scenarios.calibration import predictor_kinds
from scenarios.scene import Scene, controller_parameters, draw_scene
from scenarios.schema import Scenario, Sensing
from sumo_net.merge_map import MergeMap
from sumo_net.two_road import build_two_road

_ROAD_UNIT = 1000  # m: road lengths are rounded up to this, so that scenes share cached networks


@dataclass(frozen=True)
class Trial:
    """Run number `run` of a scenario under a seed. Nothing else decides its result."""

    scenario: Scenario
    seed: int
    run: int
    setup: Setup

    @classmethod
    def draw(cls, scenario: Scenario, seed: int, run: int = 0) -> "Trial":
        """Draw the scene, and build its network."""
        scene = draw_scene(scenario, seed, run)
        p, simulation = controller_parameters(scenario, scene), scenario.simulation
        merge, sensing = _network(scenario, scene), scenario.sensing
        imperfect = None if sensing == Sensing() else sensing
        setup = Setup(merge, scene, p, simulation.timeout, simulation.engine, sensing=imperfect)
        return cls(scenario, seed, run, setup)

    def twin_key(self) -> object:
        """Equal for trials that can share their twin."""
        scene, scenario = self.setup.scene, self.scenario
        hdvs = repr(scene.hdvs)
        return (
            hdvs,
            scene.sumo_seed,
            self.setup.merge.net_file,
            scenario.network,
            scenario.simulation,
        )

    def twin(self) -> Measured:
        """The run without the AV."""
        setup = replace(self.setup, engine=self.scenario.simulation.engine, output_dir=None)
        return Measured(simulate_without_av(setup), setup.p)

    def result(self, twin: Measured) -> RunResult:
        """Run the scenario's policy, and measure it against `twin`."""
        p, make = self.setup.p, find_policy(self.scenario.policy.name)
        policy = make and make(p)
        guard = Guard(policy, p) if policy and p.guard else None
        run = Measured(simulate(self.setup, guard or policy), p)
        return self._measure(run, twin, policy, guard)

    def _measure(
        self, run: Measured, twin: Measured, policy: Policy | None, guard: Guard | None
    ) -> RunResult:
        p, trace = self.setup.p, run.trace
        decisions: Sequence[Decision] = getattr(policy, "decisions", ())
        choices = tuple(_choice(decision, trace) for decision in decisions)
        paper = paper_prediction(decisions[0] if decisions else None, p)
        looks = policy.looks if isinstance(policy, AdaptivePolicy) else ()
        ours = our_prediction(looks, predictor_kinds(self.scenario), p)
        realised = realised_totals(run, twin)
        cost = None if trace.collisions else realised_cost(realised, p.alpha)
        hdvs = _hdv_results(run, twin, paper, ours)
        no_safe_action = guard.no_safe_action if guard else None
        passing = run.at_merge.time
        return RunResult(
            outcome=_outcome(run, twin, cost),
            policy=self.scenario.policy.name,
            seed=self.seed,
            run=self.run,
            decision_time=trace.start_time,
            k_star=choices[0].k if choices else None,
            k_realised=None if math.isnan(passing[-1]) else 1 + int(sum(passing < passing[-1])),
            cost=cost,
            collisions=len(trace.collisions),
            hdv_max_decel=max((hdv.max_decel for hdv in hdvs), default=0.0),
            hdv_max_decel_without_av=max((hdv.max_decel_without_av for hdv in hdvs), default=0.0),
            predicted=paper.totals,
            realised=realised,
            noise_floor=None,
            hdvs=hdvs,
            safety=measure_safety(
                trace, run.braking, twin.braking, realised.merge_time, no_safe_action, p
            ),
            av_fuel=known(run.at_end.fuel[-1]),
            slots=(),
            decisions=choices,
            interventions=tuple(guard.interventions) if guard else (),
            collision_events=trace.collisions,
            warnings=_warnings(twin, no_safe_action),
            scenario=self.scenario,
            trace=trace,
            trace_without_av=twin.trace,
            forecast=None if ours[0].time is None else ours[0].totals,
            forecast_low=None if ours[0].time is None else ours[1].totals,
            forecast_high=None if ours[0].time is None else ours[2].totals,
            forecast_time=ours[0].time,
        )


def _network(scenario: Scenario, scene: Scene) -> MergeMap:
    """So long that nobody leaves it: a driver that left would shift the others' random numbers."""
    network = scenario.network
    rearmost = min(car.position - car.length for car in (scene.av, *scene.hdvs))
    upstream = network.control_zone - min(rearmost, 0.0)
    downstream = network.acceleration_lane + network.speed_limit * (scenario.simulation.timeout + 1)
    return build_two_road(
        network.junction,
        upstream=_ROAD_UNIT * math.ceil(upstream / _ROAD_UNIT),
        downstream=_ROAD_UNIT * math.ceil(downstream / _ROAD_UNIT),
        speed_limit=network.speed_limit,
    )


def _outcome(run: Measured, twin: Measured, cost: float | None) -> str:
    if run.trace.collisions:
        return "collision"
    if twin.trace.collisions:
        return "collision_without_av"
    return "timeout" if cost is None else "merged"


def _hdv_results(
    run: Measured, twin: Measured, paper: Predicted, ours: Sequence[Predicted]
) -> tuple[HdvResult, ...]:
    realised = disruption(run, twin).tolist()
    hardest, hardest_without = run.braking.max(axis=0).tolist(), twin.braking.max(axis=0).tolist()
    return tuple(
        HdvResult(
            id=name,
            predicted=paper.of(name),
            realised=Disruption(*map(known, realised[i])),
            max_decel=hardest[i],
            max_decel_without_av=hardest_without[i],
            fuel=known(run.at_end.fuel[i]),
            fuel_without_av=known(twin.at_end.fuel[i]),
            forecast=ours[0].of(name),
            forecast_low=ours[1].of(name),
            forecast_high=ours[2].of(name),
        )
        for i, name in enumerate(twin.trace.ids)
    )


def _choice(decision: Decision, trace: Trace) -> Choice:
    """With the slot counted among all the scene's HDVs, in sight or not."""
    target, time = decision.target, decision.seen.time
    if target is None:
        return Choice(time, decision.reason, None, None, None)
    if target.leader is not None:
        k = trace.ids.index(target.leader) + 2
    elif target.follower is not None:
        k = trace.ids.index(target.follower) + 1
    else:
        positions = trace.positions[round(time / trace.step)]
        k = 1 + int((positions > positions[-1]).sum())
    return Choice(time, decision.reason, k, target.merge_time, target.merge_speed)


def _warnings(twin: Measured, no_safe_action: float | None) -> tuple[str, ...]:
    warnings = []
    if no_safe_action is not None:
        warnings.append(f"at {no_safe_action:.1f} s no action within the AV's limits was safe")
    ends = zip(twin.trace.ids, twin.at_end.time, strict=True)
    if twin.trace.collisions:
        warnings.append("the HDVs collide without the AV, so their disruption cannot be measured")
    elif stuck := [name for name, time in ends if math.isnan(time)]:
        warnings.append(
            f"even without the AV, {', '.join(stuck)} did not reach the AL's end "
            "before the time-out; the totals leave them out"
        )
    return tuple(warnings)
