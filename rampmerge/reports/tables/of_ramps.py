"""The tables by ramp of one run of a corridor, from its result as JSON holds it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from controller.policies.builtin import Driver, declaration
from rampmerge.measures.measure import Measure
from rampmerge.measures.selections import OF_EVERYONE, RAMPS_IN_BRIEF, RAMPS_OF_RUN
from rampmerge.reports.labels import Shown, number
from rampmerge.reports.tables.table import Table

_MOST_IN_BRIEF = 8  # ramps


def is_corridor(result: Mapping[str, Any]) -> bool:
    """Whether a run controlled several ramps."""
    return len(result.get("ramps", ())) > 1


def by_ramp(result: Mapping[str, Any]) -> Table:
    """Two rows per ramp: without control, and with it."""
    avs, handed_over, rows = _avs(result), _avs(result, "handed_over"), []
    for ramp in result["ramps"]:
        name = ramp["ramp"]
        where = ramp["road"], name, number(ramp["position"] / 1000)
        counts = avs[name], handed_over[name], ramp["av_collisions"]
        for key, control in ("uncontrolled", "without"), ("controlled", "with"):
            own = (number(count if key == "controlled" else None, 0) for count in counts)
            rows.append([*where, control, *(_figure(ramp[key], n) for n in RAMPS_OF_RUN), *own])
    headers = "Road", "Ramp", "At, km", "Control", *map(_heading, RAMPS_OF_RUN.values())
    return Table([*headers, "AVs", "Handed over", "AV collisions"], rows, 4)


def ramps_in_brief(result: Mapping[str, Any]) -> Table:
    """The busiest ramps for a terminal: each value with control, and in brackets without."""
    avs, ramps = _avs(result), result["ramps"]
    busiest = sorted(ramps, key=lambda ramp: -ramp["uncontrolled"]["ramp_throughput"])

    def cell(ramp: Mapping[str, Any], name: str) -> str:
        return f"{_figure(ramp['controlled'], name)} ({_figure(ramp['uncontrolled'], name)})"

    rows = [
        [ramp["ramp"], *(cell(ramp, name) for name in RAMPS_IN_BRIEF), number(avs[ramp["ramp"]], 0)]
        for ramp in ramps
        if ramp in busiest[:_MOST_IN_BRIEF]
    ]
    _, *others = map(_heading, RAMPS_IN_BRIEF.values())
    return Table(["Ramp", "Its vehicles/h", *others, "AVs"], rows)


def _heading(measure: Measure) -> str:
    """A column's heading. The note below the table says which measures are per vehicle."""
    return measure.heading if measure.is_amount else measure.long_heading


def _figure(flow: Mapping[str, Any], name: str) -> Shown:
    return number(flow[name], OF_EVERYONE[name].brief_digits)


def _avs(result: Mapping[str, Any], outcome: str | None = None) -> Mapping[str, int | None]:
    """The number of AVs at each ramp. It is None under `automated`, which keeps no records."""
    if declaration(result["scenario"]["policy"]["name"]).driver is Driver.SUMO_AUTOMATED:
        return dict.fromkeys(ramp["ramp"] for ramp in result["ramps"])
    return Counter(m["ramp"] for m in result["merges"] if outcome in (None, m["outcome"]))
