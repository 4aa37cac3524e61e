"""One run of continuous traffic: set it up, run it with and without control, and measure it."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bridge.engine import Engine, Launch, open_sumo
from bridge.fleet import Fleet
from bridge.flows import RUN_IN, RUN_OUT
from bridge.meter import Tally
from bridge.mission import Mission
from bridge.pilot import Pilot
from bridge.trace import Collision
from bridge.traffic import Flowing
from bridge.user_files import Demand, for_sumo
from controller.parameters import Parameters
from rampmerge.blame import sumo_refusal_as_input_error
from rampmerge.measures import weighted
from rampmerge.own_policy import OwnPolicy
from rampmerge.policies import find_policy
from rampmerge.site import find_site
from rampmerge.traffic.demand import prepare_demand
from rampmerge.traffic.records import merge_record
from rampmerge.traffic.results import Flow, MergeRecord, TrafficResult
from scenarios.arrivals import is_av
from scenarios.fitting import Fitted
from scenarios.scene import sumo_seed
from scenarios.schema import Scenario, Traffic
from sumo_net.merge_map import MergeMap

_PER_VEHICLE = ("delay", "energy", "fuel", "stops", "cost")
_LONG_QUEUE = 10  # vehicles
_NOT_BY_US = {
    "handed_over": "found no gap within traffic.patience, and were left to their drivers",
    "too_late": "reached the ramp's lane too late to stop before M, and were left to their drivers",
    "left_the_road": "left the merge's lanes before merging",
}


@dataclass(frozen=True)
class Passed:
    """What one simulation showed."""

    tally: Tally
    collisions: tuple[Collision, ...]
    av_collisions: int
    missed_avs: int
    held_back: int
    merges: tuple[MergeRecord, ...]
    dropped: tuple[str, ...]


@dataclass(frozen=True)
class TrafficTrial:
    """Run number `run` of a scenario with [traffic] under a seed."""

    scenario: Scenario
    traffic: Traffic
    seed: int
    run: int
    merge: MergeMap
    p: Parameters
    fitted: Fitted
    own: OwnPolicy | None

    @classmethod
    def draw(
        cls, scenario: Scenario, seed: int, run: int = 0, own: OwnPolicy | None = None
    ) -> "TrafficTrial":
        """Find or build the network. `own` stands for the policy's name."""
        site = find_site(scenario)
        fitted, network = site.fitted, site.fitted.scenario.network
        assert fitted.offer and scenario.traffic
        merge = site.merge_map(network.control_zone + RUN_IN, network.acceleration_lane + RUN_OUT)
        p = fitted.parameters(fitted.offer.main_speed)
        return cls(fitted.scenario, scenario.traffic, seed, run, merge, p, fitted, own)

    def twin_key(self) -> object:
        """Equal for trials that can share their twin."""
        scenario, demand = self.scenario, self.traffic.model_dump(exclude={"av_share", "patience"})
        return repr(
            (scenario.network, scenario.drivers, scenario.simulation, demand, self.merge.lane_end)
        )

    def twin(self) -> Passed:
        """The same demand without control."""
        with sumo_refusal_as_input_error(self.scenario):
            return self._simulate(None, self.scenario.simulation.engine, None)

    def result(
        self, twin: Passed, engine: Engine | None = None, keep: Path | None = None
    ) -> TrafficResult:
        """Run the scenario's policy, and measure it against `twin`. SUMO's files go to `keep`."""
        mission = self.mission() if self.traffic.av_share else None
        run = twin
        if mission or engine or keep:
            run = self._simulate(mission, engine or self.scenario.simulation.engine, keep)
        controlled, uncontrolled = self._flow(run), self._flow(twin)
        return TrafficResult(
            outcome="collision" if run.av_collisions else "completed",
            policy=self.scenario.policy.name,
            seed=self.seed,
            run=self.run,
            cost=None if run.av_collisions else controlled.cost,
            collisions=len(run.collisions),
            av_collisions=run.av_collisions,
            missed_avs=run.missed_avs,
            hdv_max_decel=controlled.hdv_max_decel,
            hdv_max_decel_without_av=uncontrolled.hdv_max_decel,
            controlled=controlled,
            uncontrolled=uncontrolled,
            merges=tuple(sorted(run.merges, key=lambda record: record.decision_time)),
            collision_events=run.collisions,
            warnings=(*self.fitted.notices, *_warnings(run, twin, bool(mission))),
            scenario=self.scenario,
        )

    def mission(self) -> Mission | None:
        """What the AVs are to do; None where SUMO drives."""
        make = self.own or find_policy(self.scenario.policy.name)
        return make and Mission(
            self.merge,
            self.fitted.parameters,
            make,
            self.traffic.patience,
            self.scenario.sensing.if_imperfect,
            sumo_seed(self.seed, self.run),
        )

    @contextmanager
    def launch(self, engine: Engine, keep: Path | None = None) -> Iterator[tuple[Launch, Demand]]:
        """How SUMO is started, with files that last as long as the block."""
        with tempfile.TemporaryDirectory(prefix="rampmerge-") as name:
            demand = prepare_demand(self.fitted, self.merge, self.seed, self.run, Path(name))
            net_file, (first, *more) = for_sumo(self.merge.net_file, Path(name)), demand.routes
            extra = tuple(f"--{key}={value}" for key, value in demand.options.items())
            launch = Launch(
                net_file, first, self.p.step, sumo_seed(self.seed, self.run), engine, keep, extra
            )
            yield replace(launch, more_routes=tuple(more), additional=demand.additional), demand

    def _simulate(self, mission: Mission | None, engine: Engine, keep: Path | None) -> Passed:
        records, held_back = list[MergeRecord](), list[bool]()

        def keep_record(pilot: Pilot) -> None:
            records.append(merge_record(pilot))
            held_back.append(pilot.is_held_back)

        is_chosen = partial(is_av, share=self.traffic.av_share, seed=self.seed, run=self.run)
        with self.launch(engine, keep) as (launch, demand), open_sumo(launch) as sumo:
            if engine == "gui":
                from bridge.gui import View

                View(sumo, self.merge, self.p.control_zone, self.p.acceleration_lane)
            fleet = Fleet(sumo, mission, is_chosen, keep_record) if mission else None
            flowing = Flowing(sumo, self.merge, self.p, fleet)
            flowing.run(self.traffic.warm_up, self.traffic.duration)
        collisions = tuple(flowing.collisions.values())
        counts = flowing.av_collisions, fleet.missed if fleet else 0, sum(held_back)
        return Passed(flowing.meter.tally, collisions, *counts, tuple(records), demand.dropped)

    def _flow(self, passed: Passed) -> Flow:
        tally, per_hour, alpha = passed.tally, 3600 / self.traffic.duration, self.p.alpha
        vehicles, delay = tally.entered + tally.waiting, tally.time_lost + tally.time_waited
        sums = (
            delay,
            tally.energy,
            tally.fuel,
            tally.stops,
            weighted(delay, tally.energy, alpha),
        )
        means = dict(
            zip(_PER_VEHICLE, (s / vehicles if vehicles else None for s in sums), strict=True)
        )
        return Flow(
            throughput=tally.passed * per_hour,
            ramp_throughput=tally.passed_from_ramp * per_hour,
            vehicles=vehicles,
            waiting_to_enter=tally.waiting,
            **means,
            network_time=tally.network_time / 3600,
            longest_pause=tally.longest_pause,
            longest_ramp_pause=tally.longest_ramp_pause,
            hard_braking=tally.hard_brakers,
            hdv_max_decel=tally.hardest_braking,
            collisions=len(passed.collisions),
        )


