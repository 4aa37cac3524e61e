"""How figures are named and written, in the terminal and on pages."""

from math import isnan

TOTALS = {
    "merge_time": "AV time to M, s",
    "merge_speed": "AV speed at M, m/s",
    "av_energy": "AV energy to M, m2/s3",
    "hdv_delay": "HDV delay at M, s",
    "hdv_energy": "HDV energy to M, m2/s3",
    "av_time_end": "AV time to the AL's end, s",
    "av_energy_end": "AV energy to the AL's end, m2/s3",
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
    "min_margin_after": "Least margin ahead after M, m",
    "av_fuel": "AV fuel, g",
}


def number(value: float | None, digits: int = 2) -> str:
    """A figure, or a dash where it is not known."""
    return "-" if value is None or isnan(value) else f"{value:z.{digits}f}"
