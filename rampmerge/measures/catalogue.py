"""The declaration of every measure, in the order in which tables list them.

Results, a study's columns, tables, figures and the manual all follow from `MEASURES`. To add a
measure, add a `VehicleMeasure` to it, and run `python docs/make_measures.py`.
"""

from typing import Any

import numpy as np

from controller.paper.cubic import Array
from controller.safety.physics import HARD_BRAKING
from rampmerge.measures.encounters import (
    CRITICAL_DRAC,
    CRITICAL_TTC,
    LONGEST_PET,
    MERGING_RANGE,
    highest_drac,
    least_ttc,
)
from rampmerge.measures.measure import (
    HIGHEST_PEAK,
    LEAST,
    MEAN,
    MINIMUM,
    PEAK,
    SUM,
    TRAFFIC,
    Borrowed,
    Measure,
    PairMeasure,
    Pairs,
    Scope,
    VehicleMeasure,
    count_above,
)
from rampmerge.measures.motion import Motion
from rampmerge.measures.ride import FIRM_BRAKING, JERK_TIME, brakes_past, energy_rate


def _conflicts(motion: Motion) -> Pairs:
    pairs = motion.following_encounters.conflicts()
    if motion.merging_encounters is not None:
        pairs |= motion.merging_encounters.conflicts()
    return pairs


def _max_decel_as_hdv(motion: Motion) -> Array:
    return motion.ride.max_decel(where=~motion.is_driven)


def _brakes_firmly(max_decel: Any) -> Any:
    """1 if the AV braked firmly, or else 0. In a study's column, a run that failed keeps NaN."""
    if isinstance(max_decel, float):
        return int(brakes_past(np.array(max_decel), FIRM_BRAKING))
    return np.where(np.isnan(max_decel), np.nan, brakes_past(max_decel, FIRM_BRAKING))


