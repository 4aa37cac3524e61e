"""The tables of one run, from its result as JSON holds it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rampmerge.measures.ride import FIRM_BRAKING, brakes_past
from rampmerge.reports.labels import (
    CHANGES,
    COUNTS,
    FLOW,
    GROUPS,
    RISKS,
    SAFETY,
    SCENE_GROUPS,
    SPENT,
    TOTALS,
    Shown,
    in_percent,
    number,
    relative,
)
from rampmerge.reports.tables.of_ramps import is_corridor
from rampmerge.reports.tables.table import Table

Result = Mapping[str, Any]
_FLOWS = ("uncontrolled", "controlled")
_BESIDE_RAMPS = "delay", "fuel", "throughput", "conflicts"


def slots(result: Result) -> Table:
    """The paper's optimum in each slot, at the first decision."""
    count, rows = len(result["slots"]), []
    best = min((s["cost"] for s in result["slots"] if s["feasible"]), default=None)
    for slot in result["slots"]:
        k, cost = slot["k"], slot["cost"]
        sides = [f"behind HDV {k - 1}"] * (k > 1) + [f"ahead of HDV {k}"] * (k < count)
        verdict = slot["reason"] or (
            "the cheapest" if cost == best else f"{cost - best:.2f} dearer"
        )
        figures = map(number, (cost, slot["merge_time"], slot["merge_speed"]))
        rows.append([k, ", ".join(sides) or "on an empty road", verdict, *figures])
    return Table(["Slot", "Where", "Verdict", "Cost J", "Time to M, s", "Speed at M, m/s"], rows, 3)


def scene_groups(result: Result) -> Table:
    """A row per measure, for the AV and for the HDVs."""
    figures = _by_group(result)
    rows = [
        [label, *(own[name] for own in figures.values())] for name, label in (SPENT | RISKS).items()
    ]
    return Table(["Measure", *figures], rows)


def safety(result: Result) -> Table:
    """Collisions, and the room that the merge left."""
    known = {**result, **result["safety"]}
    rows = [[label, number(known.get(name))] for name, label in SAFETY.items()]
    return Table(["Measure", "Value"], [["Collisions", result["collisions"]], *rows])


def events(result: Result) -> Table:
    """Each decision, each intervention of the safety filter, and each action of the user."""
    rows = [
        (d["time"], f"{d['reason']}; " + (f"chose slot {d['k']}" if d["k"] else "chose to wait"))
        for d in result.get("decisions", ())
    ]
    rows += [
        (i["start"], f"safety filter, for {i['end'] - i['start']:.1f} s: {i['barrier']}")
        for i in result.get("interventions", ())
    ]
    rows += [
        (a["time"], f"the user: {a['action'].replace('_', ' ')} {a.get('vehicle', '')}".rstrip())
        for a in result.get("user_actions", ())
    ]
    in_order = sorted(rows, key=lambda row: row[0])
    return Table(["Time, s", "Event"], [[number(time, 1), what] for time, what in in_order], 2)


def flows(result: Result) -> Table:
    """A row per measure of continuous traffic."""
    rows = []
    for name, label in (FLOW | {n: RISKS[n] for n in RISKS if n != "max_decel"}).items():
        if "breakdown" in name and is_corridor(result):
            continue  # Each ramp has its own.
        before, after = (result[key].get(name) for key in _FLOWS)
        change = in_percent(relative(before, after))
        change = change if name in CHANGES else in_percent(np.nan).saying("")
        rows.append([label, _figure(before), _figure(after), change])
    return Table(["Measure", "No control", "With control", "Change"], rows)


def flows_in_brief(result: Result) -> Table:
    """For a terminal: each figure with control, and in brackets without."""
    labels = {n: FLOW[n] for n in ("delay", "fuel", "co2", "cost", "throughput", "ramp_throughput")}
    labels |= {n: RISKS[n] for n in (*COUNTS, "min_ttc", "max_drac", "min_pet", "max_jerk")}
    labels = {n: labels[n] for n in (_BESIDE_RAMPS if is_corridor(result) else labels)}
    sides = [[result[key] for key in _FLOWS]]
    sides += ([result[key].get(group) or {} for key in _FLOWS] for group in GROUPS)

    def cell(name: str, before: Result, after: Result) -> str:
        pair = (_figure(side.get(name), 0 if "through" in name else 1) for side in (after, before))
        return "{} ({})".format(*pair) if name in after else ""

    rows = [[label, *(cell(name, *pair) for pair in sides)] for name, label in labels.items()]
    return Table(["Measure", "Everyone", *GROUPS.values()], rows)


