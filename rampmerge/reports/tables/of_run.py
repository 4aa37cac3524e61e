"""The tables of one run, from its result as JSON holds it."""

from collections.abc import Mapping
from typing import Any

from rampmerge.reports.labels import FLOW, SAFETY, TOTALS, number, with_range
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.predictors import QUANTITIES

Result = Mapping[str, Any]


def run_tables(result: Result) -> dict[str, Table]:
    """All that its page shows."""
    if "merges" in result:
        return {"flows": flows(result), "merges": _merges(result), "events": events(result)}
    return {
        "slots": slots(result),
        "totals": totals(result),
        "hdvs": _hdvs(result),
        "safety": safety(result),
        "events": events(result),
    }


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


def totals(result: Result) -> Table:
    """A row per total: the paper's prediction, ours if there is one, and the realised."""
    forecast, rows = [result[key] for key in _ours(result)], []
    for name, label in TOTALS.items():
        between = [with_range(*(part.get(name) for part in forecast))] if forecast else []
        paper, realised = (number(result[key].get(name), 3) for key in ("predicted", "realised"))
        rows.append([label, paper, *between, realised])
    return Table(["Measure", "Paper", *(["Ours [90%]"] if forecast else []), "Realised"], rows)


def safety(result: Result) -> Table:
    """With the AV's fuel."""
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
    for name, label in FLOW.items():
        values = (result[key].get(name) for key in ("uncontrolled", "controlled"))
        rows.append([label, *(v if isinstance(v, int) else number(v) for v in values)])
    return Table(["Measure", "No control", "With control"], rows)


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
    return Table([*headers, SAFETY["hdv_max_decel"]], rows, 2)


def _ours(result: Result) -> list[str]:
    """The fields of our prediction and its interval: at the first decision, if it was stored."""
    name = "first_forecast" if result.get("first_forecast") else "forecast"
    return [name, f"{name}_low", f"{name}_high"] if result.get(name) else []


def _hdvs(result: Result) -> Table:
    names, rows = QUANTITIES, []
    for hdv in result["hdvs"]:
        rows.append([hdv["id"], "realised", *(number(hdv["realised"][n], 3) for n in names)])
        if hdv["predicted"]:
            rows.append([hdv["id"], "paper", *(number(hdv["predicted"][n], 3) for n in names)])
        if fields := _ours(hdv):
            ranges = (with_range(*(hdv[k][n] for k in fields)) for n in names)
            rows.append([hdv["id"], "ours", *ranges])
    return Table(["HDV", "Source", *names.values()], rows, 2)


def _merges(result: Result) -> Table:
    own = {
        "time_standing": "Standing, s",
        "headway_ahead": "Headway ahead, s",
        "headway_behind": "Headway behind, s",
        "margin_ahead": "Margin ahead, m",
        "margin_behind": "Margin behind, m",
        "hdv_max_decel": "Follower's braking, m/s²",
    }
    rows = [
        [
            *(
                record["id"],
                record["outcome"].replace("_", " "),
                number(record["decision_time"], 1),
            ),
            *(number(record["realised"][name], 1) for name in ("merge_time", "merge_speed")),
            *(number(record.get(name), 1) for name in own),
        ]
        for record in result["merges"]
    ]
    return Table(["AV", "Outcome", "Entered, s", "To M, s", "At M, m/s", *own.values()], rows, 2)
