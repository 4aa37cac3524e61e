"""The units of counts, flows and speeds, as agencies write them."""

import re
from typing import NamedTuple

from scenarios.reading.formats.header import SPEEDS

SPEED_UNITS = {unit: factor for unit, factor in SPEEDS.items() if unit} | {
    **dict.fromkeys(("km/hr", "km/u", "kmph"), SPEEDS["km/h"]),
    "mi/h": SPEEDS["mph"],
}
"""For each unit of speed, the factor that gives m/s."""
HOURLY = re.compile(r"(?i)\b((veh(icles)?|kfz|fz) ?/ ?h(ou)?r?|vph(pl)?|per hour)\b")
"""A mention of hourly flows anywhere in a text."""

_PERIODS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), 60),
    **dict.fromkeys(("h", "hr", "hour", "hours", "std", "stunde", "u", "uur"), 3600),
}
_FLOW = re.compile(
    r"(?:vehs?|véh|vehicles?|counts?|cars|trucks|kfz|fz|pkw|lkw|m?vtg?|v|n|1|#)?\.?"
    rf"(?:/(?P<number>[1-9]\d*)?-?(?P<period>{'|'.join(_PERIODS)})\.?|/interval)?"
    r"(?P<lane>/(?:lane|ln|l|fs))?"
)
_ABBREVIATIONS = {"vph": "veh/h", "vphpl": "veh/h/lane", "vpm": "veh/min"}


class FlowUnit(NamedTuple):
    """How a number of vehicles is given."""

    period: float | None
    """The time, s, in which so many vehicles pass. None for a count in the row's own interval."""
    is_per_lane: bool


def flow_unit(text: str) -> FlowUnit | None:
    """The unit of vehicles that a text names, or None. Passenger car units are not accepted."""
    text = re.sub(r"\b(per|pro)\b", "/", text.lower()).replace(" ", "")
    if not (found := _FLOW.fullmatch(_ABBREVIATIONS.get(text, text))):
        return None
    period = int(found["number"] or 1) * _PERIODS[found["period"]] if found["period"] else None
    return FlowUnit(period, bool(found["lane"]))
