"""The page of a study."""

from collections import Counter
from pathlib import Path

import pandas as pd
import tomli_w

from rampmerge.analysis.accuracy import (
    accuracy_by_place,
    accuracy_table,
)
from rampmerge.analysis.benefits import BENEFITS, benefit
from rampmerge.analysis.intervals import rate_estimate
from rampmerge.analysis.predictors import QUANTITIES
from rampmerge.analysis.ranking import (
    Standing,
    cells,
    comparable,
    doubt,
    headline,
    is_short,
    standings,
    winner,
)
from rampmerge.figures.labels import FLOW, number, percent
from rampmerge.figures.study_figures import study_figures
from rampmerge.figures.traffic_figures import benefit_figure
from rampmerge.reports.pages import Table, saved_pictures, write_page
from rampmerge.studies.loading import Study
from scenarios.errors import InputError

_WORST = 12


def write_study_page(study: Study) -> Path:
    """Write report.html, and each of its figures as a PDF in figures/."""
    if study.runs.empty:
        raise InputError(f"{study.folder}: no run has finished; repeat the study's command")
    return write_page(
        study.folder,
        "traffic-study.html" if study.is_traffic else "study.html",
        manifest=study.manifest,
        scenario=tomli_w.dumps(study.manifest["scenario"]),
        finished=study.runs.run.nunique(),
        headline=headline(study),
        definition=study.definition,
        **(_of_traffic if study.is_traffic else _of_scenes)(study),
    )


def _of_traffic(study: Study) -> dict[str, object]:
    changes, safety, swept = [], [], list(study.manifest["sweep"])
    compared = comparable(study.runs, swept)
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
            kept = compared[compared.index.isin(runs.index)]
            changes.append([name, policy, *(f"{benefit(kept, field):z.2f}" for field in BENEFITS)])
            errors = int((runs.outcome == "error").sum())
            safety.append([name, policy, len(runs), errors, *map(int, runs[counted].sum())])
    figure = benefit_figure(compared, swept)
    headers = ["Runs", "Errors", "AVs", "Merged", "Handed over", "AV collisions", "All collisions"]
    return {
        "changes": Table(["Cell", "Policy", *(FLOW[field] for field in BENEFITS)], changes, 2),
        "safety": Table(["Cell", "Policy", *headers, "The same without control"], safety, 2),
        "pictures": saved_pictures(study.folder, [("benefits", figure)]),
    }


def _of_scenes(study: Study) -> dict[str, object]:
    runs, swept = study.runs, list(study.manifest["sweep"])
    overall = standings(runs, swept)
    by_cell = {name: (standings(cell, swept), cell) for name, cell in cells(study)} if swept else {}
    scores = accuracy_table(study)
    is_main = scores.quantity.isin(("delay_end", "energy_end"))
    return {
        "overall": Table(["Policy", *_STANDING], [_standing(s) for s in overall]),
        "tally": _tally([ranked for ranked, _ in by_cell.values()]),
        "winners": _winners({name: ranked for name, (ranked, _) in by_cell.items()}),
        "by_cell": _by_cell(by_cell),
        "accuracy": _accuracy(scores[is_main & (scores.merges == "all")].drop(columns="merges")),
        "disrupted": _accuracy(scores[is_main & (scores.merges != "all")].drop(columns="merges")),
        "at_merge": _accuracy(scores[~is_main]),
        "by_place": _accuracy(accuracy_by_place(study)),
        "kept_slot": _kept_slot(comparable(runs, swept)),
        "safety": Table(["Policy", *_SAFETY], [[p, *_safety(r)] for p, r in _by_policy(runs)]),
        "worst": _worst(study),
        "pictures": saved_pictures(study.folder, study_figures(study, overall)),
    }


_STANDING = [
    "Mean cost",
    "Median",
    "Above the cheapest",
    "Median",
    "Scenes won",
    "Scenes",
    "Not merged",
]
_SAFETY = [
    "Runs",
    "Collisions",
    "Hard braking",
    "Time-outs",
    "Errors",
    "Twin crashed",
    "Least TTC, s",
    "Headway short",
]


def _by_policy(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(runs.groupby("policy", sort=False))


def _standing(s: Standing) -> list[object]:
    return [
        s.policy,
        f"{s.cost:.2f}",
        number(s.median_cost),
        f"{s.excess:.2f}",
        number(s.median_excess),
        percent(s.share_won),
        s.cost.n,
        s.failures,
    ]


def _tally(rankings: list[list[Standing]]) -> str:
    wins = Counter(winner(ranked) for ranked in rankings if len(ranked) > 1)
    counts = (f"{policy or 'no clear winner'} in {n}" for policy, n in wins.most_common())
    return f"By cell of the sweep: {', '.join(counts)}, of {len(rankings)}." if wins else ""


def _winners(by_cell: dict[str, list[Standing]]) -> Table:
    rows = [
        [name, winner(r) or f"none: {doubt(r)}", r[0].policy, r[1].policy, f"{r[1].excess:.2f}"]
        for name, r in by_cell.items()
        if len(r) > 1
    ]
    return Table(["Cell", "Winner", "Cheapest", "Next", "Difference"], rows, 4)


def _by_cell(by_cell: dict[str, tuple[list[Standing], pd.DataFrame]]) -> Table:
    rows = [
        [
            name if s is ranked[0] else "",
            *_standing(s),
            *_safety(runs[runs.policy == s.policy])[1:3],
        ]
        for name, (ranked, runs) in by_cell.items()
        for s in ranked
    ]
    return Table(["Cell", "Policy", *_STANDING, *_SAFETY[1:3]], rows, 2)


def _safety(runs: pd.DataFrame) -> list[object]:
    """A scene that is run in several cells is still one trial, and fails if any of them does."""
    observed = runs[runs.outcome != "error"]
    rates = []
    for event in (observed.collisions > 0, observed.hard_braking.astype(bool)):
        scenes = event.groupby(observed.run).any()
        rate = rate_estimate(int(scenes.sum()), len(scenes))
        unit = " of scenes" if len(scenes) < len(observed) else ""
        rates.append(f"{int(event.sum())}: {rate:.2%}{unit}")
    counts = [int((runs.outcome == o).sum()) for o in ("timeout", "error", "collision_without_av")]
    return [len(runs), *rates, *counts, number(runs.min_ttc.min()), int(is_short(runs).sum())]


def _accuracy(scores: pd.DataFrame) -> Table:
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


def _worst(study: Study) -> list[dict[str, str]]:
    severity = study.runs.outcome.map({"collision": 0, "error": 1, "merged": 3}).fillna(2)
    ordered = study.runs.assign(severity=severity).sort_values(
        ["severity", "cost"], ascending=[True, False]
    )
    return [
        {
            "what": f"{row.policy}, run {row.run}: {row.outcome}",
            "detail": row.error
            if row.outcome == "error"
            else f"cost {number(row.cost)}, hardest HDV braking {number(row.hdv_max_decel)} m/s²",
            "command": study.replay_command(row),
        }
        for _, row in ordered.head(_WORST).iterrows()
    ]
