"""One run of continuous traffic: set it up, run it with and without control, and measure it."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bridge.engine import Engine, Launch, open_sumo
from bridge.flows import RUN_IN, RUN_OUT, write_flows
from bridge.meter import Tally
from bridge.pilot import Mission, Pilot
from bridge.trace import Collision
from bridge.traffic import Fleet, Flowing
from bridge.user_files import Demand, for_sumo, own_demand
from controller.parameters import Parameters
from rampmerge.blame import as_input_error, sumo_refusal_as_input_error
from rampmerge.measures import weighted
from rampmerge.own_policy import OwnPolicy
from rampmerge.policies import find_policy
from rampmerge.site import find_site
from rampmerge.traffic.records import merge_record
from rampmerge.traffic.results import Flow, MergeRecord, TrafficResult
from scenarios.arrivals import arrivals, is_av, vehicle_types
from scenarios.fitting import Fitted
from scenarios.scene import sumo_seed
from scenarios.schema import Sample, Scenario, Traffic
from sumo_net.binaries import locate
from sumo_net.merge_map import MergeMap

_USUAL_PACE = 0.85, 1.0  # of the speed limit, on the user's roads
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
    main_speed: float
    """The main road's limit, m/s."""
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
        return cls(
            fitted.scenario,
            scenario.traffic,
            seed,
            run,
            merge,
            p,
            fitted.offer.main_speed,
            fitted,
            own,
        )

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
            self.main_speed,
            make,
            self.traffic.patience,
            self.scenario.sensing.if_imperfect,
            sumo_seed(self.seed, self.run),
        )

    @contextmanager
    def launch(self, engine: Engine, keep: Path | None = None) -> Iterator[tuple[Launch, Demand]]:
        """How SUMO is started, with files that last as long as the block."""
        with tempfile.TemporaryDirectory(prefix="rampmerge-") as name:
            scratch = Path(name)
            generated = scratch / "flows.rou.xml"
            with as_input_error("traffic.routes: "):
                demand = own_demand(list(map(locate, self.traffic.routes)), scratch)
                net_file = for_sumo(self.merge.net_file, scratch)
            self._write_flows(generated)
            extra = tuple(f"--{key}={value}" for key, value in demand.options.items())
            step, files = self.p.step, (demand.routes, demand.additional)
            yield (
                Launch(
                    net_file,
                    generated,
                    step,
                    sumo_seed(self.seed, self.run),
                    engine,
                    keep,
                    extra,
                    *files,
                ),
                demand,
            )

    def _write_flows(self, file: Path) -> None:
        if self.traffic.routes:
            file.write_text("<routes/>", encoding="utf-8")
            return
        limit = self.main_speed
        low, high = (share * limit for share in _USUAL_PACE)
        if self.scenario.network.file is None:
            low, high = (min(speed, limit) for speed in Sample().hdv_speed)
        speeds, numbers = self.traffic.speed or (low, high), (self.seed, self.run)
        vehicles = arrivals(self.traffic, self.merge.main_lanes, speeds, *numbers)
        write_flows(
            file, vehicle_types(self.scenario, *numbers), vehicles, self.merge, limit, self.p
        )

    def _simulate(self, mission: Mission | None, engine: Engine, keep: Path | None) -> Passed:
        records: list[MergeRecord] = []

        def keep_record(pilot: Pilot) -> None:
            records.append(merge_record(pilot))

        is_chosen = partial(is_av, share=self.traffic.av_share, seed=self.seed, run=self.run)
        with self.launch(engine, keep) as (launch, demand), open_sumo(launch) as sumo:
            if engine == "gui":
                from bridge.gui import View

                View(sumo, self.merge, self.p.control_zone, self.p.acceleration_lane)
            fleet = Fleet(sumo, mission, is_chosen, keep_record) if mission else None
            flowing = Flowing(sumo, self.merge, self.p, fleet)
            flowing.run(self.traffic.duration)
        collisions = tuple(flowing.collisions.values())
        return Passed(
            flowing.meter.tally, collisions, flowing.av_collisions, tuple(records), demand.dropped
        )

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
    if has_avs and not run.merges:
        yield "no AV came along this ramp and on along the main road"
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