MEASURES: tuple[Measure, ...] = (
    Measure(
        name="throughput",
        label="throughput",
        unit="vehicles/h",
        lower_is_better=False,
        compared=(Scope.EVERYONE,),
        brief_digits=0,
    ),
    Measure(
        name="ramp_throughput",
        label="ramp's flow",
        long_label="From the ramp",
        unit="vehicles/h",
        lower_is_better=False,
        compared=(Scope.EVERYONE,),
        plotted=True,
        brief_digits=0,
    ),
    Measure(
        name="breakdown_time",
        label="breakdown at",
        unit="s",
        lower_is_better=False,
        is_of_one_merge=True,
        brief_digits=0,
    ),
    Measure(
        name="flow_before_breakdown",
        label="flow before breakdown",
        unit="vehicles/h",
        lower_is_better=False,
        is_of_one_merge=True,
    ),
    Measure(
        name="flow_after_breakdown",
        label="flow after breakdown",
        unit="vehicles/h",
        lower_is_better=False,
        is_of_one_merge=True,
    ),
    Measure(name="vehicles", label="vehicles", lower_is_better=False),
    Measure(name="waiting_to_enter", label="still waiting to enter"),
    VehicleMeasure(
        name="delay",
        label="delay",
        unit="s",
        definition="The time lost below a vehicle's desired speed, as in SUMO's `timeLoss`, plus "
        "any wait to enter the network",
        function=lambda motion: motion.delay,
        at_trip_end=lambda delay, end: delay + end.waiting_time,
        over_steps=SUM,
        over_vehicles=MEAN,
        fields={Scope.HDVS: Borrowed("realised_hdv_delay_end")},
    ),
    Measure(
        name="main_delay",
        label="main road's delay",
        long_label="Delay on the main road",
        unit="s",
        is_per_vehicle=True,
        is_of_one_road=True,
        compared=(Scope.EVERYONE,),
    ),
    Measure(
        name="ramp_delay",
        label="ramp's delay",
        long_label="Delay from the ramp",
        unit="s",
        is_per_vehicle=True,
        is_of_one_road=True,
        compared=(Scope.EVERYONE,),
    ),
    Measure(
        name="speed_gain", label="saved by speeding (not counted)", unit="s", is_per_vehicle=True
    ),
    VehicleMeasure(
        name="fuel",
        label="fuel",
        unit="g",
        definition="By SUMO's emission model. Cars have SUMO's default class, "
        "`HBEFA4/PC_petrol_Euro-4`, which burns nothing while coasting. The trucks that rampmerge "
        "generates have `HBEFA3/HDV`. Your own vehicles keep their classes, and electric ones "
        "count as zero",
        function=lambda motion: motion.fuel,
        over_steps=SUM,
        over_vehicles=MEAN,
    ),
    VehicleMeasure(
        name="co2",
        label="CO2",
        unit="g",
        definition="A vehicle's fuel, times its ratio of CO2 to fuel in SUMO's emission model",
        function=lambda motion: motion.fuel,
        at_trip_end=lambda fuel, end: fuel * end.co2_per_fuel,
        over_steps=SUM,
        over_vehicles=MEAN,
        compared=(Scope.EVERYONE, Scope.TOTAL),
        plotted=False,
    ),
    VehicleMeasure(
        name="energy",
        label="energy",
        unit="m²/s³",
        definition="The integral of u²/2, where u is the acceleration",
        function=lambda motion: energy_rate(motion.ride.acceleration) * motion.tracks.step,
        over_steps=SUM,
        over_vehicles=MEAN,
        fields={
            Scope.AV: Borrowed("realised_av_energy_end"),
            Scope.HDVS: Borrowed("realised_hdv_energy_end"),
        },
        compared=(Scope.EVERYONE,),
        plotted=False,
    ),
    Measure(name="stops", label="stops", is_per_vehicle=True, compared=(Scope.EVERYONE,)),
    Measure(
        name="cost", label="cost", is_per_vehicle=True, compared=(Scope.EVERYONE,), plotted=True
    ),
    Measure(name="network_time", label="time in the whole network", unit="h"),
    Measure(name="longest_pause", label="longest standstill of the merge", unit="s"),
    Measure(name="longest_ramp_pause", label="longest standstill of the ramp", unit="s"),
    Measure(name="collisions", label="collisions"),
    VehicleMeasure(
        name="min_ttc",
        label="least TTC",
        unit="s",
        lower_is_better=False,
        definition="The time to collision (TTC) is the clear gap to the vehicle ahead, divided by "
        "the closing speed",
        function=lambda motion: least_ttc(motion.following_encounters, motion.tracks),
        over_steps=MINIMUM,
        over_vehicles=LEAST,
        fields={Scope.AV: "min_ttc"},
        compared=(),
    ),
    VehicleMeasure(
        name="max_drac",
        label="highest DRAC",
        unit="m/s²",
        definition="The deceleration to avoid a crash (DRAC) is the closing speed squared, divided "
        "by twice the gap",
        function=lambda motion: highest_drac(motion.following_encounters, motion.tracks),
        over_steps=PEAK,
        over_vehicles=HIGHEST_PEAK,
        fields={Scope.AV: "max_drac"},
        compared=(),
    ),
    VehicleMeasure(
        name="min_merging_ttc",
        label="least merging TTC",
        unit="s",
        lower_is_better=False,
        definition=f"The TTC between vehicles of the two roads, from {MERGING_RANGE:g} m before "
        "their junction",
        function=lambda motion: least_ttc(motion.merging_encounters, motion.tracks),
        over_steps=MINIMUM,
        over_vehicles=LEAST,
        scopes=(*TRAFFIC, Scope.AV),
        fields={Scope.AV: "min_merging_ttc"},
        compared=(),
    ),
    VehicleMeasure(
        name="max_merging_drac",
        label="highest merging DRAC",
        unit="m/s²",
        definition=f"The DRAC between vehicles of the two roads, from {MERGING_RANGE:g} m before "
        "their junction",
        function=lambda motion: highest_drac(motion.merging_encounters, motion.tracks),
        over_steps=PEAK,
        over_vehicles=HIGHEST_PEAK,
        scopes=(*TRAFFIC, Scope.AV),
        fields={Scope.AV: "max_merging_drac"},
        compared=(),
    ),
    VehicleMeasure(
        name="min_pet",
        label="least PET",
        unit="s",
        lower_is_better=False,
        definition=f"The post-encroachment time (PET) is the time, up to {LONGEST_PET:g} s, from "
        "one vehicle's leaving the place of a merge to the next one's reaching it",
        function=lambda motion: motion.least_pet,
        over_steps=MINIMUM,
        over_vehicles=LEAST,
        is_taken_at_merges=True,
        scopes=(*TRAFFIC, Scope.AV),
        fields={Scope.AV: "min_pet"},
        compared=(),
    ),
    PairMeasure(
        name="conflicts",
        label="conflicts",
        definition=f"The number of pairs of vehicles whose TTC falls below {CRITICAL_TTC:g} s, or "
        f"whose DRAC passes {CRITICAL_DRAC:g} m/s²",
        function=_conflicts,
        fields={Scope.AV: "conflicts"},
        compared=(Scope.EVERYONE, Scope.AV),
        brief_digits=0,
    ),
    VehicleMeasure(
        name="firm_braking",
        label=f"braked past {FIRM_BRAKING:g} m/s²",
        definition="Firm braking: the number of vehicles that ever brake past this rate",
        function=lambda motion: motion.ride.max_decel(),
        over_steps=PEAK,
        over_vehicles=count_above(FIRM_BRAKING),
        fields={Scope.AV: Borrowed("av_max_decel", _brakes_firmly)},
        compared=(Scope.EVERYONE,),
        plotted=False,
    ),
    VehicleMeasure(
        name="hard_braking",
        label=f"braked past {HARD_BRAKING:g} m/s²",
        definition="Hard braking: the number of vehicles that ever brake past this rate. SUMO's "
        "default driver does so only in an emergency, so hard braking alone misses much",
        function=lambda motion: motion.ride.max_decel(),
        over_steps=PEAK,
        over_vehicles=count_above(HARD_BRAKING),
        scopes=(Scope.GROUPS,),
        compared=(),
        in_group_tables=False,
    ),
    VehicleMeasure(
        name="hdv_hard_braking",
        label="drivers who braked hard",
        definition="The number of vehicles that brake hard while no policy drives them",
        function=_max_decel_as_hdv,
        over_steps=PEAK,
        over_vehicles=count_above(HARD_BRAKING),
        scopes=(Scope.EVERYONE,),
        fields={Scope.EVERYONE: "hard_braking"},
        plotted=False,
    ),
    VehicleMeasure(
        name="max_decel",
        label="hardest braking",
        unit="m/s²",
        definition="The highest deceleration in any one step",
        function=lambda motion: motion.ride.max_decel(),
        over_steps=PEAK,
        over_vehicles=HIGHEST_PEAK,
        scopes=(Scope.GROUPS, Scope.AV, Scope.HDVS),
        fields={Scope.HDVS: Borrowed("hdv_max_decel")},
        compared=(),
    ),
    VehicleMeasure(
        name="hdv_max_decel",
        label="hardest HDV braking",
        unit="m/s²",
        definition="The highest deceleration of any vehicle while no policy drives it",
        function=_max_decel_as_hdv,
        over_steps=PEAK,
        over_vehicles=HIGHEST_PEAK,
        scopes=(Scope.EVERYONE,),
        compared=(),
    ),
    VehicleMeasure(
        name="max_jerk",
        label="highest jerk",
        unit="m/s³",
        definition=f"Jerk is the size of the change in acceleration over {JERK_TIME:g} s",
        function=lambda motion: motion.ride.max_jerk(),
        over_steps=PEAK,
        over_vehicles=HIGHEST_PEAK,
        compared=(),
    ),
    VehicleMeasure(
        name="mean_max_jerk",
        label="mean of each one's highest jerk",
        unit="m/s³",
        definition="Each vehicle's highest jerk, averaged over a group",
        function=lambda motion: motion.ride.max_jerk(),
        over_steps=PEAK,
        over_vehicles=MEAN,
        scopes=(Scope.GROUPS,),
        compared=(),
        in_group_tables=False,
    ),
)
