"""The tables of one run, from its result as JSON holds it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rampmerge.measures.measure import GROUPS, Measure, Scope
from rampmerge.measures.selections import (
    CORRIDOR_IN_BRIEF,
    NOT_IN_COMPARISON,
    OF_EVERYONE,
    RUN_IN_BRIEF,
    SCENE_GROUPS,
    measures_in,
)
from rampmerge.reports.labels import SAFETY, TOTALS, Shown, in_percent, number, relative
from rampmerge.reports.tables.of_ramps import is_corridor
from rampmerge.reports.tables.table import Table

Result = Mapping[str, Any]
_FLOWS = ("uncontrolled", "controlled")


def slots(result: Result) -> Table:
    """The paper's optimum in each slot, at the first decision."""
    count, rows = len(result["slots"]), []
    best = min((s["cost"] for s in result["slots"] if s["feasible"]), default=None)
    for slot in result["slots"]:
        k, cost = slot["k"], slot["cost"]
        sides = []
        if k > 1:
            sides.append(f"behind HDV {k - 1}")
        if k < count:
            sides.append(f"ahead of HDV {k}")
        verdict = slot["reason"] or (
            "the cheapest" if cost == best else f"{cost - best:.2f} dearer"
        )
        figures = map(number, (cost, slot["merge_time"], slot["merge_speed"]))
        rows.append([k, ", ".join(sides) or "on an empty road", verdict, *figures])
    return Table(["Slot", "Where", "Verdict", "Cost J", "Time to M, s", "Speed at M, m/s"], rows, 3)


def scene_groups(result: Result) -> Table:
    """A row per measure, for the AV and for the HDVs."""
    rows = [
        [measure.heading, *(_of_scene(result, measure, scope) for scope in SCENE_GROUPS)]
        for measure in measures_in(*SCENE_GROUPS)
    ]
    return Table(["Measure", *SCENE_GROUPS.values()], rows)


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
    for name, measure in OF_EVERYONE.items():
        if measure.is_of_one_merge and is_corridor(result):
            continue  # Each ramp has its own.
        before, after = (result[key].get(name) for key in _FLOWS)
        change = in_percent(relative(before, after))
        if Scope.EVERYONE not in measure.compared:
            change = in_percent(np.nan).saying("")
        rows.append([measure.long_heading, _figure(before), _figure(after), change])
    return Table(["Measure", "No control", "With control", "Change"], rows)


def flows_in_brief(result: Result) -> Table:
    """The main measures for a terminal: each with control, and in brackets without."""
    measures = CORRIDOR_IN_BRIEF if is_corridor(result) else RUN_IN_BRIEF
    sides = [[result[key] for key in _FLOWS]]
    sides += ([result[key].get(group) or {} for key in _FLOWS] for group in GROUPS)

    def cell(name: str, before: Result, after: Result) -> str:
        pair = (_figure(side.get(name), measures[name].brief_digits) for side in (after, before))
        return "{} ({})".format(*pair) if name in after else ""

    rows = [
        [measure.long_heading, *(cell(name, *pair) for pair in sides)]
        for name, measure in measures.items()
    ]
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
    return Table([*headers, OF_EVERYONE["hdv_max_decel"].heading], rows, 2)


def compared_groups(results: Mapping[str, Result], measures: Sequence[Measure]) -> Table:
    """Two rows per policy on one scene: for the AV, and for the HDVs."""
    rows = [
        [policy, who, *(_of_scene(result, measure, scope) for measure in measures)]
        for policy, result in results.items()
        for scope, who in SCENE_GROUPS.items()
    ]
    return Table(["Policy", "Who", *(measure.heading for measure in measures)], rows, 2)


def whole_comparison(results: Mapping[str, Result], leaving_out: Sequence[str] = ()) -> Table:
    """`comparison`, with a column for each further measure of the AV and of the HDVs."""
    table, more = comparison(results), {}
    for scope, who in SCENE_GROUPS.items():
        for measure in measures_in(scope):
            if measure.name not in (*NOT_IN_COMPARISON[scope], *leaving_out):
                whose = f"{who}, extra" if scope is Scope.HDVS and measure.is_amount else who
                more[f"{whose}: {measure.heading}"] = measure, scope
    rows = [
        [*row, *(_of_scene(result, measure, scope) for measure, scope in more.values())]
        for row, result in zip(table.rows, results.values(), strict=True)
    ]
    return Table([*table.headers, *more], rows, 2)


def _figure(value: float | None, digits: int = 2) -> Shown:
    return number(value, 0 if isinstance(value, int) else digits)


def _of_scene(result: Result, measure: Measure, scope: Scope) -> Shown:
    row = {**result, **result["safety"]}
    row |= {f"realised_{name}": value for name, value in result["realised"].items()}
    return _figure(measure.read(scope, row))


def traffic_groups(result: Result) -> Table:
    """A row per measure of traffic, for the AVs and the people, without control and with it."""
    labels = {"vehicles": "Vehicles"}
    for measure in measures_in(Scope.GROUPS):
        labels[measure.field_name(Scope.GROUPS)] = measure.long_heading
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
    names = {"id": "AV", "ramp": "Ramp"} if is_corridor(result) else {"id": "AV"}
    labels = [*names.values(), "Outcome"]
    rows = [
        [
            *(record.get(name) for name in names),
            record["outcome"].replace("_", " "),
            number(record["decision_time"], 1),
            *(number(record["realised"][name], 1) for name in ("merge_time", "merge_speed")),
            *(number(record.get(name), 1) for name in own),
        ]
        for record in result["merges"]
    ]
    return Table([*labels, "Entered, s", "To M, s", "At M, m/s", *own.values()], rows, len(labels))
