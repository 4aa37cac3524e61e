"""Wiring a run of traffic in a running SUMO: what controls and measures each ramp, and its log."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any

import numpy as np

from bridge.av.control_zone import ControlZone
from bridge.av.pilot import TrafficPilot
from bridge.av.radio import Air
from bridge.av.road_view import MergeView
from bridge.snapshot import Snapshot
from bridge.sumo.custody import Custody
from bridge.traffic.automated_ramp import AutomatedRamp
from bridge.traffic.counting import CorridorCounting, MergeCounting
from bridge.traffic.fleet import Fleet
from bridge.traffic.merge_area import CorridorArea, MergeArea, measured_edges
from bridge.traffic.meters.own_signal import OwnSignal, own_light
from bridge.traffic.meters.ramp_meter import RampMeter, coordinate
from bridge.traffic.partners import Partners
from bridge.traffic.run import TrafficRun, sampling_period
from bridge.traffic.station import Ramp, Station
from bridge.traffic.through_lanes import along_corridor, around_merge
from rampmerge.measures.accounts import Accounts
from rampmerge.policies.names import policy_maker
from rampmerge.policies.own_policy import OwnPolicy
from rampmerge.results.traffic import MergeRecord
from rampmerge.runs.traffic.generating import own_traffic
from rampmerge.runs.traffic.log import TrafficLog
from rampmerge.runs.traffic.places import Place, Places
from rampmerge.runs.traffic.records import merge_record
from scenarios.arrivals import as_if_alone, is_av
from scenarios.scene import sumo_seed
from scenarios.schema import Scenario

_OWN_LIGHT = "the meter drives the traffic light {}; without control it keeps its own program"
_LIGHT_PASSED_BY = (
    "generated vehicles enter the ramp {} after its traffic light {}, which therefore holds nobody "
    "up and is not its meter; to use the light, give traffic.routes or traffic.counts"
)


@dataclass(frozen=True)
class Controls:
    """Who drives and who meters, in run number `run` under a seed."""

    scenario: Scenario
    seed: int
    run: int
    own: OwnPolicy | None

    @property
    def is_automated(self) -> bool:
        return self.scenario.policy.name == "automated"

    def zone(self, place: Place) -> ControlZone | None:
        """What the AVs are to do there; None where SUMO drives."""
        scenario, make = self.scenario, policy_maker(self.scenario.policy, self.own)
        assert scenario.traffic
        return make and ControlZone(
            place.merge,
            place.site.road_parameters,
            make,
            scenario.traffic.patience,
            scenario.sensing.if_imperfect,
            sumo_seed(self.seed, self.run),
            scenario.network.file is not None,
        )

    def meter(self, custody: Custody, area: MergeArea, road: MergeView) -> RampMeter | None:
        """Of one ramp."""
        if not self.scenario.is_metered:
            return None
        return RampMeter(custody, area, road, self.scenario.alinea)

    def coordinate(self, ramps: Sequence[Ramp], places: Places) -> None:
        """The meters of a corridor."""
        if self.scenario.is_metered and self.scenario.alinea.coordinated:
            coordinate([ramp.meter for ramp in ramps if ramp.meter], places.roads)

    def avs(
        self,
        custody: Custody,
        area: MergeArea,
        road: MergeView,
        place: Place,
        finished: Callable[[TrafficPilot], object],
        meter: RampMeter | None,
    ) -> Fleet | AutomatedRamp | None:
        """Of one ramp."""
        traffic, at = self.scenario.traffic, (custody, area, road)
        assert traffic
        is_chosen, partners = partial(self._is_av, traffic.av_share), None
        signal = meter.signal if meter else None
        if self.is_automated:
            return AutomatedRamp(*at, self.scenario.automated, is_chosen, signal)
        if (zone := self.zone(place)) is None:
            return None
        if traffic.main_av_share:
            air = Air(self.scenario.radio, sumo_seed(self.seed, self.run))
            partners = Partners(*at, air, partial(self._is_av, traffic.main_av_share))
        return Fleet(*at, zone, is_chosen, finished, partners, signal)

    def _is_av(self, share: float, name: str) -> bool:
        is_theirs = self.scenario.traffic and self.scenario.traffic.routes
        return is_av(name if is_theirs else as_if_alone(name), share, self.seed, self.run)


@dataclass
class _Books:
    """The measures and records of one station."""

    accounts: Accounts
    records: list[MergeRecord] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)

    def keep(self, ramp: str | None, pilot: TrafficPilot) -> None:
        self.records.append(replace(merge_record(pilot), ramp=ramp))
        self.notes.update(pilot.handover.notes)
        self.notes["blind"] += bool(pilot.limiter.av.out_of_sight)


def _lights_passed_by(sumo: Any, places: Places) -> Iterator[str]:
    """A warning for each ramp whose own light stands before the edges that its traffic drives."""
    for place in places.each:
        light = own_light(sumo, place.site.found) if place.site.found else None
        if light and not own_light(sumo, place.merge):
            yield _LIGHT_PASSED_BY.format(place.site.ramp, light)


class Wiring:
    """`run` has yet to begin. Without `controls` it is the run without control."""

    def __init__(
        self, sumo: Any, scenario: Scenario, places: Places, controls: Controls | None
    ) -> None:
        step = places.each[0].p.step
        self._custody, self._controls, self._span = (
            Custody(sumo),
            controls,
            sampling_period(step) * step,
        )
        self._books: dict[Station, _Books] = {}
        self._notices = list(_lights_passed_by(sumo, places))
        roads = (
            [edge for road in places.roads for edge in road.starts] if places.is_corridor else []
        )
        around = [edge for place in places.each for edge in measured_edges(place.merge, place.p)]
        edges = tuple(dict.fromkeys((*around, *roads)))
        snapshot = Snapshot(sumo, edges, has_fixed_types=scenario.network.file is None)
        if places.is_corridor:
            parts = [
                MergeArea(snapshot, place.merge, place.p, is_own)
                for place, is_own in zip(places.each, own_traffic(scenario, places), strict=True)
            ]
            area = CorridorArea(snapshot, parts, roads)
            counting = CorridorCounting(sumo, area, self._span)
            ramps = [self._ramp(*at, counting) for at in zip(places.each, parts, strict=True)]
            if controls:
                controls.coordinate(ramps, places)
            merges = [place.merge for place in places.each]
            through = along_corridor(sumo, area.lanes, merges, places.roads)
            books = _Books(Accounts(self._span, -inf))
            whole = Station(area, counting, through, step, books.accounts)
            self._books[whole] = books
        else:
            place = places.each[0]
            ramps = [self._ramp(place, MergeArea(snapshot, place.merge, place.p), None)]
            whole = ramps[0].station
        self.run = TrafficRun(self._custody, whole, ramps, scenario.user_actions)
        signals = (ramp.meter.signal for ramp in ramps if ramp.meter)
        self.run.watchers += (own.hand_back for own in signals if isinstance(own, OwnSignal))

    def log(self, notices: Sequence[str]) -> TrafficLog:
        """All that the run has shown so far."""
        run = self.run
        logs = tuple(self._log_of(ramp.station, [ramp]) for ramp in run.ramps)
        whole = logs[0] if len(logs) == 1 else self._log_of(run.whole, run.ramps).with_ramps(logs)
        lights = [ramp.meter.light for ramp in run.ramps if ramp.meter and ramp.meter.light]
        notices = [*notices, *self._notices, *map(_OWN_LIGHT.format, lights)]
        return replace(whole, notices=tuple(notices))

    def _ramp(self, place: Place, area: MergeArea, corridor: CorridorCounting | None) -> Ramp:
        custody, controls, merge, p = self._custody, self._controls, place.merge, place.p
        books, sumo = _Books(Accounts(self._span, p.control_zone)), custody.sumo
        keep = partial(books.keep, place.site.ramp)
        road = MergeView(area.snapshot, merge, p)
        meter = controls.meter(custody, area, road) if controls else None
        avs = controls.avs(custody, area, road, place, keep, meter) if controls else None
        fleet = avs if isinstance(avs, Fleet) else None
        counting = MergeCounting(sumo, area, self._span, merge, fleet, corridor)
        through = around_merge(sumo, area.lanes, merge, p)
        station = Station(area, counting, through, p.step, books.accounts)
        self._books[station] = books
        return Ramp(road, station, avs, meter)

    def _log_of(self, station: Station, ramps: Sequence[Ramp]) -> TrafficLog:
        station.sampler.flush()
        run, accounts = self.run, self._books[station].accounts
        tally, books = station.counting.tally, [self._books[ramp.station] for ramp in ramps]
        names = tuple(dict.fromkeys((*station.sampler.numbers, *tally.waits)))
        from_ramp = {*(names[n] for n in station.sampler.ramp_vehicles), *tally.ramp_waiting}
        minutes = accounts.detector.minutes(station.counting.passed_so_far)
        meters = [ramp.meter for ramp in ramps if ramp.meter]
        return TrafficLog(
            tally=tally,
            names=names,
            accounts=accounts.closed(
                [tally.waits[name] for name in names], station.sampler.co2_per_fuel(len(names))
            ),
            from_ramp=np.array([name in from_ramp for name in names], bool),
            conflicts=frozenset(accounts.conflicts),
            undrained=run.undrained,
            divergence=run.divergence.first if run.divergence else None,
            collisions=tuple(station.collisions.values()),
            av_collisions=station.av_collisions,
            teleports=station.teleports,
            missed=sum((ramp.fleet.missed for ramp in ramps if ramp.fleet), Counter()),
            notes=sum((own.notes for own in books), Counter()),
            merges=tuple(record for own in books for record in own.records),
            notices=(),
            unrepeated=tuple(run.interference.failures),
            minutes=minutes,
            history=station.recorder.history(minutes) if station.recorder else None,
            bypassed=sum(meter.signal.bypassed for meter in meters if not meter.light),
            bypassed_light=sum(meter.signal.bypassed for meter in meters if meter.light),
            samples=station.samples,
        )