def _warnings(run: Passed, twin: Passed, has_avs: bool) -> Iterator[str]:
    if run.dropped:
        yield f"rampmerge uses its own values for these options of yours: {', '.join(run.dropped)}"
    if not twin.tally.entered:
        yield "no vehicle came near the merge in this time; check traffic.begin and the routes"
    elif has_avs and not run.merges:
        yield "no AV came along this ramp and on along the main road"
    if run.missed_avs:
        yield (
            f"the AV share is lower than asked: {run.missed_avs} chosen vehicles came in another "
            "lane, had a stop on the way or were no motor vehicles, and were left to their drivers"
        )
    if run.held_back:
        yield (
            f"{run.held_back} AVs keep to a speed limit, or to model.v_max, that their drivers "
            "would exceed; that counts as delay, and saves fuel"
        )
    outcomes = Counter(record.outcome for record in run.merges)
    for outcome, text in _NOT_BY_US.items():
        if outcomes[outcome]:
            yield f"{outcomes[outcome]} of {len(run.merges)} AVs {text}"
    if max(run.tally.waiting, twin.tally.waiting) > _LONG_QUEUE:
        yield (
            f"demand exceeds capacity: {run.tally.waiting} vehicles still wait to enter, and "
            f"{twin.tally.waiting} without control. They count in the delay, "
            "but spend no energy or fuel"
        )
