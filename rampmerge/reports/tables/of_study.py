"""The tables of a study's page."""

from collections import Counter

import pandas as pd

from rampmerge.measures.selections import DIFFERENCES_OF_STUDY
from rampmerge.reports.labels import estimated, number, percent
from rampmerge.reports.tables.of_changes import change_tables
from rampmerge.reports.tables.of_groups import group_tables
from rampmerge.reports.tables.of_study_ramps import changes_by_ramp
from rampmerge.reports.tables.table import Table
from rampmerge.studies.analysis.accuracy import (
    LABELS,
    accuracy_by_place,
    accuracy_table,
    planned_merges,
)
from rampmerge.studies.analysis.changes import Changes
from rampmerge.studies.analysis.intervals import rate_estimate
from rampmerge.studies.analysis.quantities import QUANTITIES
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


def study_tables(study: Study, changes: Changes) -> dict[str, Table]:
    """By name."""
    own = _of_traffic(study, changes) if study.is_traffic else _of_scenes(study)
    own |= {"ramps": changes_by_ramp(study, changes)} if changes.is_corridor else {}
    return own | change_tables(changes) | group_tables(study)


def tally(winners: Table) -> str:
    """Who wins how many cells, in a sentence."""
    wins = Counter(row[1] if row[1] == row[2] else "no clear winner" for row in winners.rows)
    counts = (f"{policy} in {n}" for policy, n in wins.most_common())
    return f"By cell of the sweep: {', '.join(counts)}, of {wins.total()}." if wins else ""


def _of_traffic(study: Study, changes: Changes) -> dict[str, Table]:
    differences, safety = [], []
    counted = [
        "avs",
        "merged",
        "handed_over",
        "av_collisions",
        "collisions",
        "uncontrolled_collisions",
    ]
    for name, cell in cells(study):
        for policy, runs in _by_policy(cell):
            own = (changes.of(policy)[field].by_cell[name] for field in DIFFERENCES_OF_STUDY)
            differences.append([name, policy, *(estimated(change.difference) for change in own)])
            errors = int((runs.outcome == "error").sum())
            safety.append([name, policy, len(runs), errors, *map(int, runs[counted].sum())])
    headers = ["Runs", "Errors", "AVs", "Merged", "Handed over", "AV collisions", "All collisions"]
    merges = planned_merges(study)
    return {
        **(_predictions(study) | {"noise": _noise(merges)} if len(merges) else {}),
        "changes": Table(
            ["Cell", "Policy", *(each.long_heading for each in DIFFERENCES_OF_STUDY.values())],
            differences,
            2,
        ),
        "safety": Table(["Cell", "Policy", *headers, "All collisions without control"], safety, 2),
    }


def _of_scenes(study: Study) -> dict[str, Table]:
    runs, swept = study.runs, list(study.manifest["sweep"])
    overall = standings(runs, swept)
    by_cell = {name: (standings(cell, swept), cell) for name, cell in cells(study)} if swept else {}
    return {
        "overall": Table(["Policy", *_STANDING], [_standing(s) for s in overall]),
        "winners": _winners({name: ranked for name, (ranked, _) in by_cell.items()}),
        "by_cell": _by_cell(by_cell),
        **_predictions(study),
        "by_place": _accuracy(accuracy_by_place(study)),
        "kept_slot": _kept_slot(comparable(runs, swept)),
        "safety": Table(["Policy", *_SAFETY], [[p, *_safety(r)] for p, r in _by_policy(runs)]),
    }


def _predictions(study: Study) -> dict[str, Table]:
    scores = accuracy_table(study)
    is_main = scores.quantity.isin(("delay_end", "energy_end"))
    return {
        "accuracy": _accuracy(scores[is_main & (scores.merges == "all")].drop(columns="merges")),
        "disrupted": _accuracy(scores[is_main & (scores.merges != "all")].drop(columns="merges")),
        "at_merge": _accuracy(scores[~is_main]),
    }


def _noise(merges: pd.DataFrame) -> Table:
    rows = [
        [policy, *(number(own[f"placebo_hdv_{q}"].pow(2).mean() ** 0.5, 3) for q in QUANTITIES)]
        for policy, own in _by_policy(merges)
    ]
    return Table(["Placebo's root mean square", *QUANTITIES.values()], rows)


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


def _by_policy(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(runs.groupby("policy", sort=False))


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


def _winners(by_cell: dict[str, list[Standing]]) -> Table:
    rows = [
        [
            name,
            winner(r) or f"none: {why_no_winner(r)}",
            r[0].policy,
            r[1].policy,
            estimated(r[1].excess),
        ]
        for name, r in by_cell.items()
        if len(r) > 1
    ]
    return Table(["Cell", "Winner", "Cheapest", "Next", "Difference"], rows, 4)


def _by_cell(by_cell: dict[str, tuple[list[Standing], pd.DataFrame]]) -> Table:
    rows = [
        [
            name,
            *_standing(s),
            *_safety(runs[runs.policy == s.policy])[1:4:2],
        ]
        for name, (ranked, runs) in by_cell.items()
        for s in ranked
    ]
    return Table(["Cell", "Policy", *_STANDING, *_SAFETY[1:4:2]], rows, 2)


def _safety(runs: pd.DataFrame) -> list[object]:
    """A scene that is run in several cells is still one trial, and fails if any of them does."""
    observed = runs[runs.outcome != "error"]
    rates: list[object] = []
    for event in (observed.collisions > 0, observed.hard_braking.astype(bool)):
        scenes = event.groupby(observed.run).any()
        rate = rate_estimate(int(scenes.sum()), len(scenes))
        rates += int(event.sum()), estimated(rate, ".2%")
    counts = [int((runs.outcome == o).sum()) for o in ("timeout", "error", "collision_without_av")]
    return [len(runs), *rates, *counts, int(breaks_headway(runs).sum())]


def _accuracy(scores: pd.DataFrame) -> Table:
    scores = scores.assign(predictor=scores.predictor.replace(LABELS))
    labels = list(scores.columns[: scores.columns.get_loc("n")])
    rows = [
        [
            *(QUANTITIES[row[name]] if name == "quantity" else row[name] for name in labels),
            row.n,
            *(number(row[name], 3) for name in ("realised", "bias", "error")),
            *(number(row.rank_correlation), percent(row.coverage), number(row.width)),
        ]
        for _, row in scores.iterrows()
    ]
    figures = (
        "Realised mean",
        "Bias",
        "Mean abs. error",
        "Rank corr.",
        "In 90% interval",
        "Its width",
    )
    return Table([*map(str.capitalize, labels), "n", *figures], rows, len(labels))


def _kept_slot(merged: pd.DataFrame) -> Table:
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
