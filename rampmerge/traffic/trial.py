"""One run of continuous traffic: set it up, and run it with and without control."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bridge.engine import open_sumo
from bridge.fleet import Fleet
from bridge.flows import RUN_IN, RUN_OUT
from bridge.launch import Engine, Launch
from bridge.mission import Mission
from bridge.pilot import Pilot
from bridge.traffic import Flowing
from bridge.user_files import Demand, for_sumo
from controller.parameters import Parameters
from rampmerge.blame import sumo_refusal_as_input_error
from rampmerge.own_policy import OwnPolicy
from rampmerge.policies import find_policy
from rampmerge.site import find_site
from rampmerge.traffic.demand import prepare_demand
from rampmerge.traffic.records import merge_record
from rampmerge.traffic.results import MergeRecord, TrafficResult
from rampmerge.traffic.summary import Simulated, cautions, flow
from scenarios.arrivals import is_av
from scenarios.fitting import Fitted
from scenarios.scene import sumo_seed
from scenarios.schema import Scenario, Traffic
from sumo_net.merge_map import MergeMap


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

    def twin(self) -> Simulated:
        """The same demand without control."""
        with sumo_refusal_as_input_error(self.scenario):
            return self._simulate(None, self.scenario.simulation.engine, None)

    def result(
        self, twin: Simulated, engine: Engine | None = None, keep: Path | None = None
    ) -> TrafficResult:
        """Run the scenario's policy, and measure it against `twin`. SUMO's files go to `keep`."""
        mission = self.mission() if self.traffic.av_share else None
        run = twin
        if mission or engine or keep:
            run = self._simulate(mission, engine or self.scenario.simulation.engine, keep)
        controlled, uncontrolled = (
            flow(s, self.traffic.duration, self.p.alpha) for s in (run, twin)
        )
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
            warnings=(*self.fitted.notices, *cautions(run, twin, bool(mission))),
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

    def _simulate(self, mission: Mission | None, engine: Engine, keep: Path | None) -> Simulated:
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
        return Simulated(flowing.meter.tally, collisions, *counts, tuple(records), demand.dropped)
