"""How figures are named and written, in the terminal and on pages."""

from math import isnan, nan
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rampmerge.studies.analysis.intervals import Estimate

_KEYS = {
    "traffic.av_share": "Share of AVs on the ramp",
    "traffic.main_av_share": "Share of AVs on the main road",
    "traffic.main_flow": "Main flow, vehicles/h",
    "traffic.ramp_flow": "Ramp flow, vehicles/h",
    "drivers.preset": "Drivers",
}
TOTALS = {
    "merge_time": "AV time to M, s",
    "merge_speed": "AV speed at M, m/s",
    "av_energy": "AV energy to M, m²/s³",
    "hdv_delay": "HDV delay at M, s",
    "hdv_energy": "HDV energy to M, m²/s³",
    "av_time_end": "AV time to the AL's end, s",
    "av_energy_end": "AV energy to the AL's end, m²/s³",
    "av_exit_time": "Charged for the AV's speed there, s",
    "av_exit_energy": "Charged for that speed, m²/s³",
    "hdv_delay_end": "HDV delay at the AL's end, s",
    "hdv_energy_end": "HDV energy to the AL's end, m²/s³",
}
SAFETY = {
    "hdv_max_decel": "Hardest HDV braking, m/s²",
    "hdv_max_decel_without_av": "Hardest HDV braking without the AV, m/s²",
    "av_max_decel": "Hardest AV braking, m/s²",
    "min_ttc": "Least time to collision, s",
    "margin_ahead": "Margin ahead at M, m",
    "margin_behind": "Margin behind at M, m",
    "headway_ahead": "Clear road ahead at the merge, s",
    "headway_behind": "Clear road behind at the merge, s",
    "min_margin_after": "Least margin ahead after M, m",
    "av_fuel": "AV fuel, g",
}
FLOW = {
    "throughput": "Throughput, vehicles/h",
    "ramp_throughput": "From the ramp, vehicles/h",
    "breakdown_time": "Breakdown at, s",
    "flow_before_breakdown": "Flow before breakdown, vehicles/h",
    "flow_after_breakdown": "Flow after breakdown, vehicles/h",
    "vehicles": "Vehicles",
    "waiting_to_enter": "Still waiting to enter",
    "delay": "Delay, s per vehicle",
    "main_delay": "Delay on the main road, s per vehicle",
    "ramp_delay": "Delay from the ramp, s per vehicle",
    "speed_gain": "Won by speeding (not counted), s per vehicle",
    "energy": "Energy, m²/s³ per vehicle",
    "fuel": "Fuel, g per vehicle",
    "stops": "Stops, per vehicle",
    "cost": "Cost, per vehicle",
    "network_time": "Time in the whole network, h",
    "longest_pause": "Longest standstill of the merge, s",
    "longest_ramp_pause": "Longest standstill of the ramp, s",
    "hard_braking": "Drivers who braked hard",
    "hdv_max_decel": "Hardest HDV braking, m/s²",
    "collisions": "Collisions",
}


class Shown(str):
    """A figure as text, which remembers its value and interval for a DataFrame."""

    value: float
    interval: tuple[float, float] | None


def number(value: float | None, digits: int = 2) -> Shown:
    """A figure, or a dash where it is not known."""
    return _shown(value, f"z.{digits}f")


def percent(share: float) -> Shown:
    """A share, or a dash where it is not known."""
    return _shown(share, ".0%")


def with_range(value: float | None, low: float | None, high: float | None) -> Shown:
    """A prediction, with its interval where it has one."""
    return _shown(value, "z.3f", low, high, "z.2f")


def estimated(estimate: "Estimate", spec: str = "z.2f") -> Shown:
    """A mean or a rate, with its interval where it has one."""
    return _shown(estimate.value, spec, estimate.low, estimate.high, spec)


def key_name(key: str) -> str:
    """A scenario's key as the name of an axis or a column."""
    return _KEYS.get(key) or key.rpartition(".")[2].replace("_", " ").capitalize()


def _shown(
    value: float | None,
    spec: str,
    low: float | None = None,
    high: float | None = None,
    of_ends: str = "",
) -> Shown:
    value = nan if value is None else value
    ends = None if low is None or high is None or isnan(low) else (low, high)
    brackets = f" [{ends[0]:{of_ends}}, {ends[1]:{of_ends}}]" if ends else ""
    shown = Shown("-" if isnan(value) else f"{value:{spec}}{brackets}")
    shown.value, shown.interval = value, ends
    return shown
