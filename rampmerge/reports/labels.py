"""How numbers are written in reports, and the labels of a scene's totals and margins."""

from math import isnan, nan
from typing import TYPE_CHECKING

from scenarios.keys import KEYS, PARAMETERS

if TYPE_CHECKING:
    from rampmerge.studies.analysis.changes import Change
    from rampmerge.studies.analysis.intervals import Estimate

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
    "hdv_max_decel_without_av": "Hardest HDV braking without the AV, m/s²",
    "margin_ahead": "Margin ahead at M, m",
    "margin_behind": "Margin behind at M, m",
    "headway_ahead": "Clear road ahead at the merge, s",
    "headway_behind": "Clear road behind at the merge, s",
    "min_margin_after": "Least margin ahead after M, m",
}


class Shown(str):
    """A number as text, which remembers its value and interval for a DataFrame."""

    value: float
    interval: tuple[float, float] | None

    def saying(self, text: str) -> "Shown":
        """A copy with the same value and interval, which is written as `text`."""
        shown = Shown(text)
        shown.value, shown.interval = self.value, self.interval
        return shown


def number(value: float | None, digits: int = 2) -> Shown:
    """A number with so many decimals, or a dash where it is not known."""
    return _shown(value, f"z.{digits}f")


def percent(share: float) -> Shown:
    """A share in percent, or a dash where it is not known."""
    return _shown(share, ".0%")


def with_range(value: float | None, low: float | None, high: float | None) -> Shown:
    """A prediction, with its interval where it has one."""
    return _shown(value, "z.3f", low, high, "z.2f")


def estimated(estimate: "Estimate", spec: str = "z.2f") -> Shown:
    """A mean or a rate, with its interval where it has one."""
    return _shown(estimate.value, spec, estimate.low, estimate.high, spec)


def relative(before: float | None, after: float | None) -> float:
    """The change between two values in percent, or NaN where that would mean nothing."""
    if before is None or after is None or before <= 0 or after < 0:
        return nan
    return 100 * (after / before - 1)


def in_percent(value: float, low: float = nan, high: float = nan) -> Shown:
    """A change in percent. A small one keeps a decimal, as does one that would round to -100%."""

    def text(x: float) -> str:
        digits = 1 if abs(value) < 9.95 or -100 < x < -99.5 else 0
        return f"{x:+z.{digits}f}%" if x else "0%"

    shown = _shown(value, "", low, high)
    brackets = f" [{text(low)}, {text(high)}]" if shown.interval else ""
    return shown if isnan(value) else shown.saying(text(value) + brackets)


def changed(change: "Change") -> Shown:
    """A change in percent. Where there is none, both means are written, and its value is NaN."""
    estimate = change.percent
    shown = in_percent(estimate.value, estimate.low, estimate.high)
    if not (estimate.n and isnan(estimate.value)):
        return shown
    before, after = (number(mean, 2 if mean else 0) for mean in (change.before, change.after))
    return shown.saying(f"both {after}" if before == after else f"{before} to {after}")


def key_name(key: str) -> str:
    """A scenario's key as the name of an axis or a column. A parameter keeps its spelling."""
    if key.startswith(f"{PARAMETERS}."):
        return key.removeprefix(f"{PARAMETERS}.")
    if key in KEYS and KEYS[key].label:
        return KEYS[key].label
    return key.rpartition(".")[2].replace("_", " ").capitalize()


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
