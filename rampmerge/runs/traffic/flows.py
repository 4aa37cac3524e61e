"""A simulation of continuous traffic in figures: for all vehicles, and for AVs and people apart."""

from collections.abc import Collection
from typing import Any

import numpy as np

from controller.paper.cubic import Mask
from controller.safety.physics import HARD_BRAKING
from rampmerge.measures.breakdown import find_breakdown
from rampmerge.measures.ride import FIRM_BRAKING, brakes_past
from rampmerge.results.scene import known
from rampmerge.results.traffic import Flow, Group
from rampmerge.runs.scene.disruption import weighted
from rampmerge.runs.traffic.log import TrafficLog


def av_names(log: TrafficLog) -> set[str]:
    """The vehicles of either road that were under our control at any time."""
    return {name for name, is_av in zip(log.names, log.accounts["is_av"], strict=True) if is_av}


def flow(log: TrafficLog, duration: float, alpha: float, avs: Collection[str]) -> Flow:
    """Rates, and means per vehicle. In a run without control, `avs` are those of its pair."""
    counts, own, per_hour = log.counts, log.accounts, 3600 / duration
    vehicles, of_ramp = (
        counts.entered + counts.waiting,
        counts.ramp_vehicles + len(counts.ramp_waiting),
    )
    is_av = np.array([name in avs for name in log.names], bool)
    everyone = _group(log, np.ones(len(own), bool), vehicles)
    delay, ramp_delay = own["delay"].sum(), own["delay"][log.from_ramp].sum()
    is_measured = own["is_measured"] > 0
    av_count = int((is_av & is_measured).sum())
    return Flow(
        throughput=counts.passed * per_hour,
        ramp_throughput=counts.passed_from_ramp * per_hour,
        vehicles=vehicles,
        waiting_to_enter=counts.waiting,
        ramp_delay=_per(ramp_delay, of_ramp),
        main_delay=_per(delay - ramp_delay, vehicles - of_ramp),
        speed_gain=_per(own["speed_gain"].sum(), vehicles),
        stops=_per(counts.stops, vehicles),
        cost=_per(weighted(delay, own["energy"].sum(), alpha), vehicles),
        network_time=counts.network_time / 3600,
        longest_pause=counts.longest_pause,
        longest_ramp_pause=counts.longest_ramp_pause,
        hard_braking=int(brakes_past(own["decel_as_hdv"], HARD_BRAKING).sum()),
        hdv_max_decel=_most(own["decel_as_hdv"]),
        collisions=len(log.collisions),
        avs=_group(log, is_av, av_count) if av_count else None,
        people=_group(log, ~is_av, vehicles - av_count) if vehicles > av_count else None,
        avs_past_comfort=int(np.count_nonzero(own["exceeds_comfort"])),
        **find_breakdown(log.minutes)._asdict(),
        **{name: getattr(everyone, name) for name in Flow.OF_EVERYONE},
    )


def _group(log: TrafficLog, members: Mask, vehicles: int) -> Group:
    own = log.accounts[members]
    return Group(
        vehicles=vehicles,
        delay=_per(own["delay"].sum(), vehicles),
        energy=_per(own["energy"].sum(), vehicles),
        fuel=_per(own["fuel"].sum(), vehicles),
        co2=_per(own["co2"].sum(), vehicles),
        min_ttc=_least(own["ttc"]),
        max_drac=_most(own["drac"]),
        min_merging_ttc=_least(own["merging_ttc"]),
        max_merging_drac=_most(own["merging_drac"]),
        min_pet=_least(own["pet"]),
        conflicts=sum(bool(members[a] or members[b]) for a, b in log.conflicts),
        firm_braking=int(brakes_past(own["decel"], FIRM_BRAKING).sum()),
        hard_braking=int(brakes_past(own["decel"], HARD_BRAKING).sum()),
        max_decel=_most(own["decel"]),
        max_jerk=_most(own["jerk"]),
        mean_max_jerk=_per(own["jerk"].sum(), vehicles),
    )


def _per(total: Any, vehicles: int) -> float | None:
    return float(total / vehicles) if vehicles > 0 else None


def _most(values: Any) -> float:
    return float(values.max(initial=0.0)) + 0.0


def _least(values: Any) -> float | None:
    return known(values.min(initial=np.inf))