def comparison(results: Mapping[str, Result]) -> Table:
    """A row per policy on one scene."""
    names = "merge_time", "merge_speed", "av_energy_end", "hdv_delay_end", "hdv_energy_end"
    rows = [
        [
            *(name, r["outcome"], number(r["cost"]), number(r["k_realised"], 0)),
            *(number(r["realised"][total]) for total in names),
            number(r["hdv_max_decel"]),
        ]
        for name, r in results.items()
    ]
    headers = "Policy", "Outcome", "Cost", "Slot taken", *(TOTALS[name] for name in names)
    return Table([*headers, FLOW["hdv_max_decel"]], rows, 2)


def compared_groups(results: Mapping[str, Result], labels: Mapping[str, str]) -> Table:
    """Two rows per policy on one scene: for the AV, and for the HDVs."""
    rows = [
        [policy, group, *(own[name] for name in labels)]
        for policy, result in results.items()
        for group, own in _by_group(result).items()
    ]
    return Table(["Policy", "Who", *labels.values()], rows, 2)


def whole_comparison(results: Mapping[str, Result]) -> Table:
    """`comparison`, with a column for each further measure of the AV and of the HDVs."""
    table, labels = comparison(results), SPENT | RISKS
    more = [("AV", name) for name in labels if name != "energy"]
    more += (("HDVs", name) for name in ("fuel", "co2", *COUNTS, "max_jerk"))
    figures = map(_by_group, results.values())
    rows = [
        [*row, *(own[group][name] for group, name in more)]
        for row, own in zip(table.rows, figures, strict=True)
    ]
    headers = (f"{who}{', extra' * (who == 'HDVs' and n in SPENT)}: {labels[n]}" for who, n in more)
    return Table([*table.headers, *headers], rows, 2)


def _figure(value: float | None, digits: int = 2) -> Shown:
    return number(value, 0 if isinstance(value, int) else digits)


def _by_group(result: Result) -> dict[str, dict[str, Shown]]:
    row = {**result, **result["safety"]}
    row |= {f"realised_{name}": value for name, value in result["realised"].items()}
    row["av_firm_braking"] = int(brakes_past(np.array(row["av_max_decel"]), FIRM_BRAKING))
    return {
        group: {name: _figure(row.get(column)) for name, column in columns.items()}
        for group, columns in SCENE_GROUPS.items()
    }


def traffic_groups(result: Result) -> Table:
    """A row per measure of traffic, for the AVs and the people, without control and with it."""
    labels = {"vehicles": "Vehicles"} | {n: f"{label} per vehicle" for n, label in SPENT.items()}
    labels |= RISKS | {"mean_max_jerk": "Mean of each one's highest jerk, m/s³"}
    sides = [result[key].get(group) or {} for group in GROUPS for key in _FLOWS]
    rows = [[label, *(_figure(side.get(name)) for side in sides)] for name, label in labels.items()]
    headers = (f"{group}, {how} control" for group in GROUPS.values() for how in ("no", "with"))
    return Table(["Measure", *headers], rows)


def merges(result: Result) -> Table:
    """A row per AV in a run of traffic."""
    own = {
        "time_standing": "Standing, s",
        "headway_ahead": "Headway ahead, s",
        "headway_behind": "Headway behind, s",
        "margin_ahead": "Margin ahead, m",
        "margin_behind": "Margin behind, m",
        "hdv_max_decel": "Follower's braking, m/s²",
    }
    labels = ["AV", *["Ramp"] * is_corridor(result), "Outcome"]
    rows = [
        [
            *(
                record["id"],
                *[record.get("ramp")] * is_corridor(result),
                record["outcome"].replace("_", " "),
                number(record["decision_time"], 1),
            ),
            *(number(record["realised"][name], 1) for name in ("merge_time", "merge_speed")),
            *(number(record.get(name), 1) for name in own),
        ]
        for record in result["merges"]
    ]
    return Table([*labels, "Entered, s", "To M, s", "At M, m/s", *own.values()], rows, len(labels))
