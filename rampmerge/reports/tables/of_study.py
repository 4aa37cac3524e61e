"""The tables that rank a study's policies, and count their failures."""

from collections import Counter

import pandas as pd

from rampmerge.measures.selections import DIFFERENCES_OF_STUDY
from rampmerge.reports.labels import estimated, number, percent
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.changes import Changes
from rampmerge.studies.analysis.intervals import rate_estimate
from rampmerge.studies.analysis.ranking import (
    Standing,
    breaks_headway,
    cells,
    comparable,
    standings,
    why_no_winner,
    winner,
)
from rampmerge.studies.loading import Study

_STANDING = [
    "Mean cost",
    "Median cost",
    "Above the cheapest",
    "Median above it",
    "Scenes won",
    "Scenes",
    "Not merged",
]
_SAFETY = [
    "Runs",
    "Collisions",
    "Their rate",
    "Hard braking",
    "Its rate",
    "Time-outs",
    "Errors",
    "Collided without the AV",
    "Headway short",
]
_TRAFFIC_COUNTS = {
    "avs": "AVs",
    "merged": "Merged",
    "handed_over": "Handed over",
    "av_collisions": "AV collisions",
    "collisions": "All collisions",
    "uncontrolled_collisions": "All collisions without control",
}


def overall(study: Study) -> Table:
    """The policies in order of their mean cost over all scenes and cells."""
    ranked = standings(study.runs, list(study.manifest["sweep"]))
    return Table(["Policy", *_STANDING], [_standing(s) for s in ranked])


def cell_tables(study: Study) -> tuple[Table, Table]:
    """The winner in each cell of the sweep, and every policy's standing there."""
    swept = list(study.manifest["sweep"])
    winners: list[list[object]] = []
    everyone = []
    swept_cells = list(cells(study)) if swept else []
    for name, runs in swept_cells:
        ranked = standings(runs, swept)
        if len(ranked) > 1:
            first, second, *_ = ranked
            verdict = winner(ranked) or f"none: {why_no_winner(ranked)}"
            winners.append([name, verdict, first.policy, second.policy, estimated(second.excess)])
        for standing in ranked:
            _, collisions, _, braking, *_ = _safety(runs[runs.policy == standing.policy])
            everyone.append([name, *_standing(standing), collisions, braking])
    headers = ["Cell", "Policy", *_STANDING, "Collisions", "Hard braking"]
    return (
        Table(["Cell", "Winner", "Cheapest", "Next", "Difference"], winners, 4, name="winners"),
        Table(headers, everyone, 2, name="by_cell"),
    )


def tally(winners: Table) -> str:
    """Who wins how many cells, in a sentence."""
    wins = Counter(row[1] if row[1] == row[2] else "no clear winner" for row in winners.rows)
    counts = (f"{policy} in {n}" for policy, n in wins.most_common())
    return f"By cell of the sweep: {', '.join(counts)}, of {wins.total()}." if wins else ""


def scene_safety(study: Study) -> Table:
    """Each policy's collisions, hard braking and other failures in a study of scenes."""
    rows = [[policy, *_safety(runs)] for policy, runs in study.runs.groupby("policy", sort=False)]
    return Table(["Policy", *_SAFETY], rows)


def traffic_safety(study: Study) -> Table:
    """What became of the AVs in a study of traffic, with a row per cell and policy."""
    rows = []
    for name, cell in cells(study):
        for policy, runs in cell.groupby("policy", sort=False):
            errors = int((runs.outcome == "error").sum())
            counts = map(int, runs[list(_TRAFFIC_COUNTS)].sum())
            rows.append([name, policy, len(runs), errors, *counts])
    return Table(["Cell", "Policy", "Runs", "Errors", *_TRAFFIC_COUNTS.values()], rows, 2)


def differences(study: Study, changes: Changes) -> Table:
    """The changes against no control in each measure's own unit, by cell and policy."""
    rows = []
    for name, cell in cells(study):
        for policy in cell.policy.unique():
            own = (changes.of(policy)[field].by_cell[name] for field in DIFFERENCES_OF_STUDY)
            rows.append([name, policy, *(estimated(change.difference) for change in own)])
    headers = (each.long_heading for each in DIFFERENCES_OF_STUDY.values())
    return Table(["Cell", "Policy", *headers], rows, 2)


def kept_slot(study: Study) -> Table:
    """How often each policy chose again, and merged in the slot that it chose first."""
    merged = comparable(study.runs, list(study.manifest["sweep"]))
    rows = [
        [
            *key,
            len(r),
            percent((r.decisions > 1).mean()),
            percent((r.k_star == r.k_realised).mean()),
        ]
        for key, r in merged.dropna(subset="k_star").groupby(["policy", "preset"], sort=False)
    ]
    return Table(["Policy", "Drivers", "Merges", "Chose again", "Realised slot was k*"], rows, 2)


def _standing(s: Standing) -> list[object]:
    return [
        s.policy,
        estimated(s.cost),
        number(s.median_cost),
        estimated(s.excess),
        number(s.median_excess),
        percent(s.share_won),
        s.cost.n,
        s.failures,
    ]


def _safety(runs: pd.DataFrame) -> list[object]:
    """The cells under `_SAFETY`. In a rate, a scene counts once however many cells it is in."""
    observed = runs[runs.outcome != "error"]
    rates: list[object] = []
    for event in (observed.collisions > 0, observed.hard_braking.astype(bool)):
        scenes = event.groupby(observed.run).any()
        rate = rate_estimate(int(scenes.sum()), len(scenes))
        rates += int(event.sum()), estimated(rate, ".2%")
    counts = [int((runs.outcome == o).sum()) for o in ("timeout", "error", "collision_without_av")]
    return [len(runs), *rates, *counts, int(breaks_headway(runs).sum())]
