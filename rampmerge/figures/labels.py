"""How figures are named and written, in the terminal and on pages."""

from collections.abc import Mapping
from math import isnan
from typing import Any

TOTALS = {
    "merge_time": "AV time to M, s",
    "merge_speed": "AV speed at M, m/s",
    "av_energy": "AV energy to M, m2/s3",
    "hdv_delay": "HDV delay at M, s",
    "hdv_energy": "HDV energy to M, m2/s3",
    "av_time_end": "AV time to the AL's end, s",
    "av_energy_end": "AV energy to the AL's end, m2/s3",
    "av_exit_time": "Charged for the AV's speed there, s",
    "av_exit_energy": "The same, m2/s3",
    "hdv_delay_end": "HDV delay at the AL's end, s",
    "hdv_energy_end": "HDV energy to the AL's end, m2/s3",
}
SAFETY = {
    "hdv_max_decel": "Hardest HDV braking, m/s2",
    "hdv_max_decel_without_av": "The same without the AV",
    "av_max_decel": "Hardest AV braking, m/s2",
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
    "vehicles": "Vehicles",
    "waiting_to_enter": "Still waiting to enter",
    "delay": "Delay, s per vehicle",
    "main_delay": "Delay on the main road, s per vehicle",
    "ramp_delay": "Delay from the ramp, s per vehicle",
    "speed_gain": "Won by speeding (not counted), s per vehicle",
    "energy": "Energy, m2/s3 per vehicle",
    "fuel": "Fuel, g per vehicle",
    "stops": "Stops, per vehicle",
    "cost": "Cost, per vehicle",
    "network_time": "Time in the whole network, h",
    "longest_pause": "Longest standstill of the merge, s",
    "longest_ramp_pause": "Longest standstill of the ramp, s",
    "hard_braking": "Drivers who braked hard",
    "hdv_max_decel": "Hardest HDV braking, m/s2",
    "collisions": "Collisions",
}


def flow_table(result: Mapping[str, Any]) -> list[list[str]]:
    """The header, and a row per measure of continuous traffic."""
    rows = [["", "no control", "with AVs"]]
    for name, label in FLOW.items():
        values = (result[key].get(name) for key in ("uncontrolled", "controlled"))
        rows.append([label, *(str(v) if isinstance(v, int) else number(v) for v in values)])
    return rows


def totals_table(result: Mapping[str, Any]) -> list[list[str]]:
    """The header, and a row per total: the paper's prediction, ours if any, and the realised."""
    forecast = [result[key] for key in ours(result)]
    rows = [["", "paper", *(["ours [90%]"] if forecast else []), "realised"]]
    for name, label in TOTALS.items():
        between = [with_range(*(totals.get(name) for totals in forecast))] if forecast else []
        paper, realised = (number(result[key].get(name), 3) for key in ("predicted", "realised"))
        rows.append([label, paper, *between, realised])
    return rows


def with_range(value: float | None, low: float | None, high: float | None) -> str:
    """A figure, with its interval where it has one."""
    ends = "" if low is None else f" [{number(low, 2)}, {number(high, 2)}]"
    return number(value, 3) + ends


def number(value: float | None, digits: int = 2) -> str:
    """A figure, or a dash where it is not known."""
    return "-" if value is None or isnan(value) else f"{value:z.{digits}f}"


def events(result: Mapping[str, Any]) -> list[list[str]]:
    """The time and text of each decision, and of each intervention of the safety filter."""
    rows = [
        (d["time"], f"{d['reason']}; " + (f"chose slot {d['k']}" if d["k"] else "chose to wait"))
        for d in result["decisions"]
    ]
    rows += [
        (i["start"], f"safety filter, for {i['end'] - i['start']:.1f} s: {i['barrier']}")
        for i in result["interventions"]
    ]
    return [[number(time, 1), what] for time, what in sorted(rows, key=lambda row: row[0])]


def percent(share: float) -> str:
    """A share, or a dash where it is not known."""
    return "-" if isnan(share) else f"{share:.0%}"


def ours(result: Mapping[str, Any]) -> list[str]:
    """The fields of our prediction and its interval: at the first decision, if it was stored."""
    name = "first_forecast" if result.get("first_forecast") else "forecast"
    return [name, f"{name}_low", f"{name}_high"] if result.get(name) else []
