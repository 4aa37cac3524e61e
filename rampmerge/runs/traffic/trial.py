"""One run of continuous traffic: set it up, and run it with and without control."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from bridge.av.control_zone import ControlZone
from bridge.av.radio import Air
from bridge.av.traffic_pilot import TrafficPilot
from bridge.gui.window import Window
from bridge.sumo.custody import Custody
from bridge.sumo.demand import Demand
from bridge.sumo.engine import open_sumo
from bridge.sumo.flows import RUN_OUT
from bridge.sumo.launch import Engine, Launch
from bridge.sumo.user_files import for_sumo
from bridge.traffic.automated_ramp import AutomatedRamp
from bridge.traffic.census import Census
from bridge.traffic.divergence import GAP_OPTION, USUAL_GAP, Divergence
from bridge.traffic.fleet import Fleet
from bridge.traffic.history import Recorder
from bridge.traffic.partners import Partners
from bridge.traffic.ramp_meter import RampMeter
from bridge.traffic.run import Control, TrafficRun, sampling_period
from bridge.traffic.samples import Samples
from controller.parameters import Parameters
from rampmerge.input_errors import sumo_refusal_as_input_error
from rampmerge.measures.accounts import Accounts
from rampmerge.policies.names import policy_maker
from rampmerge.policies.own_policy import OwnPolicy
from rampmerge.results.traffic import MergeRecord, TrafficResult
from rampmerge.runs.sites.fitting import find_site
from rampmerge.runs.sites.site import Site
from rampmerge.runs.traffic.counterfactuals import Counterfactuals, check_can_branch
from rampmerge.runs.traffic.demand import prepare_demand
from rampmerge.runs.traffic.flows import av_names, flow
from rampmerge.runs.traffic.log import TrafficLog, cautions
from rampmerge.runs.traffic.records import merge_record
from scenarios.arrivals import is_av
from scenarios.keys import Traffic
from scenarios.scene import sumo_seed
from scenarios.schema import Scenario
from sumo_net.files.scratch import scratch_folder
from sumo_net.merge_map import MergeMap

_OF_CONTROL = {"av_share", "main_av_share", "patience", "counterfactuals", "counterfactual_time"}
_KEPT_DIFFERS = (
    "the files in sumo/ are of a repetition that went differently; make your policy repeatable"
)


@dataclass(frozen=True)
class TrafficTrial:
    """Run number `run` of a scenario with [traffic] under a seed."""

    scenario: Scenario
    traffic: Traffic
    seed: int
    run: int
    merge: MergeMap
    p: Parameters
    site: Site
    own: OwnPolicy | None
    is_recorded: bool = False
    """Whether its runs keep a `History`."""
    keeps_samples: bool = False
    """Whether its runs keep every vehicle's `Samples`."""
    outputs: Path | None = None
    """The folder for what the user's own SUMO files ask to be written."""

    @classmethod
    def draw(
        cls, scenario: Scenario, seed: int, run: int = 0, own: OwnPolicy | None = None
    ) -> "TrafficTrial":
        """Find or build the network. `own` stands for the policy's name."""
        if scenario.traffic and scenario.traffic.counterfactuals:
            check_can_branch()
        site = find_site(scenario)
        network = site.scenario.network
        assert site.geometry and scenario.traffic
        upstream = network.control_zone + network.approach
        merge = site.merge_map(upstream, network.acceleration_lane + RUN_OUT)
        p = site.parameters(site.geometry.main_speed)
        return cls(site.scenario, scenario.traffic, seed, run, merge, p, site, own)

    def twin_key(self) -> object:
        """Equal for trials that can share their twin."""
        scenario, demand = self.scenario, self.traffic.model_dump(exclude=_OF_CONTROL)
        return repr(
            (
                scenario.network,
                scenario.drivers,
                scenario.simulation,
                demand,
                scenario.user_actions,
                self.merge.lane_end,
            )
        )

    def twin(self) -> TrafficLog:
        """The same demand without control."""
        with sumo_refusal_as_input_error(self.scenario):
            return self.simulate(has_control=False)

    def result(self, twin: TrafficLog, keep: Path | None = None) -> TrafficResult:
        """Run the scenario's policy, and measure it against `twin`. SUMO's files go to `keep`."""
        return self.assess(self.controlled(twin, keep), twin)

    def controlled(self, twin: TrafficLog, keep: Path | None = None) -> TrafficLog:
        """The run with control, which is `twin` if it would neither differ nor write files."""
        differs = self._has_avs or self.traffic.main_av_share or self._is_metered
        log = self.simulate(keep=keep) if differs or keep or self._has_outputs else twin
        return self.with_counterfactuals(log)

    def with_counterfactuals(self, log: TrafficLog) -> TrafficLog:
        """The log of a run with control, with what traffic.counterfactuals asks for.

        What is branched is a repetition in libsumo that writes no files, whatever the run was.
        """
        if not (self.traffic.counterfactuals and log.merges):
            return log
        found = Counterfactuals(self.scenario, self.merge, self.p)
        bare = replace(self, is_recorded=False, keeps_samples=False, outputs=None)
        with bare.open(engine="libsumo") as (run, repetition):
            found.follow(run)
        return found.added_to(log, repetition())

    def assess(self, run: TrafficLog, twin: TrafficLog) -> TrafficResult:
        """Measure a run with control against `twin`."""
        outcome = "unrepeatable" if run.unrepeated or twin.unrepeated else "completed"
        avs = av_names(run)
        controlled, uncontrolled = (
            flow(s, self.traffic.duration, self.p.alpha, avs) for s in (run, twin)
        )
        return TrafficResult(
            outcome="collision" if run.av_collisions else outcome,
            policy=self.scenario.policy.label or self.scenario.policy.name,
            seed=self.seed,
            run=self.run,
            cost=None if run.av_collisions or outcome != "completed" else controlled.cost,
            collisions=len(run.collisions),
            av_collisions=run.av_collisions,
            missed_avs=run.missed_avs,
            hdv_max_decel=controlled.hdv_max_decel,
            hdv_max_decel_without_av=uncontrolled.hdv_max_decel,
            controlled=controlled,
            uncontrolled=uncontrolled,
            merges=tuple(sorted(run.merges, key=lambda record: record.decision_time)),
            collision_events=run.collisions,
            warnings=(*self.site.notices, *cautions(run, twin, self._has_avs)),
            scenario=self.scenario,
            user_actions=self.scenario.user_actions,
            history=run.history,
            history_without_control=twin.history,
        )

    @property
    def _has_avs(self) -> bool:
        return bool((self._is_automated or self.control_zone()) and self.traffic.av_share)

    @property
    def _has_outputs(self) -> bool:
        """Known once the twin has run."""
        return bool(self.outputs and self.outputs.exists())

    @property
    def _is_metered(self) -> bool:
        return self.scenario.policy.name == "alinea"

    @property
    def _is_automated(self) -> bool:
        return self.scenario.policy.name == "automated"

    def control_zone(self) -> ControlZone | None:
        """What the AVs are to do; None where SUMO drives."""
        make = policy_maker(self.scenario.policy, self.own)
        return make and ControlZone(
            self.merge,
            self.site.road_parameters,
            make,
            self.traffic.patience,
            self.scenario.sensing.if_imperfect,
            sumo_seed(self.seed, self.run),
            self.scenario.network.file is not None,
        )

    @contextmanager
    def launch(
        self, engine: Engine, keep: Path | None = None, outputs: Path | None = None
    ) -> Iterator[tuple[Launch, Demand]]:
        """How SUMO is started, with files that last as long as the block.

        Our own files of the run go to `keep`, and the user's to `outputs`.
        """
        with scratch_folder() as scratch:
            demand = prepare_demand(
                self.site, self.merge, self.seed, self.run, scratch, writes=bool(outputs)
            )
            net = for_sumo(self.merge.net_file, scratch, demand.outputs)
            seed = sumo_seed(self.seed, self.run)
            routes, additional = tuple(demand.routes), tuple(demand.additional)
            launch = Launch(
                net, routes, self.p.step, seed, engine, keep, demand.options, additional
            )
            yield launch, demand
            if outputs and demand.outputs:
                demand.outputs.move_to(outputs)

    def _partners(self, custody: Custody, census: Census) -> Partners | None:
        if not (share := self.traffic.main_av_share):
            return None
        air = Air(self.scenario.radio, sumo_seed(self.seed, self.run))
        is_chosen = partial(is_av, share=share, seed=self.seed, run=self.run)
        return Partners(custody, census, self.merge, self.p, air, is_chosen)

    def simulate(self, *, has_control: bool = True, keep: Path | None = None) -> TrafficLog:
        """One whole run.

        SUMO has one FCD file, one precision and one format, so beside the user's outputs our
        files come from a repetition.
        """
        if keep and self._has_outputs:
            first, again = self.simulate(), replace(self, outputs=None).simulate(keep=keep)
            if (first.tally, first.merges) == (again.tally, again.merges):
                return first
            return replace(first, notices=(*first.notices, _KEPT_DIFFERS))
        with self.open(has_control=has_control, keep=keep) as (run, log):
            run.run(self.traffic)
        return log()

    @contextmanager
    def open(
        self,
        *,
        has_control: bool = True,
        keep: Path | None = None,
        window: Window | None = None,
        engine: Engine | None = None,
    ) -> Iterator[tuple[TrafficRun, Callable[[], TrafficLog]]]:
        """A run that has yet to begin, and what tells all that it has shown so far."""
        records, notes = list[MergeRecord](), Counter[str]()
        accounts = Accounts(sampling_period(self.p.step) * self.p.step, self.p.control_zone)

        def keep_record(pilot: TrafficPilot) -> None:
            records.append(merge_record(pilot))
            notes.update(pilot.handover.notes)
            notes["blind"] += bool(pilot.safety_filter and pilot.safety_filter.out_of_sight)

        def log() -> TrafficLog:
            run.sampler.flush()
            tally, numbers = run.counting.tally, run.sampler.numbers
            names = tuple(dict.fromkeys((*numbers, *tally.waits)))
            ramp = {*(names[n] for n in run.sampler.ramp_vehicles), *tally.ramp_waiting}
            minutes = accounts.detector.minutes(run.counting.passed_so_far)
            return TrafficLog(
                tally=tally,
                names=names,
                accounts=accounts.closed([tally.waits[name] for name in names]),
                from_ramp=np.array([name in ramp for name in names], bool),
                conflicts=frozenset(accounts.conflicts),
                undrained=run.undrained,
                divergence=run.divergence.first if run.divergence else None,
                collisions=tuple(run.collisions.values()),
                av_collisions=run.av_collisions,
                teleports=run.teleports,
                missed_avs=run.fleet.missed if run.fleet else 0,
                notes=notes,
                merges=tuple(records),
                notices=tuple(demand.notices),
                unrepeated=tuple(run.interference.failures),
                minutes=minutes,
                history=recorder.history(minutes) if recorder else None,
                bypassed=control.bypassed if isinstance(control, RampMeter) else 0,
                samples=run.samples,
            )

        scenario, traffic, start = self.scenario, self.traffic, window.show if window else open_sumo
        side = "with-control" if has_control else "without-control"
        outputs = self.outputs / side if self.outputs and not (keep or window) else None
        with ExitStack() as stack:
            launch, demand = stack.enter_context(
                self.launch(engine or scenario.simulation.engine, keep, outputs)
            )
            theirs = None if has_control else demand.configured
            if theirs is not None:
                demand.options[GAP_OPTION] = theirs.get(GAP_OPTION, USUAL_GAP)
            sumo = stack.enter_context(start(launch))
            seconds = traffic.warm_up + traffic.duration
            recorder = (
                Recorder(self.p, scenario.network.approach, seconds) if self.is_recorded else None
            )
            known = Custody(sumo), Census(sumo, self.merge, self.p)
            control = self._control(*known, keep_record) if has_control else None
            run = TrafficRun(
                *known, self.merge, self.p, control, accounts, scenario.user_actions, recorder
            )
            if theirs is not None:
                run.divergence = Divergence(sumo, theirs)
            if self.keeps_samples:
                run.samples = Samples(run.census.lanes, sumo.simulation.getTime())
            yield run, log

    def _control(
        self, custody: Custody, census: Census, finished: Callable[[TrafficPilot], object]
    ) -> Control | None:
        if self._is_metered:
            return RampMeter(custody, census, self.merge, self.p, self.scenario.alinea)
        is_chosen = partial(is_av, share=self.traffic.av_share, seed=self.seed, run=self.run)
        if self._is_automated:
            settings = self.scenario.automated
            return AutomatedRamp(custody, census, self.merge, self.p, settings, is_chosen)
        if (zone := self.control_zone()) is None:
            return None
        return Fleet(custody, census, zone, is_chosen, finished, self._partners(custody, census))
